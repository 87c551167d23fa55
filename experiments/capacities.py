"""Capacities: known optima, spopt's capacitated p-median, and capacitated transfer points among real towns.

The part `spopt` needs the `experiments` extra.
"""

import math
import time
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from experiments import journeys
from experiments.geography import largest_towns
from experiments.harness import cell, main, seconds_to, table, timed
from experiments.reference import reference
from hybrid import Network, Problem, Result, read, solve
from hybrid.core.arrays import Floats

SECONDS = 60
RACES = ("pmedcap01", "pmedcap06", "pmedcap08", "pmedcap11", "pmedcap15")
SOLVERS = ("HiGHS", "CBC")
TOWNS = 2000
FACILITIES = 5
TRANSFER_POINTS = 30
TOWNS_GAP = 0.01
COUNTRIES = ("de", "fr", "us")
SHARES = (0.2, 0.4, 0.5, 0.9)


class Benchmark(NamedTuple):
    file: str
    split: bool
    capacity: str
    """Empty if the file has its own."""
    published: str
    """The optimum, with the digits that were printed."""

    @property
    def name(self) -> str:
        return Path(self.file).name.partition(".")[0] + (f" at {self.capacity}" if self.capacity else "")

    @property
    def family(self) -> str:
        small = next((start for start in ("pmedcap", "SJC") if self.name.startswith(start)), "small")
        return "large" if self.capacity else small

    @property
    def last_digit(self) -> float:
        """Some values are cut off and not rounded. Whole ones are exact."""
        places = -int(Decimal(self.published).as_tuple().exponent)
        return 10.0**-places if places else 1e-6

    def problem(self, data: Path) -> Problem:
        network = read(data / self.file)
        if self.family in ("pmedcap", "SJC"):
            return Problem(network, p=0)
        capacity = float(self.capacity) if self.capacity else "capacity"
        return Problem(network, p=0, q="any", facility_capacity=capacity, split=self.split)

    def excess(self, result: Result) -> float:
        """The plan's share above the optimum. A bound or a proof that contradicts the optimum is fatal."""
        optimum = float(self.published)
        reached = abs(result.objective - optimum) <= self.last_digit
        if (result.lower_bound or 0) > optimum + self.last_digit or (
            result.status == "optimal" and not reached
        ):
            raise SystemExit(f"{self.name}: {result.objective} ≥ {result.lower_bound} contradicts {optimum}")
        return 0.0 if reached else result.objective / optimum - 1


def benchmarks(family: str) -> list[Benchmark]:
    """A family is "small" or "large" for OR-Library's warehouses, "pmedcap" or "SJC"."""
    every = (
        Benchmark(row["file"], row["routing"] == "split", row["capacity"], row["optimum"])
        for row in reference("capacities")
    )
    return [case for case in every if case.family == family]


def published(family: str, target: float, data: Path) -> None:
    runs: list[tuple[bool, float, float]] = []

    def row(case: Benchmark) -> list[Any]:
        result, seconds = timed(partial(solve, case.problem(data), time_limit=SECONDS))
        runs.append((proved := result.status == "optimal", excess := 100 * case.excess(result), seconds))
        values = case.published, f"{result.objective:.3f}", excess, round(100 * (result.gap or 0.0), 4)
        return [case.name, case.split, *values, proved, seconds]

    header = ["Case", "Split", "Published", "Found", "Above %", "Gap %", "Proved", "Seconds"]
    table(header, map(row, benchmarks(family)))
    proved, excess, seconds = zip(*runs, strict=True)
    in_time = sum(done and own < target for done, _, own in runs)
    table(
        ["Cases", "Reached", "Proved", f"Proved under {target:g} s", "Worst above %", "Slowest s"],
        [[len(runs), excess.count(0), sum(proved), in_time, max(excess), max(seconds)]],
    )


class Medians(NamedTuple):
    """A capacitated p-median problem as the arrays that both sides of a race start from."""

    times: Floats
    loads: Floats
    capacities: Floats
    q: int

    @staticmethod
    def of(problem: Problem) -> "Medians":
        own = problem.instance.capacities
        assert own is not None
        return Medians(problem.network.times.block(), own.loads, own.limit[0], problem.instance.q)

    def problem(self) -> Problem:
        limits: dict[str, Any] = {"facility_capacity": self.capacities, "load": self.loads}
        return Problem(Network.from_matrix(self.times), p=0, q=self.q, **limits)

    def value(self, sites: Floats) -> float:
        """Of each node's site, from the definition. It is infinite if that is no valid plan."""
        chosen = sites.astype(int)
        fits = (np.bincount(chosen, self.loads, len(self.capacities)) <= self.capacities).all()
        total = self.times[np.arange(len(chosen)), chosen].sum()
        return float(total) if fits and len(set(chosen)) <= self.q else math.inf


class Peer(NamedTuple):
    value: float
    seconds: float
    capped: bool
    solver: str


def _spopt(case: Medians, solver: str, cap: float) -> Peer:
    """spopt multiplies each distance by the node's load, so that is divided out first."""
    import pulp
    from spopt.locate import PMedian

    began = time.perf_counter()
    costs = case.times / case.loads[:, None]
    model = PMedian.from_cost_matrix(costs, case.loads, case.q, facility_capacities=case.capacities)
    # Every total is whole, so a gap under 1 is a proof. The division hides that from the solver.
    settings = {"msg": False, "gapRel": 0, "gapAbs": 0.99, "timeLimit": cap}
    try:
        model.solve(
            pulp.HiGHS(threads=1, **settings) if solver == "HiGHS" else pulp.PULP_CBC_CMD(**settings),
            results=False,
        )
    except RuntimeError:  # spopt's way of saying that there is no solution yet.
        return Peer(math.inf, time.perf_counter() - began, True, solver)
    seconds = time.perf_counter() - began
    shares = np.array([[variable.value() or 0.0 for variable in row] for row in model.cli_assgn_vars])
    capped = model.problem.sol_status != pulp.LpSolutionOptimal
    return Peer(case.value(shares.argmax(axis=1)), seconds, capped, solver)


class Raced(NamedTuple):
    peer: Peer
    as_good: float
    """Our seconds to a plan as good as the peer's."""
    seconds: float
    result: Result


def race(data: Path, name: str, cap: float, solvers: tuple[str, ...] = SOLVERS) -> Raced:
    """From the same arrays, on one core. spopt counts with the solver that does best on this case."""
    benchmark = next(case for case in benchmarks("pmedcap") if case.name == name)
    case = Medians.of(benchmark.problem(data))
    peer = min(_spopt(case, solver, cap) for solver in solvers)
    if not peer.capped and peer.value != float(benchmark.published):
        raise SystemExit(f"spopt proves {peer.value} for {name}, so it was given another problem")
    result, seconds = timed(lambda: solve(case.problem(), time_limit=cap, jobs=1))
    benchmark.excess(result)
    return Raced(peer, seconds - result.seconds + seconds_to(result, peer.value), seconds, result)


def spopt(data: Path) -> None:
    """spopt's time is until it returns, which includes its proof, so our time to a proof stands beside it."""

    def row(name: str) -> list[Any]:
        peer, as_good, seconds, result = race(data, name, SECONDS)
        theirs = peer.solver, peer.value, cell(peer.seconds) + " (capped)" * peer.capped
        return [name, *theirs, as_good, peer.seconds / as_good, result.status == "optimal", seconds]

    header = ["Case", "spopt's solver", "Its plan", "Its seconds", "Our seconds to as good", "Times faster"]
    table([*header, "We prove it", "In seconds"], map(row, RACES))


def town_problem(
    data: Path, country: str, share: float, split: bool, facility_share: float | None = None
) -> Problem:
    """The largest towns have the facilities. A level's sites can together take its share of the people."""
    network = largest_towns(data, country, TOWNS, speed=60, fast_speed=240)
    return Problem(
        network,
        p=TRANSFER_POINTS,
        facilities=network.site_ids[:FACILITIES],
        transfer_delay=15,
        transfer_capacity=share * network.weights.sum() / TRANSFER_POINTS,
        facility_capacity=facility_share and facility_share * network.weights.sum() / FACILITIES,
        split=split,
    )


def towns(data: Path) -> None:
    def rows() -> Iterator[list[Any]]:
        for case in product(COUNTRIES, SHARES, (True, False)):
            result, seconds = timed(
                partial(solve, town_problem(data, *case), gap=TOWNS_GAP, time_limit=SECONDS)
            )
            gap = math.inf if result.gap is None else result.gap
            yield [*case, 100 * gap, gap <= TOWNS_GAP, seconds]

    table(["Country", "Share", "Split", "Certified gap %", f"Within {TOWNS_GAP:.0%}", "Seconds"], rows())


def warm_up() -> None:
    """Load the kernels, for split and single routes, so that no measurement includes it."""
    rng = np.random.default_rng(0)
    network = Network.from_points(rng.random((30, 2)), weights=rng.integers(1, 9, 30))
    for split in (True, False):
        capacity = 0.26 * network.weights.sum()
        solve(Problem(network, p=0, q=4, facility_capacity=capacity, split=split), time_limit=1)


if __name__ == "__main__":
    warm_up()
    main(
        __doc__,
        {
            "regions": partial(journeys.regions, capacities=True),
            "small": partial(published, "small", 2),
            "large": partial(published, "large", SECONDS),
            "pmedcap": partial(published, "pmedcap", SECONDS),
            "sjc": partial(published, "SJC", SECONDS),
            "spopt": spopt,
            "towns": towns,
        },
    )
