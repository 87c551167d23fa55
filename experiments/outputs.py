"""Seconds from a solved plan to the last file of `--out`, for generated inputs of a million places.

Run as `python -m experiments.outputs [points] [roads] [--size N] [--keep FOLDER]`. The sites are given, so
that no search is timed. The target is 15 s on two cores, with a report under 10 MB.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from experiments.harness import table
from hybrid import Network, Problem, solve
from hybrid.model.geography import RoadCourses
from hybrid.model.roads import RoadTimes

FACILITIES = 30
TRANSFER_POINTS = 70
CLUSTERS = 60


def points(size: int, rng: np.random.Generator) -> Network:
    """Clustered points with names. Every coordinate and weight has all its digits, which is the slowest."""
    cluster = rng.integers(0, CLUSTERS, size)
    spreads = rng.uniform(8, 45, (CLUSTERS, 1))
    xy = rng.uniform(0, 1000, (CLUSTERS, 2))[cluster] + spreads[cluster] * rng.normal(size=(size, 2))
    return Network.from_points(xy, weights=rng.lognormal(size=size), ids=[f"P{n}" for n in range(size)])


def roads(size: int, rng: np.random.Generator) -> Network:
    """A grid of streets with demand at every junction. Every twentieth street is three times as fast."""
    side = math.isqrt(size)
    junction = np.arange(side * side).reshape(side, side)
    xy = np.column_stack(np.divmod(junction.ravel(), side)) + rng.uniform(-0.3, 0.3, (side * side, 2))
    tails = np.append(junction[:, :-1], junction.T[:, :-1])
    heads = np.append(junction[:, 1:], junction.T[:, 1:])
    speeds = np.tile(np.where(np.arange(side) % 20, 1.0, 3.0).repeat(side - 1), 2)
    lengths = np.linalg.norm(xy[tails] - xy[heads], axis=1)
    graph = coo_array((lengths / speeds, (tails, heads)), (side * side,) * 2)
    network = Network.from_edges(graph, weights=rng.lognormal(size=side * side))
    assert isinstance(network.times, RoadTimes), "so few junctions become a matrix"
    return replace(
        network,
        demand_coordinates=xy,
        site_coordinates=xy,
        roads=xy[np.column_stack([tails, heads])],
        road_courses=RoadCourses(xy, times=network.times),
    )


INPUTS: dict[str, Callable[[int, np.random.Generator], Network]] = {"points": points, "roads": roads}


def measured(name: str, size: int, folder: Path) -> list[Any]:
    rng = np.random.default_rng(0)
    network = INPUTS[name](size, rng)
    chosen = rng.choice(len(network.site_ids), FACILITIES + TRANSFER_POINTS, replace=False)
    sites = [network.site_ids[site] for site in chosen]
    problem = Problem(
        network,
        p=TRANSFER_POINTS,
        facilities=sites[:FACILITIES],
        transfer_points=sites[FACILITIES:],
        alpha=0.3,
    )
    result = solve(problem, method="descent", starts=1)
    began = time.perf_counter()
    began_working = time.process_time()
    result.summary()
    files = result.save(folder)
    seconds = time.perf_counter() - began
    working = time.process_time() - began_working
    megabytes = {file.name: file.stat().st_size / 1e6 for file in files}
    return [
        name,
        f"{len(network.weights):,}",
        seconds,
        working,
        megabytes["report.html"],
        sum(megabytes.values()),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", help=f"any of {', '.join(INPUTS)} (default: all)")
    parser.add_argument("--size", type=int, default=1_000_000, help="the number of places")
    parser.add_argument("--keep", type=Path, help="a folder to leave the files in")
    arguments = parser.parse_args()
    if unknown := set(arguments.inputs) - set(INPUTS):
        parser.error(f"no such input: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as temporary:
        home = arguments.keep or Path(temporary)
        rows = (measured(name, arguments.size, home / name) for name in arguments.inputs or INPUTS)
        table(["Input", "Places", "Seconds", "CPU seconds", "Report MB", "All files MB"], rows)


if __name__ == "__main__":
    main()
