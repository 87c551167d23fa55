"""Finds prices for a wide problem on the bundled lists of a working set, and gives each node its share.

Nothing here proves a bound. `exact.median.pricing` does that, at the prices that are proposed here.
"""

from typing import NamedTuple

import numpy as np

from exact.median.lagrangian import Ascent
from exact.median.pricing import Proposal
from exact.median.root import ascent_on
from exact.subgradient import StepRule
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Aim, Stop
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import TOLERANCE
from hybrid.core.wide.bundles import WorkingLists
from hybrid.core.wide.level import Service, WideLevel

FIRST_RULE = StepRule(momentum=0.9, least_step_size=1e-3)
LATER_RULE = FIRST_RULE._replace(step_size=0.1)  # A later round starts from good prices.
STEPS = 300
SECOND_TIME_LIMIT = 3  # A second time counts up to this many times the first, plus the mean of those.
USED_SHARE = 1e-3  # A site that the ascent opened more often than this is in use.


class PlanCosts(NamedTuple):
    """A good plan in the bundled lists."""

    first: Floats
    second: Floats
    """Each bundle has these two least costs."""
    charged: float


def ascend_on_bundles(
    wide: WideLevel, listed: WorkingLists, plan: PlanCosts, price: Floats | None, stop: Stop
) -> Ascent:
    """Raise the working set's bound, from the nodes' earlier prices if there are any."""
    bundles = listed.bundles
    ascent = ascent_on(
        Subproblem.of(listed.lists, listed.rule),
        bundles.sums(wide.objective.factors),
        *plan,
        price=None if price is None else bundles.sums(price),
        rule=FIRST_RULE if price is None else LATER_RULE,
    )
    if wide.objective.longest < np.inf:  # A light node that is hard to reach in time may need a high price.
        np.maximum(ascent.dual.scale, ascent.dual.price, out=ascent.dual.scale)
    value = plan.first.sum() + plan.charged
    # The aim knows no wanted gap, since pricing will lose some of this bound.
    ascent.advance(STEPS, Aim(value, value * (1 - TOLERANCE), stop))
    return ascent


def proposal_of(wide: WideLevel, listed: WorkingLists, ascent: Ascent, service: Service) -> Proposal:
    problem = wide.problem
    dual = ascent.dual
    charges = problem.rule.site_costs(len(problem.sites))
    if problem.rule.rows.size:
        charges = charges + dual.best_multipliers @ problem.rule.rows.coefficients
    displaced = listed.rule.margins(dual.best_profit).displaced
    price = _node_prices(wide, listed, dual.best_price, service)
    return Proposal(price, np.maximum(charges + displaced, 0.0))


def _node_prices(wide: WideLevel, listed: WorkingLists, bundle_price: Floats, service: Service) -> Floats:
    """Divide each bundle's price among its nodes.

    A node that lies off the way, as at a dead end, is farther from every site and needs a higher price.
    The mean of its two best times shows that, and hardly depends on which of the two sites is the nearer. So
    the prices take their shape from that mean, and the rest is shared by weight.
    """
    objective = wide.objective
    bundles = listed.bundles
    if objective.slope:
        second = np.minimum(service.second, SECOND_TIME_LIMIT * service.first + service.first.mean())
        shape = objective.factors * (service.first + second) / 2
        share = objective.factors
    else:
        shape = np.zeros(len(listed.cap))
        share = listed.cap
    total_share = bundles.sums(share)
    rest = (bundle_price - bundles.sums(shape)) / np.where(total_share > 0, total_share, 1.0)
    return np.clip(shape + share * rest[bundles.label], 0.0, objective.costs(wide.problem.base))


def best_first(ascent: Ascent) -> Ints:
    """Order a working set's sites: those that are in use, and then the others by their profits."""
    dual = ascent.dual
    return np.lexsort((-dual.best_profit, dual.share <= USED_SHARE))
