"""One facility's subproblem in the path bound: an uncapacitated location problem on the transfer points.

Facility k may serve node i once, for the price v_i. It pays for the node's path, λ + μ·c_j for each transfer
point j that it opens, and μ·c_k for itself. By LP duality, any bids u_i ≤ min(v_i, direct_i) bound its profit
from above by

    F = Σ_i w_i·(v_i − u_i) + Σ_j max(0, ρ_j − λ − μ·c_j) − μ·c_k,

where ρ_j = Σ_i w_i·max(0, u_i − d_ij − f_j). The code names these symbols as follows.

    w_i, v_i, u_i   `weight`, `price`, `bid`
    λ, μ            `fee`, `cost_multiplier`
    d_ij, f_j       `legs.time` for the first leg, `links.fast` for the fast leg
    c_j, c_k        `links.cost`, `links.own_cost`
    ρ_j             `link_profit`

Prices, bids and legs are rates here: costs for each unit of weight, which for minisum are times. A bid is the
lesser of the price and a ceiling, which the steps move. A link is a transfer point that may earn its charge
with facility k.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.first_legs import FirstLegs
from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import copy, kernel, lesser, summing_kernel

# An array of prices has one for each node, and then μ and λ.
COST_MULTIPLIER = -2
FEE = -1
NODE_PRICES = slice(COST_MULTIPLIER)
MULTIPLIERS = slice(COST_MULTIPLIER, None)

EXACT = np.inf  # With this drift, `evaluate` estimates nothing.
NEWEST_SLOPE = 0.1  # A ceiling's step adds this much of the newest slope to its smoothed direction.
PROBE_PATIENCE = 2  # A probe halves its step size after this many steps without a gain.
PROBE_OVERSHOOT = 1.5  # A probe's first step aims this many times as far as the goal.
PROBE_MOMENTUM = 0.5
LONGEST_PROBE_STEP = 0.3


class Links(NamedTuple):
    """Each facility has a row, in which its links take the first `length` places."""

    length: Ints
    own_cost: Floats
    """Opening the facility costs this much."""
    begin: Ints
    end: Ints
    """The first legs from `begin` up to `end` may lead on to the facility by this link."""
    fast: Floats
    cost: Floats
    most: Floats
    """No bids give the link a greater ρ_j than this."""
    direct: Floats
    """Each node has this rate without a new transfer point."""
    top_bid: Floats
    """This is the lesser of each node's direct rate and its limit. The links hold for no higher bid."""
    free_bid: Floats
    """Up to this bid a node pays for none of its paths, and so adds to no ρ_j."""

    @staticmethod
    def empty(facilities: int, nodes: int, sites: int) -> "Links":
        begin, end = np.empty((2, facilities, sites), np.int64)
        fast, cost, most = np.empty((3, facilities, sites))
        direct, top_bid, free_bid = np.zeros((3, facilities, nodes))
        length = np.zeros(facilities, np.int64)
        own_cost = np.zeros(facilities)
        return Links(length, own_cost, begin, end, fast, cost, most, direct, top_bid, free_bid)


class Nodes(NamedTuple):
    """The nodes as every facility's subproblem sees them."""

    weight: Floats
    price: Floats
    """The nodes' prices, as rates, are followed by μ and λ."""
    scale: Floats
    """The steps of each node's ceilings are in proportion to this rate."""
    cover: Floats
    """This scratch counts how many of one facility's open transfer points each node would use."""


class Scratch(NamedTuple):
    """The arrays in which `probe` works on one facility."""

    bid: Floats
    trial: Floats
    """These ceilings are being tried."""
    direction: Floats
    link_profit: Floats

    @staticmethod
    def empty(nodes: int, sites: int) -> "Scratch":
        return Scratch(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), np.zeros(sites))


@summing_kernel
def _link_profit(legs: FirstLegs, begin: int, end: int, fast: float, bid: Floats) -> float:
    """Return ρ_j, from some of transfer point j's first legs and its fast leg."""
    total = 0.0
    for entry in range(np.uint64(begin), np.uint64(end)):  # Unsigned indices skip the check for wrapping.
        total += legs.weight[entry] * max(0.0, bid[np.uint32(legs.node[entry])] - legs.time[entry] - fast)
    return total


@kernel
def find_links(legs: FirstLegs, direct: Floats, fast: Floats, cost: float, links: Links, k: int) -> None:
    """Fill row k for a facility with these direct rates, fast legs and cost. Its free bids are left at 0."""
    top_bid = links.top_bid[k]
    links.own_cost[k] = cost
    for i in range(len(top_bid)):
        links.direct[k, i] = direct[i]
        links.free_bid[k, i] = 0.0
        top_bid[i] = min(legs.limit[i], direct[i])

    count = 0
    for j in range(len(fast)):
        if fast[j] < legs.reach[j]:
            # Bisection finds the end of the first legs that have time to spare for this fast leg.
            end = legs.start[j]
            high = legs.start[j + 1]
            while end < high:
                middle = (end + high) >> 1
                if legs.spare[middle] > fast[j]:
                    end = middle + 1
                else:
                    high = middle
            fast_rate = legs.slope * fast[j]
            most = _link_profit(legs, legs.start[j], end, fast_rate, top_bid)
            if most > legs.least_charge[j]:
                links.begin[k, count] = legs.start[j]
                links.end[k, count] = end
                links.fast[k, count] = fast_rate
                links.most[k, count] = most
                links.cost[k, count] = legs.cost[j]
                count += 1
    links.length[k] = count


@kernel
def find_free_bids(legs: FirstLegs, links: Links, k: int) -> None:
    """Set row k's free bids.

    A node with no path then keeps its bid as its price rises, so `revalue` stays tight.
    """
    free_bid = links.free_bid[k]
    copy(links.top_bid[k], free_bid)
    for link in range(links.length[k]):
        for entry in range(np.uint64(links.begin[k, link]), np.uint64(links.end[k, link])):
            i = np.uint32(legs.node[entry])
            free_bid[i] = min(free_bid[i], legs.time[entry] + links.fast[k, link])


@summing_kernel
def revalue(nodes: Nodes, bid: Floats, link_profit: Floats, links: Links, k: int) -> float:
    """Return F at the present prices, for bids whose ρ_j are known.

    F holds even if a bid is above its price.
    """
    total = 0.0
    cost_multiplier = nodes.price[COST_MULTIPLIER]
    fee = nodes.price[FEE]
    cost = links.cost[k]
    for i in range(len(bid)):
        total += nodes.weight[i] * max(0.0, nodes.price[i] - bid[i])
    for link in range(links.length[k]):
        total += max(0.0, link_profit[link] - fee - cost_multiplier * cost[link])
    return total - cost_multiplier * links.own_cost[k]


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
    """Set the bids and their ρ_j from the ceilings. Return F and the work done.

    With a `drift` other than `EXACT`, each ρ_j is taken to have risen by that much, and is computed only if
    it would then pass its charge. F is then an estimate, and no bound.
    """
    cost_multiplier = nodes.price[COST_MULTIPLIER]
    fee = nodes.price[FEE]
    cost = links.cost[k]
    work = 4 * len(bid)
    free_bid = links.free_bid[k]
    top_bid = links.top_bid[k]
    for i in range(len(bid)):
        bid[i] = max(min(ceiling[i], nodes.price[i], top_bid[i]), free_bid[i])
    for link in range(links.length[k]):
        link_profit[link] = min(links.most[k, link], link_profit[link] + drift)
        if link_profit[link] > fee + cost_multiplier * cost[link]:
            begin = links.begin[k, link]
            end = links.end[k, link]
            link_profit[link] = _link_profit(legs, begin, end, links.fast[k, link], bid)
            work += end - begin
    return revalue(nodes, bid, link_profit, links, k), work


@kernel
def count_cover(
    legs: FirstLegs, links: Links, k: int, nodes: Nodes, bid: Floats, link_profit: Floats
) -> tuple[int, float]:
    """Fill `nodes.cover`. Return how many transfer points the facility opens, and what it and they cost."""
    cover = nodes.cover
    opened = 0
    spent = links.own_cost[k]
    for i in range(len(cover)):
        cover[i] = 0.0
    for link in range(links.length[k]):
        charge = nodes.price[FEE] + nodes.price[COST_MULTIPLIER] * links.cost[k, link]
        if link_profit[link] > charge:
            opened += 1
            spent += links.cost[k, link]
            for entry in range(np.uint64(links.begin[k, link]), np.uint64(links.end[k, link])):
                node = np.uint32(legs.node[entry])
                takes_path = legs.time[entry] + links.fast[k, link] < bid[node]
                cover[node] += takes_path  # A branch here would often be mispredicted.
    return opened, spent


@summing_kernel
def move_ceilings(
    nodes: Nodes, ceiling: Floats, direction: Floats, direct: Floats, length: float, momentum: float
) -> None:
    """Move a facility's ceilings: a node bids more if it has no path, and less if it has several."""
    for i in range(len(ceiling)):
        slope = 1 - nodes.cover[i]
        direction[i] = momentum * direction[i] + (1 - momentum) * slope
        # A ceiling above the price has no effect, so a falling one starts from the price.
        start = lesser(ceiling[i], nodes.price[i] if slope < 0 else np.inf)
        ceiling[i] = lesser(
            direct[i], start + length * nodes.scale[i] * (direction[i] + NEWEST_SLOPE * slope)
        )


@summing_kernel
def _squared_slope(nodes: Nodes, ceiling: Floats, direct: Floats) -> float:
    """Return the squared norm of F's slope, over the bids that are free to follow it."""
    total = 0.0
    for i in range(len(ceiling)):
        # The loop is vectorised, so it multiplies by a flag where it would otherwise branch.
        can_move = (nodes.cover[i] > 1) | (ceiling[i] < min(nodes.price[i], direct[i]))
        total += can_move * nodes.weight[i] * nodes.scale[i] * (1 - nodes.cover[i]) ** 2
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
    """Seek bids with which F is below `goal`. Leave the best ceilings in `ceiling`, and return their F."""
    least = np.inf
    step_size = 1.0
    idle_steps = 0
    direct = links.direct[k]
    for i in range(len(ceiling)):
        scratch.trial[i] = max(min(ceiling[i], direct[i]), links.free_bid[k, i])
    for step in range(steps + 1):
        profit, _ = evaluate(legs, links, k, nodes, scratch.trial, scratch.bid, scratch.link_profit, EXACT)
        idle_steps += 1
        if profit < least:
            least = profit
            idle_steps = 0
            copy(scratch.trial, ceiling)
        if least < goal or step == steps:
            break
        if idle_steps >= PROBE_PATIENCE:
            step_size *= 0.5
            idle_steps = 0

        count_cover(legs, links, k, nodes, scratch.bid, scratch.link_profit)
        norm = _squared_slope(nodes, scratch.trial, direct)
        if norm == 0:
            break
        length = min(LONGEST_PROBE_STEP, step_size * PROBE_OVERSHOOT * (least - goal) / norm)
        momentum = PROBE_MOMENTUM if step else 0.0  # The scratch still holds another facility's direction.
        move_ceilings(nodes, scratch.trial, scratch.direction, direct, length, momentum)
    return least
