"""How fast the hybrid method proves minisum optima. Reading the file and compiling are not timed."""

import statistics
from collections.abc import Iterable, Iterator
from itertools import groupby, product
from pathlib import Path
from typing import Any

from experiments.harness import Case, cases, load, main, table, timed, warm_up
from hybrid.model.result import Result
from hybrid.solver.solve import solve

Solved = tuple[Case, Result, float]
SUMMARY = ["Cases", "Proved", "Total s", "Median s", "Slowest s", "Slowest case", "Worst gap %"]


def solved(data: Path, wanted: Iterable[Case], **arguments: Any) -> Iterator[Solved]:
    for case in wanted:
        problem = case.load(data)
        result, seconds = timed(lambda: solve(problem, **arguments))  # noqa: B023
        yield case, result, seconds


def summary(runs: Iterable[Solved]) -> list[Any]:
    runs = list(runs)
    seconds = [run[2] for run in runs]
    slowest = max(runs, key=lambda run: run[2])[0]
    return [
        len(runs),
        sum(case.proved(result) for case, result, _ in runs),
        sum(seconds),
        statistics.median(seconds),
        max(seconds),
        f"{slowest.instance}, α = {slowest.alpha:g}" if slowest.p else slowest.instance,
        max(0.0 if result.status == "optimal" else 100 * (result.gap or 1) for _, result, _ in runs),
    ]


def or_library(data: Path, numbers: Iterable[int], qs: Iterable[int], alphas: Iterable[float]) -> list[Case]:
    return [
        Case(f"pmed{number}", "minisum", False, q, load(data, f"pmed{number}").default_p or 0, alpha)
        for q, alpha, number in product(qs, alphas, numbers)
    ]


def paper(data: Path) -> None:
    """The paper's cases and the larger ones of the same kinds, on one core."""
    published = cases("paper")
    further = [case for case in cases("minisum") if case.instance.startswith("pmed")]
    groups = {
        "Tables 1 and 2 (MLTP)": [case for case in published if case.fixed],
        "Table 3 (FTPLP, q = 1)": [case for case in published if not case.fixed],
        "MLTP, n = 900": [case for case in further if case.fixed],
        "FTPLP, q = 1, n = 200 to 900": [case for case in further if not case.fixed and case.q == 1],
        "FTPLP, q = 1, n = 900, α = 0.2 to 0.8": or_library(
            data, (38, 39, 40), [1], [k / 10 for k in range(2, 9)]
        ),
    }
    table(
        ["Problem", *SUMMARY],
        ([name, *summary(solved(data, group, jobs=1))] for name, group in groups.items()),
    )


def five_facilities() -> list[Case]:
    return [case for case in cases("minisum") if not case.fixed and (case.q, case.alpha) == (5, 0.8)]


def five(data: Path) -> None:
    table(["Problem", *SUMMARY], [["FTPLP, q = 5, α = 0.8", *summary(solved(data, five_facilities()))]])


def grid(data: Path) -> None:
    wanted = or_library(data, range(1, 16), (2, 3, 5, 10), (0.2, 0.4, 0.6, 0.8))
    by_q = groupby(solved(data, wanted), key=lambda run: run[0].q)
    table(["q", *SUMMARY], ([q, *summary(runs)] for q, runs in by_q))


def medians(data: Path) -> None:
    wanted = [case for case in median_cases() if case.instance.startswith("pmed")]
    table(["Problem", *SUMMARY], [["OR-Library p-median", *summary(solved(data, wanted))]])


def tsplib(data: Path) -> None:
    _against_published(
        data, [case for case in median_cases() if case.instance in ("rl1304", "u1432", "pcb3038")]
    )


def rl5934(data: Path) -> None:
    _against_published(data, [case for case in median_cases() if case.instance == "rl5934" and case.q >= 300])


def _against_published(data: Path, wanted: list[Case]) -> None:
    rows = (
        [
            case.instance,
            case.q,
            case.proved(result),
            100 * (result.objective / case.optimum - 1),
            100 * (result.gap or 0.0),
            seconds,
            case.row["published_seconds"],
        ]
        for case, result, seconds in solved(data, wanted, time_limit=120)
    )
    table(["Instance", "Sites", "Proved", "Above optimum %", "Gap %", "Seconds", "Published seconds"], rows)


def median_cases() -> list[Case]:
    return [case for case in cases("single-level") if case.objective == "minisum"]


if __name__ == "__main__":
    warm_up()
    main(__doc__, {part.__name__: part for part in (paper, five, grid, medians, tsplib, rl5934)})
