"""Times this checkout against another release, by turns: python -m experiments.releases DATA OTHER_PYTHON.

OTHER_PYTHON is the interpreter of an environment with that release. It runs this file, which therefore uses
only the public interface. Each figure is the median of three runs; reading and compiling are left out.
"""

import csv
import json
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

from hybrid import Network, Problem, read, solve

RUNS = 3
WARM_UP_CASES = 5  # These load the kernels, and are then solved again.
TOWNS = 1000


class Case(NamedTuple):
    problem: Problem
    optimum: float | None


class Group(NamedTuple):
    cases: Callable[[Path], Iterator[Case]]
    passes: int
    """How many passes over the cases make a run long enough to time."""


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        yield from csv.DictReader(file)


def _reference(table: str) -> Iterator[dict[str, str]]:
    return _rows(Path(__file__).parent / "reference" / f"{table}.csv")


def _orlib(table: str, wanted: dict[str, str], data: Path) -> Iterator[Case]:
    network_of = cache(lambda name: read(data / "orlib" / f"{name}.txt"))
    objective: Any = "minimax" if table == "minimax" else "minisum"
    for row in _reference(table):
        if wanted.items() <= row.items():
            network = network_of(row["instance"])
            q = int(row["q"])
            existing = network.site_ids[:q] if row["fixed"] == "yes" else ()
            alpha = float(row["alpha"])
            problem = Problem(
                network, p=int(row["p"]), q=q, facilities=existing, alpha=alpha, objective=objective
            )
            yield Case(problem, float(row["optimum"]))


def _towns(data: Path) -> Iterator[Case]:
    for country in ("de", "fr", "jp", "us"):
        rows = list(islice(_rows(data / "towns" / f"{country}.csv"), TOWNS))
        points = [(float(row["lon"]), float(row["lat"])) for row in rows]
        network = Network.from_points(
            points, weights=[float(row["population"]) for row in rows], geographic=True
        )
        for (q, p), alpha in product(((2, 10), (3, 10), (5, 20)), (0.25, 0.8)):
            yield Case(Problem(network, p=p, q=q, alpha=alpha), None)


def _pmedcap(data: Path) -> Iterator[Case]:
    for row in _reference("capacities"):
        if "pmedcap" in row["file"]:
            yield Case(Problem(read(data / row["file"]), p=0), float(row["optimum"]))


GROUPS = {
    "Tables 1 and 2 (MLTP)": Group(partial(_orlib, "paper", {"fixed": "yes"}), 10),
    "Table 3 (FTPLP, q = 1)": Group(partial(_orlib, "paper", {"fixed": "no"}), 10),
    "FTPLP on 1,000 towns, with 2 to 5 facilities": Group(_towns, 1),
    "pmedcap": Group(_pmedcap, 2),
    "FTPLP, q = 5, α = 0.8": Group(partial(_orlib, "minisum", {"fixed": "no", "q": "5", "alpha": "0.8"}), 1),
    "Minimax MLTP": Group(partial(_orlib, "minimax", {"fixed": "yes"}), 3),
    "Minimax FTPLP": Group(partial(_orlib, "minimax", {"fixed": "no"}), 1),
}


def seconds_of(data: Path, group: Group) -> float:
    """Every case must be proved, at its optimum if that is known."""
    cases = list(group.cases(data))
    seconds = []
    for case in cases[:WARM_UP_CASES] + cases * group.passes:
        result = solve(case.problem)
        if (
            result.status != "optimal"
            or abs(result.objective / (case.optimum or result.objective) - 1) > 1e-9
        ):
            raise SystemExit(f"{case} is {result.status} at {result.objective}")
        seconds.append(result.seconds)
    return sum(seconds[WARM_UP_CASES:]) / group.passes


def compare(data: str, other: str) -> None:
    from experiments.harness import table

    def run(python: str, name: str) -> float:
        return float(json.loads(subprocess.check_output([python, "-I", __file__, "--one", data, name])))

    def row(name: str) -> list[Any]:
        turns = [(run(other, name), run(sys.executable, name)) for _ in range(RUNS)]
        theirs, ours = map(statistics.median, zip(*turns, strict=True))
        return [name, theirs, ours, ours / theirs]

    table(["Cases", "Other release, s", "This one, s", "Ratio"], map(row, GROUPS))


if __name__ == "__main__":
    if sys.argv[1] == "--one":
        print(json.dumps(seconds_of(Path(sys.argv[2]), GROUPS[sys.argv[3]])))
    else:
        compare(*sys.argv[1:])
