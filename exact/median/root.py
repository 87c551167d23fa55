"""The bound of a whole level: its first prices, and an ascent under which the cost lists grow."""

import numpy as np

from exact.median.lagrangian import Ascent
from exact.subgradient import StepRule
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Incumbent
from hybrid.core.short_lists import SharedLists, ShortLists
from hybrid.core.subproblem import Subproblem

ROOT_RULE = StepRule()


def first_ascent(
    short: ShortLists,
    paid: Floats,
    second: Floats,
    charged: float,
    price: Floats | None,
    rule: StepRule = ROOT_RULE,
) -> Ascent:
    """`paid` and `second` are each node's two least costs in a good plan, and `charged` its opening costs.

    Prices start a little above what each node pays, and move in proportion to its range of costs.
    """
    lists, weights = short.lists, short.problem.instance.objective.factors
    fees = weights * (charged / weights.sum())
    listed, least = lists.start[:-1] < lists.start[1:], lists.cap.copy()
    least[listed] = lists.cost[lists.start[:-1][listed]]
    # A node whose second choice is being unserved would otherwise take huge steps.
    second = np.minimum(second, 4 * (paid + fees + weights * (paid.sum() / weights.sum())))
    scale = np.maximum(second - least, fees)
    scale += weights * (0.1 * scale.sum() / weights.sum())
    price = paid + 0.2 * (second - paid) if price is None else price
    return Ascent(Subproblem.of(lists, short.problem.rule), price, scale, rule)


def raise_bound(ascent: Ascent, shared: SharedLists, incumbent: Incumbent, steps: int = 30) -> None:
    """Ascend until the bound closes or converges. Between runs of `steps`, offer the likely sites."""
    more = True
    while more:
        if shared.current.problem.instance.objective.longest < np.inf:
            # A light node that is hard to reach in time may need a price far above its cost.
            np.maximum(ascent.dual.scale, ascent.dual.best_price, out=ascent.dual.scale)
        more = ascent.advance(steps, incumbent)
        incumbent.prove(ascent.bound)
        if incumbent.stop():
            return
        if ascent.bound > 0.98 * incumbent.value or not more:
            likely = ascent.likely_open()
            if ascent.problem.total(likely) < 2 * incumbent.value - ascent.bound or not more:
                incumbent.offer(likely)
        short = shared.current
        shared.keep(short.grown(ascent.dual.best_price >= short.lists.cap, incumbent.stop))
        if shared.current.lists is not ascent.problem.lists:
            ascent.use_lists(shared.current.lists)
            more = True
        more = more and not incumbent.stop()
