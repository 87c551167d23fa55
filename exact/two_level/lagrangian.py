"""The Lagrangian bound of FTPLP's path model, which has a variable for each path i → j → k of cost c_ijk.

The multipliers are a price v_i for each node, a fee λ ≥ 0 for each transfer point, and a bid u_ik ≤ direct_ik
that node i makes for a path to facility k. With ρ_jk = Σ_i max(0, u_ik − c_ijk), facility k has the profit

    F_k = Σ_i max(0, v_i − u_ik) + Σ_j max(0, ρ_jk − λ),

and no plan costs less than Σ v_i − λ·p − (the sum of the q largest F_k). The ρ_jk depend on the bids
alone, so a step reads only the paths of the most profitable facilities.
"""

from typing import NamedTuple

import numpy as np

from exact.subgradient import LENGTH, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from exact.two_level.paths import Paths
from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import copy, kernel, summing_kernel
from hybrid.core.tolerances import ROUNDING

SLICE_WORK = 40_000_000


class DualState(NamedTuple):
    """The state of an ascent, with a row for each facility in play. The first `opened` rows are open."""

    facilities: Ints
    opened: int
    q: int
    p: int
    price: Floats
    """Each node's v_i, and then λ. So are `cap`, `scale`, `slope`, `direction` and `best_price`."""
    cap: Floats
    scale: Floats
    slope: Floats
    direction: Floats
    best_price: Floats
    ceiling: Floats
    """The bid ceilings. A node's bid is the lesser of its ceiling and its price."""
    ceiling_direction: Floats
    bid: Floats
    group_profit: Floats
    profit: Floats
    best_profit: Floats
    fresh: Ints
    """The step at which each facility's bids were last renewed, negated once it is chosen."""
    chosen: Ints
    share: Floats
    cover: Floats
    """Scratch: how many of one facility's open transfer points each node uses."""
    best_ceiling: Floats
    status: Floats


@summing_kernel
def _excess(values: Floats, floors: Floats) -> float:
    total = 0.0
    for i in range(len(floors)):
        total += max(0.0, values[i] - floors[i])
    return total


@summing_kernel
def _above(values: Floats, count: int, floor: float) -> float:
    total = 0.0
    for g in range(count):
        total += max(0.0, values[g] - floor)
    return total


@kernel
def _revalue(paths: Paths, dual: DualState, row: int) -> None:
    k = dual.facilities[row]
    groups = paths.group_start[k + 1] - paths.group_start[k]
    fees = _above(dual.group_profit[row], groups, dual.price[-1])
    dual.profit[row] = _excess(dual.price, dual.bid[row]) + fees


@summing_kernel
def _group_profits(paths: Paths, k: int, bid: Floats, fee: float, profit: Floats) -> int:
    """Compute one facility's ρ_jk, and return the paths that were read."""
    first, read = paths.group_start[k], 0
    for g in range(first, paths.group_start[k + 1]):
        total = paths.most[g]
        if total > fee:
            total = 0.0
            for e in range(np.uint64(paths.start[g]), np.uint64(paths.start[g + 1])):
                total += max(0.0, bid[np.uint32(paths.node[e])] - paths.cost[e])
            read += paths.start[g + 1] - paths.start[g]
        profit[g - first] = total
    return read


@kernel
def _renew(paths: Paths, dual: DualState, row: int) -> int:
    """Bring a facility's bids in line with the prices. Returns the work done."""
    bid, ceiling, price = dual.bid[row], dual.ceiling[row], dual.price
    for i in range(len(bid)):
        bid[i] = min(ceiling[i], price[i])
    read = _group_profits(paths, dual.facilities[row], bid, price[-1], dual.group_profit[row])
    _revalue(paths, dual, row)
    return read + 4 * len(bid)


@kernel
def _count_cover(paths: Paths, dual: DualState, row: int) -> int:
    """Fill `cover` for a facility, and return how many transfer points it opens."""
    k, bid, cover, opened = dual.facilities[row], dual.bid[row], dual.cover, 0
    for i in range(len(cover)):
        cover[i] = 0.0
    for g in range(paths.group_start[k], paths.group_start[k + 1]):
        if dual.group_profit[row, g - paths.group_start[k]] > dual.price[-1]:
            opened += 1
            for e in range(np.uint64(paths.start[g]), np.uint64(paths.start[g + 1])):
                node = np.uint32(paths.node[e])
                cover[node] += paths.cost[e] < bid[node]
    return opened


@summing_kernel
def _move_ceilings(dual: DualState, row: int, direct: Floats, step: float, momentum: float) -> None:
    """A node bids more if it has no path, and less if it has several."""
    ceiling, direction, price, scale, cover = (
        dual.ceiling[row],
        dual.ceiling_direction[row],
        dual.price,
        dual.scale,
        dual.cover,
    )
    for i in range(len(ceiling)):
        slope = 1 - cover[i]
        direction[i] = momentum * direction[i] + (1 - momentum) * slope
        start = min(ceiling[i], price[i]) if slope < 0 else ceiling[i]
        ceiling[i] = min(direct[i], start + step * scale[i] * (direction[i] + 0.1 * slope))


@kernel
def _choose(paths: Paths, dual: DualState) -> int:
    """Take the open facilities and the most profitable, renewing each before it counts. Returns the work."""
    step, work = int(dual.status[STEPS]) + 1, 0
    for row in range(dual.opened, len(dual.facilities)):
        _revalue(paths, dual, row)
        work += len(dual.price) // 2
    for place in range(dual.q):
        while True:
            top = place
            if place >= dual.opened:
                top = -1
                for row in range(dual.opened, len(dual.facilities)):
                    if dual.fresh[row] != -step and (top < 0 or dual.profit[row] > dual.profit[top]):
                        top = row
            if dual.fresh[top] == step:
                break
            work += _renew(paths, dual, top)
            dual.fresh[top] = step
        dual.chosen[place], dual.fresh[top] = top, -step
    return work


@kernel
def ascend(paths: Paths, dual: DualState, rule: StepRule, goal: Goal) -> None:
    """Take steps for one slice."""
    status, price, work = dual.status, dual.price, 0
    while work < SLICE_WORK:
        work += _choose(paths, dual)
        paid, profit = 0.0, dual.p * price[-1]
        for i in range(len(dual.cover)):
            paid += price[i]
        for row in dual.chosen:
            profit += dual.profit[row]
        if record_bound(status, rule, paid - profit - ROUNDING * (paid + profit + dual.q * price[-1]), goal):
            copy(price, dual.best_price)
            copy(dual.profit, dual.best_profit)
        _find_slopes(paths, dual)
        if price[-1] <= 0:
            dual.slope[-1] = max(dual.slope[-1], 0.0)
        move_prices(price, dual.cap, dual.scale, dual.slope, dual.direction, status, rule, goal)
        if is_over(status, rule, goal):
            break


@kernel
def _find_slopes(paths: Paths, dual: DualState) -> None:
    """Find the slopes from how the chosen facilities serve the nodes, and move their bids."""
    slope, price, cover, nodes = dual.slope, dual.price, dual.cover, len(dual.cover)
    weight = max(0.02, 2 / (dual.status[STEPS] + 1))
    for row in range(len(dual.share)):
        dual.share[row] *= 1 - weight
    for i in range(nodes):
        slope[i] = 1.0
    slope[nodes] = -dual.p
    for row in dual.chosen:
        dual.share[row] += weight
        slope[nodes] += _count_cover(paths, dual, row)
        ceiling = dual.ceiling[row]
        for i in range(nodes):
            slope[i] -= 1.0 if ceiling[i] < price[i] else cover[i]
        _move_ceilings(dual, row, paths.direct[dual.facilities[row]], 1.5 * dual.status[LENGTH], 0.7)


@kernel
def renew_all(paths: Paths, dual: DualState) -> None:
    for row in range(len(dual.facilities)):
        _renew(paths, dual, row)


@kernel
def probe(paths: Paths, dual: DualState, rows: Ints, goal: float, steps: int) -> None:
    """At the best prices, seek bids with which these facilities make less than `goal`, to close them."""
    copy(dual.best_price, dual.price)
    for row in rows:
        ceiling, direct = dual.ceiling[row], paths.direct[dual.facilities[row]]
        least, rate, idle = np.inf, 1.0, 0
        for _ in range(steps):
            _renew(paths, dual, row)
            idle += 1
            if dual.profit[row] < least:
                least, idle = dual.profit[row], 0
                copy(ceiling, dual.best_ceiling)
            if least < goal:
                break
            if idle >= 3:
                rate, idle = 0.5 * rate, 0
            _count_cover(paths, dual, row)
            length = 0.0
            for i in range(len(ceiling)):
                if dual.cover[i] > 1 or ceiling[i] < min(dual.price[i], direct[i]):
                    length += dual.scale[i] * (1 - dual.cover[i]) ** 2
            if length == 0:
                break
            _move_ceilings(dual, row, direct, min(0.3, rate * (least - goal) / length), 0.5)
        copy(dual.best_ceiling, ceiling)
        dual.best_profit[row] = min(dual.best_profit[row], least)
