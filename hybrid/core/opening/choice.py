"""The Lagrangian's choice of sites: the most that the open sites can gain under an opening rule.

Site j has the profit ρ_j and the cost c_j. Row r has the coefficients a_rj and gets a multiplier μ_r ≥ 0. The
site's net profit is then ρ_j − c_j − Σ_r μ_r·a_rj, and no allowed set gains more than

    (the largest sum of net profits that the counts allow) + Σ_r μ_r·(limit_r − used_r) − paid.

That holds at any multipliers. Each row in turn gets the one that makes it least, with the earlier rows' held.
For a single row this is exact, and is the continuous knapsack.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import copy, inlined_kernel, kernel
from hybrid.core.opening.rule import OpeningRule

MOST_STEPS = 30  # The search for one row's multiplier takes no more steps than this.
GROSS, BASE, OVER, UNDER = range(4)  # These are the rows of the scratch array.


class NetProfits(NamedTuple):
    net: Floats
    gain: float
    """The best choice takes this much off a Lagrangian bound."""
    magnitude: float
    """The sum of the absolute values of the gain's terms, which limits its rounding error."""
    multipliers: Floats
    """Each of the rule's rows has one."""


def scratch_for(rule: OpeningRule) -> Floats:
    """Return the scratch array that `choose` needs."""
    return np.empty((4, len(rule.cost)))


def net_profits(rule: OpeningRule, profit: Floats) -> NetProfits:
    """Do what `choose` does, for callers that are not kernels."""
    net = profit.copy()
    order = np.arange(len(profit))
    taken = np.empty(len(profit))
    multipliers = np.zeros(rule.rows.size)
    gain, magnitude = choose(rule, net, order, taken, multipliers, scratch_for(rule))
    return NetProfits(net, gain, magnitude, multipliers)


@kernel
def choose(
    rule: OpeningRule, profit: Floats, order: Ints, taken: Floats, multipliers: Floats, scratch: Floats
) -> tuple[float, float]:
    """Turn the profits into net ones, and set the multipliers and how much of each site is `taken`.

    `order` is any permutation of the sites. The result is the gain and its magnitude, as in `NetProfits`.
    """
    gross = profit
    if len(rule.cost):
        gross = scratch[GROSS]
        for site in range(len(profit)):
            gross[site] = profit[site]
            profit[site] -= rule.cost[site]
    count = take_best(rule.least, rule.most, profit, order, taken)
    coefficients, used, limits = rule.rows
    for row in range(len(limits)):
        multipliers[row] = 0.0
        if len(profit) and _sum_over(used[row], coefficients[row], order[:count]) > limits[row]:
            multipliers[row], count = _relax_row(rule, row, profit, order, count, taken, scratch)

    earned = _sum_over(0.0, gross, order[:count])
    charged = _sum_over(rule.paid, rule.cost, order[:count]) if len(rule.cost) else rule.paid
    gain = earned - charged
    magnitude = earned + charged
    for row in range(len(limits)):
        use = used[row]
        use_magnitude = abs(used[row])
        for site in order[:count]:
            use += coefficients[row, site]
            use_magnitude += abs(coefficients[row, site])
        gain += multipliers[row] * (limits[row] - use)
        magnitude += multipliers[row] * (abs(limits[row]) + use_magnitude)
    return gain, magnitude


@kernel
def _relax_row(
    rule: OpeningRule, row: int, net: Floats, order: Ints, count: int, taken: Floats, scratch: Floats
) -> tuple[float, int]:
    """Find the multiplier of a row that the best set, `order[:count]`, breaks, and charge it to `net`.

    The search keeps one set that is over the limit and one that is under it. It tries the multiplier at which
    the two tie, until no third set beats them there. `taken` becomes the mixture of the two that meets the
    limit. The result is the multiplier, and the count of the best set at it.
    """
    coefficients = rule.rows.coefficients[row]
    used = rule.rows.used[row]
    limit = rule.rows.limits[row]
    base = scratch[BASE]
    over = scratch[OVER]
    under = scratch[UNDER]

    for site in range(len(net)):
        base[site] = net[site]
        net[site] = -coefficients[site]
        over[site] = 0.0
    for site in order[:count]:
        over[site] = 1.0
    over_gain = _sum_over(0.0, base, order[:count])
    over_use = _sum_over(used, coefficients, order[:count])
    count = take_best(rule.least, rule.most, net, order, under)
    under_gain = _sum_over(0.0, base, order[:count])
    under_use = _sum_over(used, coefficients, order[:count])

    multiplier = 0.0
    for _ in range(MOST_STEPS):
        multiplier = max(over_gain - under_gain, 0.0) / _difference(over_use, under_use, limit)
        for site in range(len(net)):
            net[site] = base[site] - multiplier * coefficients[site]
        count = take_best(rule.least, rule.most, net, order, taken)
        gain = _sum_over(0.0, base, order[:count])
        use = _sum_over(used, coefficients, order[:count])
        if gain - over_gain - multiplier * (use - over_use) <= 1e-12 * abs(gain):
            break
        if use > limit:
            copy(taken, over)
            over_gain = gain
            over_use = use
        else:
            copy(taken, under)
            under_gain = gain
            under_use = use

    over_share = max(limit - under_use, 0.0) / _difference(over_use, under_use, limit)
    for site in range(len(taken)):
        taken[site] = under[site] + over_share * (over[site] - under[site])
    return multiplier, count


@inlined_kernel
def _difference(over_use: float, under_use: float, limit: float) -> float:
    """Return the difference of two uses, kept above 0 so that it can be divided by."""
    return max(over_use - under_use, 1e-12 * max(abs(over_use), abs(limit)))


@kernel
def _sum_over(total: float, values: Floats, sites: Ints) -> float:
    """Add the sites' values to a total, one by one."""
    for site in sites:
        total += values[site]
    return total


@kernel
def take_best(least: int, most: int, net: Floats, order: Ints, taken: Floats) -> int:
    """Take the `least` to `most` sites with the largest sum of net profits, and return how many they are.

    They move to the front of `order`, and `taken` becomes 1 for them and 0 for the others.
    """
    profitable = 0
    for site in range(len(net)):
        profitable += net[site] > 0
        taken[site] = 0.0
    count = min(max(profitable, least), most)
    _select_largest(net, order, count)
    for site in order[:count]:
        taken[site] = 1.0
    return count


@kernel
def _select_largest(values: Floats, order: Ints, count: int) -> None:
    """Move the sites with the `count` largest values to the front of `order`, by Hoare's quickselect."""
    low = 0
    high = len(order) - 1
    while low < high and low < count <= high:
        pivot = values[order[count]]
        left = low
        right = high
        while left <= right:
            while values[order[left]] > pivot:
                left += 1
            while values[order[right]] < pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left += 1
                right -= 1
        if right < count:
            low = left
        if count < left:
            high = right
