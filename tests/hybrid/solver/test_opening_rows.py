"""Every method keeps rows that no engine knows of, which the opening rule is given directly.

The rows limit how many sites of a group are open, from above and from below, and so have either sign.
"""

from typing import NamedTuple

import numpy as np
import pytest

from hybrid import Problem, solve
from hybrid.core.levels import ByLevel
from hybrid.core.opening.costs import OpeningCosts
from hybrid.model.costs import Money
from hybrid.solver.run import Run
from hybrid.solver.schedules import split_medians
from tests.oracle.capacity_cases import capacity_case
from tests.oracle.cases import costed_case, random_case
from tests.oracle.judging import CountingClock, solve_by_clock
from tests.oracle.sizes import resized, small_sizes


class Row(NamedTuple):
    coefficients: np.ndarray
    """The array is levels × sites."""
    limit: float

    def use(self, facilities, transfer_points):
        return (
            self.coefficients[0, list(facilities)].sum() + self.coefficients[1, list(transfer_points)].sum()
        )

    def holds(self, facilities, transfer_points):
        return self.use(facilities, transfer_points) <= self.limit


def drawn_rows(case, rng):
    """Draw one to three rows that some plan meets exactly. The first rules out the best plan if it can."""
    plans = list(case.plans())
    best = min(plans, key=lambda plan: case.value(*plan))
    witness = plans[rng.integers(len(plans))]
    rows = []
    for _ in range(20):
        is_member = rng.random((2, len(case.fast))) < rng.choice([0, 0.3, 0.6], (2, 1))
        row = Row(is_member * rng.choice([-1.0, 1.0]), 0.0)
        rows.append(row._replace(limit=row.use(*witness)))
    rows.sort(key=lambda row: row.holds(*best))
    return rows[: rng.integers(1, 4)]


@pytest.fixture
def impose(monkeypatch):
    """Give rows to the opening rule and to a case's enumeration, and check every plan that is offered."""

    def impose(case, rows):
        for_engines = Money.for_engines
        offer = Run.offer
        relaxations = []
        plans = [plan for plan in case.plans() if all(row.holds(*plan) for row in rows)]

        def with_rows(money):
            opening = for_engines(money) or OpeningCosts(np.zeros_like(money.cost), ByLevel(False, False))
            for number, row in enumerate(rows):
                opening = opening.with_row(f"group_{number}", row.coefficients, row.limit)
            return opening

        def relaxation(*arguments, **options):
            """The first bounds of FTPLP solve other problems, which must not get the rows."""
            with monkeypatch.context() as plain:
                plain.setattr(Money, "for_engines", for_engines)
                relaxations.append(Problem(*arguments, **options))
            return relaxations[-1]

        def checked_offer(run, plan, *arguments, **options):
            if not any(run.problem is other for other in relaxations):
                assert all(row.holds(plan.facilities, plan.transfer_points) for row in rows)
            return offer(run, plan, *arguments, **options)

        monkeypatch.setattr(Money, "for_engines", with_rows)
        monkeypatch.setattr(split_medians, "Problem", relaxation)
        monkeypatch.setattr(Run, "offer", checked_offer)
        monkeypatch.setattr(case, "plans", lambda: iter(plans))

    return impose


def drawn_case(seed, kind, objective):
    """Every third case has no costs, and the others may have free counts and a budget."""
    if seed % 3 == 0 and objective in ("minisum", "minimax"):
        return random_case(seed, kind, objective, sites=7)
    return costed_case(seed, kind, objective)


@pytest.mark.parametrize("kind", ["mltp", "single", "ftplp"])
@pytest.mark.parametrize("seed", range(60))
def test_proofs_keep_the_rows(impose, seed, kind):
    rng = np.random.default_rng(seed)
    case = drawn_case(seed, kind, ["minisum", "minisum", "minimax", "coverage", "cost"][seed % 5])
    impose(case, drawn_rows(case, rng))
    sizes = small_sizes(rng) if seed % 4 == 3 else {}
    with resized(**sizes):
        result = solve_by_clock(case, CountingClock(500 if sizes else 20_000, 1e-4), seed=seed)
    assert sizes or result is None or result.status == "optimal"


@pytest.mark.parametrize("seed", range(60))
def test_proofs_with_capacities_keep_the_rows(impose, seed):
    case = capacity_case(seed)
    impose(case, drawn_rows(case, np.random.default_rng(seed)))
    result = solve_by_clock(case, CountingClock(20_000, 1e-3), seed=seed)
    assert result is None or result.status == "optimal"


@pytest.mark.parametrize("method", ["descent", "annealing", "tabu", "genetic"])
@pytest.mark.parametrize("seed", range(24))
def test_heuristics_keep_the_rows(impose, seed, method):
    if seed % 4 == 3:
        case = capacity_case(seed)
    else:
        case = drawn_case(seed, [None, "ftplp"][seed % 2], ["minisum", "minimax"][seed % 5 == 4])
    impose(case, drawn_rows(case, np.random.default_rng(seed)))
    result = solve_by_clock(case, CountingClock(5000, 1e-3), method, seed=seed)
    assert (result is None) == (case.optimum() == np.inf)


@pytest.mark.parametrize(
    ("method", "kind"), [("p-median", "mltp"), ("p-median", "single"), ("flow", "ftplp")]
)
@pytest.mark.parametrize("seed", range(24))
def test_the_formulations_keep_the_rows(impose, seed, method, kind):
    case = drawn_case(seed, kind, ["minisum", "minimax"][seed % 4 == 1])
    case.arguments.pop("max_time", None)
    impose(case, drawn_rows(case, np.random.default_rng(seed)))
    result = solve_by_clock(case, CountingClock(tick=1e-6), method, seed=seed)
    assert result is None or result.status == "optimal"


def test_a_certificate_refuses_rows_that_it_cannot_state(impose):
    case = random_case(1, "mltp")
    impose(case, [Row(-np.ones((2, len(case.fast))), 0.0)])
    with pytest.raises(NotImplementedError, match="group_0"):
        solve(case.problem(), certificate=True)
