"""From a request to its schedule. Each is imported on use, as most solves need few of their libraries."""

import math
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from heuristics.parameters import PARAMETERS, Tabu
from hybrid.core.instance import Instance
from hybrid.solver.multistart import multistart
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules import radius_bisection
from hybrid.solver.schedules.certifying import record_refutation
from hybrid.solver.schedules.enough_sites import with_enough_sites
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.schedules.ties import close_idle_sites, has_ties_to_break, lower_total, reserved_seconds


def run_method(run: Run, request: Request) -> None:
    """Leave the best plan and bound in `run`."""
    if request.certificate and run.instance.opening is not None:
        run.instance.opening.only_spending()  # This refuses the rows that a certificate cannot state.
    if run.instance.capacities is not None:
        import_module("hybrid.solver.schedules.capacitated").schedule(run, request, _optimise)
    elif has_ties_to_break(run):
        with run.reserving(reserved_seconds(run)):
            _optimise(run, request)
        lower_total(run, request.method, _optimise)
    else:
        _optimise(run, request)
    close_idle_sites(run)
    if request.certificate and run.problem.objective == "minimax":
        record_refutation(run, _optimise)


def _optimise(run: Run, request: Request) -> None:
    instance = run.instance
    if request.certificate and instance.objective.adds_up:
        run.record_proof()
    start = request.initial or instance.random_plan(np.random.default_rng(run.seed))
    run.offer(with_enough_sites(run, start))
    if run.value == math.inf:
        with run.stage("feasibility"):
            _find_first_plan(run)
    if run.value == 0:
        run.keep_prices(0 * instance.weights)
    elif run.value < math.inf:
        _schedule(instance, request.method)(run, request)
        while request.method == "hybrid" and not run.should_stop():
            # No proof is in reach, but the time that is left may still buy a better plan.
            multistart(
                run, replace(request, starts=None, parameters=Tabu(), initial=run.plan, scheduler=None)
            )


def _find_first_plan(run: Run) -> None:
    from hybrid.solver.schedules.feasibility import find_feasible, serve_all_with_opening_costs
    from hybrid.solver.schedules.max_time import meet_max_time

    if run.instance.opening:
        serve_all_with_opening_costs(run, _optimise)
    elif run.instance.objective.longest == math.inf:
        find_feasible(run)
    if run.value == math.inf and run.instance.objective.longest < math.inf:
        meet_max_time(run, _optimise)


def _schedule(instance: Instance, method: str) -> Solve:
    if method in PARAMETERS:
        return multistart
    if method == "hybrid" and instance.opening and not instance.objective.adds_up:
        return partial(radius_bisection.schedule, solve=_optimise)
    kind = "center" if not instance.objective.adds_up else "median" if instance.has_one_level else "two_level"
    return import_module(f"hybrid.solver.schedules.{kind if method == 'hybrid' else 'formulation'}").schedule
