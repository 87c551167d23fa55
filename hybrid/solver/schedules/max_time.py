"""Finds a plan in which no one takes longer than `max_time`, or says how near a plan can come."""

import math
from dataclasses import replace

import numpy as np

from hybrid.core.objective import Objective
from hybrid.errors import InfeasibleError, NoPlanError, listed
from hybrid.report.text.numbers import counted, digits_apart, rounded
from hybrid.report.text.phrases import with_unit
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve
from hybrid.verify import exceeds

EXPLAINING_SECONDS = 5.0  # For lowering the worst time further, once the cap is known to be too low.


def meet_max_time(run: Run, solve: Solve) -> None:
    """Lower the worst time with `solve` until it meets the cap. Offer that plan, or raise an error."""
    longest, refuted_at = run.instance.objective.longest, math.inf

    def has_answer() -> bool:
        nonlocal refuted_at
        if (side.bound or 0.0) > longest:
            refuted_at = min(refuted_at, side.seconds())
        return side.value <= longest or side.seconds() > refuted_at + EXPLAINING_SECONDS

    instance, worst = run.instance, Objective(np.ones(len(run.instance.nodes)), adds_up=False)
    minimax = replace(instance, objective=worst, opening=instance.opening and instance.opening.waived())
    solve(side := run.restated(minimax, run.remaining(), done=has_answer), Request("hybrid"))
    if side.value <= longest:
        run.offer(side.plan)
    elif side.value < math.inf:
        _explain(run, side)


def _explain(run: Run, side: Run) -> None:
    network, nodes, cap = run.problem.network, run.instance.nodes, run.problem.max_time
    assert cap is not None
    late = [network.demand_ids[node] for node in nodes[exceeds(side.evaluation.times[nodes], cap)].tolist()]
    digits = digits_apart(4, cap, side.value)
    wanted, least = (
        with_unit(time, network.unit) for time in (rounded(cap, digits), rounded(side.value, digits, up=True))
    )
    nearest = (
        f"the least cap {'that is' if side.within(0) else 'known to be'} possible is {least}, and with "
        f"that plan {counted(len(late), 'demand node')} would take longer than {wanted}: {listed(late)}"
    )
    if (side.bound or 0.0) > run.instance.objective.longest:
        plans = "plan" if run.problem.budget is None else "plan that the budget allows"
        raise InfeasibleError(f"no {plans} serves everyone within {wanted}; {nearest}", late, side.value)
    raise NoPlanError(
        f"no plan within {wanted} was found in time, though one may exist; {nearest}", run.interrupted
    )
