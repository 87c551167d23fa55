"""One facility's subproblem in the path bound: an uncapacitated location problem on the transfer points.

At prices v_i, a fee λ and a multiplier μ on the opening costs c, any bids u_i ≤ min(v_i, direct_i) bound its
profit from above by

    F = Σ_i w_i·(v_i − u_i) + Σ_j max(0, ρ_j − λ − μ·c_j) − μ·c_k,

where ρ_j = Σ_i w_i·max(0, u_i − d_ij − f_j).

Prices and bids are rates here: costs for each unit of weight, which for minisum are times.
A bid is the lesser of the price and a ceiling, which the steps move.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.first_legs import FirstLegs
from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import copy, kernel, lesser, summing_kernel

COST_MULTIPLIER, FEE = -2, -1  # The places of μ and λ, after the nodes' prices.
NODE_PRICES = slice(COST_MULTIPLIER)


class Links(NamedTuple):
    """A row for each facility: the `length` transfer points that may be worth their fee with it."""

    length: Ints
    own_cost: Floats
    """Of opening the facility."""
    begin: Ints
    end: Ints
    """The first legs that may lead on to the facility."""
    fast: Floats
    cost: Floats
    most: Floats
    """The greatest ρ_j at any bids."""
    direct: Floats
    top_bid: Floats
    """For each node, the lesser of its direct rate and its limit. The links hold for no higher bid."""
    free_bid: Floats
    """For each node, a bid that is too low for any of its paths, and so adds to no ρ_j."""

    @staticmethod
    def empty(facilities: int, nodes: int, sites: int) -> "Links":
        ends, values = np.empty((2, facilities, sites), np.int64), np.empty((3, facilities, sites))
        return Links(
            np.zeros(facilities, np.int64),
            np.zeros(facilities),
            *ends,
            *values,
            *np.zeros((3, facilities, nodes)),
        )


class Nodes(NamedTuple):
    """`price` ends with μ and λ."""

    weight: Floats
    price: Floats
    scale: Floats
    """Each node's size of step, as a rate."""
    cover: Floats
    """Scratch: how many of one facility's open transfer points each node would use."""


class Scratch(NamedTuple):
    bid: Floats
    trial: Floats
    direction: Floats
    link_profit: Floats

    @staticmethod
    def empty(nodes: int, sites: int) -> "Scratch":
        return Scratch(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), np.zeros(sites))


@summing_kernel
def _link_profit(legs: FirstLegs, begin: int, end: int, fast: float, bid: Floats) -> float:
    total = 0.0
    for e in range(np.uint64(begin), np.uint64(end)):  # Unsigned indices skip the check for wrapping.
        total += legs.weight[e] * max(0.0, bid[np.uint32(legs.node[e])] - legs.time[e] - fast)
    return total


@kernel
def find_links(legs: FirstLegs, direct: Floats, fast: Floats, cost: float, links: Links, k: int) -> None:
    bid, links.own_cost[k] = links.top_bid[k], cost
    for i in range(len(bid)):
        links.direct[k, i], links.free_bid[k, i], bid[i] = direct[i], 0.0, min(legs.limit[i], direct[i])
    count = 0
    for j in range(len(fast)):
        if fast[j] < legs.reach[j]:
            low, high = legs.start[j], legs.start[j + 1]
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if legs.spare[middle] > fast[j] else (low, middle)
            most = _link_profit(legs, legs.start[j], low, legs.slope * fast[j], bid)
            if most > legs.least_fee[j]:
                links.begin[k, count], links.end[k, count] = legs.start[j], low
                links.fast[k, count], links.most[k, count] = legs.slope * fast[j], most
                links.cost[k, count] = legs.cost[j]
                count += 1
    links.length[k] = count


@kernel
def find_free_bids(legs: FirstLegs, links: Links, k: int) -> None:
    """A node with no path then keeps its bid as its price rises, which keeps `revalue` tight."""
    free_bid = links.free_bid[k]
    copy(links.top_bid[k], free_bid)
    for g in range(links.length[k]):
        for e in range(np.uint64(links.begin[k, g]), np.uint64(links.end[k, g])):
            i = np.uint32(legs.node[e])
            free_bid[i] = min(free_bid[i], legs.time[e] + links.fast[k, g])


@summing_kernel
def revalue(nodes: Nodes, bid: Floats, link_profit: Floats, links: Links, k: int) -> float:
    """F at the present prices, for bids whose ρ_j are known. It holds even if a bid is above its price."""
    total, rate, fee, cost = 0.0, nodes.price[COST_MULTIPLIER], nodes.price[FEE], links.cost[k]
    for i in range(len(bid)):
        total += nodes.weight[i] * max(0.0, nodes.price[i] - bid[i])
    for g in range(links.length[k]):
        total += max(0.0, link_profit[g] - fee - rate * cost[g])
    return total - rate * links.own_cost[k]


@summing_kernel
def evaluate(
    legs: FirstLegs,
    links: Links,
    k: int,
    nodes: Nodes,
    ceiling: Floats,
    bid: Floats,
    link_profit: Floats,
    drift: float,
) -> tuple[float, int]:
    """Set the bids and their ρ_j. Returns F and the work done.

    With a finite `drift`, each ρ_j is taken to have risen by that much, and is computed only if that
    passes the fee. F is then an estimate, and no bound.
    """
    rate, fee, cost = nodes.price[COST_MULTIPLIER], nodes.price[FEE], links.cost[k]
    work, free_bid, top_bid = 4 * len(bid), links.free_bid[k], links.top_bid[k]
    for i in range(len(bid)):
        bid[i] = max(min(ceiling[i], nodes.price[i], top_bid[i]), free_bid[i])
    for g in range(links.length[k]):
        link_profit[g] = min(links.most[k, g], link_profit[g] + drift)
        if link_profit[g] > fee + rate * cost[g]:
            link_profit[g] = _link_profit(legs, links.begin[k, g], links.end[k, g], links.fast[k, g], bid)
            work += links.end[k, g] - links.begin[k, g]
    return revalue(nodes, bid, link_profit, links, k), work


@kernel
def count_cover(
    legs: FirstLegs, links: Links, k: int, nodes: Nodes, bid: Floats, link_profit: Floats
) -> tuple[int, float]:
    """Fill `nodes.cover`. Returns how many transfer points the facility opens, and what it and they cost."""
    cover, opened, spent = nodes.cover, 0, links.own_cost[k]
    for i in range(len(cover)):
        cover[i] = 0.0
    for g in range(links.length[k]):
        if link_profit[g] > nodes.price[FEE] + nodes.price[COST_MULTIPLIER] * links.cost[k, g]:
            opened, spent = opened + 1, spent + links.cost[k, g]
            for e in range(np.uint64(links.begin[k, g]), np.uint64(links.end[k, g])):
                node = np.uint32(legs.node[e])
                cover[node] += legs.time[e] + links.fast[k, g] < bid[node]
    return opened, spent


@summing_kernel
def move_ceilings(
    nodes: Nodes, ceiling: Floats, direction: Floats, direct: Floats, step: float, momentum: float
) -> None:
    """A node bids more if it has no path, and less if it has several."""
    for i in range(len(ceiling)):
        slope = 1 - nodes.cover[i]
        direction[i] = momentum * direction[i] + (1 - momentum) * slope
        start = lesser(ceiling[i], nodes.price[i] if slope < 0 else np.inf)
        ceiling[i] = lesser(direct[i], start + step * nodes.scale[i] * (direction[i] + 0.1 * slope))


@summing_kernel
def _squared_slope(nodes: Nodes, ceiling: Floats, direct: Floats) -> float:
    total = 0.0
    for i in range(len(ceiling)):
        moves = (nodes.cover[i] > 1) | (ceiling[i] < min(nodes.price[i], direct[i]))
        total += moves * nodes.weight[i] * nodes.scale[i] * (1 - nodes.cover[i]) ** 2
    return total


@kernel
def probe(
    legs: FirstLegs,
    links: Links,
    k: int,
    nodes: Nodes,
    ceiling: Floats,
    scratch: Scratch,
    goal: float,
    steps: int,
) -> float:
    """Seek bids with which F is below `goal`. Leaves the best in `ceiling`, and returns their F."""
    least, rate, idle, direct = np.inf, 1.0, 0, links.direct[k]
    for i in range(len(ceiling)):
        scratch.trial[i] = max(min(ceiling[i], direct[i]), links.free_bid[k, i])
    for step in range(steps + 1):
        profit = evaluate(legs, links, k, nodes, scratch.trial, scratch.bid, scratch.link_profit, np.inf)[0]
        idle += 1
        if profit < least:
            least, idle = profit, 0
            copy(scratch.trial, ceiling)
        if least < goal or step == steps:
            break
        if idle >= 2:
            rate, idle = 0.5 * rate, 0
        count_cover(legs, links, k, nodes, scratch.bid, scratch.link_profit)
        norm = _squared_slope(nodes, scratch.trial, direct)
        if norm == 0:
            break
        length = min(0.3, rate * 1.5 * (least - goal) / norm)
        move_ceilings(nodes, scratch.trial, scratch.direction, direct, length, 0.5 if step else 0.0)
    return least
