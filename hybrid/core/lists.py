"""A p-median problem as short cost lists, read by node and by site."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints, ShortInts
from hybrid.core.jit import kernel


class CostLists(NamedTuple):
    """Node i pays its cheapest open listed site, or `cap[i]` when none of them is open.

    Its entries are `start[i]:start[i + 1]`, ascending in cost up to the cap. The `column` arrays
    hold the same entries by site.
    """

    start: Ints
    site: ShortInts
    cost: Floats
    cap: Floats
    column_start: Ints
    column_node: ShortInts
    column_cost: Floats


def with_columns(start: Ints, site: ShortInts, cost: Floats, cap: Floats, sites: int) -> CostLists:
    column_start = np.zeros(sites + 2, np.int64)
    lists = CostLists(start, site, cost, cap, column_start, np.empty_like(site), np.empty_like(cost))
    _transpose(lists)
    return lists._replace(column_start=column_start[:-1])


def with_rewards(lists: CostLists, rewarded: Ints, reward: float, sites: int) -> CostLists:
    """Add a node for each of some sites, new or old, which pays `reward` unless that site is open."""
    start = np.append(lists.start, lists.start[-1] + 1 + np.arange(len(rewarded)))
    site = np.append(lists.site, rewarded).astype(np.int32)
    cost = np.append(lists.cost, np.zeros(len(rewarded)))
    return with_columns(start, site, cost, np.append(lists.cap, np.full(len(rewarded), reward)), sites)


@kernel
def _transpose(lists: CostLists) -> None:
    # Counts sit two places to the right, so that filling shifts each start into its final place.
    cursor = lists.column_start
    for e in range(len(lists.site)):
        cursor[lists.site[e] + 2] += 1
    for j in range(2, len(cursor)):
        cursor[j] += cursor[j - 1]
    for i in range(len(lists.cap)):
        for e in range(lists.start[i], lists.start[i + 1]):
            place = cursor[lists.site[e] + 1]
            cursor[lists.site[e] + 1] = place + 1
            lists.column_node[place] = i
            lists.column_cost[place] = lists.cost[e]
