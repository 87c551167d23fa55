"""Two questions about one problem: what each further site or sum of money buys, and what fairness costs."""

import math
from collections.abc import Callable, Iterable
from typing import get_args

from hybrid.arguments import choice, real_number, whole_number
from hybrid.errors import InfeasibleError, InputError, NoPlanError
from hybrid.model.problem import Problem
from hybrid.model.stated import stated
from hybrid.report.text.standards import standard_warnings
from hybrid.research.tradeoff.front import Front
from hybrid.research.tradeoff.outcome import Tradeoff
from hybrid.research.tradeoff.questions import prices_fairness, range_of, varied_by
from hybrid.research.tradeoff.steps import ObjectiveCurve, Step, Varied, plan_of
from hybrid.research.tradeoff.time_shares import TimeShares
from hybrid.settings.search import Question
from hybrid.solver.run import Progress, Run
from hybrid.solver.stages import Stage, is_skipped


def tradeoff(
    problem: Problem,
    *,
    question: Question = "both",
    p: Iterable[int] | None = None,
    q: Iterable[int] | None = None,
    budget: Iterable[float] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Tradeoff:
    """Answer either question or both.

    Args:
        problem: The problem whose p, q, budget or objective is varied.
        question: "transfer-points" solves the problem for each of `p`, "facilities" for each of `q`, and
            "budget" for each of `budget`. "fairness" sets the total against the worst time, at the problem's
            own counts, and is not for coverage, opening costs or capacities. "both" varies what a range is
            given for, and then prices fairness where it can. With no range it varies the budget, if there is
            one or a count is free; or else p; or q, if there is neither a transfer point nor a front.
        p, q: The numbers of transfer points, or of facilities, to try; by default all up to the problem's.
        budget: The budgets to try; by default about ten, from the cheapest plan's cost to half as much
            again as the problem's budget.
        time_limit: Seconds for all of it.
        seed, jobs, progress: As in `solve`.

    Returns:
        The answers; at the time limit or after Ctrl-C, what is known so far.

    Raises:
        InputError: An argument cannot be used.
        InfeasibleError: No plan can serve all demand, within any `max_time`, at any step.
        NoPlanError: It stopped before its first plan.

    Example:
        >>> from hybrid import Network
        >>> answer = tradeoff(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=1, q=1, alpha=0.5))
        >>> [(step.p, step.objective) for step in answer.steps]
        [(0, 3.0), (1, 1.5)]
    """
    if not isinstance(problem, Problem):
        raise InputError(f"tradeoff needs a Problem, not {type(problem).__name__}")
    choice("question", question, get_args(Question))
    fairness = prices_fairness(problem, question)
    ranges: dict[Varied, object] = {"p": p, "q": q, "budget": budget}
    varied = varied_by(problem, question, ranges)
    values = [] if question == "fairness" else range_of(problem, varied, ranges[varied])
    curve = ObjectiveCurve(problem, varied, values)
    limit = real_number("time_limit", time_limit, 0)
    seed = whole_number("seed", seed, 0)
    shares = TimeShares(Run(problem, limit, seed=seed), jobs, progress)
    front = Front(problem) if fairness else None
    no_front = None
    with shares.interruption.watch():
        shares.allot(0.5 if fairness else 1)
        curve.run(shares)
        if front is not None:
            no_front = _price_fairness(front, curve.steps(), shares)
    steps = curve.steps()
    interrupted = shares.interruption.happened
    points = () if front is None else front.points()
    if not points and not any(step.facilities for step in steps):
        if (error := curve.infeasible or no_front) and all(step.status == "infeasible" for step in steps):
            raise error
        cause = "it was interrupted" if interrupted else f"the time limit of {limit:g} s"
        raise NoPlanError(f"no plan that serves all demand was found before {cause}", interrupted)
    why = (
        f"there is no front: {no_front}"
        if no_front
        else "the search for the front stopped before its first plan"
    )
    warnings = [why] if fairness and not points else []
    worst_times = [step.worst_time or 0.0 for step in steps]
    if not problem.weighted:
        worst_times += [point.worst_time for point in points]
    longest = max(worst_times, default=0.0)
    warnings += standard_warnings(problem.within, problem.max_time, longest, problem.network.unit)
    settings = stated(problem)
    for name in ("facility_capacity", "transfer_capacity"):
        if (
            settings[name] == math.inf
        ):  # JSON cannot tell one infinite capacity from none, and nor can any plan.
            settings[name] = None
    if varied == "budget" and problem.value_of_time is not None:
        warnings.append("the value of time is not used, as costs under a budget are no part of the objective")
        settings["value_of_time"] = None
    return Tradeoff(
        steps=steps,
        front=points,
        front_complete=front is not None and front.complete,
        p=problem.p,
        seconds=shares.clock.seconds(),
        stopped="interrupted" if interrupted else "time_limit" if shares.cut_short else "finished",
        warnings=(*problem.warnings, *warnings),
        q=problem.q,
        varied=varied,
        **settings,
    )


def _price_fairness(front: Front, steps: Iterable[Step], shares: TimeShares) -> InfeasibleError | None:
    """Fill the front, or return why the problem has no plan. Other counts may still have one."""
    from hybrid.research.tradeoff.front_proof import can_prove, prove_front
    from hybrid.research.tradeoff.front_search import breed, find_ends

    for step in steps:
        if (step.p, step.q) == (front.minisum.p, front.minisum.q) and step.facilities:
            front.offer(plan_of(front.minisum, step))
    shares.allot(1)
    try:
        find_ends(front, shares)
    except InfeasibleError as error:
        return error
    if front.members and not front.complete and not shares.spent():
        provable = can_prove(front.minimax.instance) and not is_skipped(Stage.FRONT_PROOF)
        shares.allot(0.5 if provable else 1)
        if not is_skipped(Stage.BREEDING):
            breed(front, shares)
        if provable:
            shares.allot(1)
            prove_front(front, shares)
    return None
