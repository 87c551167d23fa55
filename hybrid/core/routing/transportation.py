"""The transportation problem, a min-cost flow from many nodes to few sites, by successive shortest paths.

Node i's load must go to the sites within their capacities, and each unit of it costs u_is at site s: its
`unit_cost`. A last, *overflow* site has no capacity and is so dear that it takes only what fits nowhere.

Each site has a toll t_s, and two things hold throughout: a node's load is only where u_is + t_s is least, and
a site with room has no toll. Once no site is overloaded, these are the conditions for an optimum.

At first every node is at its cheapest site. An overloaded site then passes load along the cheapest chain of
*diversions* to a site with room. Diverting node i from s to s' has the length (u_is' + t_s') − (u_is + t_s),
which is never negative, so Dijkstra's search among the sites finds that chain.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import inlined_kernel, kernel

SLICE = 20_000_000  # So many pairs of a node and a site are looked at between looks at the clock.
TIE = 1e-13  # Each diversion adds this share of the costs so far to a path's key, which breaks ties.
NOISE = 4e-15  # Subtractions that should leave nothing of a load may leave this share of it.
SHARE_NOISE = 10 * NOISE  # No more than this share of a node at a site counts as none.


class Shipment(NamedTuple):
    """An optimal flow, with its dual solution."""

    share: Floats
    """The array is nodes × sites, and its last column is the overflow site."""
    toll: Floats

    @property
    def served(self) -> Floats:
        """The shares at the real sites."""
        return self.share[:, :-1]

    @property
    def unserved(self) -> Floats:
        """The share of each node that fits nowhere."""
        return self.share[:, -1]


class _Flow(NamedTuple):
    """The flow so far, whose sites include the overflow site."""

    unit_cost: Floats
    """This array and `amount` are nodes × sites."""
    amount: Floats
    excess: Floats
    """A site's excess is its load less its capacity."""
    toll: Floats
    members: ShortInts
    """Row s begins with the `member_count[s]` nodes that have some load at site s."""
    member_count: Ints


class _Paths(NamedTuple):
    """The shortest chain of diversions that is known to each site."""

    length: Floats
    key: Floats
    """Paths are compared by this, which is the length with a little more for each diversion."""
    is_final: Flags
    source: Ints
    """The path's last diversion comes from this site."""
    node: Ints
    """The path's last diversion moves this node."""


def ship(cost: Floats, loads: Floats, capacity: Floats, stop: Stop) -> Shipment | None:
    """Serve as much load as can be served, at the least cost. Return None if the work is stopped.

    `cost` is nodes × sites, and is for a node's whole load.
    """
    node_count = len(cost)
    site_count = len(capacity) + 1
    flow = _Flow(
        unit_cost=np.empty((node_count, site_count)),
        amount=np.zeros((node_count, site_count)),
        excess=np.append(-capacity, -np.inf),
        toll=np.zeros(site_count),
        members=np.empty((site_count, node_count), np.int32),
        member_count=np.zeros(site_count, np.int64),
    )
    paths = _Paths(
        length=np.empty(site_count),
        key=np.empty(site_count),
        is_final=np.empty(site_count, bool),
        source=np.empty(site_count, np.int64),
        node=np.empty(site_count, np.int64),
    )
    _start_at_cheapest(cost, loads, flow)
    while not _relieve(flow, paths, NOISE * loads.sum()):
        if stop():
            return None
    _to_shares(flow.amount)
    return Shipment(flow.amount, flow.toll[:-1])


@kernel
def _start_at_cheapest(cost: Floats, loads: Floats, flow: _Flow) -> None:
    """Set the unit costs, and put every node at its cheapest site.

    A node with no load gets the amount 1 to mark its site. It is no member there, so it never moves.
    """
    node_count, overflow = cost.shape
    dearest = 0.0
    for node in range(node_count):
        has_load = loads[node] > 0
        amount = loads[node] if has_load else 1.0
        cheapest = overflow
        least = np.inf
        for site in range(overflow):
            unit_cost = cost[node, site] / amount
            flow.unit_cost[node, site] = unit_cost
            if unit_cost < least:
                cheapest = site
                least = unit_cost
            if dearest < unit_cost < np.inf and has_load:
                dearest = unit_cost
        flow.amount[node, cheapest] = amount
        if has_load:
            flow.excess[cheapest] += amount
            _add_member(flow, cheapest, node)

    overflow_cost = 1.0
    if dearest > 0:  # The overflow site must cost more than any chain of diversions.
        overflow_cost = 2 * (overflow + 1) * dearest
    for node in range(node_count):
        flow.unit_cost[node, overflow] = overflow_cost


@kernel
def _relieve(flow: _Flow, paths: _Paths, noise: float) -> bool:
    """Divert load for one slice of work, and return whether every overload is gone."""
    work = 0
    for site in range(len(flow.toll)):
        while flow.excess[site] > noise and flow.member_count[site] > 0:
            if work > SLICE:
                return False
            end, looked_at = _shortest_path(flow, paths, site)
            _augment(flow, paths, site, end)
            work += looked_at
    return True


@kernel
def _shortest_path(flow: _Flow, paths: _Paths, first: int) -> tuple[int, int]:
    """Find the nearest site with room, and raise the tolls so that the path to it has no length.

    Return that site and the work that was done. Ties go to the fewest diversions, since a tiny amount could
    otherwise be passed to and fro without end.
    """
    site_count = len(flow.toll)
    for other in range(site_count):
        paths.key[other] = np.inf
        paths.is_final[other] = False
    paths.length[first] = 0.0
    paths.key[first] = 0.0
    site = first
    work = 0
    while flow.excess[site] >= 0:
        paths.is_final[site] = True
        _extend_paths(flow, paths, site)
        work += (flow.member_count[site] + 1) * site_count
        site = site_count - 1  # The overflow site is never final, as it always has room.
        for other in range(site_count - 1):
            if paths.key[other] < paths.key[site] and not paths.is_final[other]:
                site = other
    for other in range(site_count):
        if paths.is_final[other]:
            flow.toll[other] += max(paths.length[site] - paths.length[other], 0.0)
    return site, work


@inlined_kernel
def _extend_paths(flow: _Flow, paths: _Paths, site: int) -> None:
    """Try diverting each of a site's members to each other site."""
    key = paths.key
    toll = flow.toll
    for node in flow.members[site, : flow.member_count[site]]:
        unit_cost = flow.unit_cost[node]
        cost_here = unit_cost[site] + toll[site]
        key_on_leaving = key[site] - cost_here + TIE * (key[site] + cost_here)
        for other in range(len(toll)):
            cost_there = unit_cost[other] + toll[other]
            if key_on_leaving + cost_there < key[other] and not paths.is_final[other]:
                key[other] = key_on_leaving + cost_there
                paths.length[other] = paths.length[site] + (cost_there - cost_here)
                paths.source[other] = site
                paths.node[other] = node


@kernel
def _augment(flow: _Flow, paths: _Paths, first: int, end: int) -> None:
    """Move as much along the path as the overload, the room at its end and its nodes' amounts allow."""
    moved = min(flow.excess[first], -flow.excess[end])
    site = end
    while site != first:
        source = paths.source[site]
        moved = min(moved, flow.amount[paths.node[site], source])
        site = source
    flow.excess[first] -= moved
    flow.excess[end] += moved

    site = end
    while site != first:
        node = paths.node[site]
        source = paths.source[site]
        if flow.amount[node, site] == 0:
            _add_member(flow, site, node)
        flow.amount[node, site] += moved
        flow.amount[node, source] -= moved
        if flow.amount[node, source] == 0:
            _remove_member(flow, source, node)
        site = source


@inlined_kernel
def _add_member(flow: _Flow, site: int, node: int) -> None:
    flow.members[site, flow.member_count[site]] = node
    flow.member_count[site] += 1


@inlined_kernel
def _remove_member(flow: _Flow, site: int, node: int) -> None:
    members = flow.members[site]
    position = 0
    while members[position] != node:
        position += 1
    flow.member_count[site] -= 1
    members[position] = members[flow.member_count[site]]


@kernel
def _to_shares(amount: Floats) -> None:
    """Turn each node's amounts into shares that add up to 1, without the noise of rounding."""
    for row in amount:
        noise = SHARE_NOISE * row.sum()
        total = 0.0
        for site in range(len(row)):
            row[site] = row[site] if row[site] > noise else 0.0
            total += row[site]
        for site in range(len(row)):
            row[site] /= total
