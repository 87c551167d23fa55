"""What is left of a p-median problem once some sites are fixed open or shut."""

from typing import NamedTuple

import numpy as np

from exact.jit import Floats, Ints, ShortInts, lean_kernel

SHUT, FREE, OPEN = -1, 0, 1


class Costs(NamedTuple):
    """Node i pays its cheapest open listed site, or `cap[i]`. Rows ascend in cost; columns repeat them."""

    start: Ints
    site: ShortInts
    cost: Floats
    cap: Floats
    column_start: Ints
    column_node: ShortInts
    column_cost: Floats


class Core(NamedTuple):
    """Choose `to_open` more sites. `nodes`, `sites` and `opened` are positions in the whole problem."""

    costs: Costs
    to_open: int
    nodes: Ints
    sites: Ints
    opened: Ints
    constant: float
    """What the nodes that have no choice left pay."""

    def whole(self, chosen: Ints) -> Ints:
        return np.concatenate([self.opened, self.sites[chosen]])

    def total(self, chosen: Ints) -> float:
        return self.constant + _total(self.costs, chosen, self.costs.cap.copy())


def whole_core(costs: Costs, count: int) -> Core:
    nodes, sites = np.arange(len(costs.cap)), np.arange(len(costs.column_start) - 1)
    return Core(costs, count, nodes, sites, sites[:0], 0.0)


def shrink(core: Core, state: Ints, price: Floats, allowance: Floats) -> Core:
    """Fix sites by `state`, and drop entry (i, j) where its cost is above price_i + allowance_j.

    The state must leave at least `to_open` sites that are not shut, and open no more than that.
    """
    count, free = core.to_open - int(np.count_nonzero(state == OPEN)), np.count_nonzero(state == FREE)
    if count in (0, free):
        state, count = np.where(state == FREE, OPEN if count else SHUT, state), 0
    kept = np.flatnonzero(state == FREE)
    label = np.empty(len(state), np.int64)
    label[kept] = np.arange(len(kept))
    old, rows = core.costs, len(core.nodes)
    entries = int((old.column_start[kept + 1] - old.column_start[kept]).sum())
    new = Costs(
        np.zeros(rows + 1, np.int64),
        np.empty(entries, np.int32),
        np.empty(entries),
        np.empty(rows),
        np.zeros(len(kept) + 2, np.int64),
        np.empty(entries, np.int32),
        np.empty(entries),
    )
    nodes = np.empty(rows, np.int64)
    rows, constant = _keep_rows(old, state, label, price, allowance, new, nodes)
    new = new._replace(start=new.start[: rows + 1], cap=new.cap[:rows])
    _fill_columns(new)
    entries = new.start[-1]
    costs = Costs(
        new.start,
        new.site[:entries],
        new.cost[:entries],
        new.cap,
        new.column_start[:-1],
        new.column_node[:entries],
        new.column_cost[:entries],
    )
    opened = core.whole(np.flatnonzero(state == OPEN))
    return Core(costs, count, core.nodes[nodes[:rows]], core.sites[kept], opened, core.constant + constant)


@lean_kernel
def _keep_rows(
    old: Costs, state: Ints, label: Ints, price: Floats, allowance: Floats, new: Costs, nodes: Ints
) -> tuple[int, float]:
    rows, entries, constant = 0, 0, 0.0
    for i in range(len(old.cap)):
        cap = old.cap[i]
        for e in range(old.start[i], old.start[i + 1]):
            j = old.site[e]
            if state[j] == OPEN:
                cap = old.cost[e]
                break
            if state[j] == FREE and old.cost[e] <= price[i] + allowance[j]:
                new.site[entries], new.cost[entries] = label[j], old.cost[e]
                new.column_start[label[j] + 2] += 1
                entries += 1
        if entries == new.start[rows]:
            constant += cap
        else:
            nodes[rows], new.cap[rows], new.start[rows + 1] = i, cap, entries
            rows += 1
    return rows, constant


@lean_kernel
def _fill_columns(costs: Costs) -> None:
    """Each column's length arrives two places to the right, and ends as its start in its own place."""
    place = costs.column_start
    for j in range(1, len(place) - 1):
        place[j + 1] += place[j]
    for i in range(len(costs.cap)):
        for e in range(costs.start[i], costs.start[i + 1]):
            after = costs.site[e] + 1
            costs.column_node[place[after]], costs.column_cost[place[after]] = i, costs.cost[e]
            place[after] += 1


@lean_kernel
def _total(costs: Costs, chosen: Ints, paid: Floats) -> float:
    for j in chosen:
        for e in range(costs.column_start[j], costs.column_start[j + 1]):
            paid[costs.column_node[e]] = min(paid[costs.column_node[e]], costs.column_cost[e])
    total = 0.0
    for cost in paid:
        total += cost
    return total
