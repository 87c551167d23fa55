"""The methods `p-median` and `flow`: the paper's formulations, solved by OR-Tools."""

import math

from exact.mip import MipOutcome, solve_mip
from exact.mip_process import SolverError
from hybrid.solver.formulations.forms import Form, form_for
from hybrid.solver.methods import Request
from hybrid.solver.multistart import warm_start
from hybrid.solver.run import Run

DEFAULT_SOLVER = "highs"
BYTES_A_VARIABLE = 4000
TOTAL_SHAVE = 2e-10
WORST_SHAVE = 1e-6


def solve_formulation(run: Run, request: Request) -> None:
    kind = form_for(run.instance, request.method, BYTES_A_VARIABLE)
    if request.warm_start:
        warm_start(run, request)
    if run.value == 0:
        run.prove(0)
    ceiling = math.inf
    # A proof is only as fine as the scale of its model, so a much better plan calls for a new model.
    while run.value < ceiling / 2 and not run.should_stop():
        ceiling = run.value
        with run.stage("model"):
            form = kind(run.instance, ceiling)
        with run.stage("mip"):
            try:
                _solve(run, request, form)
            except SolverError as error:
                run.warnings.append(f"{error}; this is the best plan found before that")
                return


def _solve(run: Run, request: Request, form: Form) -> None:
    def record(outcome: MipOutcome) -> None:
        if outcome.values is not None:
            run.offer(form.plan(outcome.values))
        if outcome.bound > -math.inf:
            run.prove(math.inf if outcome.infeasible else safe_bound(form, outcome.bound), "OR-Tools")

    facilities = form.model.variables["y"].positions
    record(
        solve_mip(
            form.model.mip(),
            solver=request.solver or DEFAULT_SOLVER,
            seconds=run.remaining(),
            stop=run.should_stop,
            hint=form.solution(run.plan) if request.warm_start else None,
            gap=0.99 * run.gap,
            plain_branching=facilities if request.method == "flow" and not form.minimax else None,
            report=record,
        )
    )


def safe_bound(form: Form, bound: float) -> float:
    """Take the solver's tolerances off its bound, then round up to a value that a plan can have."""
    if form.minimax:
        return form.next_trip_cost(bound / form.scale - WORST_SHAVE * form.ceiling)
    shaved, unit = bound / form.scale - TOTAL_SHAVE * form.ceiling, form.instance.unit
    return math.ceil(shaved / unit) * unit if unit else shaved
