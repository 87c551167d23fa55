"""The paper's flow model: Table 3 with and without a warm start, and beside the two models it improves on."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from exact.formulations.flow import flow_model
from exact.formulations.forms import FlowForm
from exact.mip import solve_mip
from experiments import harness
from experiments.rival_models import path_model, three_flow_model
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.solver.solve import solve

# Among those that the paper solved soonest.
TABLE_3_CASES = {("pmed4", 0.4), ("pmed4", 0.6), ("pmed5", 0.4), ("pmed5", 0.6), ("pmed5", 0.8)}
TABLE_3_SOLVER, TABLE_3_SECONDS = "highs", 600
HYBRID_REPEATS = 5

MODELS = {
    "flow (the paper)": flow_model,
    "Narula and Ogbu (reconstruction)": three_flow_model,
    "Berman et al. (reconstruction)": path_model,
}
SIZES, MODEL_SECONDS = (20, 30, 40, 50), 400


def table3(data: Path) -> None:
    harness.warm_up()
    chosen = [
        case
        for case in harness.cases(data, "paper")
        if not case.fixed and (case.instance, case.alpha) in TABLE_3_CASES
    ]
    print(
        f"\nEach solve has one core. The two of flow ({TABLE_3_SOLVER}) run side by side. "
        f"The time of hybrid is the median of {HYBRID_REPEATS}."
    )
    harness.table(
        [
            "Instance",
            "α",
            "Optimum",
            "All proved",
            "flow, cold (s)",
            "flow, warm (s)",
            "hybrid (s)",
            "Speed-up over the faster",
            "The paper, Pentium 4 (s)",
        ],
        (_table3_row(case, data) for case in chosen),
    )


def _table3_row(case: harness.Case, data: Path) -> list[Any]:
    def run(**arguments: Any) -> tuple[float, bool]:
        result, seconds = harness.timed(
            partial(solve, case.load(data), jobs=1, time_limit=TABLE_3_SECONDS, **arguments)
        )
        return seconds, case.proved(result)

    with ThreadPoolExecutor(2) as pool:
        flows = list(
            pool.map(lambda warm: run(method="flow", solver=TABLE_3_SOLVER, warm_start=warm), (False, True))
        )
    hybrid = sorted(run() for _ in range(HYBRID_REPEATS))[HYBRID_REPEATS // 2]
    (cold, warm, fast), proved = zip(*flows, hybrid, strict=True)
    known = [case.instance, case.alpha, case.row["optimum"]]
    return [*known, all(proved), cold, warm, fast, min(cold, warm) / fast, case.row["cplex_seconds"]]


def comparison(data: Path) -> None:
    print(
        f"\nThe first n nodes of pmed1, with p = 2, q = 1 and α = 0.8. Each model gets {MODEL_SECONDS} s of "
        "SCIP's plain branch and bound, facilities first, with no hint. Its LP gets as long in HiGHS."
    )
    times = harness.load(data, "pmed1").times.block()
    problems = (Problem(Network.from_matrix(times[:n, :n]), p=2, q=1) for n in SIZES)
    harness.table(
        [
            "n",
            "Model",
            "Binaries",
            "Continuous",
            "Rows",
            "LP bound",
            "Final bound",
            "Optimum",
            "Proved",
            "Seconds",
        ],
        (row for problem in problems for row in _comparison_rows(problem)),
    )


def _comparison_rows(problem: Problem) -> Iterator[list[Any]]:
    """A model that contradicts the optimum from `hybrid` is fatal."""
    optimum, legs = solve(problem).objective, FlowForm(problem.instance).legs
    for name, build in MODELS.items():
        model = build(legs)
        mip, facilities = model.mip(), model.variables["y"].positions
        relaxed = solve_mip(
            mip._replace(integer=mip.integer & False),
            solver="highs",
            seconds=MODEL_SECONDS,
            stop=lambda: False,
        ).bound
        outcome, seconds = harness.timed(
            partial(solve_mip, mip, seconds=MODEL_SECONDS, stop=lambda: False, plain_branching=facilities)
        )
        value = math.inf if outcome.values is None else mip.cost @ outcome.values
        if outcome.bound > optimum * (1 + 1e-6) or value < optimum * (1 - 1e-6):
            raise SystemExit(f"{name} gives {outcome.bound} to {value}, but the optimum is {optimum}")
        size = (mip.integer.sum(), (~mip.integer).sum(), len(mip.row_lower))
        bounds = (
            f"{bound:.1f}" if bound > -math.inf else "none" for bound in (relaxed, outcome.bound, optimum)
        )
        proved = bool(value <= outcome.bound * (1 + 1e-6))
        yield [len(legs.weights), name, *(f"{count:,}" for count in size), *bounds, proved, seconds]


if __name__ == "__main__":
    harness.main(__doc__, {"table3": table3, "comparison": comparison})
