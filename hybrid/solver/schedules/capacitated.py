"""Minisum with capacities: the optimum without them, a descent beside the knapsack bound, then the proofs."""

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
from heuristics.parameters import PARAMETERS, Tabu
from hybrid.core.plan import Plan
from hybrid.core.routing.split import find_tolls
from hybrid.core.routing.table import RouteTable
from hybrid.core.sizes import SIZES
from hybrid.core.threads import beside
from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InfeasibleError
from hybrid.solver.multistart import multistart, warm_start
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

RELAXED_SHARE, DESCENT_SHARE = 0.15, 0.1  # Of the time that is left.


def schedule(run: Run, request: Request, solve: Solve) -> None:
    """`solve` is for problems without capacities."""
    require_enough_capacity(run)
    _optimise(run, request, solve)
    if run.value < math.inf and (plan := shortened(run.instance, run.plan)) is not None:
        run.offer(plan, wins_ties=True)


def _optimise(run: Run, request: Request, solve: Solve) -> None:
    if request.initial is None or run.offer(request.initial) == math.inf:
        offer_first_plan(run)
    start = request.initial or run.plan
    if request.method not in PARAMETERS and not run.should_stop():
        relaxed = _relax(run, solve)
        start = request.initial or relaxed or start
    if run.should_stop():
        return
    if is_too_large_to_route(run):
        run.warn("the plan fits the capacities, but has too many routes for the search to improve it")
        return
    require_size(run)
    if run.instance.pairs <= SIZES.routed_pairs:
        run.store_times()
    part = RoutedRun(run)
    with run.stage("feasibility"):
        part.offer(start)
        find_plan_that_fits(run, start)
    if run.value < math.inf and request.method in PARAMETERS:
        multistart(run, request, part.search)
    elif run.value < math.inf:
        _prove(part, request)


def _relax(run: Run, solve: Solve) -> Plan | None:
    """Without capacities the optimum is a bound, and the answer if it fits. While it does, it goes on."""
    until, tried = run.seconds() + RELAXED_SHARE * run.remaining(), math.inf

    def is_over() -> bool:
        nonlocal tried
        if run.seconds() > until and side.value < tried:
            tried = side.value
            run.offer(side.plan)
        return run.seconds() > until and side.value * (1 + TOLERANCE) < run.value and side.value == tried

    side = run.side_run(run.problem.without_capacities(), run.remaining(), run.gap, is_over)
    with run.stage("without capacities"):
        try:
            start = run.plan.without_routing() if run.value < math.inf else None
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


def _prove(part: RoutedRun, request: Request) -> None:
    run = part.run
    if request.starts or request.scheduler:
        warm_start(run, replace(request, initial=run.plan), part.search)
    elif run.jobs == 1:
        with run.stage("heuristics"):
            part.descend(run.plan, part.stop_after(DESCENT_SHARE * run.remaining()))
    full = FullProblem.of(run.instance)
    working = WorkingSet(full.is_open(run.plan))
    anywhere = np.where(run.instance.may_open(), 1.0, 1e-30)
    with run.stage("bound"):
        root = beside(
            lambda: _bound(part, full, working),
            lambda _, done: part.explore(anywhere, lambda: done() or part.stop()),
            min(run.jobs, 2),
        )
    if root is not None:
        with run.stage("branching"):
            BranchAndCut(part, root, working).finish()
    while not run.should_stop():  # No proof is in reach, but the time that is left may buy a better plan.
        multistart(
            run,
            replace(request, starts=None, parameters=Tabu(), initial=run.plan, scheduler=None),
            part.search,
        )


def _bound(part: RoutedRun, full: FullProblem, working: WorkingSet) -> Ascent | None:
    """The root's ascent, and a plan from its sites' shares. None if it is stopped or too large."""
    run, plan = part.run, part.run.plan
    if part.stop() or (lists := list_routes(run.instance, full.sites, part.stop)) is None:
        return None
    tolls = find_tolls(RouteTable.of(run.instance, plan), math.inf, part.stop)
    problem = Subproblem.root(full, lists)
    if tolls is None or problem is None:
        return None
    return bound_root(problem, *first_multipliers(full, plan, tolls, run.value), working, part)
