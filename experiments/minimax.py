"""The minimax objective on OR-Library and TSPLIB: what is proved, and how fast.

MINIMAX_SECONDS sets the time limit of a case (default 60).
"""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from experiments.harness import Case, cases, load, main, table, warm_up
from hybrid.model.result import Result
from hybrid.solver.solve import solve

SECONDS = float(os.environ.get("MINIMAX_SECONDS", 60))
LAST_DIGIT = 0.01  # The TSPLIB values are published to two decimals.


def _proofs(data: Path, chosen: Sequence[Case], target: float) -> None:
    warm_up("minimax")
    times = []
    proved = []

    def rows() -> Iterator[Sequence[Any]]:
        for case in chosen:
            result = solve(case.load(data), time_limit=SECONDS)
            times.append(result.seconds)
            proved.append(case.proved(result))
            values = f"{result.objective:.6g}", f"{result.lower_bound:.6g}"
            yield case.instance, case.q, case.p, case.alpha, *values, proved[-1], result.seconds

    table(("Instance", "q", "p", "α", "Worst time", "Bound", "Proved", "Seconds"), rows())
    in_time = sum(done and seconds < target for done, seconds in zip(proved, times, strict=True))
    table(
        ("Cases", "Proved", f"Proved under {target:g} s", "Median s", "Slowest s", "Total s"),
        [(len(chosen), sum(proved), in_time, median(times), max(times), sum(times))],
    )


def mltp(data: Path) -> None:
    _proofs(data, [case for case in cases("minimax") if case.fixed], target=0.5)


def ftplp(data: Path) -> None:
    _proofs(data, [case for case in cases("minimax") if not case.fixed], target=30)


def p_center_cases(prefix: str) -> list[Case]:
    minimax = (case for case in cases("single-level") if case.objective == "minimax")
    return [case for case in minimax if case.instance.startswith(prefix)]


def p_center(data: Path) -> None:
    _proofs(data, p_center_cases("pmed"), target=2)


def several_facilities(data: Path) -> None:
    """Most of these have no value to compare with; the others are checked against theirs."""
    known = {case[:6]: case for case in cases("minimax")}
    chosen = []
    for q, alpha, instances in ((3, 0.4, 10), (5, 0.8, 40)):
        for name in (f"pmed{number + 1}" for number in range(instances)):
            case = Case(name, "minimax", False, q, load(data, name, "none").default_p or 0, alpha)
            chosen.append(known.get(case[:6], case))
    _proofs(data, chosen, target=60)


def reached_at(case: Case, result: Result) -> float | None:
    if (result.lower_bound or 0) > case.optimum + LAST_DIGIT:
        raise SystemExit(f"{case[:7]} disagrees with the bound {result.lower_bound}")
    return next((step.seconds for step in result.history if round(step.value, 2) <= case.optimum), None)


def plane(name: str, data: Path) -> None:
    warm_up("minimax")
    chosen = p_center_cases(name)
    reached = []
    proved = []

    def rows() -> Iterator[Sequence[Any]]:
        for case in chosen:
            result = solve(case.load(data), time_limit=SECONDS)
            if (seconds := reached_at(case, result)) is not None:
                reached.append(seconds)
            proved.append(result.status == "optimal")
            values = (f"{value:.2f}" for value in (case.optimum, result.objective, result.lower_bound))
            yield name, case.q, *values, seconds, proved[-1], result.seconds

    table(("Instance", "Sites", "Published", "Found", "Bound", "Reached at s", "Proved", "Seconds"), rows())
    table(
        ("Cases", "Limit s", "Reached", "Median s to reach", "Slowest s to reach", "Proved"),
        [
            (
                len(chosen),
                SECONDS,
                len(reached),
                *([median(reached), max(reached)] if reached else [None] * 2),
                sum(proved),
            )
        ],
    )


if __name__ == "__main__":
    main(
        __doc__,
        {
            "mltp": mltp,
            "ftplp": ftplp,
            "p-center": p_center,
            "several": several_facilities,
            "u1060": partial(plane, "u1060"),
            "u1817": partial(plane, "u1817"),
        },
    )
