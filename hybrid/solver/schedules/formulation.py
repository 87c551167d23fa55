"""The schedule of the methods `p-median` and `flow`: the paper's formulations, solved by OR-Tools.

1. A warm start gives a plan, which is the solver's hint.
2. `reduction.py` removes the sites and arcs that no plan as good as that one uses.
3. OR-Tools solves what is left. The proof is to be its own, so the reduction's bound counts only if time
   runs out or the model would not fit in memory.

The user can leave out step 2, or steps 1 and 2, to measure what they are worth.
"""

import math
from dataclasses import replace

from exact.formulations.forms import FlowForm, Form, MedianForm
from exact.formulations.reduced import Reduced
from exact.mip import Mip, MipOutcome, solve_mip
from exact.mip_process import SolverError
from hybrid.core.instance import Instance
from hybrid.core.machine import memory_bytes
from hybrid.errors import InputError
from hybrid.model.effort import Reduction
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.reduction import BoundingRun, can_reduce, reduce
from hybrid.solver.schedules.side_runs import Solve

DEFAULT_SOLVER = "highs"
BYTES_A_VARIABLE = 4000
BYTES_TO_REDUCE = 80  # The reduction needs this much for each variable of the whole model.
MOST_SOLVES = 20  # A model is solved up to so often, while the solver's plans break a row by its tolerance.
GAP_SHARE = 0.99  # The solver aims at this share of the wanted gap, as its bound then loses a margin.

FormType = type[MedianForm | FlowForm]


def form_for(instance: Instance, name: str, bytes_a_variable: int) -> FormType:
    """Return the form of that name, or refuse it if it would not fit in memory."""
    form_type = MedianForm if name == "p-median" else FlowForm
    variables = form_type.variable_count(instance)
    memory = memory_bytes()
    if variables * bytes_a_variable > memory:
        raise InputError(
            f"the {name} model would have about {variables:,} variables and need about "
            f"{variables * bytes_a_variable / 1e9:,.1f} GB, but this machine has {memory / 1e9:,.1f} GB; "
            "solve with the hybrid method, or give fewer candidate sites"
        )
    return form_type


def schedule(run: Run, request: Request, solve: Solve) -> None:
    if request.warm_start and request.reduce and can_reduce(run.instance):
        _solve_reduced_model(run, request)
        return
    form_type = form_for(run.instance, request.method, BYTES_A_VARIABLE)
    if request.warm_start:
        warm_start(run, request)
    _prove(run, request, form_type, run.instance)


def _solve_reduced_model(run: Run, request: Request) -> None:
    form_type = form_for(run.instance, request.method, BYTES_TO_REDUCE)
    # With one level, the prices often lead from one descent to the optimum. The other starts then never run.
    defers_starts = run.instance.has_one_level and run.instance.objective.adds_up and not request.starts

    def make_deferred_starts() -> None:
        if defers_starts:
            warm_start(run, request)

    warm_start(run, replace(request, starts=1) if defers_starts else request)
    with run.stage("bounds"):
        bounding = BoundingRun(run)
        reduced = reduce(bounding, make_deferred_starts)
    fits = False
    if reduced is not None:
        fits = _record_size(run, form_type(run.instance), form_type(reduced, run.value))
        if fits:
            _prove(run, request, form_type, reduced)
    if bounding.bound is not None and (run.out_of_time() or not fits):
        run.prove(bounding.bound)


def _record_size(run: Run, whole: Form, left: Form) -> bool:
    """Note what the reduction removed, and return whether what is left fits in memory."""
    sites, arcs = whole.size()
    sites_left, arcs_left = left.size()
    run.keep_reduction(Reduction(sites, sites - sites_left, arcs, arcs - arcs_left))
    fits = arcs_left * BYTES_A_VARIABLE <= memory_bytes()
    if not fits:
        run.warn(
            f"OR-Tools was not run, as the {arcs_left:,} variables that are left would not fit in memory"
        )
    return fits


def _prove(run: Run, request: Request, form_type: FormType, problem: Instance | Reduced) -> None:
    known_value = math.inf
    # A proof is only as fine as the scale of its model, so a much better plan calls for a new model.
    while run.value < known_value / 2 and not run.should_stop():
        known_value = run.value
        with run.stage("model"):
            form = form_type(problem, known_value)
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
            bound = math.inf if outcome.infeasible else form.safe_bound(outcome.bound)
            run.prove(bound, "OR-Tools")

    plain_branching = None
    if request.method == "flow" and not form.minimax:
        plain_branching = form.model.variables["y"].positions  # These are the facilities.
    final = solve_mip(
        mip,
        solver=request.solver or DEFAULT_SOLVER,
        seconds=run.remaining(),
        stop=run.should_stop,
        hint=form.solution(run.plan) if request.warm_start else None,
        gap=GAP_SHARE * run.gap,
        plain_branching=plain_branching,
        report=record,
    )
    record(final)
    return final
