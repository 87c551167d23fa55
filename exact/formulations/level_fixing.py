"""The rules that drop sites and arcs where one level is to choose, or one facility besides.

For a total, the rule is reduced-cost fixing by the bound of `exact.median.lagrangian`, with prices v_i and
profits ρ_j. The *slack* is a known plan's value less the bound. A site is fixed if its opposite state would
use up more than the slack, and its *allowance* is what is left once it is open. Serving node i from site j
raises the bound by a further c_ij − v_i, the arc's `excess`, which must fit in j's allowance.

With one facility to choose, each candidate has such a problem, and whatever any of them needs is kept.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from exact.formulations.reduced import Arcs, Reduced, as_good_as, narrowed, with_arcs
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

BoundMltp = Callable[[Ints, Floats | None], tuple[float, Floats | None]]
"""From facilities and first prices, this returns their MLTP's bound and prices. Invalid ones get none."""


class _BoundedFacilities(NamedTuple):
    """Some facilities, as positions among the candidates, with the bound of their MLTP and its prices."""

    bound: float
    facilities: Ints
    price: Floats


def by_prices(problem: LevelProblem, price: Floats, value: float) -> Reduced:
    """Fix by reduced costs. At any finite prices, each plan as good as `value` stays, at the same total."""
    costs = problem.instance.objective.costs(problem.matrix())
    if problem.is_decided:
        only_state = OPEN if problem.rule.least else CLOSED
        return _reduced(problem, costs, np.full(len(problem.sites), only_state), is_allowed=True)
    price = np.minimum(price, costs[:, -1])
    excess = costs[:, :-1] - price[:, None]
    profit = -np.minimum(excess, 0.0).sum(axis=0)
    paid = price.sum()
    choice = net_profits(problem.rule, profit)
    slack = as_good_as(value) - paid + choice.gain + ROUNDING * (paid + choice.magnitude)
    fixing = problem.rule.fix(choice.net, slack)
    return _reduced(problem, costs, fixing.state, is_allowed=excess <= fixing.allowance)


def by_radius(problem: LevelProblem, plan: Plan, radius: float) -> Reduced:
    """Reduce a minimax problem, given a plan that is worth `radius`. Some optimal plan is left.

    A node that the given sites serve within a lower bound needs no other arc. A site without arcs only
    fills a place, which one of the plan's sites can do as well, unless the opening rule tells them apart.
    """
    costs = problem.instance.objective.costs(problem.matrix())
    by_site = costs[:, :-1]
    by_given = costs[:, -1:]
    lower_bound = costs.min(axis=1).max()
    is_useful = (by_site <= as_good_as(radius)) & (by_site < by_given) & (by_given > lower_bound)
    state = np.where(is_useful.any(axis=0), FREE, CLOSED)
    state[problem.rule.needed_among_idle(state == CLOSED)] = FREE
    state[problem.chosen(plan)] = FREE
    return _reduced(problem, costs, state, is_useful)


def by_last_facility(
    candidates: Candidates, plan: Plan, bound_mltp: BoundMltp, incumbent: Incumbent
) -> Reduced | None:
    """Return all that the MLTPs leave whose bounds are within the cutoff, or None after a stop."""
    bounded = sorted(_each_last_facility(candidates, plan, bound_mltp, incumbent), key=lambda own: own.bound)
    if incumbent.stop():
        return None
    incumbent.prove(min(bounded[0].bound, incumbent.value))
    reduced = None
    for bound, facilities, price in bounded:
        if incumbent.stop():
            return None
        if bound <= incumbent.cutoff:
            problem = transfer_level(candidates.instance, candidates.sites[facilities])
            own = by_prices(problem, price, incumbent.value)
            reduced = own if reduced is None else own.union(reduced)
    return reduced


def _each_last_facility(
    candidates: Candidates, plan: Plan, bound_mltp: BoundMltp, incumbent: Incumbent
) -> Iterator[_BoundedFacilities]:
    """Bound the MLTP of each candidate that passes the screen, by an ascent of its own."""
    opened = candidates.opened
    best = candidates.of_plan(plan)
    _, price = bound_mltp(best, None)
    assert price is not None
    screen = Screen(candidates.legs, opened, OpeningRule.exactly(candidates.instance.new_p), best[-1], price)
    for candidate in range(opened, len(candidates.sites)):
        if incumbent.stop():
            continue
        quick_bound, first_price = screen.bound(candidate)
        if quick_bound <= incumbent.cutoff:
            facilities = np.append(np.arange(opened), candidate)
            bound, price = bound_mltp(facilities, first_price)
            if price is not None:
                screen.learn(candidate, price)
                yield _BoundedFacilities(bound, facilities, price)


def _reduced(problem: LevelProblem, costs: Floats, state: Ints, is_allowed: Flags | bool) -> Reduced:
    """Keep each node's arc to its best site that is sure to open, and the allowed arcs that beat that one."""
    instance = problem.instance
    sure = problem.plan(np.flatnonzero(state == OPEN))
    possible = problem.plan(np.flatnonzero(state != CLOSED))
    sure_cost = costs[:, np.append(state == OPEN, True)].min(axis=1, keepdims=True)
    nodes, columns = np.nonzero(is_allowed & (state == FREE) & (costs[:, :-1] < sure_cost))
    first = Arcs(nodes, problem.sites[columns])

    relays = possible.transfer_points
    onward_time = np.zeros(instance.site_count)
    fast = Arcs(relays, relays)  # This is empty, unless the problem has transfer points.
    if instance.p:
        fast_times = instance.fast_leg.block(relays, sure.facilities)
        onward_time[relays] = fast_times.min(axis=1)
        fast = Arcs(relays, sure.facilities[fast_times.argmin(axis=1)])

    sure_sites = sure.sites
    if len(sure_sites):
        journeys = instance.times.block(None, sure_sites) + onward_time[sure_sites]
        best_site = sure_sites[journeys.argmin(axis=1)]
        first = Arcs.joined([first, Arcs(np.arange(len(best_site)), best_site)])
    return with_arcs(narrowed(instance, sure, possible), first, fast)
