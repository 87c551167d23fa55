"""The whole command on wide problems, which choose a few sites among very many. Each run is a process."""

import argparse
import json
import statistics
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.harness import Value, table
from experiments.reference import reference
from experiments.scale import command, write_roads

HEADER = ["Case", "Asked %", "Objective", "Bound", "Above best %", "Gap %", "Seconds", "Solve s", "Peak GB"]
CLUSTERS = 50
REFERENCE_ROUNDING = 1e-5  # The best known values are rounded, by up to this share.
SMOKE_SIZE = 40
SMOKE_COUNT = 3
SMOKE_SECONDS = 1


class Bench(NamedTuple):
    data: Path
    scratch: Path
    """A temporary folder, for generated inputs and for outputs."""
    is_smoke: bool

    def count(self, sites: int) -> int:
        return min(sites, SMOKE_COUNT) if self.is_smoke else sites

    def generated(self, write: Callable[[Path, int], object], size: int) -> Path:
        path = self.scratch / f"{write.__name__}-{size}.csv"
        if not path.exists():
            _apart(write, path, SMOKE_SIZE if self.is_smoke else size)
        return path

    def points(self, size: int) -> list[object]:
        return [self.generated(write_clustered, size)]

    def roads(self, size: int) -> list[object]:
        return [self.generated(write_roads, size), "--format", "edges"]


class Question(NamedTuple):
    name: str
    arguments: Sequence[object]
    time_limit: float = 60
    best_known: float | None = None
    gap: float = 0.0


class Measured(NamedTuple):
    """A run that proves nothing has a bound of 0 and a gap of 1. Its seconds leave out compiling."""

    objective: float
    bound: float
    gap: float
    seconds: float
    solve_seconds: float
    gigabytes: float


def write_clustered(path: Path, size: int) -> None:
    """Towns of very unequal sizes in a square of side 1,000, with weights from 1 to 99."""
    rng = np.random.default_rng(0)
    centres = 1000 * rng.random((CLUSTERS, 2))
    spreads = rng.uniform(5, 40, CLUSTERS)
    shares = rng.pareto(1.5, CLUSTERS) + 1
    town = rng.choice(CLUSTERS, size, p=shares / shares.sum())
    points = centres[town] + rng.normal(size=(size, 2)) * spreads[town, None]
    rows = np.column_stack([np.arange(size), points, rng.integers(1, 100, size)])
    np.savetxt(path, rows, "%d,%.17g,%.17g,%d", header="id,x,y,weight", comments="")


def comoros(bench: Bench) -> Iterator[Question]:
    """Each question stops at its target, and is then asked again for the whole minute."""
    folder = bench.data / "comoros"
    tables = ["--nodes", folder / "junctions.csv.gz", "--demand", folder / "cells.csv.gz"]
    for row in reference("country"):
        arguments = [folder / "roads.csv.gz", *tables, "--access-speed", 5, *row["options"].split()]
        for gap in (float(row["target_gap"]), 0.0):
            name = f"The Comoros, `{row['options']}`"
            yield Question(name, arguments, best_known=float(row["best_known"]), gap=gap)


def open_data(bench: Bench) -> Iterator[Question]:
    folder = bench.data / "comoros"
    files = [folder / "comores-200622.osm.pbf", "--demand", folder / "com_ppp_2020_UNadj.tif"]
    options = ["-q", 12, "-p", 0, "--out", bench.scratch / "plan"]
    yield Question(
        "The Comoros from its .pbf and .tif, q = 12, with every output", [*files, *options], gap=0.005
    )


def two_levels(bench: Bench) -> Iterator[Question]:
    clustered = [*bench.points(10_000), "-q", bench.count(5), "-p", bench.count(30)]
    yield Question("10,000 clustered points, q = 5, p = 30", clustered, gap=0.01)
    board = [bench.data / "tsplib" / "rl5934.tsp", "--rounding", "floor", "-q", 5, "-p", 100, "--alpha", 0.8]
    yield Question("rl5934, q = 5, p = 100, α = 0.8", board, gap=0.01)


def million(bench: Bench) -> Iterator[Question]:
    for name, source, count in (("clustered points", bench.points, 100), ("road junctions", bench.roads, 50)):
        arguments = [*source(1_000_000), "-q", bench.count(count), "-p", 0]
        yield Question(f"A million {name}, q = {count}", arguments, time_limit=180, gap=0.01)


def first_bounds(bench: Bench) -> Iterator[Question]:
    """The standards are shares of the map's side. No plan meets that of coverage for everyone."""
    inputs = (("clustered points", bench.points, 1000), ("road junctions", bench.roads, 30_000))
    for name, source, side in inputs:
        for levels, q, p in (("one level", 20, 0), ("two levels", 5, 30)):
            counts = ["-q", bench.count(q), "-p", bench.count(p)]
            costs = ["-q", "any", "--facility-cost", 5, "-p", *(["any", "--transfer-cost", 1] if p else [0])]
            objectives = {
                "minisum": counts,
                "minimax": counts,
                "coverage": [*counts, "--within", side / 20],
                "cost": [*costs, "--max-time", side / 5],
            }
            for objective, options in objectives.items():
                arguments = [*source(100_000), "--objective", objective, *options]
                yield Question(f"100,000 {name}, {levels}, {objective}", arguments, time_limit=10)


PARTS = {part.__name__: part for part in (comoros, open_data, two_levels, million, first_bounds)}


def _apart(work: Callable[..., Value], *arguments: object) -> Value:
    """Work in a new process. A command's peak memory includes its parent's, so that must stay small."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _measured(question: Question) -> Measured:
    limits = ["--time-limit", question.time_limit, "--gap", question.gap]
    run = command("solve", *question.arguments, *limits, "--json")
    result = json.loads(run.output)
    bound = result["lower_bound"] or 0.0
    if question.best_known is not None and bound > question.best_known * (1 + REFERENCE_ROUNDING):
        raise SystemExit(f"{question.name}: the bound {bound} is above a known plan's value")
    gap = 1.0 if result["gap"] is None else result["gap"]
    seconds = run.seconds - result["stages"].get("compile", 0.0)
    return Measured(result["objective"], bound, gap, seconds, result["seconds"], run.gigabytes)


def measured_apart(question: Question) -> Measured:
    return _apart(_measured, question)


def _row(question: Question, repeats: int) -> list[Any]:
    """Each column is a median of its own."""
    runs = [measured_apart(question) for _ in range(repeats)]
    objective, bound, gap, *costs = map(statistics.median, zip(*runs, strict=True))
    above = None if question.best_known is None else 100 * (objective / question.best_known - 1)
    return [question.name, 100 * question.gap, objective, bound, above, 100 * gap, *costs]


def _smoke_questions(questions: Iterable[Question], bench: Bench) -> Iterator[Question]:
    """Those on generated inputs, as only those can shrink."""
    for question in questions:
        if Path(str(question.arguments[0])).is_relative_to(bench.scratch):
            yield question._replace(name=f"Tiny in place of: {question.name}", time_limit=SMOKE_SECONDS)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder, as experiments/README.md describes it")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=1, help="give the medians of so many runs")
    parser.add_argument("--smoke", action="store_true", help="try only the generated inputs, at tiny sizes")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def main() -> None:
    arguments = _arguments()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.data, Path(folder), arguments.smoke)
        for name in arguments.parts or PARTS:
            print(f"## {name}", flush=True)
            questions = PARTS[name](bench)
            if bench.is_smoke:
                questions = _smoke_questions(questions, bench)
            table(HEADER, (_row(question, arguments.repeats) for question in questions))


if __name__ == "__main__":
    main()
