"""The schedule for a total with capacities. It also runs the heuristic methods, whose plans need routes too.

1. Sums show whether the sites can hold the load at all, and a first plan is routed.
2. `hybrid` solves the problem without capacities. That optimum is a bound, and the answer if it fits.
3. If no plan fits yet, one is found or shown not to exist. A heuristic method then makes its starts.
4. For `hybrid`, a descent improves the plan, and the knapsack bound takes its first prices from that plan.
5. `branch_and_cut.py` closes the gap that the root leaves.
"""

import math
from dataclasses import replace

import numpy as np

from exact.capacitated.full_problem import FullProblem
from exact.capacitated.lagrangian import Ascent
from exact.capacitated.multipliers import first_multipliers
from exact.capacitated.root import bound_root
from exact.capacitated.route_lists import list_routes
from exact.capacitated.subproblem import Subproblem
from exact.capacitated.working_set import WorkingSet
from heuristics.capacitated.unweighted import shortened
from hybrid.core.callbacks import Stop
from hybrid.core.plan import Plan
from hybrid.core.routing.split import find_tolls
from hybrid.core.routing.table import RouteTable
from hybrid.core.sizes import SIZES
from hybrid.core.threads import beside
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InfeasibleError
from hybrid.solver.multistart import multistart, search_until_stopped, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.branch_and_cut import BranchAndCut
from hybrid.solver.schedules.enough_capacity import (
    find_plan_that_fits,
    is_too_large_to_route,
    offer_first_plan,
    require_enough_capacity,
    require_size,
)
from hybrid.solver.schedules.routed_run import RoutedRun
from hybrid.solver.schedules.side_runs import Solve

RELAXED_SHARE = 0.15  # The problem without capacities is sure of this share of the time that is left.
DESCENT_SHARE = 0.1  # With one job, the first descent may take this share of the time that is left.
NO_LIKING = 1e-30  # A site that may not open is as good as never drawn.


def schedule(run: Run, request: Request, solve: Solve) -> None:
    require_enough_capacity(run)
    _optimise(run, request, solve)
    if run.value == math.inf:
        return
    # The routes of nodes without weight add nothing to the total, so no search has made them short.
    plan = shortened(run.instance, run.plan)
    if plan is not None:
        run.offer(plan, wins_ties=True)


def _optimise(run: Run, request: Request, solve: Solve) -> None:
    start = _first_plans(run, request, solve)
    if run.should_stop():
        return
    if is_too_large_to_route(run):
        run.warn("the plan fits the capacities, but has too many routes for the search to improve it")
        return
    require_size(run)
    if run.instance.pairs <= SIZES.routed_pairs:
        run.store_times()
    routed_run = RoutedRun(run)
    with run.stage("feasibility"):
        routed_run.offer(start)
        find_plan_that_fits(run, start)
    if run.value == math.inf:
        return
    if request.is_heuristic:
        multistart(run, request, routed_run.search)
    else:
        _prove(routed_run, request)
        search_until_stopped(run, request, routed_run.search)


def _first_plans(run: Run, request: Request, solve: Solve) -> Plan:
    """Offer the early plans. Return the one to go on from: the user's, the relaxation's, or the first."""
    if request.initial is not None:
        run.offer(request.initial)
    if run.value == math.inf:
        offer_first_plan(run)
    first = run.plan
    relaxed = None
    if not request.is_heuristic and not run.should_stop():
        relaxed = _solve_without_capacities(run, solve)
    return request.initial or relaxed or first


def _solve_without_capacities(run: Run, solve: Solve) -> Plan | None:
    """Prove the relaxation's bound, and return its plan if it found one.

    After its share of the time, the relaxation goes on only while the run has a plan that fits and is as good
    as its own. Its proof is then a proof of the whole problem.
    """
    share_ends_at = run.seconds() + RELAXED_SHARE * run.remaining()
    offered_value = math.inf

    def is_over() -> bool:
        nonlocal offered_value
        if run.seconds() > share_ends_at and side.value < offered_value:
            offered_value = side.value
            run.offer(side.plan)
        has_had_its_share = run.seconds() > share_ends_at
        does_not_fit = side.value == offered_value and side.value * (1 + TOLERANCE) < run.value
        return has_had_its_share and does_not_fit

    side = run.side_run(run.problem.without_capacities(), run.remaining(), run.gap, is_over)
    start = run.plan.without_routing() if run.value < math.inf else None
    with run.stage("without capacities"):
        try:
            solve(side, Request("hybrid", initial=start))
        except InfeasibleError as error:
            if error.least_max_time is None:
                raise
            raise InfeasibleError(f"even without the capacities, {error}", error.nodes) from None
    run.keep_relaxation(side)
    if side.value == math.inf:
        return None
    run.offer(side.plan)
    if side.bound is not None:
        run.prove(side.bound)
    return side.plan


def _prove(routed_run: RoutedRun, request: Request) -> None:
    run = routed_run.run
    if request.asks_for_starts:
        warm_start(run, replace(request, initial=run.plan), routed_run.search)
    elif run.jobs == 1:  # With more jobs, the search runs beside the bound instead.
        with run.stage("heuristics"):
            routed_run.descend(run.plan, routed_run.stop_after(DESCENT_SHARE * run.remaining()))
    full = FullProblem.of(run.instance)
    working_set = WorkingSet(full.is_open(run.plan))
    even_liking = np.where(run.instance.may_open(), 1.0, NO_LIKING)

    def explore_until(job: int, done: Stop) -> None:
        routed_run.explore(even_liking, lambda: done() or routed_run.stop())

    with run.stage("bound"):
        root = beside(lambda: _bound_root(routed_run, full, working_set), explore_until, min(run.jobs, 2))
    if root is not None:
        with run.stage("branching"):
            BranchAndCut(routed_run, root, working_set).finish()


def _bound_root(routed_run: RoutedRun, full: FullProblem, working_set: WorkingSet) -> Ascent | None:
    """Return the root's ascent, or None if the run is stopped or the problem has too many routes."""
    run = routed_run.run
    plan = run.plan  # The search may replace the run's plan meanwhile.
    if routed_run.stop():
        return None
    lists = list_routes(run.instance, full.sites, routed_run.stop)
    if lists is None:
        return None
    tolls = find_tolls(RouteTable.of(run.instance, plan), math.inf, routed_run.stop)
    problem = Subproblem.root(full, lists)
    if tolls is None or problem is None:
        return None
    return bound_root(problem, *first_multipliers(full, plan, tolls, run.value), working_set, routed_run)
