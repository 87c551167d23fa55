"""The bound of a whole `LevelProblem`: its first prices, and an ascent under which the cost lists grow.

The bound of `exact.median.lagrangian` holds only for prices up to the caps. A short list has a low cap, which
is the least cost that it leaves out. So whenever a node's price reaches its cap, its list is made longer.
Lists never overstate a plan's cost, so each bound on the way holds for the whole problem.
"""

import numpy as np

from exact.median.lagrangian import Ascent
from exact.subgradient import StepRule
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Incumbent
from hybrid.core.short_lists import SharedLists, ShortLists
from hybrid.core.subproblem import Subproblem

ROOT_RULE = StepRule()
SECOND_COST_LIMIT = 4  # A second cost counts up to this many times a node's own and its usual cost together.
COMMON_SCALE = 0.1  # Each node's scale gains this share of the mean scale for its weight, so none is 0.
FIRST_PRICE_RISE = 0.2  # A first price lies this share of the way from a node's cost to its second cost.
NEARLY_CLOSED = 0.98  # The likely sites are worth trying once the bound is this share of the incumbent.


def first_ascent(
    short: ShortLists,
    paid: Floats,
    second: Floats,
    charged: float,
    price: Floats | None,
    rule: StepRule = ROOT_RULE,
) -> Ascent:
    """Do what `ascent_on` does, for the whole of a problem's lists."""
    whole = Subproblem.of(short.lists, short.problem.rule)
    return ascent_on(whole, short.problem.instance.objective.factors, paid, second, charged, price, rule)


def ascent_on(
    whole: Subproblem,
    weights: Floats,
    paid: Floats,
    second: Floats,
    charged: float,
    price: Floats | None,
    rule: StepRule,
) -> Ascent:
    """Return an ascent that has taken no step, and whose prices move in proportion to their range of costs.

    `paid` and `second` are each node's two least costs in a good plan, and `charged` is that plan's opening
    costs. Unless `price` is given, the prices start a little above what the nodes pay.
    """
    lists = whole.lists
    charge_part = weights * (charged / weights.sum())
    usual_cost = weights * (paid.sum() / weights.sum())
    # A node whose second choice is being unserved would otherwise take huge steps.
    second = np.minimum(second, SECOND_COST_LIMIT * (paid + charge_part + usual_cost))

    has_entries = lists.start[:-1] < lists.start[1:]
    least_cost = lists.cap.copy()
    least_cost[has_entries] = lists.cost[lists.start[:-1][has_entries]]
    scale = np.maximum(second - least_cost, charge_part)
    scale += weights * (COMMON_SCALE * scale.sum() / weights.sum())

    if price is None:
        price = paid + FIRST_PRICE_RISE * (second - paid)
    return Ascent(whole, price, scale, rule)


def raise_bound(ascent: Ascent, shared: SharedLists, incumbent: Incumbent, steps: int = 30) -> None:
    """Ascend until the bound closes or converges. After every `steps` steps, offer sites and grow lists."""
    while True:
        if shared.current.problem.instance.objective.longest < np.inf:
            # A light node that is hard to reach in time may need a price far above its cost.
            np.maximum(ascent.dual.scale, ascent.dual.best_price, out=ascent.dual.scale)
        may_rise = ascent.advance(steps, incumbent)
        incumbent.prove(ascent.bound)
        if incumbent.stop():
            return
        if not may_rise:
            incumbent.offer(ascent.likely_open())
        elif ascent.bound > NEARLY_CLOSED * incumbent.value:
            _offer_if_promising(ascent, incumbent)
        has_new_lists = _grow_lists(ascent, shared, incumbent)
        if not (may_rise or has_new_lists) or incumbent.stop():
            return


def _offer_if_promising(ascent: Ascent, incumbent: Incumbent) -> None:
    """Offer the likely sites, which starts a descent, if they are less than the gap above the incumbent."""
    likely = ascent.likely_open()
    if ascent.problem.total(likely) < 2 * incumbent.value - ascent.bound:
        incumbent.offer(likely)


def _grow_lists(ascent: Ascent, shared: SharedLists, incumbent: Incumbent) -> bool:
    """Lengthen the lists whose prices are at their caps. Say whether the ascent got new lists."""
    short = shared.current
    is_at_cap = ascent.dual.best_price >= short.lists.cap
    shared.keep(short.grown(is_at_cap, incumbent.stop))
    if shared.current.lists is ascent.problem.lists:
        return False
    ascent.use_lists(shared.current.lists)
    return True
