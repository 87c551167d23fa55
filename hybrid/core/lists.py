"""A p-median problem as short cost lists, which are read both by node and by site."""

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


def with_columns(start: Ints, site: ShortInts, cost: Floats, cap: Floats, site_count: int) -> CostLists:
    """Return the cost lists that have these entries by node."""
    cursor = np.zeros(site_count + 2, np.int64)
    lists = CostLists(start, site, cost, cap, cursor, np.empty_like(site), np.empty_like(cost))
    _transpose(lists)
    return lists._replace(column_start=cursor[:-1])


def with_rewards(lists: CostLists, rewarded: Ints, reward: float, site_count: int) -> CostLists:
    """Add a node for each of some sites, new or old, which pays `reward` unless that site is open."""
    start = np.append(lists.start, lists.start[-1] + 1 + np.arange(len(rewarded)))
    site = np.append(lists.site, rewarded).astype(np.int32)
    cost = np.append(lists.cost, np.zeros(len(rewarded)))
    cap = np.append(lists.cap, np.full(len(rewarded), reward))
    return with_columns(start, site, cost, cap, site_count)


@kernel
def _transpose(lists: CostLists) -> None:
    """Fill the column arrays by a counting sort.

    Site j's count goes to `cursor[j + 2]`. The running sum then leaves its start in `cursor[j + 1]`, and
    filling its entries moves that on to its end, which is the start of site j + 1.
    """
    cursor = lists.column_start
    for entry in range(len(lists.site)):
        cursor[lists.site[entry] + 2] += 1
    for site in range(2, len(cursor)):
        cursor[site] += cursor[site - 1]
    for node in range(len(lists.cap)):
        for entry in range(lists.start[node], lists.start[node + 1]):
            column_entry = cursor[lists.site[entry] + 1]
            cursor[lists.site[entry] + 1] = column_entry + 1
            lists.column_node[column_entry] = node
            lists.column_cost[column_entry] = lists.cost[entry]
