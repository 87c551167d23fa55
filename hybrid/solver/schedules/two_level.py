"""Minisum FTPLP: descents, the split bound, then a proof over the facilities, with MLTPs at its leaves."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.median.recording import leaf_attempt
from exact.tree import Tree
from exact.two_level import branching
from exact.two_level.candidates import Candidates
from exact.two_level.enumeration import enumeration_seconds, least_total
from exact.two_level.first_prices import FirstPrices
from exact.two_level.lagrangian import PathModel
from exact.two_level.recording import record_each_facility
from exact.two_level.root import Root
from exact.two_level.screening import Screen
from exact.two_level.split_bound import Median, direct_totals, plan_prices, split_bound, split_prices
from exact.two_level.two_steps import with_shadows
from heuristics.parameters import Annealing, Tabu
from heuristics.search import Search
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.levels import Level
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.proof import ProofNode
from hybrid.core.sizes import SIZES
from hybrid.core.threads import beside, in_threads
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.solver.multistart import multistart, prepare_search, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.median import solve_root

SEARCH_AFTER = 3.0  # Seconds of branching after which a tenth of one job goes to looking for plans.
MEDIAN_GAP = 0.003  # The medians only give the path bound its start.
IDLE_ROUNDS = 2  # Branching starts once so many rounds in a row have each left
IDLE_SHARE = 0.8  # this share of the gap.


def schedule(run: Run, request: Request) -> None:
    search, instance = prepare_search(run), run.instance
    facilities = FacilityRun(run, Candidates(instance))
    if not (request.starts or request.scheduler):
        request = replace(request, starts=1 if instance.new_q == 1 else 4)
    warm_start(run, request, search)
    dense = instance.pairs <= SIZES.dense_pairs and instance.opening is None
    with_medians = (
        instance.pairs > SIZES.split_bound_pairs and instance.objective.slope > instance.objective.penalty
    )
    seconds = enumeration_seconds(instance) if dense and not run.proof else math.inf
    enumerable = seconds < run.remaining() / 3
    with run.limited_to(max(seconds / 2, SIZES.branching_ms / 1000) if enumerable else math.inf):
        screens = (
            instance.new_q == 1 and dense and not (run.proof and instance.pairs > SIZES.recorded_screen_pairs)
        )
        if screens and not run.should_stop():
            _try_each_last_facility(facilities, with_medians)
        elif not run.should_stop():
            _prove_by_paths(facilities, search, with_medians)
    if enumerable and not run.should_stop():
        with run.stage("enumeration"):
            run.prove(least_total(facilities.candidates, run.should_stop, run.offer))
    if not run.should_stop():
        with run.limited_to(0.8 * run.remaining()):
            multistart(run, replace(request, starts=None, parameters=Tabu(), initial=run.plan), search)
        with run.stage("transfer points"):
            facilities.bound(facilities.candidates.of_plan(run.plan), jobs=run.jobs)


def _prove_by_paths(facilities: FacilityRun, search: Search, with_medians: bool) -> None:
    run, idle = facilities.run, 0
    instance = (
        run.instance if run.proof else with_shadows(run.instance)
    )  # A certificate has one price for a node.
    with run.stage("bounds"):
        first = _split_bound(run) if with_medians else None
        first = first or plan_prices(instance, run.plan, run.evaluation.times[instance.nodes])
        root, rng = (
            Root(Candidates(instance), first, facilities, run.proof_root),
            np.random.default_rng(run.seed),
        )
        going = not run.should_stop() and root.start(facilities.candidates.of_plan(run.plan))
        while going:
            gap = run.value - root.bound
            going = _with_search_beside(run, root.ascend, search, rng) and root.price_patches(run.jobs)
            idle = idle + 1 if run.value - root.bound > IDLE_SHARE * gap else 0
            stalled = idle >= IDLE_ROUNDS * (1 if root.violators <= root.opening.typical else 4)
            if going and stalled and (tree_root := root.branch()) is not None:
                with run.stage("branching"):
                    return _branch(facilities, search, *tree_root)


def _with_search_beside(run: Run, work: Callable[[], bool], search: Search, rng: np.random.Generator) -> bool:
    """Tabu search has the jobs that the ascent leaves. With one job, it follows for a third as long."""
    generators, began = rng.spawn(run.jobs), run.seconds()

    def search_until(job: int, done: Stop) -> None:
        def stop() -> bool:
            return done() or run.should_stop()

        while not stop():
            plan = run.plan if generators[job].random() < 0.7 else run.instance.random_plan(generators[job])
            search.improve(plan, Tabu(), generators[job], stop, run.report)

    going = beside(work, search_until, run.jobs if len(run.instance.weights) > SIZES.threaded_nodes else 1)
    if run.jobs == 1:
        with run.limited_to((run.seconds() - began) / 3):
            search_until(0, lambda: False)
    return going


def _split_bound(run: Run) -> FirstPrices | None:
    """Prove it if the counts are fixed, and return its prices unless time ran out."""
    instance, medians = run.instance, (_first_leg_median, _direct_median)
    if run.jobs > 1:
        first_leg, direct = in_threads(lambda job: medians[job](run), 2)
    else:
        first_leg, direct = (median(run) for median in medians)
    if instance.least_new == instance.most_new:
        run.prove(split_bound(instance, first_leg.bound, np.array([direct.bound]))[0])
    return (
        split_prices(instance, first_leg, direct, run.plan, run.evaluation.total)
        if len(first_leg.price) and len(direct.price)
        else None
    )


def _first_leg_median(run: Run) -> Median:
    every = np.union1d(run.instance.free_facilities, run.instance.free_transfer_points)
    return _median(run, run.instance.existing.sites, every, run.plan.sites)


def _direct_median(run: Run) -> Median:
    return _median(run, run.instance.existing.facilities, run.instance.free_facilities, run.plan.facilities)


def _median(run: Run, existing: Ints, candidates: Ints, start: Ints) -> Median:
    weights, times = run.instance.weights, run.instance.times
    network = Network(range(len(weights)), range(run.instance.site_count), weights, times, None)
    median = Problem(network, p=0, q=len(start), facilities=existing, facility_candidates=candidates)
    side = run.side_run(median, run.remaining() / 4, MEDIAN_GAP)
    side.offer(median.instance.existing.with_sites(start, empty_sites()))
    if side.value == math.inf or (root := solve_root(side)) is None:
        return Median(side.bound or 0.0, np.zeros(0), 0.0)
    dual, rule = root[1].dual, root[1].problem.rule
    return Median(
        side.bound or 0.0,
        dual.best_price / weights,
        dual.best_profit[rule.best_sites(dual.best_profit)].min(),
    )


def _try_each_last_facility(facilities: FacilityRun, with_median: bool) -> None:
    """Ever stronger bounds go to the facilities that are left."""
    run, candidates, old = facilities.run, facilities.candidates, np.arange(facilities.candidates.opened)
    bounds = np.full(len(candidates.sites), np.inf)

    nodes: list[ProofNode | None] = [None] * len(bounds)
    if run.proof:
        nodes[len(old) :] = record_each_facility(run.proof.root, candidates.sites[len(old) :])

    def screened(k: int) -> tuple[float, Floats]:
        bound, price = screen.bound(k)
        if (node := nodes[k]) and bound > node.bound:
            node.keep(leaf_attempt(node, Level.TRANSFER_POINTS, price, bound, run.cutoff), bound)
        return bound, price

    def mltp_bound(k: int, jobs: int) -> float:
        bound, price = screened(k)
        if bound < run.cutoff:
            bound, better = facilities.bound(np.append(old, k), price, jobs, nodes[k])
            screen.learn(k, price if better is None else better)
        return bound

    with run.stage("bounds"):
        best = candidates.of_plan(run.plan)
        bound, price = facilities.bound(best, node=nodes[best[-1]])
        assert price is not None
        screen = Screen(candidates.legs, len(old), OpeningRule.exactly(run.instance.new_p), best[-1], price)
        bounds[(np.arange(len(bounds)) if run.proof else candidates.distinct())[len(old) :]] = 0.0
        if with_median and run.instance.fast_leg.triangle and not (run.proof or run.should_stop()):
            first_leg = _first_leg_median(run).bound
            bounds[len(old) :] += split_bound(run.instance, first_leg, direct_totals(run.instance))
        bounds[best[-1]] = max(bounds[best[-1]], bound)
        _tighten(run, bounds, lambda k: screened(k)[0])
        # Every root comes before any branching, so that a time limit finds the least bound high.
        _tighten(run, bounds, lambda k: mltp_bound(k, 0))
    with run.stage("branching"):
        _tighten(run, bounds, lambda k: mltp_bound(k, 1))


def _tighten(run: Run, bounds: Floats, bound_of: Callable[[int], float]) -> None:
    """Try a stronger bound on each facility that is still in play, the most promising first."""
    order = np.argsort(bounds, kind="stable")
    waiting = iter(order[bounds[order] < run.cutoff].tolist())

    def work(_: int) -> None:
        for k in waiting:
            if (before := bounds[k]) < run.cutoff and not run.should_stop():
                bounds[k] = max(before, bound_of(k))
                if (least := bounds.min()) > before:
                    run.prove(min(least, run.value), recorded=True)

    run.prove(min(bounds.min(), run.value), recorded=True)
    if not run.should_stop():
        in_threads(work, run.jobs if len(run.instance.weights) > 6 * SIZES.threaded_nodes else 1)


def _branch(
    everyone: FacilityRun,
    search: Search,
    model: PathModel,
    left: Ints,
    position: Floats,
    root: branching.Branch,
) -> None:
    run, instance = everyone.run, everyone.run.instance
    facilities = FacilityRun(run, candidates := Candidates(instance, everyone.candidates.sites[left]))

    def expand(branch: branching.Branch) -> list[branching.Branch] | float:
        if branch.is_leaf:
            price = (
                branch.leaf_price(model).reshape(-1, len(instance.nodes)).sum(axis=0)
            )  # With any shadows'.
            return max(branch.bound, facilities.bound(branch.facilities, price, 1, branch.node)[0])
        allowed = candidates.allows(branch.facilities[branch.is_open], with_more=True)
        return (
            branching.expand(model, candidates.sites, position, facilities, branch) if allowed else math.inf
        )

    def work(job: int) -> None:
        rng, searching = np.random.default_rng(run.seed), 0.0
        while not (tree.finished or run.should_stop()):
            tree.step()
            run.prove(tree.bound(), recorded=True)
            if job == 0 and searching < 0.1 * ((now := run.seconds()) - began - SEARCH_AFTER):
                start = instance.random_plan(rng)
                run.report(search.improve(start, Annealing(sweeps=100), rng, run.should_stop, lambda _: None))
                searching += run.seconds() - now

    began = run.seconds()
    tree = Tree(root, expand, lambda: run.cutoff)
    in_threads(work, run.jobs if len(instance.weights) > SIZES.threaded_nodes else 1)
