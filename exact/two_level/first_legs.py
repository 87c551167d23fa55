"""The first legs that can matter in FTPLP: a list of nodes for each transfer point, for all facilities.

With a limit V_i on node i's price, a path i → j → k matters only if f_jk < V_i − d_ij. Site j's list falls in
that spare time, so the paths to any facility are a prefix of it, and no path is stored.

Prices are rates: costs for each unit of weight. Where the objective has a step, their limits stay under it,
so that no path beyond it matters, and V_i is at most the time of that step.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.jit import ZERO, kernel
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.sizes import SIZES
from hybrid.core.sorting import sort_least


class FirstLegs(NamedTuple):
    """Site j has the entries `start[j]:start[j + 1]`."""

    start: Ints
    node: ShortInts
    time: Floats
    """As a rate, which is `slope` times the time."""
    weight: Floats
    spare: Floats
    reach: Floats
    """With a fast leg this long or longer, a site makes no more profit than its `least_fee`."""
    limit: Floats
    least_fee: Floats
    cost: Floats
    """Of opening each site, above what a place that must be filled costs anyway."""
    slope: float


class LegLister:
    """Lists first legs with some room to spare, so that a small rise in the limits needs no new search."""

    def __init__(self, instance: Instance, sites: Ints, cost: Floats) -> None:
        self.instance, self.sites, self.cost = instance, sites, cost
        self._limit = np.full(len(instance.weights), -1.0)
        self._lists: CostLists | None = None

    def within(self, limit: Floats, shortest: Floats, least_fee: Floats, stop: Stop) -> FirstLegs | None:
        """`shortest` is each site's shortest fast leg, which may only rise. None if stopped or too many."""
        objective = self.instance.objective
        step = np.nextafter(objective.first_step.time, np.inf)
        times = np.minimum(limit if objective.slope else limit + np.inf, step)
        if self._lists is None or (times > self._limit).any():
            self._limit = np.minimum(1.25 * times + 0.1 * times.mean(), step)
            self._lists = self._listed(shortest, stop)
        if (lists := self._lists) is None:
            return None
        size, sites = len(lists.site), len(self.sites)
        entries = np.empty(size, np.int32), np.empty(size), np.empty(size), np.empty(size)
        legs = FirstLegs(
            np.zeros(sites + 1, np.int64),
            *entries,
            np.empty(sites),
            limit,
            least_fee,
            self.cost,
            objective.slope,
        )
        scratch = np.empty(len(limit)), np.empty(len(limit), np.int32)
        _order(lists, objective.factors, times, shortest, legs, *scratch)
        return legs

    def _listed(self, shortest: Floats, stop: Stop) -> CostLists | None:
        nodes, sites = len(self._limit), len(self.sites)
        parts, size = [], 0
        for rows in np.array_split(np.arange(nodes), min(nodes, 1 + nodes * sites // SIZES.table_entries)):
            room = np.full(len(rows), sites)
            table = self.instance.times.cheapest(rows, self.sites, shortest, self._limit[rows], room, stop)
            _, site, time = table.entries()
            parts.append((table.length, site, time - shortest[site]))
            if (size := size + len(site)) > SIZES.first_leg_entries or stop():
                return None
        lengths, site, time = map(np.concatenate, zip(*parts, strict=True))
        return with_columns(np.append(0, lengths.cumsum()), site.astype(np.int32), time, self._limit, sites)


@kernel
def _order(
    lists: CostLists,
    weights: Floats,
    times: Floats,
    shortest: Floats,
    legs: FirstLegs,
    keys: Floats,
    places: ShortInts,
) -> None:
    end = 0
    for j in range(len(legs.reach)):
        first, count = lists.column_start[j], 0
        for e in range(first, lists.column_start[j + 1]):
            key = lists.column_cost[e] - times[lists.column_node[e]]
            if key < -shortest[j]:
                keys[count], places[count] = key, e - first
                count += 1
        sort_least(keys, places, ZERO, count - 1, count)
        # The profit at a fast leg f is Σ weight·(limit − time − slope·f) over a prefix. It rises as f falls.
        weight, moment, reach = 0.0, 0.0, -np.inf
        for rank in range(count):
            i, spare = lists.column_node[first + places[rank]], -keys[rank]
            legs.node[end], legs.time[end] = i, legs.slope * lists.column_cost[first + places[rank]]
            legs.weight[end], legs.spare[end] = weights[i], spare
            weight, moment = weight + weights[i], moment + weights[i] * (legs.limit[i] - legs.time[end])
            if moment > legs.least_fee[j]:
                reach = max(reach, min(spare, (moment - legs.least_fee[j]) / (legs.slope * weight)))
            end += 1
        legs.start[j + 1], legs.reach[j] = end, reach
