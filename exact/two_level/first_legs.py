"""The first legs that can matter in FTPLP: a list of nodes for each transfer point, for all facilities.

Let V_i be the longest journey that node i's price can pay for, d_ij its first leg and f_jk the fast leg. A
path i → j → k matters only if f_jk < V_i − d_ij, which is the first leg's `spare` time. Site j's list is
sorted by falling spare time, so the paths to any facility are a prefix of it, and no path is stored.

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
    """Site j has the entries `start[j]:start[j + 1]` of `node`, `time`, `weight` and `spare`."""

    start: Ints
    node: ShortInts
    time: Floats
    """The first leg is given as a rate, which is `slope` times its time."""
    weight: Floats
    spare: Floats
    reach: Floats
    """With a fast leg this long or longer, a site earns no more than its `least_charge`."""
    limit: Floats
    """The lists are complete while no node's price passes this rate."""
    least_charge: Floats
    """Each site's λ + μ·c_j must stay at or above this."""
    cost: Floats
    """This is each site's c_j, which is `OpeningTerms.cost`."""
    slope: float
    """The objective's rate rises by this much for each unit of time."""


class LegLister:
    """Lists first legs with some room to spare, so that a small rise in the limits needs no new search."""

    # A search for first legs goes as far as this multiple of each V_i, plus this share of their mean.
    search_factor = 1.25
    search_extra = 0.1

    def __init__(self, instance: Instance, sites: Ints, cost: Floats) -> None:
        self.instance = instance
        self.sites = sites
        self.cost = cost
        self._searched_to = np.full(len(instance.weights), -1.0)
        self._lists: CostLists | None = None

    def within(self, limit: Floats, shortest: Floats, least_charge: Floats, stop: Stop) -> FirstLegs | None:
        """Return the first legs for prices up to `limit`, or None after a stop or if they are too many.

        `shortest` is each site's shortest fast leg, which may not fall from one call to the next.
        """
        objective = self.instance.objective
        past_step = np.nextafter(objective.first_step.time, np.inf)
        # Without a slope, time costs nothing before the step, so any price pays for all of it.
        affordable = limit if objective.slope else np.full(len(limit), np.inf)
        longest = np.minimum(affordable, past_step)
        if self._lists is None or (longest > self._searched_to).any():
            self._searched_to = np.minimum(
                self.search_factor * longest + self.search_extra * longest.mean(), past_step
            )
            self._lists = self._search(shortest, stop)
        if self._lists is None:
            return None

        size = len(self._lists.site)
        legs = FirstLegs(
            start=np.zeros(len(self.sites) + 1, np.int64),
            node=np.empty(size, np.int32),
            time=np.empty(size),
            weight=np.empty(size),
            spare=np.empty(size),
            reach=np.empty(len(self.sites)),
            limit=limit,
            least_charge=least_charge,
            cost=self.cost,
            slope=objective.slope,
        )
        keys = np.empty(len(limit))
        places = np.empty(len(limit), np.int32)
        _fill(self._lists, objective.factors, longest, shortest, legs, keys, places)
        return legs

    def _search(self, shortest: Floats, stop: Stop) -> CostLists | None:
        """Find the first legs that, with the shortest fast leg, are within `_searched_to`."""
        node_count = len(self._searched_to)
        site_count = len(self.sites)
        batch_count = min(node_count, 1 + node_count * site_count // SIZES.table_entries)
        lengths = []
        sites = []
        times = []
        size = 0
        for nodes in np.array_split(np.arange(node_count), batch_count):
            room = np.full(len(nodes), site_count)
            table = self.instance.times.cheapest(
                nodes, self.sites, shortest, self._searched_to[nodes], room, stop
            )
            _, site, journey = table.entries()
            lengths.append(table.length)
            sites.append(site)
            times.append(journey - shortest[site])
            size += len(site)
            if size > SIZES.first_leg_entries or stop():
                return None
        start = np.append(0, np.concatenate(lengths).cumsum())
        all_sites = np.concatenate(sites).astype(np.int32)
        return with_columns(start, all_sites, np.concatenate(times), self._searched_to, site_count)


@kernel
def _fill(
    lists: CostLists,
    weights: Floats,
    longest: Floats,
    shortest: Floats,
    legs: FirstLegs,
    keys: Floats,
    places: ShortInts,
) -> None:
    """Write each site's entries in order, and its reach. `longest` is V_i, and the last two are scratch."""
    end = 0
    for j in range(len(legs.reach)):
        first = lists.column_start[j]
        count = 0
        for entry in range(first, lists.column_start[j + 1]):
            minus_spare = lists.column_cost[entry] - longest[lists.column_node[entry]]
            if minus_spare < -shortest[j]:
                keys[count] = minus_spare
                places[count] = entry - first
                count += 1
        sort_least(keys, places, ZERO, count - 1, count)

        # With a fast leg f, a prefix earns at most Σ weight·(limit − time − slope·f), which is
        # `earned` − slope·f·`weight`. The reach is the longest f at which some prefix earns the charge.
        weight = 0.0
        earned = 0.0
        reach = -np.inf
        for rank in range(count):
            entry = first + places[rank]
            i = lists.column_node[entry]
            spare = -keys[rank]
            legs.node[end] = i
            legs.time[end] = legs.slope * lists.column_cost[entry]
            legs.weight[end] = weights[i]
            legs.spare[end] = spare
            weight += weights[i]
            earned += weights[i] * (legs.limit[i] - legs.time[end])
            if earned > legs.least_charge[j]:
                break_even = (earned - legs.least_charge[j]) / (legs.slope * weight)
                reach = max(reach, min(spare, break_even))
            end += 1
        legs.start[j + 1] = end
        legs.reach[j] = reach
