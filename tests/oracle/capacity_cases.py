"""Small seeded problems with capacities, and their optima by enumeration, with none of the product's code.

Every choice of sites is tried. Its routes are enumerated too, or solved as a plain LP if nodes may split.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from hybrid import Result
from tests.oracle.cases import costed_case, journey_case
from tests.oracle.enumeration import Case, Floats, Sites

Site = tuple[str, int]  # The name of its level's capacity, and its position.


class Option(NamedTuple):
    cost: float
    sites: tuple[Site, ...]


@dataclass
class CapacityCase(Case):
    @property
    def loads(self) -> Floats:
        return np.broadcast_to(self.arguments.get("load", self.weights), len(self.weights))

    def capacity(self, site: Site) -> float:
        return float(np.broadcast_to(self.arguments.get(site[0], math.inf), len(self.fast))[site[1]])

    def route_time(self, node: int, via: int | None, facility: int) -> float:
        if via is None:
            return float(self.times[node, facility])
        delay = np.broadcast_to(self.arguments["transfer_delay"], len(self.fast))[via]
        fast = self.fast[via, facility]
        return (
            float(self.times[node, via] + delay + self.arguments["alpha"] * fast)
            if fast < math.inf
            else math.inf
        )

    def options(self, node: int, facilities: Sites, transfer_points: Sites) -> Iterator[Option]:
        longest = self.arguments.get("max_time", math.inf) if self.weights[node] else math.inf
        for k in facilities:
            for j in (None, *transfer_points):
                if (time := self.route_time(node, j, k)) < math.inf and time <= longest * (1 + 1e-9):
                    passed = () if j is None else (("transfer_capacity", j),)
                    yield Option(self.weights[node] * time, (("facility_capacity", k), *passed))

    def routed_value(self, facilities: Sites, transfer_points: Sites, below: float = math.inf) -> float:
        """With the best routes, or infinity if that is not below the given value."""
        nodes = np.flatnonzero(self.weights + self.loads).tolist()
        options = [sorted(self.options(node, facilities, transfer_points)) for node in nodes]
        charge = self._charge(facilities, transfer_points)
        if not all(options) or charge + sum(own[0].cost for own in options) >= below:
            return math.inf
        room = {site: self.capacity(site) for own in options for option in own for site in option.sites}
        if self.arguments["split"]:
            return charge + _best_split(options, self.loads[nodes], room)
        room = {site: limit * (1 + 1e-11) for site, limit in room.items()}
        return charge + _best_whole(options, self.loads[nodes].tolist(), room, below - charge, {})

    def value_of(self, result: Result) -> float:
        """From the result's routes, which must serve everyone and fit."""
        facilities, transfer_points = (
            [*map(int, ids)] for ids in (result.facilities, result.transfer_points)
        )
        served, used, total = np.zeros(len(self.weights)), Counter[Site](), 0.0
        for route in result.routes:
            node, share = int(route.node), route.share or 0.0
            served[node] += share
            if self.weights[node] + self.loads[node]:
                passed = (
                    ()
                    if route.transfer_point is None
                    else (("transfer_capacity", int(route.transfer_point)),)
                )
                sites = (
                    ("facility_capacity", -1 if route.facility is None else int(route.facility)),
                    *passed,
                )
                total += (
                    share
                    * {own: cost for cost, own in self.options(node, facilities, transfer_points)}[sites]
                )
                used.update(dict.fromkeys(sites, share * self.loads[node]))
            assert share == 1 or (share > 0 and self.arguments["split"]), f"{route} takes a part of its node"
        assert np.allclose(served, 1, rtol=1e-11), f"the nodes' shares add up to {served}"
        for site, load in used.items():
            assert load <= self.capacity(site) + 1e-10 * self.loads.sum(), f"{site} takes {load}"
        return total + self._charge(facilities, transfer_points)

    def _charge(self, facilities: Sites, transfer_points: Sites) -> float:
        spent = self.opening_cost(facilities, transfer_points) / self.arguments.get("value_of_time", 1)
        return 0.0 if "budget" in self.arguments else spent

    def optimum(self) -> float:
        best = math.inf
        for plan in sorted(self.plans(), key=lambda plan: self.value(*plan)):
            best = min(best, self.routed_value(*plan, best))
        return best


def _best_whole(
    options: list[list[Option]],
    loads: list[float],
    room: dict[Site, float],
    below: float,
    least: dict[tuple[float, ...], float],
) -> float:
    """`least` has a bound for each room that was met before. Without it, equal loads take many minutes."""
    if not options:
        return 0.0
    if least.get(key := (len(options), *room.values()), -math.inf) >= below:
        return math.inf
    best, rest = math.inf, sum(own[0].cost for own in options[1:])
    for cost, sites in options[0]:
        if cost + rest < min(best, below) and all(loads[0] <= room[site] for site in sites):
            left = room | {site: room[site] - loads[0] for site in sites}
            best = min(best, cost + _best_whole(options[1:], loads[1:], left, min(best, below) - cost, least))
    least[key] = min(best, below)
    return best


def _best_split(options: list[list[Option]], loads: Floats, room: dict[Site, float]) -> float:
    """The LP is solved twice, the second time in the scale of the first answer."""
    node = np.repeat(np.arange(len(options)), [len(own) for own in options])
    flat = [option for own in options for option in own]
    limited = [site for site in room if room[site] < math.inf]
    cost = np.array([option.cost for option in flat])
    uses = np.reshape(
        [[site in option.sites for option in flat] for site in limited], (len(limited), len(flat))
    )
    value = cost.max()
    for _ in range(2):
        answer = linprog(
            np.minimum(cost / (value or 1.0) * 1e3, 1e12),
            uses * loads[node],
            [room[site] for site in limited],
            np.equal.outer(np.arange(len(options)), node),
            np.ones(len(options)),
        )
        if answer.status == 2:
            return math.inf
        value = float(cost @ np.where(answer.x > 1e-12, answer.x, 0))
    return value


def capacity_case(
    seed: int, kind: str | None = None, sites: int = 6, form: str = "matrix", split: bool | None = None
) -> CapacityCase:
    """Any of the wider model's options, with capacities that often bind, tie with a load or fall short."""
    rng = np.random.default_rng([seed, 4])
    make = costed_case if rng.random() < 0.4 else journey_case
    case = CapacityCase(**vars(make(seed, kind, "minisum", sites, form)))
    given, nodes, count = case.arguments, len(case.weights), len(case.fast)
    if "max_time" in given:
        given["max_time"] *= float(rng.choice([1, 1.5, 3]))
    if rng.random() < 0.5:
        forms = 1.0, rng.integers(0, 5, nodes) * rng.choice([1, 0.1]), rng.random(nodes) * 10
        given["load"] = np.asarray(forms[rng.integers(3)], float).tolist()
    given["split"] = bool(rng.random() < 0.5) if split is None else split
    levels = rng.choice(["facility", "both", "transfer"]) if given["p"] else "facility"
    for name, letter, factors in (("facility", "q", [1, 1.1, 1.4, 2]), ("transfer", "p", [0.1, 0.3, 0.6])):
        if levels in (name, "both"):
            mean = case.loads.sum() / (2 if given[letter] == "any" else given[letter]) * rng.choice(factors)
            by_site = (mean or 1.0) * rng.choice([0, 0.7, 1, 1, 1.3, 1.3, math.inf], count)
            choices = mean, np.ceil(mean), by_site, np.ceil(by_site)
            given[f"{name}_capacity"] = np.asarray(choices[rng.integers(4)], float).tolist()
    return case


def clustered_case(seed: int, kind: str, split: bool, count: int = 12) -> CapacityCase:
    """Clusters of towns whose loads fill no whole number of sites, which leaves the bound a gap."""
    rng = np.random.default_rng([seed, 5])
    points = (rng.random((3, 2)) * 100)[rng.integers(3, size=count)] + rng.random((count, 2)) * 25
    times, weights = (
        np.linalg.norm(points[:, None] - points, axis=2).round(),
        rng.integers(1, 9, count).astype(float),
    )
    p, q = {"single": (0, 3), "mltp": (3, 2), "ftplp": (1, 2)}[kind]
    given: dict[str, Any] = {"p": p, "q": q, "alpha": 0.25, "objective": "minisum", "transfer_delay": 0.0}
    given |= {"facilities": [0, 1] if kind == "mltp" else [], "transfer_points": [], "split": split}
    given |= {"facility_candidates": list(range(count)), "transfer_candidates": list(range(count))}
    given["facility_capacity"] = math.ceil(1.05 * weights.sum() / q)
    given["transfer_capacity"] = math.ceil(weights.sum() / 6)
    return CapacityCase(times, times, weights, False, given)
