"""Rules out sites and arcs where one level is to choose, and where one facility is to choose besides."""

from collections.abc import Callable, Iterator

import numpy as np

from exact.formulations.reduced import Reduced, as_good_as, narrowed, with_arcs
from exact.two_level.candidates import Candidates
from exact.two_level.screening import Screen
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.level_problem import LevelProblem, transfer_level
from hybrid.core.opening.choice import net_profits
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

BoundLevel = Callable[[Ints, Floats | None], tuple[float, Floats | None]]
"""From facilities and first prices, to a bound on their MLTP and its prices. Invalid facilities get none."""


def by_prices(level: LevelProblem, price: Floats, value: float) -> Reduced:
    """Reduced-cost fixing. Every plan as good as `value` is left, with the same total, at any finite prices.

    Serving node i from site j raises the Lagrangian bound by c_ij − v_i, which must fit in j's allowance.
    """
    costs = level.instance.objective.costs(level.matrix())
    if level.is_decided:
        return _whole(level, costs, np.full(len(level.sites), OPEN if level.rule.least else CLOSED), True)
    price = np.minimum(price, costs[:, -1])
    excess = costs[:, :-1] - price[:, None]
    profit = -np.minimum(excess, 0.0).sum(axis=0)
    paid = price.sum()
    choice = net_profits(level.rule, profit)
    slack = as_good_as(value) - paid + choice.gain + ROUNDING * (paid + choice.magnitude)
    state, allowance = level.rule.fix(choice.net, slack)
    return _whole(level, costs, state, excess <= allowance)


def by_radius(level: LevelProblem, plan: Plan, radius: float) -> Reduced:
    """For minimax, given a plan that is worth `radius`. Some optimal plan is left.

    A node that the given sites serve within a lower bound needs no other arc. A site without arcs only
    fills a place, which one of the plan's sites can do as well, unless the opening rule tells them apart.
    """
    costs = level.instance.objective.costs(level.matrix())
    given, least = costs[:, -1:], costs.min(axis=1).max()
    useful = (costs[:, :-1] <= as_good_as(radius)) & (costs[:, :-1] < given) & (given > least)
    state = np.where(useful.any(axis=0), FREE, CLOSED)
    state[level.rule.needed_among_idle(state == CLOSED)] = FREE
    state[level.chosen(plan)] = FREE
    return _whole(level, costs, state, useful)


def by_last_facility(
    candidates: Candidates, plan: Plan, bound_level: BoundLevel, incumbent: Incumbent
) -> Reduced | None:
    """What the MLTP of any candidate leaves, unless its bound is past the cutoff. None if it is stopped."""
    reduced, instance = None, candidates.instance
    bounded = sorted(_each_last_facility(candidates, plan, bound_level, incumbent), key=lambda own: own[0])
    if incumbent.stop():
        return None
    incumbent.prove(min(bounded[0][0], incumbent.value))
    for bound, facilities, price in bounded:
        if incumbent.stop():
            return None
        if bound <= incumbent.cutoff:
            own = by_prices(transfer_level(instance, candidates.sites[facilities]), price, incumbent.value)
            reduced = own if reduced is None else own.union(reduced)
    return reduced


def _each_last_facility(
    candidates: Candidates, plan: Plan, bound_level: BoundLevel, incumbent: Incumbent
) -> Iterator[tuple[float, Ints, Floats]]:
    """Bounds, facilities and prices. Only a candidate that passes the screen gets an ascent of its own."""
    opened, best = candidates.opened, candidates.of_plan(plan)
    price = bound_level(best, None)[1]
    assert price is not None
    screen = Screen(candidates.legs, opened, OpeningRule.exactly(candidates.instance.new_p), best[-1], price)
    for k in range(opened, len(candidates.sites)):
        if not incumbent.stop() and (screened := screen.bound(k))[0] <= incumbent.cutoff:
            bound, price = bound_level(facilities := np.append(np.arange(opened), k), screened[1])
            if price is not None:
                screen.learn(k, price)
                yield bound, facilities, price


def _whole(level: LevelProblem, costs: Floats, state: Ints, allowed: Flags | bool) -> Reduced:
    """A node keeps the arc to its best site that is sure to open, and the allowed arcs that beat it."""
    instance = level.instance
    sure, possible = level.plan(np.flatnonzero(state == OPEN)), level.plan(np.flatnonzero(state != CLOSED))
    cap = costs[:, np.append(state == OPEN, True)].min(axis=1, keepdims=True)
    nodes, columns = np.nonzero(allowed & (state == FREE) & (costs[:, :-1] < cap))
    sites, relays = level.sites[columns], possible.transfer_points
    onward, fed = np.zeros(instance.site_count), relays
    if instance.p:
        fast = instance.fast_leg.block(relays, sure.facilities)
        onward[relays], fed = fast.min(axis=1), sure.facilities[fast.argmin(axis=1)]
    if len(opened := sure.sites):
        best = opened[(instance.times.block(None, opened) + onward[opened]).argmin(axis=1)]
        nodes, sites = np.append(nodes, np.arange(len(best))), np.append(sites, best)
    return with_arcs(narrowed(instance, sure, possible), (nodes, sites), (relays, fed))
