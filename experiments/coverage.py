"""Maximal covering on the census blocks of four cities (Máximo, Nascimento and Carvalho).

The part `spopt` needs the `experiments` extra.
"""

import gzip
import time
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments.harness import cell, main, seconds_to, table, timed
from experiments.reference import reference
from hybrid import Network, Problem, Result, solve
from hybrid.core.arrays import Floats
from hybrid.model.points import EARTH_RADIUS_KM

PUBLISHED_RADIUS_M = 6_378_100  # Of the sphere on which the published values were found.
SECONDS = 30
RACES = (("NewYork", 50), ("NewYork", 80), ("Bronx", 70))
RACE_SECONDS = 60


class Benchmark(NamedTuple):
    path: Path
    q: int
    within: float
    """In kilometres on the product's own sphere."""
    covered: float
    """The best published value. Not all are proved."""

    @property
    def city(self) -> str:
        return self.path.name.partition(".")[0]

    def problem(self, network: Network) -> Problem:
        return Problem(network, p=0, q=self.q, objective="coverage", within=self.within)


def benchmarks(data: Path) -> list[Benchmark]:
    scale = EARTH_RADIUS_KM / PUBLISHED_RADIUS_M
    return [
        Benchmark(data / row["file"], int(row["q"]), scale * float(row["radius_m"]), float(row["covered"]))
        for row in reference("coverage")
    ]


@cache
def read_city(path: Path) -> Network:
    """A section of latitudes and longitudes, then one of demands."""
    text = gzip.decompress(path.read_bytes()).decode().partition("NODE_COORD_SECTION")[2]
    places, demands = (
        np.array(part.split(), float) for part in text.partition("EOF")[0].split("DEMAND_SECTION")
    )
    return Network.from_points(places.reshape(len(demands), 2)[:, ::-1], weights=demands, geographic=True)


def warm_up() -> None:
    """Load the kernels, so that no measurement includes it."""
    toy = Network.from_points(np.random.default_rng(0).random((400, 2)))
    solve(Problem(toy, p=0, q=25, objective="coverage", within=0.1), time_limit=2)


def solved(case: Benchmark, limit: float) -> tuple[Result, float]:
    """The result and all the demand. A bound that contradicts the published plan is fatal."""
    network = read_city(case.path)
    result = solve(case.problem(network), time_limit=limit)
    demand = float(network.weights.sum())
    if (most := demand - (result.lower_bound or 0.0)) < case.covered * (1 - 1e-9):
        raise SystemExit(f"{case.city}, q = {case.q}: the bound {most} is under a published plan")
    return result, demand


def published(data: Path) -> None:
    """Every published value. The bound's distance from the plan is a share of all the demand."""

    def row(case: Benchmark) -> list[Any]:
        result, demand = solved(case, SECONDS)
        covered = demand - result.objective
        bound = result.lower_bound or 0.0
        return [
            case.city,
            case.q,
            case.covered,
            covered,
            round(100 * (1 - covered / case.covered), 4),
            *(seconds_to(result, demand - share * case.covered) for share in (0.9995, 1)),
            round(100 * (result.objective - bound) / demand, 2),
            result.status == "optimal",
        ]

    header = ["City", "q", "Published", "Covered", "Short by %", "Seconds to 0.05%", "Seconds to match"]
    table([*header, "Bound %", "Proved"], map(row, benchmarks(data)))


def _spopt(case: Benchmark, times: Floats, weights: Floats, cap: float) -> tuple[float, float, float]:
    """The demand that its plan leaves out, and the seconds to build and to solve its model."""
    import pulp
    from spopt.locate import MCLP

    began = time.perf_counter()
    model = MCLP.from_cost_matrix(times, weights, case.within, case.q)
    built = time.perf_counter()
    try:
        model.solve(pulp.HiGHS(msg=False, gapRel=0, threads=1, timeLimit=cap), results=False)
        opened = np.array([variable.value() or 0.0 for variable in model.fac_vars]) > 0.5
    except RuntimeError:  # spopt's way of saying that there is no solution yet.
        opened = np.zeros(times.shape[1], bool)
    ended = time.perf_counter()
    if opened.sum() > case.q:
        raise SystemExit(f"spopt opened {opened.sum()} sites in {case.city}, not {case.q}")
    return float(weights[~(times[:, opened] <= case.within).any(axis=1)].sum()), built - began, ended - built


class Raced(NamedTuple):
    uncovered: float
    """By spopt's plan. The next three are spopt's too."""
    building: float
    solving: float
    capped: bool
    as_good: float
    """Our seconds to a plan as good."""
    result: Result


def race(case: Benchmark, times: Floats, weights: Floats, cap: float) -> Raced:
    """From one distance matrix, on one core: spopt's MCLP with HiGHS, and then the product."""
    uncovered, building, solving = _spopt(case, times, weights, cap)
    result, seconds = timed(
        lambda: solve(case.problem(Network.from_matrix(times, weights=weights)), time_limit=cap, jobs=1)
    )
    as_good = seconds - result.seconds + seconds_to(result, uncovered)
    return Raced(uncovered, building, solving, solving >= cap, as_good, result)


def spopt(data: Path) -> None:
    def row(case: Benchmark) -> list[Any]:
        city = read_city(case.path)
        run = race(case, city.times.block(), city.weights, RACE_SECONDS)
        demand = city.weights.sum()
        return [
            f"{case.city}, q = {case.q}",
            demand - run.uncovered,
            run.building,
            cell(run.solving) + " (capped)" * run.capped,
            run.as_good,
            (run.building + run.solving) / run.as_good,
            demand - run.result.objective,
        ]

    header = [
        "Case",
        "spopt covers",
        "Its seconds to build",
        "To solve",
        "Our seconds to as good",
        "Times faster",
    ]
    cases = (case for case in benchmarks(data) if (case.city, case.q) in RACES)
    table([*header, f"We cover in {RACE_SECONDS} s"], map(row, cases))


if __name__ == "__main__":
    warm_up()
    main(__doc__, {part.__name__: part for part in (published, spopt)})
