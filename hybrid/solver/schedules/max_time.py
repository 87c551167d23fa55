"""Finds a plan in which no one takes longer than `max_time`, or says how near a plan can come."""

import math
from dataclasses import replace
from typing import NoReturn

import numpy as np

from hybrid.core.instance import Instance
from hybrid.core.objective import Objective
from hybrid.errors import InfeasibleError, NoPlanError, listed
from hybrid.report.text.numbers import counted, digits_apart, rounded
from hybrid.report.text.phrases import with_unit
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve
from hybrid.verify import exceeds

EXPLAINING_SECONDS = 5.0  # How long the worst time is lowered further, once the cap is known to be too low.
TIME_DIGITS = 4  # The fewest digits with which a message gives a time.


def meet_max_time(run: Run, solve: Solve) -> None:
    """Lower the worst time with `solve` until it meets the cap. Offer that plan, or raise an error."""
    longest = run.instance.objective.longest
    refuted_at = math.inf

    def has_answer() -> bool:
        nonlocal refuted_at
        if _is_refuted(minimax, longest):
            refuted_at = min(refuted_at, minimax.seconds())
        return minimax.value <= longest or minimax.seconds() > refuted_at + EXPLAINING_SECONDS

    minimax = run.restated(_for_worst_time(run.instance), run.remaining(), done=has_answer)
    solve(minimax, Request("hybrid"))
    if minimax.value <= longest:
        run.offer(minimax.plan)
    elif minimax.value < math.inf:
        _explain(run, minimax)


def _for_worst_time(instance: Instance) -> Instance:
    """The same choice of plans, with the worst time as the objective and no cap on it."""
    objective = Objective(np.ones(len(instance.nodes)), adds_up=False)
    opening = None if instance.opening is None else instance.opening.waived()
    return replace(instance, objective=objective, opening=opening)


def _is_refuted(minimax: Run, longest: float) -> bool:
    """Whether every plan is proved to have a worst time above the cap."""
    bound = minimax.bound
    return bound is not None and bound > longest


def _explain(run: Run, minimax: Run) -> NoReturn:
    """Name the least cap that a plan was found for, and the nodes that are late in that plan."""
    network = run.problem.network
    nodes = run.instance.nodes
    cap = run.problem.max_time
    assert cap is not None
    late_nodes = nodes[exceeds(minimax.evaluation.times[nodes], cap)]
    late_ids = [network.demand_ids[node] for node in late_nodes.tolist()]
    digits = digits_apart(TIME_DIGITS, cap, minimax.value)
    wanted = with_unit(rounded(cap, digits), network.unit)
    least = with_unit(rounded(minimax.value, digits, up=True), network.unit)
    certainty = "that is" if minimax.within(0) else "known to be"
    nearest = (
        f"the least cap {certainty} possible is {least}, and with that plan "
        f"{counted(len(late_ids), 'demand node')} would take longer than {wanted}: {listed(late_ids)}"
    )
    if _is_refuted(minimax, run.instance.objective.longest):
        plan = "plan" if run.problem.budget is None else "plan that the budget allows"
        raise InfeasibleError(
            f"no {plan} serves everyone within {wanted}; {nearest}", late_ids, minimax.value
        )
    raise NoPlanError(
        f"no plan within {wanted} was found in time, though one may exist; {nearest}", run.interrupted
    )
