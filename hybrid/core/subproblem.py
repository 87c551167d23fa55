"""What is left of a p-median problem once some sites are fixed open or closed.

An open site lowers the cap of each node that lists it, and a closed one leaves the lists. A node with no
entry left has no choice, so its cap moves into a constant.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN


class Subproblem(NamedTuple):
    """More sites are chosen by `rule`. `nodes`, `sites` and `opened` are positions in the whole problem."""

    lists: CostLists
    rule: OpeningRule
    nodes: Ints
    sites: Ints
    opened: Ints
    constant: float
    """The nodes that have no choice left pay this much."""

    @staticmethod
    def of(lists: CostLists, rule: OpeningRule) -> "Subproblem":
        """Return the whole problem, in which nothing is fixed."""
        nodes = np.arange(len(lists.cap))
        sites = np.arange(len(lists.column_start) - 1)
        return Subproblem(lists, rule, nodes, sites, empty_sites(), 0.0)

    @property
    def is_decided(self) -> bool:
        return not self.rule.leaves_a_choice(len(self.sites))

    def whole(self, chosen: Ints) -> Ints:
        """Return all the open sites of a choice, as positions in the whole problem."""
        return np.concatenate([self.opened, self.sites[chosen]])

    def total(self, chosen: Ints) -> float:
        travel = _total(self.lists, chosen, self.lists.cap.copy())
        return self.constant + travel + self.rule.charge(chosen)

    def among(self, sites: Ints) -> "Subproblem":
        """Close all the other sites. Those that are given must include an allowed set."""
        state = np.full(len(self.sites), CLOSED)
        state[sites] = FREE
        return self.fixed(state, self.lists.cap, np.full(len(state), np.inf))

    def fixed(self, state: Ints, price: Floats, allowance: Floats) -> "Subproblem":
        """Fix sites by a state that the rule admits, and drop the entries above price_i + allowance_j."""
        state = self.rule.settled(state)
        is_free = state == FREE
        free = np.flatnonzero(is_free)
        opened = np.flatnonzero(state == OPEN)

        old = self.lists
        room = int((old.column_start[free + 1] - old.column_start[free]).sum())
        start = np.zeros_like(old.start)
        site = np.empty(room, np.int32)
        cost = np.empty(room)
        cap = np.empty(len(self.nodes))
        new = old._replace(start=start, site=site, cost=cost, cap=cap)
        new_position = np.cumsum(is_free) - 1
        kept_nodes = np.empty(len(self.nodes), np.int64)
        node_count, settled_cost = _keep_nodes(old, state, new_position, price, allowance, new, kept_nodes)

        end = start[node_count]
        return Subproblem(
            lists=with_columns(start[: node_count + 1], site[:end], cost[:end], cap[:node_count], len(free)),
            rule=self.rule.after(opened, free),
            nodes=self.nodes[kept_nodes[:node_count]],
            sites=self.sites[free],
            opened=self.whole(opened),
            constant=self.constant + settled_cost,
        )


@kernel
def _keep_nodes(
    old: CostLists,
    state: Ints,
    new_position: Ints,
    price: Floats,
    allowance: Floats,
    new: CostLists,
    kept_nodes: Ints,
) -> tuple[int, float]:
    """Copy the nodes that still have a choice. Return how many they are, and what the others pay."""
    node_count = 0
    entry_count = 0
    settled_cost = 0.0
    for node in range(len(old.cap)):
        cap = old.cap[node]
        for entry in range(old.start[node], old.start[node + 1]):
            site = old.site[entry]
            if state[site] == OPEN:
                cap = old.cost[entry]
                break
            if state[site] == FREE and old.cost[entry] <= price[node] + allowance[site]:
                new.site[entry_count] = new_position[site]
                new.cost[entry_count] = old.cost[entry]
                entry_count += 1
        if entry_count == new.start[node_count]:
            settled_cost += cap
        else:
            kept_nodes[node_count] = node
            new.cap[node_count] = cap
            new.start[node_count + 1] = entry_count
            node_count += 1
    return node_count, settled_cost


@kernel
def _total(lists: CostLists, chosen: Ints, paid: Floats) -> float:
    """Return what the nodes pay with the chosen sites. `paid` starts as a copy of the caps."""
    for site in chosen:
        for entry in range(lists.column_start[site], lists.column_start[site + 1]):
            node = lists.column_node[entry]
            paid[node] = min(paid[node], lists.column_cost[entry])
    total = 0.0
    for cost in paid:
        total += cost
    return total
