"""Two questions about one problem: what each further transfer point buys, and what fairness costs."""

from collections.abc import Callable, Iterable
from typing import Literal, get_args

from hybrid.arguments import choice, real_number, whole_number
from hybrid.errors import InputError, NoPlanError
from hybrid.model.problem import Problem
from hybrid.research.tradeoff.front import Front
from hybrid.research.tradeoff.outcome import Tradeoff
from hybrid.research.tradeoff.steps import ObjectiveCurve, Step, plan_of
from hybrid.research.tradeoff.time_shares import TimeShares
from hybrid.research.values import several
from hybrid.solver.run import Progress, Run

Question = Literal["both", "transfer-points", "fairness"]


def tradeoff(
    problem: Problem,
    *,
    question: Question = "both",
    p: Iterable[int] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Tradeoff:
    """Answer either question or both.

    Args:
        problem: The problem whose p, or whose objective, is varied.
        question: "transfer-points" solves the problem for each of `p`. "fairness" sets the total against
            the worst time, at the problem's own p.
        p: The numbers of transfer points to try; by default all up to the problem's.
        time_limit: Seconds for all of it.
        seed, jobs, progress: As in `solve`.

    Returns:
        The answers; at the time limit or after Ctrl-C, what is known so far.

    Raises:
        InputError: An argument cannot be used.
        InfeasibleError: No plan can serve all demand, with any of the p.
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
    if question == "fairness" and p is not None:
        raise InputError("fairness is priced at one p; a range of p belongs to the transfer-points question")
    curve = ObjectiveCurve(problem, [] if question == "fairness" else _counts(problem, p))
    limit, seed = real_number("time_limit", time_limit, 0), whole_number("seed", seed, 0)
    shares, front = TimeShares(Run(problem, limit, seed=seed), jobs, progress), Front(problem)
    with shares.interruption.watch():
        shares.allot(0.5 if question == "both" else 1)
        curve.run(shares)
        if question != "transfer-points":
            _price_fairness(front, curve.steps(), shares)
    steps, interrupted = curve.steps(), shares.interruption.happened
    if not front.members and not any(step.facilities for step in steps):
        if curve.infeasible and all(step.status == "infeasible" for step in steps):
            raise curve.infeasible
        cause = "it was interrupted" if interrupted else f"the time limit of {limit:g} s"
        raise NoPlanError(f"no plan that serves all demand was found before {cause}", interrupted)
    empty = question != "transfer-points" and not front.members
    warnings = ("the search for the front stopped before its first plan",) if empty else ()
    return Tradeoff(
        steps=steps,
        front=front.points(),
        front_complete=front.complete,
        p=problem.p,
        criterion=problem.objective,
        weighted=bool(problem.weighted),
        unit=problem.network.unit,
        seconds=shares.clock.seconds(),
        stopped="interrupted" if interrupted else "time_limit" if shares.cut_short else "finished",
        warnings=problem.network.warnings + warnings,
    )


def _counts(problem: Problem, p: Iterable[int] | None) -> list[int]:
    least = len(problem.instance.existing.transfer_points)
    if p is None:
        return list(range(least, problem.p + 1))
    return sorted({whole_number("each p", count, least) for count in several("p", p)})


def _price_fairness(front: Front, steps: Iterable[Step], shares: TimeShares) -> None:
    from hybrid.research.tradeoff.front_proof import can_prove, prove_front
    from hybrid.research.tradeoff.front_search import breed, find_ends

    for step in steps:
        if step.p == front.minisum.p and step.facilities:
            front.offer(plan_of(front.minisum, step))
    shares.allot(1)
    find_ends(front, shares)
    if front.members and not front.complete and not shares.spent():
        provable = can_prove(front.minimax.instance)
        shares.allot(0.5 if provable else 1)
        breed(front, shares)
        if provable:
            shares.allot(1)
            prove_front(front, shares)
