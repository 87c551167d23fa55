"""A small problem as plain arrays, with values from the definition and the optimum by enumeration."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid import Network, Problem, Result

Floats = NDArray[np.float64]
Sites = Sequence[int]
LISTS = {
    "facilities": "existing_facilities",
    "transfer_points": "existing_transfer_points",
    "facility_candidates": "facility_candidates",
    "transfer_candidates": "transfer_candidates",
}


@dataclass
class Case:
    """`source` is a `Network` constructor or the name of one, its first argument and its options."""

    times: Floats
    fast: Floats
    weights: Floats
    own_fast_leg: bool
    arguments: dict[str, Any]
    source: tuple[str | Callable[..., Network], Any, dict[str, Any]] | None = None
    marked: Sequence[str] = ()
    """The arguments that the network holds, in place of the problem."""

    def problem(self, **changes: Any) -> Problem:
        name, data, options = self.source or ("from_matrix", self.times, {})
        arguments = self.arguments | changes
        marks = {LISTS[key]: arguments.pop(key) for key in self.marked if arguments[key]}
        if self.own_fast_leg:
            options = options | {"fast_times": self.fast}
        build = getattr(Network, name) if isinstance(name, str) else name
        return Problem(build(data, weights=self.weights, **options, **marks), **arguments)

    def node_times(self, facilities: Sites, transfer_points: Sites) -> Floats:
        times = self.times[:, list(facilities)].min(axis=1)
        delay = np.full(len(self.fast), self.arguments.get("transfer_delay", 0.0))
        for j in transfer_points:
            if (onward := self.fast[j, list(facilities)].min()) < math.inf:
                times = np.minimum(times, self.times[:, j] + delay[j] + self.arguments["alpha"] * onward)
        return times

    def value(self, facilities: Sites, transfer_points: Sites, objective: str | None = None) -> float:
        demand = self.weights > 0
        times = self.node_times(facilities, transfer_points)[demand]
        objective, longest = objective or self.arguments["objective"], self.arguments.get("max_time")
        if longest is not None and times.max() > longest * (1 + 1e-9):
            return math.inf
        if objective == "coverage":
            return float(self.weights[demand] @ (times > self.arguments["within"] * (1 + 1e-9)))
        spent = self.opening_cost(facilities, transfer_points)
        if objective == "cost":
            return spent
        if objective == "minisum":
            charged = spent / self.arguments.get("value_of_time", 1) if "budget" not in self.arguments else 0
            return float(self.weights[demand] @ times) + charged
        return float((self.weights[demand] * times if self.arguments["weighted"] else times).max())

    def value_of(self, result: Result) -> float:
        return self.value([*map(int, result.facilities)], [*map(int, result.transfer_points)])

    def opening_cost(self, facilities: Sites, transfer_points: Sites) -> float:
        given, total = self.arguments, 0.0
        for sites, level, name in (
            (facilities, "facilities", "facility_cost"),
            (transfer_points, "transfer_points", "transfer_cost"),
        ):
            cost = np.full(len(self.fast), given.get(name, 0.0))
            total += sum(cost[site] for site in sites if site not in given[level])
        return total

    def plans(self) -> Iterator[tuple[Sites, Sites]]:
        given = self.arguments
        old_q, old_p = given["facilities"], given["transfer_points"]
        free = [k for k in given["facility_candidates"] if k not in old_q + old_p]
        for new_q in _subsets(free, given["q"], len(old_q)):
            rest = [j for j in given["transfer_candidates"] if j not in (*old_q, *old_p, *new_q)]
            for new_p in _subsets(rest, given["p"], len(old_p)):
                plan = (*old_q, *new_q), (*old_p, *new_p)
                if plan[0] and (
                    "budget" not in given or self.opening_cost(*plan) <= given["budget"] * (1 + 1e-12)
                ):
                    yield plan

    def optimum(self) -> float:
        """Infinite when no plan serves all demand."""
        return min(self.value(*plan) for plan in self.plans())


def _subsets(sites: Sites, count: int | str, existing: int) -> Iterator[Sites]:
    for size in range(len(sites) + 1) if isinstance(count, str) else [count - existing]:
        yield from combinations(sites, size)
