"""Solves a case by a clock that counts its looks, and judges the answer by enumeration."""

import math
from typing import Any

from hybrid import InfeasibleError, NoPlanError, Problem, Result, check
from hybrid.core.sizes import Sizes
from hybrid.solver.outcome import result_of
from hybrid.solver.request import Request, heuristic_parameters
from hybrid.solver.run import Run
from hybrid.solver.schedules.dispatch import run_method
from tests.oracle.enumeration import Case
from tests.oracle.sizes import resized

BRIEF = {
    "annealing": {"sweeps": 5},
    "tabu": {"iterations": 3},
    "genetic": {"population": 3, "generations": 1},
}
TIME_LIMIT = 60.0
TOLERANCE = 1e-9


class CountingClock:
    """Each look takes `tick` seconds, and the time limit passes at look number `last`."""

    def __init__(self, last: float = math.inf, tick: float = 1e-6) -> None:
        self.last, self.tick, self.looks = last, tick, -1  # A run's first look only sets its zero.

    def __call__(self) -> float:
        self.looks += 1
        return self.looks * self.tick + TIME_LIMIT * (self.looks >= self.last)


def solve_by_clock(
    case: Case, clock: CountingClock, method: str = "hybrid", certificate: bool = False, **arguments: Any
) -> Result | None:
    """Check the answer and return it; None if there is rightly no plan. `arguments` are those of `Run`."""
    run, optimum = Run(case.problem(), TIME_LIMIT, clock=clock, **arguments), case.optimum()
    starts = None if method == "hybrid" else 2
    parameters = heuristic_parameters(method, BRIEF.get(method, {}))
    request = Request(method, starts, parameters, certificate=certificate)
    try:
        run_method(run, request)
        result = result_of(run, request)
    except InfeasibleError:
        assert optimum == math.inf, f"called infeasible, but a plan is worth {optimum}"
        return None
    except NoPlanError:
        assert run.out_of_time() or clock.looks >= clock.last, "no plan, though there was time"
        return None
    assert_valid(case, result, optimum)
    full = run.proof is not None and run.proof.is_full
    assert method != "hybrid" or result.stopped != "finished" or full, "it ended early, with a gap"
    if certificate:
        assert_certified(run.problem, result, optimum)
    return result


def assert_valid(case: Case, result: Result, optimum: float) -> None:
    plan = [sorted(map(int, level)) for level in (result.facilities, result.transfer_points)]
    assert any(plan == [sorted(level) for level in valid] for valid in case.plans()), f"{plan} breaks a rule"
    value = case.value_of(result)
    assert math.isclose(result.objective, value, rel_tol=TOLERANCE), f"{result.objective} is really {value}"
    assert (result.lower_bound or 0) <= optimum * (1 + TOLERANCE), f"bound {result.lower_bound} > {optimum}"
    assert result.status != "optimal" or value <= optimum * (1 + 2 * TOLERANCE), f"{value} is not {optimum}"


def assert_certified(problem: Problem, result: Result, optimum: float) -> None:
    """The checker's limits on memory are not among the sizes that a case shrinks."""
    limits = {name: value for name, value in vars(Sizes()).items() if name.startswith("checked_")}
    with resized(**limits):
        verdict = check(problem, result, search=False)
    claimed, proved = result.lower_bound or 0.0, verdict.certificate_bound
    assert proved is not None, f"the certificate is {verdict.certificate}: {verdict.certificate_fault}"
    assert claimed * (1 - TOLERANCE) <= proved <= optimum * (1 + 1e-11), f"{claimed} is certified as {proved}"
    assert verdict.optimal or result.status != "optimal", f"{proved} does not prove {result.objective}"
