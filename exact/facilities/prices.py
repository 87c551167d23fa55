"""The Lagrangian bound of FTPLP's path model, and the steps that raise it.

Take a price v_i for each node, a fee λ ≥ 0 for each transfer point, and a bid u_ik ≤ direct_ik that node
i makes for a path to facility k. With ρ_jk = Σ_i max(0, u_ik − c_ijk), facility k earns

    F_k = Σ_i max(0, v_i − u_ik) + Σ_j max(0, ρ_jk − λ),

and no plan costs less than Σ v_i − λ·p − (the sum of the q largest F_k). The ρ_jk depend on the bids
alone, so a step reads the paths of the top earners only.
"""

from typing import NamedTuple

import numpy as np

from exact.facilities.paths import Paths
from exact.jit import Floats, Ints, lean_kernel, summing_kernel
from exact.median.prices import BOUND, IDLE, RATE, STEPS, Pace
from exact.referee import ROUNDING

SLICE_WORK = 40_000_000
STEP = 4  # The place in `status` of the last step's length.


class Market(NamedTuple):
    """The state of an ascent, with a row for each facility in play. The first `opened` rows are open."""

    facilities: Ints
    opened: int
    q: int
    p: int
    price: Floats
    """Each node's v_i, and then λ. So are `scale`, `slope`, `direction` and `best_price`."""
    scale: Floats
    slope: Floats
    direction: Floats
    best_price: Floats
    wish: Floats
    """What each node would bid at most. Its bid is the lesser of this and its price."""
    wish_direction: Floats
    bid: Floats
    group_earning: Floats
    earning: Floats
    best_earning: Floats
    fresh: Ints
    """The step at which each facility's bids were last renewed."""
    chosen: Ints
    share: Floats
    cover: Floats
    """Scratch: how many of one facility's open transfer points each node uses."""
    spare: Floats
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


@lean_kernel
def _revalue(paths: Paths, market: Market, row: int) -> None:
    k = market.facilities[row]
    groups = paths.group_start[k + 1] - paths.group_start[k]
    fees = _above(market.group_earning[row], groups, market.price[-1])
    market.earning[row] = _excess(market.price, market.bid[row]) + fees


@summing_kernel
def _earn(paths: Paths, k: int, bid: Floats, fee: float, earning: Floats) -> int:
    """Compute one facility's ρ_jk, and return the paths that were read."""
    first, read = paths.group_start[k], 0
    for g in range(first, paths.group_start[k + 1]):
        total = paths.most[g]
        if total > fee:
            total = 0.0
            for e in range(np.uint64(paths.start[g]), np.uint64(paths.start[g + 1])):
                total += max(0.0, bid[np.uint32(paths.node[e])] - paths.cost[e])
            read += paths.start[g + 1] - paths.start[g]
        earning[g - first] = total
    return read


@lean_kernel
def _renew(paths: Paths, market: Market, row: int) -> int:
    """Bring a facility's bids in line with the prices. Returns the work done."""
    bid, wish, price = market.bid[row], market.wish[row], market.price
    for i in range(len(bid)):
        bid[i] = min(wish[i], price[i])
    read = _earn(paths, market.facilities[row], bid, price[-1], market.group_earning[row])
    _revalue(paths, market, row)
    return read + 4 * len(bid)


@lean_kernel
def _count_cover(paths: Paths, market: Market, row: int) -> int:
    """Fill `cover` for a facility, and return how many transfer points it opens."""
    k, bid, cover, opened = market.facilities[row], market.bid[row], market.cover, 0
    for i in range(len(cover)):
        cover[i] = 0.0
    for g in range(paths.group_start[k], paths.group_start[k + 1]):
        if market.group_earning[row, g - paths.group_start[k]] > market.price[-1]:
            opened += 1
            for e in range(np.uint64(paths.start[g]), np.uint64(paths.start[g + 1])):
                node = np.uint32(paths.node[e])
                cover[node] += paths.cost[e] < bid[node]
    return opened


@summing_kernel
def _move_wishes(market: Market, row: int, direct: Floats, step: float, momentum: float) -> None:
    """A node bids more if it has no path, and less if it has several."""
    wish, direction, price, scale, cover = (
        market.wish[row],
        market.wish_direction[row],
        market.price,
        market.scale,
        market.cover,
    )
    for i in range(len(wish)):
        slope = 1 - cover[i]
        direction[i] = momentum * direction[i] + (1 - momentum) * slope
        start = min(wish[i], price[i]) if slope < 0 else wish[i]
        wish[i] = min(direct[i], start + step * scale[i] * (direction[i] + 0.1 * slope))


@lean_kernel
def _choose(paths: Paths, market: Market) -> int:
    """Take the open facilities and the top earners, renewing each before it counts. Returns the work."""
    step, work = int(market.status[STEPS]), 0
    for row in range(market.opened, len(market.facilities)):
        _revalue(paths, market, row)
        work += len(market.price) // 2
    for place in range(market.q):
        while True:
            top = place
            if place >= market.opened:
                top = -1
                for row in range(market.opened, len(market.facilities)):
                    if market.fresh[row] != -step and (top < 0 or market.earning[row] > market.earning[top]):
                        top = row
            if market.fresh[top] == step:
                break
            work += _renew(paths, market, top)
            market.fresh[top] = step
        market.chosen[place], market.fresh[top] = top, -step
    return work


@lean_kernel
def _record(market: Market) -> float:
    """The bound at the present prices, which is kept if it is the best."""
    paid, earned = 0.0, market.p * market.price[-1]
    for i in range(len(market.cover)):
        paid += market.price[i]
    for row in market.chosen:
        earned += market.earning[row]
    bound = paid - earned - ROUNDING * (paid + earned + market.q * market.price[-1])
    gain = bound - market.status[BOUND]
    if gain > 0:
        market.status[BOUND] = bound
        for i in range(len(market.price)):
            market.best_price[i] = market.price[i]
        for row in range(len(market.earning)):
            market.best_earning[row] = market.earning[row]
    return gain


@lean_kernel
def ascend(paths: Paths, market: Market, pace: Pace, target: float, threshold: float, until: int) -> None:
    """Take steps for one slice."""
    status, work = market.status, 0
    while work < SLICE_WORK:
        status[STEPS] += 1
        work += _choose(paths, market)
        gain = _record(market)
        gap = max(target - status[BOUND], 0.0) + 1e-6 * target
        status[IDLE] = 0 if gain > 1e-3 * gap else status[IDLE] + 1
        if status[IDLE] >= pace.patience:
            status[RATE], status[IDLE] = 0.6 * status[RATE], 0
        _serve(paths, market)
        _move_prices(paths, market, pace.momentum, gap)
        if status[BOUND] > threshold or status[RATE] < pace.least_rate or status[STEPS] >= until:
            break


@lean_kernel
def _serve(paths: Paths, market: Market) -> None:
    """Find the slopes from how the chosen facilities serve the nodes, and move their bids."""
    slope, price, cover, nodes = market.slope, market.price, market.cover, len(market.cover)
    weight = max(0.02, 2 / (market.status[STEPS] + 1))
    for row in range(len(market.share)):
        market.share[row] *= 1 - weight
    for i in range(nodes):
        slope[i] = 1.0
    slope[nodes] = -market.p
    for row in market.chosen:
        market.share[row] += weight
        slope[nodes] += _count_cover(paths, market, row)
        wish = market.wish[row]
        for i in range(nodes):
            slope[i] -= 1.0 if wish[i] < price[i] else cover[i]
        _move_wishes(market, row, paths.direct[market.facilities[row]], 1.5 * market.status[STEP], 0.7)


@lean_kernel
def _move_prices(paths: Paths, market: Market, momentum: float, gap: float) -> None:
    slope, price, direction, length = market.slope, market.price, market.direction, 0.0
    for i in range(len(paths.limit)):
        slope[i] -= (slope[i] > 0) & (price[i] >= paths.limit[i])
    if price[-1] <= 0:
        slope[-1] = max(slope[-1], 0.0)
    for i in range(len(price)):
        direction[i] = momentum * direction[i] + (1 - momentum) * slope[i]
        length += market.scale[i] * (direction[i] ** 2 + 0.01)
    step = market.status[STEP] = market.status[RATE] * (gap / length if length > 2 * gap else 0.5)
    for i in range(len(price)):
        price[i] = max(0.0, price[i] + step * market.scale[i] * (direction[i] + 0.1 * slope[i]))
    for i in range(len(paths.limit)):
        price[i] = min(price[i], paths.limit[i])


@lean_kernel
def renew_all(paths: Paths, market: Market) -> None:
    for row in range(len(market.facilities)):
        _renew(paths, market, row)


@lean_kernel
def undercut(paths: Paths, market: Market, rows: Ints, goal: float, steps: int) -> None:
    """At the best prices, seek bids with which these facilities earn less than `goal`, to shut them."""
    for i in range(len(market.price)):
        market.price[i] = market.best_price[i]
    for row in rows:
        wish, direct = market.wish[row], paths.direct[market.facilities[row]]
        least, rate, idle = np.inf, 1.0, 0
        for _ in range(steps):
            _renew(paths, market, row)
            idle += 1
            if market.earning[row] < least:
                least, idle = market.earning[row], 0
                for i in range(len(wish)):
                    market.spare[i] = wish[i]
            if least < goal:
                break
            if idle >= 3:
                rate, idle = 0.5 * rate, 0
            _count_cover(paths, market, row)
            length = 0.0
            for i in range(len(wish)):
                if market.cover[i] > 1 or wish[i] < min(market.price[i], direct[i]):
                    length += market.scale[i] * (1 - market.cover[i]) ** 2
            if length == 0:
                break
            _move_wishes(market, row, direct, min(0.3, rate * (least - goal) / length), 0.5)
        for i in range(len(wish)):
            wish[i] = market.spare[i]
        market.best_earning[row] = min(market.best_earning[row], least)
