"""FTPLP on real towns and roads. Reading the files and compiling are not timed."""

import csv
import json
import math
import statistics
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

from experiments.harness import main, table, timed, warm_up
from experiments.reference import reference
from experiments.scale import command
from hybrid import Network, Problem, Result, solve
from hybrid.model.result import ObjectiveName
from hybrid.settings.methods import MethodName

COUNTRIES = ("de", "fr", "jp", "us")
KINDS = tuple(product(((2, 10), (3, 10), (5, 20), (10, 30)), (0.25, 0.8)))  # (q, p) and α.
METHODS: tuple[MethodName, ...] = ("descent", "annealing", "tabu")
SEEDS = range(20_260, 20_265)  # The defaults were tuned on seeds below 100.


class Towns(NamedTuple):
    """A problem on a country's largest towns, with distances in km."""

    country: str
    towns: int
    q: int
    p: int
    alpha: float
    objective: ObjectiveName = "minisum"

    def problem(self, data: Path) -> Problem:
        network = largest_towns(data, self.country, self.towns)
        return Problem(network, p=self.p, q=self.q, alpha=self.alpha, objective=self.objective)


@cache
def largest_towns(data: Path, country: str, towns: int, **options: Any) -> Network:
    with (data / "towns" / f"{country}.csv").open(encoding="utf-8") as file:
        rows = list(islice(csv.DictReader(file), towns))
    points = [(float(row["lon"]), float(row["lat"])) for row in rows]
    return Network.from_points(
        points, weights=[float(row["population"]) for row in rows], geographic=True, **options
    )


def best_known() -> dict[Towns, float]:
    return {
        Towns(
            Path(row["file"]).stem,
            *(int(row["towns"]), int(row["q"]), int(row["p"]), float(row["alpha"])),
            "minimax" if row["objective"] == "minimax" else "minisum",
        ): float(row["best_known"])
        for row in reference("geography")
    }


def solved(data: Path, case: Towns, **arguments: Any) -> tuple[Result, float]:
    problem = case.problem(data)
    result, seconds = timed(lambda: solve(problem, **arguments))
    if (result.lower_bound or 0) > best_known().get(case, math.inf) * (1 + 1e-8):
        raise SystemExit(f"{case} has the bound {result.lower_bound}, above a known plan")
    return result, seconds


def _each(data: Path, wanted: Iterable[Towns]) -> None:
    def rows() -> Iterator[list[Any]]:
        for case in wanted:
            (result, seconds) = solved(data, case)
            known = best_known().get(case)
            values = (None if value is None else f"{value:,.2f}" for value in (result.objective, known))
            yield [*case[:5], *values, result.status == "optimal", round(100 * (result.gap or 0), 4), seconds]

    table(
        ["Country", "Towns", "q", "p", "α", "Objective", "Best known", "Proved", "Gap %", "Seconds"], rows()
    )


def thousand(data: Path) -> None:
    """1,000 towns, with four counts of sites and two values of α, and 60 s a case."""

    def row(name: str, runs: list[tuple[Result, float]]) -> list[Any]:
        seconds = [run[1] for run in runs]
        proved = sum(run[0].status == "optimal" for run in runs)
        worst = round(100 * max(run[0].gap or 0 for run in runs), 4)
        return [name, len(runs), proved, statistics.median(seconds), max(seconds), worst]

    def rows() -> Iterator[list[Any]]:
        every = []
        for country in COUNTRIES:
            runs = [solved(data, Towns(country, 1000, q, p, alpha)) for (q, p), alpha in KINDS]
            every += runs
            yield row(country, runs)
        yield row("all", every)

    table(["Country", "Cases", "Proved", "Median s", "Slowest s", "Worst gap %"], rows())


def thousands(data: Path) -> None:
    sizes = (("fr", 2000), ("de", 3000), ("us", 3000))
    _each(data, (Towns(*size, q, p, 0.25) for q, p in ((1, 20), (5, 30)) for size in sizes))


def minimax(data: Path) -> None:
    wanted = [case for case in best_known() if case.objective == "minimax"]
    others = (("jp", 1000, 3, 10, 0.25), ("fr", 2000, 4, 20, 0.8), ("us", 3000, 5, 30, 0.25))
    _each(data, [*wanted, *(Towns(*case, "minimax") for case in others)])


def all_us_towns(data: Path) -> list[object]:
    return [data / "towns" / "us.csv", "-q", 10, "-p", 50, "--alpha", 0.25]


def largest(data: Path) -> None:
    """The whole command. This part comes first, as a child's peak memory starts at its parent's."""
    roads = data / "roads" / "coquimbo"
    wanted: dict[str, list[object]] = {
        "us.csv, q = 10, p = 50, α = 0.25": [*all_us_towns(data), "--time-limit", 115],
        "Coquimbo, q = 2, p = 5, α = 0.3": [
            *(
                roads / "links.csv",
                "--demand",
                roads / "nodes.csv",
                "--format",
                "edges",
                "--columns",
                "origin=a,destination=b,time=metres,oneway=direction",
            ),
            *("-q", 2, "-p", 5, "--alpha", 0.3, "--time-limit", 57),
        ],
    }

    def rows() -> Iterator[list[Any]]:
        for name, arguments in wanted.items():
            result = json.loads((run := command("solve", *arguments, "--json")).output)
            yield [name, f"{result['objective']:,.2f}", 100 * result["gap"], run.seconds, run.gigabytes]

    table(["Case", "Objective", "Gap %", "Seconds", "Peak GB"], rows())


def searches(data: Path) -> None:
    """The mean excess in % after 3 s on one core, over the plan that `hybrid` finds."""

    def row(case: Towns) -> list[Any]:
        problem = case.problem(data)
        best = solved(data, case)[0]

        def excess(method: MethodName, seed: int) -> float:
            found = solve(problem, method=method, starts=10**6, time_limit=3, jobs=1, seed=seed)
            return 100 * (found.objective / best.objective - 1)

        means = (statistics.fmean(excess(method, seed) for seed in SEEDS) for method in METHODS)
        return [*case[:5], best.status == "optimal", *(f"{mean:z.4f}" for mean in means)]

    known = [case for case in best_known() if case.objective == "minisum" and case.towns <= 3000]
    harder = [Towns("jp", 1798, 10, 30, 0.8), Towns("us", 3000, 10, 50, 0.25)]
    table(["Country", "Towns", "q", "p", "α", "Proved", *METHODS], map(row, known + harder))


if __name__ == "__main__":
    warm_up(methods=("hybrid", *METHODS))
    warm_up("minimax")
    main(__doc__, {part.__name__: part for part in (largest, thousand, thousands, minimax, searches)})
