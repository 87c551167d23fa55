"""The methods `p-median` and `flow`: the paper's formulations, solved by OR-Tools from a heuristic's plan."""

import math
from dataclasses import replace

from exact.formulations.forms import FlowForm, Form, MedianForm
from exact.formulations.reduced import Reduced
from exact.mip import Mip, MipOutcome, solve_mip
from exact.mip_process import SolverError
from hybrid.core.instance import Instance
from hybrid.core.machine import memory_bytes
from hybrid.errors import InputError
from hybrid.model.result import Reduction
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.reduction import BoundingRun, can_reduce, reduce

DEFAULT_SOLVER = "highs"
BYTES_A_VARIABLE = 4000
BYTES_TO_REDUCE = 80  # For each variable of the whole model.
MOST_SOLVES = 20  # Of one model, while the solver's plans break a row by its tolerance.


def form_for(instance: Instance, name: str, bytes_a_variable: int) -> type[MedianForm | FlowForm]:
    """The form of that name, if it would fit in memory."""
    form = MedianForm if name == "p-median" else FlowForm
    variables, memory = form.variable_count(instance), memory_bytes()
    if variables * bytes_a_variable > memory:
        raise InputError(
            f"the {name} model would have about {variables:,} variables and need about "
            f"{variables * bytes_a_variable / 1e9:,.1f} GB, but this machine has {memory / 1e9:,.1f} GB; "
            "solve with the hybrid method, or give fewer candidate sites"
        )
    return form


def schedule(run: Run, request: Request) -> None:
    reduces = request.warm_start and request.reduce and can_reduce(run.instance)
    kind = form_for(run.instance, request.method, BYTES_TO_REDUCE if reduces else BYTES_A_VARIABLE)
    # With one level, the prices often lead from one descent to the optimum. The other starts then never run.
    waits = reduces and run.instance.has_one_level and run.instance.objective.adds_up and not request.starts
    if request.warm_start:
        warm_start(run, replace(request, starts=1) if waits else request)
    if not reduces:
        return _prove(run, request, kind, run.instance)
    with run.stage("bounds"):
        reduced = reduce(bounding := BoundingRun(run), lambda: warm_start(run, request) if waits else None)
    fits = reduced is not None and _record_size(run, kind(run.instance), kind(reduced, run.value))
    if reduced is not None and fits:
        _prove(run, request, kind, reduced)
    if bounding.bound is not None and (run.out_of_time() or not fits):
        run.prove(bounding.bound)


def _record_size(run: Run, whole: Form, left: Form) -> bool:
    """Returns whether what is left fits in memory."""
    (sites, arcs), (sites_left, arcs_left) = whole.size(), left.size()
    run.keep_reduction(Reduction(sites, sites - sites_left, arcs, arcs - arcs_left))
    if not (fits := arcs_left * BYTES_A_VARIABLE <= memory_bytes()):
        run.warn(
            f"OR-Tools was not run, as the {arcs_left:,} variables that are left would not fit in memory"
        )
    return fits


def _prove(
    run: Run, request: Request, kind: type[MedianForm | FlowForm], problem: Instance | Reduced
) -> None:
    ceiling = math.inf
    # A proof is only as fine as the scale of its model, so a much better plan calls for a new model.
    while run.value < ceiling / 2 and not run.should_stop():
        ceiling = run.value
        with run.stage("model"):
            form = kind(problem, ceiling)
            mip = form.model.mip()
        with run.stage("mip"):
            try:
                _solve_within_rows(run, request, form, mip)
            except SolverError as error:
                run.warn(f"{error}; this is the best plan found before that")
                return


def _solve_within_rows(run: Run, request: Request, form: Form, mip: Mip) -> None:
    """A bound holds even if its plan breaks a row, but may prove nothing until that plan is cut off."""
    for _ in range(MOST_SOLVES):
        values = _solve(run, request, form, mip).values
        if values is None or run.should_stop() or not form.breaks_a_row(values):
            return
        form.cut_off(values)
        mip = form.model.mip()


def _solve(run: Run, request: Request, form: Form, mip: Mip) -> MipOutcome:
    def record(outcome: MipOutcome) -> None:
        if outcome.values is not None and not form.breaks_a_row(outcome.values):
            run.offer(form.plan(outcome.values))
        if outcome.bound > -math.inf:
            run.prove(math.inf if outcome.infeasible else form.safe_bound(outcome.bound), "OR-Tools")

    facilities = form.model.variables["y"].positions
    final = solve_mip(
        mip,
        solver=request.solver or DEFAULT_SOLVER,
        seconds=run.remaining(),
        stop=run.should_stop,
        hint=form.solution(run.plan) if request.warm_start else None,
        gap=0.99 * run.gap,
        plain_branching=facilities if request.method == "flow" and not form.minimax else None,
        report=record,
    )
    record(final)
    return final
