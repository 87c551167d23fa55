"""The order of work for minisum FTPLP, by its size and the number of facilities to choose."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from exact.facility_tree import (
    ROOT_PACE,
    Choice,
    Model,
    facility_tree,
    first_choice,
    likely_facilities,
    narrowed,
    raise_bound,
)
from exact.paths import Legs, list_paths
from exact.prices import BOUND
from exact.screening import Screen
from heuristics.settings import Annealing, Tabu
from hybrid.model.times import Floats
from hybrid.solver import split_bound
from hybrid.solver.facility_judge import FacilityJudge
from hybrid.solver.multistart import multistart, offer_found
from hybrid.solver.run import Run
from hybrid.solver.threads import in_threads
from hybrid.solver.two_level_search import TwoLevelSearch

if TYPE_CHECKING:
    from hybrid.solver.methods import Request

QUICK_PAIRS = 1000 * 1000  # Up to here the path bound comes within a second or so.
DENSE_PAIRS = 2000 * 2000
SWEEP_PAIRS = 20_000 * 20_000
MOST_PATHS = 80_000_000  # 12 bytes each, and twice that while they are listed.
ROOT_STEPS = 3000
SEARCH_AFTER = 3.0  # Seconds of branching after which a tenth of one job goes to looking for plans.


def solve_two_levels(run: Run, request: "Request") -> None:
    instance, judge = run.instance, FacilityJudge(run)
    search = TwoLevelSearch(instance, run.value)
    pairs = max(len(instance.weights), instance.site_count) * instance.site_count
    if not run.starts:
        with run.limited_to(run.seconds() + run.remaining() / 5):
            multistart(run, replace(request, starts=1 if instance.new_q == 1 else 4), search)
    bounds = np.zeros(len(instance.free_facilities))
    if pairs > QUICK_PAIRS and not run.should_stop():
        with run.stage("bounds"):
            bounds = _split_bounds(judge)
    if run.should_stop():
        return
    if instance.new_q == 1 and (pairs <= DENSE_PAIRS or np.ptp(bounds) != 0):
        _sweep(judge, bounds, judge.legs() if pairs <= DENSE_PAIRS else None)
    elif pairs <= DENSE_PAIRS:
        _branch(judge, search)
    if not run.should_stop():
        with run.limited_to(run.seconds() + 0.8 * run.remaining()):
            multistart(run, replace(request, starts=None, settings=Tabu(), initial=run.plan), search)
        with run.stage("transfer points"):
            judge.settle_from(judge.incumbent(), None, run.jobs)


def _split_bounds(judge: FacilityJudge) -> Floats:
    """Prove the split bound. Returns it for each free facility, which tells them apart if one is to open."""
    run, instance = judge.run, judge.run.instance
    first_leg = split_bound.first_leg_bound(run, run.remaining() / 5)
    judge.prove(first_leg)
    bounds = np.full(len(instance.free_facilities), first_leg)
    if split_bound.is_metric(instance):
        if instance.new_q == 1 and len(bounds) * len(instance.weights) <= SWEEP_PAIRS:
            direct = split_bound.direct_totals(run)
        else:
            direct = np.full(len(bounds), split_bound.direct_bound(run, run.remaining() / 3))
        bounds = split_bound.blend(instance, first_leg, direct)
        judge.prove(bounds.min())
    return bounds


def _sweep(judge: FacilityJudge, bounds: Floats, legs: Legs | None) -> None:
    """Bound each choice of the last facility cheaply, and solve the MLTPs of those that survive."""
    run, opened, old = judge.run, judge.opened, np.arange(judge.opened)
    best = int(judge.incumbent()[-1])
    with run.stage("bounds"):
        bounds[best - opened], price = judge.settle_from(np.append(old, best), None)
        screen = None if legs is None else Screen(legs, opened, run.instance.new_p, best, price)
        for place in np.flatnonzero(bounds <= judge.threshold()).tolist():
            if screen is not None and not judge.stop():
                bounds[place] = max(bounds[place], screen.bound(opened + place)[0])
        judge.prove(min(bounds.min(), judge.target()))
    waiting = iter(np.argsort(bounds, kind="stable").tolist())

    def work(_: int) -> None:
        for place in waiting:
            if judge.stop() or bounds[place] > judge.threshold():
                continue
            price = None if screen is None else screen.bound(opened + place)[1]
            bound = judge.settle_from(np.append(old, opened + place), price)[0]
            bounds[place] = max(bounds[place], bound)
            judge.prove(min(bounds.min(), judge.target()))

    with run.stage("branching"):
        in_threads(work, run.jobs if len(run.instance.weights) > 300 else 1)


def _branch(judge: FacilityJudge, search: TwoLevelSearch) -> None:
    run = judge.run
    with run.stage("bounds"):
        root = _root(judge)
    if root is None or judge.stop():
        return
    tree, began = facility_tree(*root, judge), time.perf_counter()

    def work(job: int) -> None:
        rng, searching = np.random.default_rng(run.seed), 0.0
        while not (tree.finished or judge.stop()):
            tree.step()
            judge.prove(tree.bound())
            now = time.perf_counter()
            if job == 0 and searching < 0.1 * (now - began - SEARCH_AFTER):
                plan, settings = run.instance.random_plan(rng), Annealing(sweeps=100)
                offer_found(run, search.improve(plan, settings, rng, judge.stop, lambda _: None))
                searching += time.perf_counter() - now

    with run.stage("branching"):
        in_threads(work, run.jobs if len(run.instance.weights) > 50 else 1)


def _root(judge: FacilityJudge) -> tuple[Model, Choice] | None:
    """Price the root, shut what it rules out, and list longer paths for the nodes whose price needs them.

    Returns None if there is nothing to branch on: the bound closed, time ran out or the paths don't fit.
    """
    run, instance, legs = judge.run, judge.run.instance, judge.legs()
    assert run.best is not None
    paid = instance.weights * run.best[1].times[instance.nodes]
    typical = instance.weights * (run.value / instance.weights.sum())
    margin, everyone = typical.copy(), np.arange(len(judge.sites))
    while (paths := list_paths(legs, paid + margin, everyone, MOST_PATHS, judge.stop)) is None:
        margin /= 2
        if judge.stop() or margin[0] < 0.2 * typical[0]:
            return None
    model, choice = first_choice(paths, judge.opened, instance.q, instance.new_p, paid, typical)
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
        if (longer := list_paths(legs, limit, choice.facilities, MOST_PATHS, judge.stop)) is None:
            break
        paths = longer
        model, choice = model._replace(paths=paths), choice._replace(wish=np.minimum(choice.wish, limit))
        if not cramped.any():
            break
    return model, choice
