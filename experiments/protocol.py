"""How good and how fast the minisum heuristics are."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from experiments.harness import Case, cases, load, main, table, timed, warm_up
from experiments.proofs import five_facilities
from hybrid.settings.methods import MethodName
from hybrid.solver.solve import solve

STARTS: dict[MethodName, int] = {"descent": 100, "annealing": 10, "tabu": 10, "genetic": 10}
SEED = 20_260  # The defaults were tuned on seeds below 100.


def protocol(data: Path) -> None:
    """The paper's protocol on its 94 cases. Its seconds are means for one run, on a Pentium 4."""
    published = cases("paper")
    groups = {
        "1 (MLTP, q = 1)": [case for case in published if case.fixed and case.q == 1],
        "2 (MLTP, q = 5)": [case for case in published if case.fixed and case.q == 5],
        "3 (FTPLP, q = 1)": [case for case in published if not case.fixed],
    }
    header = ["Table", "Method", "Runs", "Best is optimal", "Optimal runs %", "Mean gap %", "Seconds a run"]
    rows = (
        [name, method, starts, *_protocol_row(data, group, method)]
        for name, group in groups.items()
        for method, starts in STARTS.items()
    )
    table([*header, "Paper's seconds"], rows)


def _protocol_row(data: Path, group: list[Case], method: MethodName) -> list[Any]:
    results = [
        solve(case.load(data), method=method, starts=STARTS[method], seed=SEED, jobs=1) for case in group
    ]
    runs = [(case, start) for case, result in zip(group, results, strict=True) for start in result.starts]
    theirs = [float(text) for case in group if (text := case.row.get(f"{method}_seconds"))]
    hits = sum(case.reached(result.objective) for case, result in zip(group, results, strict=True))
    return [
        f"{hits} of {len(group)}",
        100 * statistics.fmean(case.reached(start.value) for case, start in runs),
        round(100 * statistics.fmean(start.value / case.optimum - 1 for case, start in runs), 4) + 0.0,
        statistics.fmean(start.seconds for _, start in runs),
        statistics.fmean(theirs) if theirs else None,
    ]


def five(data: Path) -> None:
    """FTPLP with five facilities and α = 0.8, with at most 5 s a case."""
    wanted = five_facilities()

    def rows() -> Iterator[list[Any]]:
        for method in ("descent", "tabu"):
            runs = [(case, solve(case.load(data), method=method, time_limit=5, seed=SEED)) for case in wanted]
            yield [
                method,
                f"{sum(case.reached(result.objective) for case, result in runs)} of {len(runs)}",
                round(100 * max(result.objective / case.optimum - 1 for case, result in runs), 4),
                statistics.fmean(result.history[-1].seconds for _, result in runs),
                statistics.fmean(result.seconds for _, result in runs),
            ]

    table(["Method", "Optimal", "Worst gap %", "Mean seconds to best", "Mean seconds"], rows())


def jobs(data: Path) -> None:
    """Starts a second with one job and with two, as the best of three tries."""
    wanted: list[tuple[Case, MethodName, int]] = [
        (Case("pcb3038", "minisum", False, 200, 0, 1.0), "descent", 400),
        (Case("pmed37", "minisum", True, 5, 80, 0.8), "descent", 2000),
        (Case("pmed37", "minisum", True, 5, 80, 0.8), "annealing", 60),
        (Case("pmed37", "minisum", True, 5, 80, 0.8), "tabu", 60),
        (Case("pmed37", "minisum", False, 5, 80, 0.8), "descent", 20),
    ]

    def row(case: Case, method: MethodName, starts: int) -> list[Any]:
        problem = case.problem(load(data, case.instance))

        def rate(count: int) -> float:
            return starts / timed(lambda: solve(problem, method=method, starts=starts, jobs=count))[1]

        one, two = (max(rates) for rates in zip(*[(rate(1), rate(2)) for _ in range(3)], strict=True))
        kind = "p = 0" if not case.p else "MLTP" if case.fixed else "FTPLP"
        return [f"{case.instance}, {kind}", method, one, two, two / one]

    table(["Case", "Method", "One job", "Two jobs", "Ratio"], (row(*entry) for entry in wanted))


if __name__ == "__main__":
    warm_up(methods=STARTS)
    main(__doc__, {part.__name__: part for part in (protocol, five, jobs)})
