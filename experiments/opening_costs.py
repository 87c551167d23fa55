"""Opening costs: the warehouse benchmarks beside the textbook model, and free counts on real towns."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from exact.formulations.model import Model
from exact.mip import solve_mip
from experiments.geography import COUNTRIES, largest_towns
from experiments.harness import main, table, timed, warm_up
from experiments.reference import reference
from hybrid import Problem, Result, read, solve

LAST_DIGITS = 2e-3  # The optima are published to three decimals.
TEXTBOOK_SECONDS = 20.0  # A solve that is cut off here counts as this long, which only understates the ratio.


def textbook_seconds(problem: Problem, cap: float = TEXTBOOK_SECONDS) -> tuple[float, bool]:
    """Σ_j x_ij = 1 and x_ij ≤ y_j, in HiGHS on one core. Building the model is not timed."""
    times = problem.network.times.block()
    model = Model()
    i, j = np.indices(times.shape).reshape(2, -1)
    y = model.add_variables(
        "y", cost=problem.money.cost[0], upper=1, integer=True, j=np.arange(times.shape[1])
    )
    x = model.add_variables("x", cost=times.ravel(), i=i, j=j)
    model.add_terms(model.add_rows("assigned", lower=1, upper=1, i=np.arange(len(times)))[i], (1, x))
    model.add_terms(model.add_rows("open", i=i, j=j), (1, x), (-1, y[j]))
    mip = model.mip()
    outcome, seconds = timed(partial(solve_mip, mip, solver="highs", seconds=cap, stop=lambda: False))
    return seconds, outcome.values is not None and float(mip.cost @ outcome.values) <= outcome.bound * (
        1 + 1e-6
    )


def optima() -> dict[str, float]:
    return {row["file"]: float(row["optimum"]) for row in reference("opening-costs")}


def warehouse_problem(data: Path, file: str) -> Problem:
    return Problem(read(data / file), p=0, q="any")


def excess(file: str, result: Result) -> float:
    """The plan's share above the optimum. A bound or a proof that contradicts the optimum is fatal."""
    reached = math.isclose(result.objective, optimum := optima()[file], abs_tol=LAST_DIGITS)
    if (result.lower_bound or 0) > optimum + LAST_DIGITS or (result.status == "optimal" and not reached):
        raise SystemExit(f"{file}: {result.objective} ≥ {result.lower_bound} contradicts {optimum}")
    return 0.0 if reached else result.objective / optimum - 1


def warehouses(data: Path) -> None:
    """Each on one core, in turn."""
    groups: dict[str, list[tuple[bool, float, float, bool]]] = {}
    for file in optima():
        problem = warehouse_problem(data, file)
        result, seconds = timed(partial(solve, problem, jobs=1))
        excess(file, result)
        nodes, sites = problem.network.times.shape
        run = result.status == "optimal", seconds, *textbook_seconds(problem)
        groups.setdefault(f"{nodes:,} × {sites}", []).append(run)
    groups["All"] = [run for runs in groups.values() for run in runs]

    def row(name: str) -> list[Any]:
        proved, ours, theirs, closed = zip(*groups[name], strict=True)
        return [
            name,
            len(ours),
            sum(proved),
            max(ours),
            sum(ours),
            int(sum(closed)),
            sum(theirs),
            sum(theirs) / sum(ours),
        ]

    header = ["Customers × sites", "Cases", "Proved", "Slowest s", "Total s", "HiGHS proved", "HiGHS total s"]
    table([*header, "Ratio"], map(row, groups))


def town_problem(data: Path, country: str, size: int, facility: float, transfer: float) -> Problem:
    """Costs are in minutes for each person, and vary by up to 30% between sites. Flights take 240 km/h."""
    network = largest_towns(data, country, size, speed=60, fast_speed=240)
    rng = np.random.default_rng(0)
    costs = np.rint(
        network.weights.sum() * np.array([[facility], [transfer]]) * rng.uniform(0.7, 1.3, (2, size))
    )
    level: dict[str, Any] = (
        {"p": "any", "transfer_cost": costs[1], "transfer_delay": 15} if transfer else {"p": 0}
    )
    return Problem(network, q="any", facility_cost=costs[0], **level)


def towns(data: Path) -> None:
    def row(country: str, size: int, facility: float, transfer: float, gap: float) -> list[Any]:
        problem = town_problem(data, country, size, facility, transfer)
        result, seconds = timed(partial(solve, problem, gap=gap))
        sites = len(result.facilities), len(result.transfer_points)
        return [country, size, facility, transfer or None, *sites, 100 * (result.gap or 0.0), seconds]

    def rows() -> Iterator[list[Any]]:
        yield from (
            row(country, 1000, *costs, 0.005) for country in COUNTRIES for costs in ((10, 0.5), (1, 0.1))
        )
        yield from (row("us", 7555, cost, 0, 0.0005) for cost in (60, 5, 0.3, 0.02))

    table(
        ["Country", "Towns", "Facility cost", "Transfer cost", "q", "p", "Certified gap %", "Seconds"], rows()
    )


if __name__ == "__main__":
    warm_up()
    main(__doc__, {part.__name__: part for part in (warehouses, towns)})
