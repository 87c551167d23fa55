"""Proves FTPLP with several facilities to choose, by branching on them under the path bound."""

import numpy as np

from exact.facilities.paths import list_paths
from exact.facilities.tree import (
    ROOT_PACE,
    Choice,
    Model,
    facility_tree,
    first_choice,
    likely_facilities,
    narrowed,
    raise_bound,
)
from exact.median.prices import BOUND
from heuristics.settings import Annealing
from hybrid.core.sizes import SIZES
from hybrid.solver.minisum.facility_judge import FacilityJudge
from hybrid.solver.multistart import offer_found
from hybrid.solver.search import Search
from hybrid.solver.threads import in_threads

ROOT_STEPS = 3000
SEARCH_AFTER = 3.0  # Seconds of branching after which a tenth of one job goes to looking for plans.


def branch(judge: FacilityJudge, search: Search) -> None:
    run = judge.run
    with run.stage("bounds"):
        root = _root(judge)
    if root is None or judge.stop():
        return
    tree, began = facility_tree(*root, judge), run.seconds()

    def work(job: int) -> None:
        rng, searching = np.random.default_rng(run.seed), 0.0
        while not (tree.finished or judge.stop()):
            tree.step()
            judge.prove(tree.bound())
            now = run.seconds()
            if job == 0 and searching < 0.1 * (now - began - SEARCH_AFTER):
                plan, settings = run.instance.random_plan(rng), Annealing(sweeps=100)
                offer_found(run, search.improve(plan, settings, rng, judge.stop, lambda _: None))
                searching += run.seconds() - now

    with run.stage("branching"):
        in_threads(work, run.jobs if len(run.instance.weights) > SIZES.threaded_nodes else 1)


def _root(judge: FacilityJudge) -> tuple[Model, Choice] | None:
    """Price the root, shut what it rules out, and list longer paths for the nodes whose price needs them.

    Returns None if there is nothing to branch on: the bound closed, time ran out or the paths don't fit.
    """
    run, instance, legs = judge.run, judge.run.instance, judge.legs()
    assert run.best is not None
    paid = instance.weights * run.best[1].times[instance.nodes]
    typical = instance.weights * (run.value / instance.weights.sum())
    margin, everyone = typical.copy(), judge.distinct(legs)
    while (paths := list_paths(legs, paid + margin, everyone, SIZES.paths, judge.stop)) is None:
        margin /= 2
        if judge.stop() or margin[0] < 0.2 * typical[0]:
            return None
    model, choice = first_choice(paths, everyone, judge.opened, instance.q, instance.new_p, paid, typical)
    for _ in range(8):
        if instance.q in (choice.opened, len(choice.facilities)):
            break
        market = raise_bound(model, choice, ROOT_PACE, ROOT_STEPS, judge)
        judge.offer(likely_facilities(market))
        judge.prove(min(market.status[BOUND], judge.threshold()))
        if judge.stop():
            return None
        choice, opening, free = narrowed(model, market, choice.bound, judge)
        choice, price = choice.keeping(opening, free), choice.price[:-1]
        cramped = price >= paths.limit - 0.02 * typical
        margin[cramped] *= 2
        limit = np.minimum(np.maximum(price, paid) + margin * np.where(cramped, 1, 0.7), 2 * run.value)
        if (longer := list_paths(legs, limit, choice.facilities, SIZES.paths, judge.stop)) is None:
            break
        paths = longer
        model, choice = model._replace(paths=paths), choice._replace(wish=np.minimum(choice.wish, limit))
        if not cramped.any():
            break
    return model, choice
