"""The order of work that every solve shares, around the schedule of its kind of problem.

1. A first plan is offered, so that there is something to return however soon the solve is stopped.
2. If that plan leaves someone out, one that serves everyone is found, or shown not to exist.
3. The method runs: a heuristic's starts, a formulation, or for `hybrid` the kind's own schedule.
4. Ties are broken and idle sites are closed. Neither makes the objective worse, so both can come last.
5. A worst time gets its certificate, which needs the final bound. A total's is recorded during its proof.
"""

import math

import numpy as np

from hybrid.solver.kinds import Kind, Lazy, kind_of
from hybrid.solver.multistart import multistart, search_until_stopped
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.certifying import record_refutation
from hybrid.solver.schedules.enough_sites import with_enough_sites
from hybrid.solver.schedules.idle_sites import close_idle_sites
from hybrid.solver.schedules.side_runs import Schedule
from hybrid.solver.schedules.ties import lower_total, reserved_seconds

FORMULATION_SCHEDULE = Lazy("schedules.formulation", "schedule")


def run_method(run: Run, request: Request) -> None:
    """Leave the best plan and bound in `run`."""
    if request.certificate and run.instance.opening is not None:
        run.instance.opening.only_spending()  # This refuses the rows that a certificate cannot state.
    tie_problem = kind_of(run.instance).tie_problem
    if tie_problem is None:
        _optimise(run, request)
    else:
        with run.reserving(reserved_seconds(run)):
            _optimise(run, request)
        lower_total(run, request, tie_problem.load(), _optimise)
    close_idle_sites(run)
    if request.certificate and run.problem.criterion.is_worst:
        record_refutation(run, _optimise)


def _optimise(run: Run, request: Request) -> None:
    """Take steps 1 to 3. This is also the `Solve` of every side run."""
    kind = kind_of(run.instance)
    if kind.schedules_every_method:
        _follow(kind.schedule, run, request)
        return
    if request.certificate and run.instance.objective.adds_up:
        run.record_proof()
    start = request.initial or run.instance.random_plan(np.random.default_rng(run.seed))
    run.offer(with_enough_sites(run, start))
    if run.value == math.inf:
        with run.stage("feasibility"):
            _find_feasible_plan(run)
    if run.value == 0:
        run.keep_prices(np.zeros_like(run.instance.weights))
    elif run.value < math.inf:
        _improve(run, request, kind)


def _find_feasible_plan(run: Run) -> None:
    from hybrid.solver.schedules.feasibility import find_feasible, serve_all_with_opening_costs
    from hybrid.solver.schedules.max_time import meet_max_time

    has_max_time = run.instance.objective.longest < math.inf
    if run.instance.opening is not None:
        serve_all_with_opening_costs(run, _optimise)
    elif not has_max_time:
        find_feasible(run)
    if run.value == math.inf and has_max_time:
        meet_max_time(run, _optimise)


def _improve(run: Run, request: Request, kind: Kind) -> None:
    if request.is_heuristic:
        multistart(run, request)
    elif request.method == "hybrid":
        _follow(kind.schedule, run, request)
        search_until_stopped(run, request)
    else:
        _follow(FORMULATION_SCHEDULE, run, request)


def _follow(named: Lazy, run: Run, request: Request) -> None:
    schedule: Schedule = named.load()
    schedule(run, request, _optimise)
