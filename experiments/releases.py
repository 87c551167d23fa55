"""Times this checkout against another release, by turns: python -m experiments.releases DATA OTHER_PYTHON.

OTHER_PYTHON is the interpreter of an environment with that release. It runs this file, which therefore uses
only the public interface. Each figure is the median of three runs; reading and compiling are left out.
Further arguments pick the groups whose names begin with them.
"""

import csv
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from itertools import islice, product
from pathlib import Path
from subprocess import PIPE
from typing import Any, NamedTuple

import numpy as np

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


def seconds_of(cases: list[Case]) -> float:
    """Every case must be proved, at its optimum if that is known."""
    seconds = 0.0
    for case in cases:
        result = solve(case.problem)
        error = abs(result.objective / (case.optimum or result.objective) - 1)
        if result.status != "optimal" or error > 1e-9:
            raise SystemExit(f"{case} is {result.status} at {result.objective}")
        seconds += result.seconds
    return seconds


def serve(data: Path, group: Group) -> None:
    """Make one pass over the cases for each line that comes in, and answer with its seconds."""
    cases = list(group.cases(data))
    seconds_of(cases[:WARM_UP_CASES])
    print("ready", flush=True)
    for _ in sys.stdin:
        print(seconds_of(cases), flush=True)


def _one_pass(server: "subprocess.Popen[str]") -> float:
    assert server.stdin is not None and server.stdout is not None
    print(file=server.stdin, flush=True)
    return float(server.stdout.readline())


def _row(data: str, other: str, name: str) -> list[Any]:
    """The two sides take turns at every pass, as a shared machine's speed drifts within seconds."""
    passes = GROUPS[name].passes
    with ExitStack() as stack:
        servers = []
        for python in (other, sys.executable):
            line = [python, "-I", __file__, "--serve", data, name]
            server = stack.enter_context(subprocess.Popen(line, stdin=PIPE, stdout=PIPE, text=True))
            assert server.stdout is not None
            server.stdout.readline()  # The first line says that it is ready.
            servers.append(server)
        seconds = np.array([[_one_pass(server) for server in servers] for _ in range(RUNS * passes)])
    theirs, ours = np.median(seconds.reshape(RUNS, passes, 2).mean(axis=1), axis=0)
    return [name, theirs, ours, ours / theirs]


def compare(data: str, other: str, *starts: str) -> None:
    """Time the groups whose names begin with any of `starts`, or all."""
    from experiments.harness import table

    names = [name for name in GROUPS if name.startswith(starts or "")]
    table(["Cases", "Other release, s", "This one, s", "Ratio"], (_row(data, other, name) for name in names))


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve(Path(sys.argv[2]), GROUPS[sys.argv[3]])
    else:
        compare(*sys.argv[1:])
