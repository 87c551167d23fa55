"""The README's table of what supports what says what the product does."""

import re

import pytest

from heuristics.parameters import PARAMETERS
from hybrid import InputError, Network, Problem, check, export, solve, study, tradeoff
from tests.conftest import ROOT

PLACES = [[8.0, 61.0], [8.2, 61.0], [8.5, 61.1], [8.9, 61.0]]
GIVEN = {"p": 1, "facilities": [0]}
PROBLEMS = {
    "Total time": GIVEN,
    "Both levels": {"p": 1, "q": 1},
    "Transfer delays": GIVEN | {"transfer_delay": 2},
    "Worst time": GIVEN | {"objective": "minimax"},
    "Demand within": GIVEN | {"objective": "coverage", "within": 15},
    "A cap on": GIVEN | {"max_time": 40},
    "Opening costs": GIVEN | {"p": "any", "transfer_cost": 3, "budget": 4},
    "The cheapest": GIVEN | {"p": "any", "transfer_cost": 3, "objective": "cost", "max_time": 40},
    "Capacities": GIVEN | {"transfer_capacity": 1},
}


def solving(method, **arguments):
    return lambda problem: solve(problem, method=method, starts=1, jobs=1, **arguments)


def formulation(name):
    return [solving(name), lambda problem: export(problem, "model.mps", model=name)]


def studied(problem):
    assert study(problem, methods="descent", seeds=1, starts=1).runs[0].objective is not None


USES = {
    "`hybrid`": [solving("hybrid")],
    "Heuristics": [solving(method) for method in PARAMETERS],
    "`p-median`": formulation("p-median"),
    "`flow`": formulation("flow"),
    "Certificates": [solving("hybrid", certificate=True)],
    "`check`, `study`": [lambda problem: check(problem, solve(problem)), studied],
    "Sweeps": [lambda problem: tradeoff(problem, question="transfer-points", p=[1, 2], jobs=1)],
    "Fairness": [lambda problem: tradeoff(problem, question="fairness", jobs=1)],
}


def readme_table():
    section = (
        (ROOT / "README.md").read_text("utf-8").partition("## What supports what")[2].partition("\n## ")[0]
    )
    header, _, *rows = (
        line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("|")
    )
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def answer(use, problem):
    try:
        use(problem)
    except InputError as error:
        assert "support" in str(error)
        return "no"
    return "yes"


@pytest.mark.parametrize("row", readme_table(), ids=lambda row: "-".join(re.findall(r"\w+", row)[:2]))
def test_a_row_of_the_table_is_true(row, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (arguments,) = (own for start, own in PROBLEMS.items() if row.startswith(start))
    fast_leg = {"fast_speed": 240} if "flights" in row else {}
    network = Network.from_points(PLACES, geographic=True, speed=60, **fast_leg)
    problem = Problem(network, alpha=0.5, **arguments)
    found = {column: {answer(use, problem) for use in uses} for column, uses in USES.items()}
    assert found == {column: {said} for column, said in readme_table()[row].items()}


@pytest.mark.parametrize("objective", ["minimax", "coverage", "cost"])
def test_capacities_are_for_total_time_only(objective):
    others = {"objective": objective, "within": 9, "max_time": 9, "transfer_cost": 1}
    with pytest.raises(InputError, match="minisum only"):
        Problem(
            Network.from_points(PLACES),
            transfer_capacity=1,
            budget=None if objective == "cost" else 1,
            **GIVEN,
            **others,
        )
