"""Ruling out the routes that would lift the knapsack bound past the cutoff."""

from exact.capacitated.relaxation import Data, Items, Multipliers, Solution, toll_on
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel


@kernel
def rule_out_routes(
    data: Data, at: Multipliers, solution: Solution, opening: Floats, slack: float, kept: Flags
) -> None:
    """For whole nodes, with every knapsack filled. `opening` is what opening each site adds to the bound.

    A site that must take a node loses at least what the node earns there, and the room that it needs.
    What cuts charge the route is left out, which can only keep more.
    """
    (start, cost, via, facility), items, cursor = data.lists, solution.items, solution.seen
    cursor[:] = 0
    for i in range(len(data.loads)):
        load = data.loads[i]
        for route in range(start[i], start[i + 1]):
            rise = cost[route] + toll_on(at, facility[route], load) - solution.price[i]
            for site in (via[route], facility[route]):
                if site >= len(at.toll) and rise <= slack:
                    earned = _earned(items, cursor, site, i)
                    room = max(solution.critical[site] * load, earned) - solution.relaxed[site]
                    rise += opening[site] + max(earned, room + solution.profit[site])
            kept[route] = rise <= slack


@inlined_kernel
def _earned(items: Items, cursor: Ints, site: int, node: int) -> float:
    """A node's profit at a site. Nodes must be asked for in rising order."""
    first, size = items.start[site], items.size[site]
    while cursor[site] < size and items.node[first + cursor[site]] < node:
        cursor[site] += 1
    item = first + cursor[site]
    return items.profit[item] if cursor[site] < size and items.node[item] == node else 0.0
