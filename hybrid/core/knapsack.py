"""A site's profit: the knapsack problem of which nodes to take within its capacity.

Item i has the profit p_i > 0 and the load l_i. The problem is to maximise Σ p_i·x_i with Σ l_i·x_i ≤ Q, where
Q is the `capacity` and x_i is how much of the item is `taken`. An item's *ratio* is p_i / l_i.

`fill` lets x_i be a fraction. It takes the items by falling ratio, up to the *critical* item, of which only a
part fits. For any λ ≥ 0 no choice earns more than

    λ·Q + Σ max(0, p_i − λ·l_i),

and at the critical item's ratio that is the optimum.

`pack` wants each x_i to be 0 or 1. Reversing what `fill` does with item i loses at least |p_i − λ·l_i|. If
that is more than a greedy packing loses, the item is decided (Dembo and Hammer's reduction). Branch and bound
settles the items that are still *in doubt*. A proof needs an upper bound on the profit, so where this would
take long, `pack` takes parts of items again and never returns less than the optimum.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel
from hybrid.core.sizes import SIZES

SMALL_SHARE = 1 / 30  # An item below this share of the capacity is small, so a part of it matters little.
DOUBT_MARGIN = 1e-13  # An item stays in doubt by this further share of the profit, to cover rounding errors.
LEAST_BRANCHES = 20  # However many items are in doubt, their search may have so many branches.
SHELL_GAPS = (1750, 301, 57, 23, 10, 4, 1)
UNFIXED, LEFT_OUT, PACKED = range(-1, 2)  # A branch gives each item in doubt one of these states.
NO_ITEM = -1
NO_VALUE = -1.0  # This is below every profit.


class Workspace(NamedTuple):
    """Scratch space for the items of one knapsack, and the sizes that kernels cannot read from `SIZES`."""

    order: Ints
    ratio: Floats
    state: Ints
    path: Ints
    """The current branch has fixed these items, in this order."""
    whole_items: int
    """With more items in doubt than this, a part of a small one may be taken."""
    most_branches: int

    @staticmethod
    def of(item_count: int) -> "Workspace":
        order, state, path = np.empty((3, item_count + 1), np.int64)
        ratio = np.empty(item_count + 1)
        return Workspace(order, ratio, state, path, SIZES.whole_items, SIZES.knapsack_nodes)


class Filling(NamedTuple):
    """The optimum of a continuous knapsack."""

    profit: float
    critical_ratio: float
    """The ratio is 0 if every item fits."""


@kernel
def fill(profit: Floats, load: Floats, capacity: float, taken: Floats, space: Workspace) -> Filling:
    """Solve the continuous knapsack in linear time, and set how much of each item is `taken`."""
    size = len(profit)
    total_load = 0.0
    total_profit = 0.0
    for item in range(size):
        total_load += load[item]
        total_profit += profit[item]
        taken[item] = 1.0
    if total_load <= capacity:
        return Filling(total_profit, 0.0)

    order = space.order
    ratio = space.ratio
    for item in range(size):
        order[item] = item
        ratio[item] = profit[item] / load[item] if load[item] > 0 else np.inf
    whole_count, room, critical_ratio = _select_critical(order[:size], ratio, load, capacity)
    for item in order[whole_count:size]:
        if ratio[item] == critical_ratio:
            taken[item] = min(room / load[item], 1.0)
        else:
            taken[item] = 0.0
        room = max(room - taken[item] * load[item], 0.0)

    bound = critical_ratio * capacity  # The dual's value is an upper bound whatever the rounding above.
    for item in range(size):
        bound += max(profit[item] - critical_ratio * load[item], 0.0)
    return Filling(bound, critical_ratio)


@inlined_kernel
def _select_critical(order: Ints, ratio: Floats, load: Floats, capacity: float) -> tuple[int, float, float]:
    """Move the items that are surely taken to the front of `order`, by quickselect.

    Return their count, the room that they leave, and the critical ratio.
    """
    low = 0  # The items before `low` are taken, and those from `high` on are not.
    high = len(order)
    room = capacity
    critical_ratio = 0.0
    while low < high:
        pivot = ratio[order[(low + high) // 2]]
        better_end = low  # The items with the pivot's ratio end up from `better_end` to `worse_start`.
        worse_start = high
        better_load = 0.0
        equal_load = 0.0
        position = low
        while position < worse_start:
            item = order[position]
            if ratio[item] > pivot:
                order[position] = order[better_end]
                order[better_end] = item
                better_end += 1
                better_load += load[item]
                position += 1
            elif ratio[item] < pivot:
                worse_start -= 1
                order[position] = order[worse_start]
                order[worse_start] = item
            else:
                equal_load += load[item]
                position += 1

        if better_load > room:
            high = better_end
            critical_ratio = pivot
        elif better_load + equal_load <= room:
            low = worse_start
            room = room - better_load - equal_load
        else:
            return better_end, room - better_load, pivot
    return low, room, critical_ratio


@kernel
def pack(
    profit: Floats,
    load: Floats,
    capacity: float,
    taken: Floats,
    continuous_profit: float,
    critical_ratio: float,
    space: Workspace,
) -> float:
    """Bound the knapsack of whole items, straight after `fill`. A small, easy one is solved exactly."""
    size = len(profit)
    room = capacity
    greedy_profit = 0.0
    critical_load = 0.0
    for item in range(size):
        if taken[item] == 1:
            room -= load[item]
            greedy_profit += profit[item]
        elif taken[item] > 0:
            critical_load = load[item]
    is_large = size > 2 * space.whole_items
    if critical_load == 0 or (is_large and critical_load < SMALL_SHARE * capacity):
        return continuous_profit
    for item in space.order[:size]:
        if taken[item] < 1 and load[item] <= room:
            room -= load[item]
            greedy_profit += profit[item]

    greedy_loss = (continuous_profit - greedy_profit) + DOUBT_MARGIN * continuous_profit
    doubtful_count = 0
    room = capacity
    decided_profit = 0.0
    for item in range(size):
        if abs(profit[item] - critical_ratio * load[item]) <= greedy_loss:
            space.order[doubtful_count] = item
            space.state[item] = UNFIXED
            doubtful_count += 1
        elif taken[item] == 1:
            room -= load[item]
            decided_profit += profit[item]

    doubtful = space.order[:doubtful_count]
    _sort_by_falling_ratio(doubtful, space.ratio)
    small_load = SMALL_SHARE * capacity if doubtful_count > space.whole_items else 0.0
    doubtful_profit = _branch(profit, load, room, doubtful, small_load, taken, space)
    if doubtful_profit < 0:
        return fill(profit, load, capacity, taken, space).profit  # The search has overwritten `taken`.
    return max(decided_profit + doubtful_profit, greedy_profit)


@kernel
def _sort_by_falling_ratio(items: Ints, ratio: Floats) -> None:
    """This is Shell's sort, as NumPy's sort would allocate."""
    for gap in SHELL_GAPS:
        for last in range(gap, len(items)):
            item = items[last]
            position = last
            while position >= gap and ratio[items[position - gap]] < ratio[item]:
                items[position] = items[position - gap]
                position -= gap
            items[position] = item


@kernel
def _branch(
    profit: Floats,
    load: Floats,
    capacity: float,
    items: Ints,
    small_load: float,
    taken: Floats,
    space: Workspace,
) -> float:
    """Return the best profit of these sorted items, or `NO_VALUE` if the search needs too many branches.

    The search is depth first. It leaves the critical item out, and then packs it. A critical item below
    `small_load` is not branched on, and the part of it that fits counts as a profit.
    """
    state = space.state
    path = space.path
    depth = 0
    best = NO_VALUE
    branch_room = capacity  # The items that the branch has packed leave this room, and earn `branch_profit`.
    branch_profit = 0.0
    affordable = LEAST_BRANCHES + space.most_branches * space.whole_items // (2 * len(items) + 1)
    for _ in range(min(space.most_branches, affordable)):
        value, bound, critical = _try_branch(
            profit, load, items, small_load, space, branch_room, branch_profit, best
        )
        if value > best:
            best = value
            _record_packing(load, items, small_load, state, branch_room, critical, taken)
        if bound > best:
            state[critical] = LEFT_OUT
            path[depth] = critical
            depth += 1
            continue

        while depth and state[path[depth - 1]] == PACKED:
            depth -= 1
            state[path[depth]] = UNFIXED
        if depth == 0:
            return best
        state[path[depth - 1]] = PACKED
        branch_room = capacity
        branch_profit = 0.0
        for item in path[:depth]:
            # A state on the path is the item's x_i, and multiplying by it spares an unpredictable jump.
            branch_room -= state[item] * load[item]
            branch_profit += state[item] * profit[item]
    return NO_VALUE


@inlined_kernel
def _try_branch(
    profit: Floats,
    load: Floats,
    items: Ints,
    small_load: float,
    space: Workspace,
    branch_room: float,
    branch_profit: float,
    best: float,
) -> tuple[float, float, int]:
    """Pack a branch's unfixed items greedily. Return that profit, the branch's bound, and the critical item.

    If every item fits, there is no critical item, and the bound is `NO_VALUE` as nothing is left to search.
    """
    room = branch_room
    value = branch_profit
    bound = NO_VALUE
    critical = NO_ITEM
    for item in items:
        if space.state[item] == UNFIXED and load[item] <= branch_room:
            if load[item] <= room:
                room -= load[item]
                value += profit[item]
            elif critical == NO_ITEM:
                critical = item
                bound = value + room * space.ratio[item]
                if load[item] < small_load:
                    value = bound
                    break
                if bound <= best:
                    break
    return value, bound, critical


@inlined_kernel
def _record_packing(
    load: Floats,
    items: Ints,
    small_load: float,
    state: Ints,
    branch_room: float,
    critical: int,
    taken: Floats,
) -> None:
    """Set `taken` to the packing that `_try_branch` has valued."""
    room = branch_room
    for item in items:
        taken[item] = 1.0 if state[item] == PACKED else 0.0
        if state[item] == UNFIXED and load[item] <= branch_room:
            if load[item] <= room:
                taken[item] = 1.0
            elif item == critical and load[item] < small_load:
                taken[item] = room / load[item]
            room = max(room - taken[item] * load[item], 0.0)
