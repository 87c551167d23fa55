"""Rules out the routes of whole nodes that would lift the knapsack bound past the cutoff.

If node i must take route r, the bound gains the route's cost and toll, and loses the price v_i. Each site of
the route that has a knapsack must also open, and must hold the node while earning nothing more from it. Let e
be the node's profit there as an item, λ the site's critical ratio, ρ its profit and ρ' its continuous profit.
The site's other items then earn at most ρ − e, and by the continuous knapsack's dual at most
ρ' − max(λ·l_i, e). So the bound rises by the larger of those two losses, at each site.

What cuts charge the route is left out, which can only keep more routes. `relaxation.py` explains the symbols.
"""

from exact.capacitated.relaxation import Data, Items, Multipliers, Solution, toll_on
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel


@kernel
def rule_out_routes(
    data: Data, at: Multipliers, solution: Solution, opening_rise: Floats, slack: float, is_kept: Flags
) -> None:
    """Keep the routes that raise the bound by no more than `slack`.

    `solution` must have every site's knapsack. Opening a site raises the bound by its `opening_rise`.
    """
    lists = data.lists
    cursor = solution.last_node  # That scratch space is free between evaluations.
    cursor[:] = 0
    for node in range(len(data.loads)):
        load = data.loads[node]
        for route in range(lists.start[node], lists.start[node + 1]):
            rise = lists.cost[route] + toll_on(at, lists.facility[route], load) - solution.price[node]
            for site in (lists.via[route], lists.facility[route]):
                has_knapsack = site >= len(at.toll)
                if has_knapsack and rise <= slack:
                    earned = _item_profit(solution.items, cursor, site, node)
                    continuous_loss = max(solution.critical_ratio[site] * load, earned)
                    loss = continuous_loss - solution.continuous_profit[site] + solution.profit[site]
                    rise += opening_rise[site] + max(earned, loss)
            is_kept[route] = rise <= slack


@inlined_kernel
def _item_profit(items: Items, cursor: Ints, site: int, node: int) -> float:
    """Return a node's profit at a site, or 0. Nodes must come in order, as the cursor only advances."""
    first = items.start[site]
    size = items.size[site]
    while cursor[site] < size and items.node[first + cursor[site]] < node:
        cursor[site] += 1
    item = first + cursor[site]
    if cursor[site] < size and items.node[item] == node:
        return items.profit[item]
    return 0.0
