"""Minisum FTPLP: descents, the split bound, then a proof over the facilities, with MLTPs at its leaves."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.pseudo_costs import PseudoCosts
from exact.tree import Tree
from exact.two_level import branching
from exact.two_level.enumeration import enumeration_seconds, least_total
from exact.two_level.screening import Screen
from exact.two_level.split_bound import direct_totals, split_bound
from heuristics.search import Search
from heuristics.settings import Annealing, Tabu
from heuristics.two_level.search import TwoLevelSearch
from hybrid.core.arrays import Floats, Ints
from hybrid.core.instance import Plan
from hybrid.core.opening import OpeningRule
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.model.problem import Problem
from hybrid.solver.multistart import multistart, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.median import solve_root

SEARCH_AFTER = 3.0  # Seconds of branching after which a tenth of one job goes to looking for plans.


def schedule(run: Run, request: Request) -> None:
    instance, facilities, search = run.instance, FacilityRun(run), TwoLevelSearch(run.instance, run.value)
    if not (request.starts or request.scheduler):
        request = replace(request, starts=1 if instance.new_q == 1 else 4)
    warm_start(run, request, search)
    pairs = max(len(instance.weights), instance.site_count) * instance.site_count
    dense = pairs <= SIZES.dense_pairs
    screens = instance.new_q == 1 and pairs <= SIZES.screened_pairs and instance.fast_leg.triangle is not None
    bounds = np.zeros(len(instance.free_facilities))
    if pairs > SIZES.split_bound_pairs and not run.should_stop():
        with run.stage("bounds"):
            bounds[:] = _split_bounds(run, screens)
    seconds = enumeration_seconds(instance) if dense else math.inf
    enumerable = seconds < run.remaining() / 3
    with run.limited_to(max(seconds / 2, SIZES.branching_ms / 1000) if enumerable else math.inf):
        if instance.new_q == 1 and (dense or screens) and not run.should_stop():
            _try_each_last_facility(facilities, bounds, dense)
        elif dense and not run.should_stop():
            _branch(facilities, search)
    if enumerable and not run.should_stop():
        with run.stage("enumeration"):
            run.prove(least_total(facilities.candidates, run.should_stop, run.offer))
    if not run.should_stop():
        with run.limited_to(0.8 * run.remaining()):
            multistart(run, replace(request, starts=None, settings=Tabu(), initial=run.plan), search)
        with run.stage("transfer points"):
            facilities.bound(facilities.candidates.of_plan(run.plan), jobs=run.jobs)


def _split_bounds(run: Run, for_each_facility: bool) -> Floats:
    instance, old = run.instance, run.instance.existing
    every = np.union1d(instance.free_facilities, instance.free_transfer_points)
    run.prove(first_leg := _median_bound(run, np.concatenate(old), every, np.concatenate(run.plan), 1 / 5))
    direct = np.zeros(1)
    if for_each_facility:
        direct = direct_totals(instance, run.out_of_time)
    elif instance.fast_leg.triangle:
        direct += _median_bound(run, old.facilities, instance.free_facilities, run.plan.facilities, 1 / 3)
    run.prove((bounds := split_bound(instance, first_leg, direct)).min())
    return bounds


def _median_bound(run: Run, existing: Ints, candidates: Ints, start: Ints, share_of_time: float) -> float:
    network = replace(run.problem.network, existing_transfer_points=())  # They count as facilities here.
    given, others = run.problem.ids(existing), run.problem.ids(candidates)
    median = Problem(network, p=0, q=len(start), facilities=given, facility_candidates=others)
    side = run.side_run(median, share_of_time * run.remaining())
    side.offer(Plan(start, start[:0]))
    solve_root(side)
    return side.bound or 0.0


def _try_each_last_facility(facilities: FacilityRun, bounds: Floats, dense: bool) -> None:
    """`bounds` has what is known of each free facility. Ever stronger bounds go to those that are left."""
    run, candidates, old = facilities.run, facilities.candidates, np.arange(facilities.candidates.opened)
    bounds, screen = np.append(np.full(len(old), np.inf), bounds), None

    def mltp_bound(k: int, jobs: int) -> float:
        return facilities.bound(np.append(old, k), None if screen is None else screen.bound(k)[1], jobs)[0]

    with run.stage("bounds"):
        if dense:
            bound, price = facilities.bound(best := candidates.of_plan(run.plan))
            assert price is not None
            screen = Screen(candidates.legs, len(old), OpeningRule(run.instance.new_p), best[-1], price)
            bounds[best[-1]] = max(bounds[best[-1]], bound)
            bounds[np.setdiff1d(np.arange(len(bounds)), candidates.distinct())] = np.inf
            _tighten(run, bounds, lambda k: screen.bound(k)[0])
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
            if bounds[k] < run.cutoff and not run.should_stop():
                bounds[k] = max(bounds[k], bound_of(k))
                run.prove(min(bounds.min(), run.value))

    run.prove(min(bounds.min(), run.value))
    if not run.should_stop():
        in_threads(work, run.jobs if len(run.instance.weights) > 6 * SIZES.threaded_nodes else 1)


def _branch(facilities: FacilityRun, search: Search) -> None:
    run, instance, candidates = facilities.run, facilities.run.instance, facilities.candidates
    with run.stage("bounds"):
        paid = instance.objective.costs(run.evaluation.times[instance.nodes])
        root = branching.root(candidates, paid, facilities)
    if root is None or run.should_stop():
        return

    def expand(branch: branching.Branch) -> list[branching.Branch] | float:
        if branch.is_leaf(instance.q):
            return max(branch.bound, facilities.bound(branch.facilities[: instance.q], jobs=1)[0])
        allowed = candidates.allows(branch.facilities[: branch.opened])
        return branching.expand(root[0], facilities, history, branch) if allowed else math.inf

    def work(job: int) -> None:
        rng, searching = np.random.default_rng(run.seed), 0.0
        while not (tree.finished or run.should_stop()):
            tree.step()
            run.prove(tree.bound())
            if job == 0 and searching < 0.1 * ((now := run.seconds()) - began - SEARCH_AFTER):
                start = instance.random_plan(rng)
                run.report(search.improve(start, Annealing(sweeps=100), rng, run.should_stop, lambda _: None))
                searching += run.seconds() - now

    history, began = PseudoCosts(len(candidates.sites)), run.seconds()
    tree = Tree(root[1], expand, lambda: run.cutoff)
    with run.stage("branching"):
        in_threads(work, run.jobs if len(instance.weights) > SIZES.threaded_nodes else 1)
