"""The local search over whole nodes' routes through given sites.

A site's *excess* is its load less its capacity. The search may overload a site, and minimises

    (the routes' costs) + Σ_s penalty_s·max(0, excess_s).

A move *shifts* one node to another route, and may *eject* a second node from the site that this overloads. A
*pass* tries every node's best move, and a *round* makes passes until none gains. The penalties then change.
They rise at the sites that are overloaded, and most are drawn afresh once all fit. So the search keeps
crossing the border of feasibility, near which the best routes lie.

Ejections are slow to value, so tolls screen them. The sum above is the tolls' bound, plus the routes' reduced
costs, plus each site's *waste*: its unused room at its toll, or its overload at its penalty less its toll. An
ejection is tried only if the waste at the shift's sites could pay for the shift's rise in reduced cost.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import copy, inlined_kernel, kernel

SLICE = 1_000_000  # So many moves are valued between looks at the clock.
MOST_PASSES = 30  # A round ends after so many passes in any case.
NOISE = 1e-9  # A move must gain more than this share of its terms, so that rounding cannot make a cycle.
DRAW_STRIDE = 7  # Each pass starts this much further on in the random numbers.
NO_ROUTE = -1

RESET_STREAK = 16  # Penalties are also drawn afresh after so many overloaded rounds in a row.
RESET_CHANCE = 0.6  # Each site's penalty is then drawn afresh with this chance.
LEAST_RESET = 0.3  # A fresh penalty is the usual one times this plus `RESET_SPREAD` times the site's draw.
RESET_SPREAD = 2
LEAST_GROWTH = 1.1  # An overloaded site's penalty grows by this factor, and by more with these two terms.
RANDOM_GROWTH = 0.3
STREAK_GROWTH = 0.2
MOST_PENALTY = 1e150

# These are the entries of `State.status`.
COST = 0  # The best routes that fit cost this much.
OVERLOAD = 1  # The current routes overload the sites by this much in all.
LEAST_OVERLOAD = 2
ROUNDS = 3
STREAK = 4  # So many rounds in a row have ended with an overload.
PASSES = 5  # The current round has made so many passes.
STAMP = 6  # This counts the moves and the rounds, so that it tells which of two events came first.


class Choices(NamedTuple):
    """Node i has the routes from start[i] to start[i + 1]. The sites are the vias, then the facilities."""

    start: Ints
    node: Ints
    cost: Floats
    reduced_cost: Floats
    via: Ints
    facility: Ints
    loads: Floats
    capacity: Floats
    toll: Floats
    usual_penalty: Floats
    site_start: Ints
    by_site: Ints
    """Site s has its routes here from `site_start[s]` on, but only those of nodes that have a choice."""


class State(NamedTuple):
    """What the search changes."""

    route: Ints
    """Each node now takes this route."""
    best: Ints
    """Each node takes this route in the best routes that fit."""
    excess: Floats
    penalty: Floats
    changed_at: Floats
    """Each site's load or penalty last changed at this stamp."""
    tried_at: Floats
    """Each node was last tried at this stamp. Only shifts whose sites have changed since then are valued."""
    status: Floats

    @staticmethod
    def at(choices: Choices, route: Ints) -> "State":
        """Return the state that starts from these routes, with every move still to be tried."""
        site_count = len(choices.capacity)
        status = np.zeros(STAMP + 1)
        status[COST] = np.inf
        status[LEAST_OVERLOAD] = np.inf
        status[STAMP] = 1
        return State(
            route=route,
            best=route.copy(),
            excess=np.empty(site_count),
            penalty=choices.usual_penalty.copy(),
            changed_at=np.ones(site_count),
            tried_at=np.zeros(len(route)),
            status=status,
        )


@kernel
def reassign(choices: Choices, state: State, last_round: float, random: Floats) -> bool:
    """Search for one slice of work, and return whether the last round has been made."""
    status = state.status
    node_count = len(state.route)
    work = 0
    draw = 0
    _take_stock(choices, state)
    while status[ROUNDS] < last_round and work < SLICE:
        stamp_before = status[STAMP]
        draw += DRAW_STRIDE
        first_node = int(random[draw % len(random)] * node_count)
        for offset in range(node_count):
            work += _improve(choices, state, (first_node + offset) % node_count)
        _take_stock(choices, state)
        status[PASSES] += 1
        if status[STAMP] == stamp_before or status[PASSES] == MOST_PASSES:
            _end_round(choices, state, random, draw)
    return status[ROUNDS] >= last_round


@kernel
def _end_round(choices: Choices, state: State, random: Floats, draw: int) -> None:
    """Adapt the penalties. They rise ever faster, as a slight overload yields only to a steep penalty."""
    status = state.status
    status[PASSES] = 0
    status[ROUNDS] += 1
    status[STAMP] += 1
    if status[OVERLOAD] > 0:
        status[STREAK] += 1
    else:
        status[STREAK] = 0
    since_reset = status[STREAK] % RESET_STREAK
    for site in range(len(state.penalty)):
        chance = random[(draw + site) % len(random)]
        if since_reset == 0 and chance < RESET_CHANCE:
            state.penalty[site] = choices.usual_penalty[site] * (LEAST_RESET + RESET_SPREAD * chance)
        elif state.excess[site] > 0:
            growth = LEAST_GROWTH + RANDOM_GROWTH * chance + STREAK_GROWTH * since_reset**2
            state.penalty[site] = min(state.penalty[site] * growth, MOST_PENALTY)
        else:
            continue
        _mark_changed(choices, state, site)


@inlined_kernel
def _mark_changed(choices: Choices, state: State, site: int) -> None:
    """A site with no capacity counts as never changed, since its load affects no move's value."""
    has_capacity = choices.capacity[site] < np.inf
    state.changed_at[site] = state.status[STAMP] if has_capacity else 0.0


@kernel
def _take_stock(choices: Choices, state: State) -> None:
    """Add up the loads afresh, so that no rounding builds up, and keep the routes if they are the best."""
    excess = state.excess
    status = state.status
    excess[:] = 0.0
    cost = 0.0
    for node, route in enumerate(state.route):
        excess[choices.via[route]] += choices.loads[node]
        excess[choices.facility[route]] += choices.loads[node]
        cost += choices.cost[route]
    overload = 0.0
    for site in range(len(excess)):
        excess[site] -= choices.capacity[site]
        overload += max(excess[site], 0.0)
    status[OVERLOAD] = overload
    status[LEAST_OVERLOAD] = min(status[LEAST_OVERLOAD], overload)
    if overload == 0 and cost < status[COST]:
        status[COST] = cost
        copy(state.route, state.best)


@inlined_kernel
def _improve(choices: Choices, state: State, node: int) -> int:
    """Make a node's best move if it gains, and return the number of moves that were valued."""
    via = choices.via
    facility = choices.facility
    excess = state.excess
    changed_at = state.changed_at
    old = state.route[node]
    load = choices.loads[node]
    tried_at = state.tried_at[node]
    state.tried_at[node] = state.status[STAMP]
    has_old_changed = changed_at[via[old]] > tried_at or changed_at[facility[old]] > tried_at

    best_change = 0.0
    best_shift = NO_ROUTE
    best_ejection = NO_ROUTE
    work = 1
    for new in range(choices.start[node], choices.start[node + 1]):
        if new == old:
            continue
        if not (has_old_changed or changed_at[via[new]] > tried_at or changed_at[facility[new]] > tried_at):
            continue
        change = _shift_change(choices, state, old, new, load)
        if change < best_change:
            best_change = change
            best_shift = new
            best_ejection = NO_ROUTE

        crowded = facility[new]  # An ejection relieves one site that the shift overloads, the via if both.
        if via[new] != via[old] and excess[via[new]] + load > 0:
            crowded = via[new]
        if excess[crowded] + load <= 0 or crowded == facility[old]:
            continue
        waste = _waste(state, choices.toll, via[old], via[new])
        waste += _waste(state, choices.toll, facility[old], facility[new])
        if choices.reduced_cost[new] - choices.reduced_cost[old] < waste:
            _shift_load(excess, via, facility, old, new, load)
            further_change, ejection = _best_ejection(choices, state, crowded, node)
            _shift_load(excess, via, facility, new, old, load)
            if change + further_change < best_change:
                best_change = change + further_change
                best_shift = new
                best_ejection = ejection
            work += choices.site_start[crowded + 1] - choices.site_start[crowded]

    if best_shift != NO_ROUTE:
        _take_route(choices, state, best_shift)
    if best_ejection != NO_ROUTE:
        _take_route(choices, state, best_ejection)
    return work


@kernel
def _best_ejection(choices: Choices, state: State, site: int, entering_node: int) -> tuple[float, int]:
    """Return the best change from shifting another node away from a site, and that node's new route."""
    best_change = np.inf
    best_route = NO_ROUTE
    for old in choices.by_site[choices.site_start[site] : choices.site_start[site + 1]]:
        node = choices.node[old]
        if state.route[node] != old or node == entering_node:
            continue
        for new in range(choices.start[node], choices.start[node + 1]):
            if choices.via[new] != site and choices.facility[new] != site:
                change = _shift_change(choices, state, old, new, choices.loads[node])
                if change < best_change:
                    best_change = change
                    best_route = new
    return best_change, best_route


@inlined_kernel
def _shift_change(choices: Choices, state: State, old: int, new: int, load: float) -> float:
    """Return the change in costs and penalties if a node shifts from one of its routes to another."""
    change = choices.cost[new] - choices.cost[old] * (1 - NOISE)
    change += _penalty_change(state.excess, state.penalty, choices.via[old], choices.via[new], load)
    change += _penalty_change(state.excess, state.penalty, choices.facility[old], choices.facility[new], load)
    return change


@inlined_kernel
def _penalty_change(excess: Floats, penalty: Floats, source: int, target: int, load: float) -> float:
    """Return the change in the penalties if a load moves between two sites of one level."""
    if source == target:
        return 0.0
    relief = min(max(excess[source], 0.0), load) * (1 - NOISE)
    added_overload = min(max(excess[target] + load, 0.0), load)
    return penalty[target] * added_overload - penalty[source] * relief


@inlined_kernel
def _waste(state: State, toll: Floats, source: int, target: int) -> float:
    """Return the waste at two sites of one level, or 0 if they are the same, as no load then moves."""
    total = 0.0
    for site in (source, target):
        excess = state.excess[site]
        if source != target and excess > -np.inf:
            total += max(-toll[site] * excess, (state.penalty[site] - toll[site]) * excess)
    return total


@inlined_kernel
def _shift_load(excess: Floats, via: Ints, facility: Ints, old: int, new: int, load: float) -> None:
    excess[via[old]] -= load
    excess[facility[old]] -= load
    excess[via[new]] += load
    excess[facility[new]] += load


@kernel
def _take_route(choices: Choices, state: State, new: int) -> None:
    """Shift a route's node to that route."""
    via = choices.via
    facility = choices.facility
    node = choices.node[new]
    old = state.route[node]
    state.route[node] = new
    state.status[STAMP] += 1
    _shift_load(state.excess, via, facility, old, new, choices.loads[node])
    for site in (via[old], facility[old], via[new], facility[new]):
        _mark_changed(choices, state, site)
