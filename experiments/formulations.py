"""The paper's formulations with and without a warm start, and its flow model beside two older ones."""

import math
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from exact.formulations.flow import flow_model
from exact.formulations.forms import FlowForm
from exact.mip import solve_mip
from experiments import harness
from experiments.rival_models import path_model, three_flow_model
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.solver.solve import solve, still_running

# Among those that the paper solved soonest.
TABLE_3_CASES = {("pmed4", 0.4), ("pmed4", 0.6), ("pmed5", 0.4), ("pmed5", 0.6), ("pmed5", 0.8)}
LARGER_CASES = {(f"pmed{number}", "minisum", False, 1) for number in range(6, 11)}
LONGEST_SECONDS = 600
REPEATS = 5
COLD_CAP = 30

MODELS = {
    "flow (the paper)": flow_model,
    "Narula and Ogbu (reconstruction)": three_flow_model,
    "Berman et al. (reconstruction)": path_model,
}
SIZES = (20, 30, 40, 50)
MODEL_SECONDS = 400


def table3(data: Path) -> None:
    """All of Table 3, and the same problem at n = 200."""
    wanted = [case for case in harness.cases("paper") if not case.fixed]
    wanted += [case for case in harness.cases("minisum") if case[:4] in LARGER_CASES]
    harness.warm_up()
    print(f"\nEach solve has one core. A time is the median of {REPEATS}.")
    header = ["Instance", "α", "Optimum", "Proved", "Binaries left", "Arcs left", "Seconds"]
    harness.table([*header, "The paper, Pentium 4 (s)"], (_table3_row(case, data) for case in wanted))


def _table3_row(case: harness.Case, data: Path) -> list[Any]:
    seconds, result = _typical(case, data, method="flow")
    assert result.reduction is not None
    sites, sites_removed, arcs, arcs_removed = result.reduction
    left = f"{sites - sites_removed} of {sites}", f"{arcs - arcs_removed:,} of {arcs:,}"
    known = case.instance, case.alpha, case.row["optimum"]
    return [*known, case.proved(result), *left, seconds, case.row.get("cplex_seconds")]


def unreduced(data: Path, name: str, **arguments: bool) -> None:
    """Five cases of Table 3 on the whole model, beside the reduced one and `hybrid`."""

    def row(case: harness.Case) -> list[Any]:
        whole, first = timed_solve(case, data, method="flow", **arguments)
        (warm, second) = _typical(case, data, method="flow")
        (fast, third) = _typical(case, data)
        results = first, second, third
        return [case.instance, case.alpha, all(map(case.proved, results)), whole, warm, whole / warm, fast]

    harness.warm_up()
    print(f"\nEach solve has one core. The times of warm and hybrid are medians of {REPEATS}.")
    harness.table(
        ["Instance", "α", "All proved", f"flow, {name} (s)", "flow, warm (s)", "Speed-up", "hybrid (s)"],
        (
            row(case)
            for case in harness.cases("paper")
            if not case.fixed and (case.instance, case.alpha) in TABLE_3_CASES
        ),
    )


def tables12(data: Path) -> None:
    """The p-median model, warm and cold, by size."""
    by_size: dict[int, list[harness.Case]] = {}
    for case in harness.cases("paper"):
        if case.fixed:
            by_size.setdefault(len(harness.load(data, case.instance).weights), []).append(case)
    harness.warm_up()
    print(
        f"\nEach solve has one core. A warm time is the median of {REPEATS}. A cold solve is stopped at "
        f"{COLD_CAP} times that, and then counts as {COLD_CAP} times slower."
    )
    header = ["n", "Cases", "Proved warm", "Median warm (s)", "Slowest warm (s)", "Cold stopped"]
    harness.table(
        [*header, "Least speed-up", "Median speed-up", "Cases with 10 or more"],
        ([size, *_tables12_row(cases, data)] for size, cases in by_size.items()),
    )


def _tables12_row(cases: list[harness.Case], data: Path) -> list[Any]:
    warm = []
    ratios = []
    proved = 0
    stopped = 0
    for case in cases:
        seconds, result = _typical(case, data, method="p-median")
        cold, rival = timed_solve(
            case, data, method="p-median", warm_start=False, time_limit=COLD_CAP * seconds
        )
        proved = proved + case.proved(result)
        stopped = stopped + (not case.proved(rival))
        warm.append(seconds)
        ratios.append(min(cold / seconds, COLD_CAP))
    speed_ups = min(ratios), median(ratios), sum(ratio >= 10 for ratio in ratios)
    return [len(cases), proved, median(warm), max(warm), stopped, *speed_ups]


def timed_solve(case: harness.Case, data: Path, **arguments: Any) -> tuple[float, Result]:
    """Starting OR-Tools' process is left out, and so is waiting for an earlier solve that was stopped."""
    while still_running():
        time.sleep(0.05)
    solve(Problem(Network.from_matrix([[0, 1], [1, 0]]), p=0, q=1), method="p-median", warm_start=False)
    arguments = {"jobs": 1, "time_limit": LONGEST_SECONDS} | arguments
    result, seconds = harness.timed(partial(solve, case.load(data), **arguments))
    return seconds, result


def _typical(case: harness.Case, data: Path, **arguments: Any) -> tuple[float, Result]:
    solves = (timed_solve(case, data, **arguments) for _ in range(REPEATS))
    return sorted(solves, key=lambda own: own[0])[REPEATS // 2]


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
    optimum = solve(problem).objective
    legs = FlowForm(problem.instance).legs
    for name, build in MODELS.items():
        model = build(legs)
        mip = model.mip()
        facilities = model.variables["y"].positions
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
    harness.main(
        __doc__,
        {
            "table3": table3,
            "cold": partial(unreduced, name="cold", warm_start=False),
            "hint": partial(unreduced, name="hint alone", reduce=False),
            "tables12": tables12,
            "comparison": comparison,
        },
    )
