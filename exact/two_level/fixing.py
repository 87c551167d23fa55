"""Opens and closes facilities in a branch of the path bound, where the opposite would pass the cutoff.

The bound subtracts the profits F_k of the chosen facilities, and `slack` is how far it lies below the cutoff.

- Opening another facility displaces a chosen one, which raises the bound by the displaced profit less its
  own.
- Closing a chosen facility lets the best of the others in, which raises the bound by at least its own profit
  less theirs.

Where the rise is above the slack, no wanted plan makes that change. Probing first seeks bids that lower the
profits of the facilities that are not chosen, which helps both rules.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.facility_profit import EXACT, Scratch, evaluate, probe
from exact.two_level.lagrangian import NO_GROUP, DualState, Limits, PathModel, nodes_at
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent

PROBE_STEPS = 10
PROBES_A_LOOK = 16  # This many facilities are probed between looks at the clock.


class BestChoice(NamedTuple):
    """The facilities that the bound opens at an ascent's best multipliers."""

    rows: Ints
    displaced: Floats
    """Opening any other row would displace this profit from the bound."""


class Fixed(NamedTuple):
    opened: Ints
    closed: Flags
    room: Floats
    """Each row's profit could rise by this much without changing the bound or what is fixed."""


def best_rows(profit: Floats, group: Ints, count: int) -> Ints:
    """Return the `count` rows of most profit that include one of each group. Those come first, by group."""
    order = np.argsort(-profit, kind="stable")
    numbers, first_places = np.unique(group[order], return_index=True)
    leaders = first_places[numbers != NO_GROUP]
    others = np.delete(order, leaders)
    return np.append(order[leaders], others[: count - len(leaders)])


def best_choice(dual: DualState, limits: Limits) -> BestChoice:
    """Return the chosen rows, and what each other row would displace.

    That is the least of its group's leader, any chosen row that no group needs, and 0 if more may open.
    """
    profit = dual.best_profit
    group_count = dual.group.max() + 1
    order = best_rows(profit, dual.group, len(profit))
    profitable_count = int(np.count_nonzero(profit[order[group_count:]] > 0))
    chosen = order[: limits.nearest_count(group_count + profitable_count)]

    empty_place = 0.0 if len(chosen) < limits.most else np.inf
    least_unneeded = profit[chosen[group_count:]].min(initial=empty_place)
    leader_profit = np.append(profit[chosen[:group_count]], np.inf)  # NO_GROUP indexes the last place.
    return BestChoice(chosen, np.minimum(leader_profit, least_unneeded)[dual.group])


def fix_facilities(model: PathModel, dual: DualState, incumbent: Incumbent) -> Fixed:
    """Apply both rules at the ascent's best multipliers. Probing improves the ceilings and bids in `dual`."""
    slack = max(incumbent.cutoff - dual.bound, 0.0)
    chosen, displaced = best_choice(dual, model.limits)
    others = np.delete(np.arange(len(displaced)), chosen)
    goal = displaced - slack
    profit = _probed_profits(model, dual, others, goal, incumbent)

    closed = profit < goal
    closed[chosen] = False
    no_replacement = 0.0 if len(chosen) > model.limits.least else -np.inf
    replacing = profit[others].max(initial=no_replacement)
    opened = chosen[profit[chosen] - replacing > slack]

    # A higher profit could save a closed row, put another among the chosen, or let it replace an opened one.
    highest = np.where(closed, goal, displaced)
    highest = np.minimum(highest, profit[opened].min(initial=np.inf) - slack)
    return Fixed(opened, closed, room=highest - profit)


def _probed_profits(
    model: PathModel, dual: DualState, rows: Ints, goal: Floats, incumbent: Incumbent
) -> Floats:
    """Return all the profits, after trying to bring those of `rows` below their goals."""
    profit = dual.best_profit.copy()
    nodes = nodes_at(model.weights, dual.best_price, model.scale)
    scratch = Scratch.empty(len(model.weights), dual.link_profit.shape[1])
    above_goal = rows[profit[rows] >= goal[rows]]
    for done, row in enumerate(above_goal.tolist()):
        if done % PROBES_A_LOOK == 0 and incumbent.stop():
            break
        k = dual.facilities[row]
        ceiling = dual.ceiling[row]
        probed = probe(model.legs, model.links, k, nodes, ceiling, scratch, goal[row], PROBE_STEPS)
        if probed < profit[row]:
            profit[row] = probed
            if len(dual.best_bid):  # A certificate needs the bids that gave this profit.
                evaluate(
                    model.legs, model.links, k, nodes, ceiling, dual.best_bid[row], scratch.link_profit, EXACT
                )
    return profit
