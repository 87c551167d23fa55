"""What the benchmark scripts share: cases, timing, tables and the command line."""

import argparse
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from experiments.reference import reference
from hybrid.core.compiling import work_clock
from hybrid.core.kernels.policy import PROCESS
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.model.result import ObjectiveName, Result
from hybrid.readers.options import Rounding
from hybrid.settings.methods import MethodName
from hybrid.solver.solve import solve

Value = TypeVar("Value")


class Case(NamedTuple):
    """A benchmark problem. With `fixed`, the file's first q nodes are the facilities."""

    instance: str
    objective: ObjectiveName
    fixed: bool
    q: int
    p: int
    alpha: float
    optimum: float = math.nan
    row: Mapping[str, str] = {}

    def problem(self, network: Network) -> Problem:
        existing = network.site_ids[: self.q] if self.fixed else ()
        return Problem(
            network, p=self.p, q=self.q, facilities=existing, alpha=self.alpha, objective=self.objective
        )

    def load(self, data: Path) -> Problem:
        """Published p-median values round TSPLIB distances down; p-center values do not round them."""
        return self.problem(load(data, self.instance, "floor" if self.objective == "minisum" else "none"))

    def reached(self, value: float) -> bool:
        return math.isclose(value, self.optimum, rel_tol=1e-9)

    def proved(self, result: Result) -> bool:
        """Whether the result is proved optimal. A claim that contradicts the known optimum is fatal."""
        below = result.objective < self.optimum * (1 - 1e-9)
        if below or (result.lower_bound or 0) > self.optimum * (1 + 1e-9):
            raise SystemExit(f"{self[:7]} disagrees with {result.objective} ≥ {result.lower_bound}")
        return result.status == "optimal"


def cases(table: str) -> list[Case]:
    """The rows of a table of known optima."""
    return [
        Case(
            row["instance"],
            "minimax" if row["objective"] == "minimax" else "minisum",
            row["fixed"] == "yes",
            int(row["q"]),
            int(row["p"]),
            float(row["alpha"]),
            float(row["optimum"]),
            row,
        )
        for row in reference(table)
    ]


@lru_cache(maxsize=48)
def load(data: Path, instance: str, rounding: Rounding = "floor") -> Network:
    from hybrid.readers.read import read

    if instance.startswith("pmed"):
        return read(data / "orlib" / f"{instance}.txt")
    return read(data / "tsplib" / f"{instance}.tsp", rounding=rounding)


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    """Any compiling or loading of kernels is left out."""
    began = work_clock()
    return work(), work_clock() - began


def seconds_to(result: Result, value: float) -> float:
    """Until it first held a plan as good. Infinite if it never did."""
    return min((step.seconds for step in result.history if step.value <= value), default=math.inf)


def warm_up(objective: ObjectiveName = "minisum", methods: Iterable[MethodName] = ("hybrid",)) -> None:
    """Compile or load the kernels, so that no measurement includes it."""
    PROCESS.forced = "compiled"  # An interpreted kernel's time is off the clock, and would be missed.
    network = Network.from_points(np.random.default_rng(0).random((120, 2)))
    for method in methods:
        for p, q in ((0, 12), (6, 1), (6, 3)):
            problem = Problem(network, p=p, q=q, alpha=0.4, objective=objective)
            solve(problem, method=method, starts=1, time_limit=1)


def _lines(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    for row in chain([header, ["---"] * len(header)], rows):
        yield f"| {' | '.join(map(cell, row))} |"


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A Markdown table. Floats keep three significant digits."""
    return "\n".join(_lines(header, rows))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print that table, each row as it arrives."""
    for line in chain([""], _lines(header, rows), [""]):
        print(line, flush=True)


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)


def main(description: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    """Run the parts that the command line names, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the data folder, as experiments/README.md describes it")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        print(f"## {name}", flush=True)
        parts[name](arguments.data)
