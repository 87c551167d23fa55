"""Prices patches of facilities: finds bids for each that give it a low profit F_k, at fixed multipliers.

Any bids give a valid F_k, so a patch gets only as much work as it takes to bring F_k below a goal. Its own
ceilings are tried first, then those of the nearest facility of the working set, and then a few subgradient
steps.
"""

from typing import NamedTuple

from scipy.spatial.distance import cdist

from exact.two_level.facility_profit import (
    EXACT,
    Links,
    Nodes,
    Scratch,
    evaluate,
    find_free_bids,
    find_links,
    probe,
)
from exact.two_level.first_legs import FirstLegs
from exact.two_level.lagrangian import PathModel, nodes_at
from exact.two_level.patches import Patches
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import ZERO, copy, kernel
from hybrid.core.threads import in_threads

PROBE_STEPS = 4
BATCH = 32  # This many patches are priced between looks at the clock.


class PatchPricing(NamedTuple):
    """One round's pricing. The model supplies the first legs, and `alpha` is that of `FirstPrices`."""

    patches: Patches
    model: PathModel
    price: Floats
    alpha: float
    goal: float

    def find_profits(self, rows: Ints, working: Ints, profit: Floats, jobs: int, stop: Stop) -> None:
        """Set these rows' places in `profit`, and improve their ceilings.

        A stop leaves some rows unpriced.
        """
        patches = self.patches
        model = self.model
        lenders = working if len(working) else rows[:1]
        distance = cdist(patches.position_of(rows), patches.position_of(lenders), "chebyshev")
        nearest_lender = lenders[distance.argmin(axis=1)]
        waiting = iter(range(0, len(rows), BATCH))  # The threads share this iterator.

        def price_batches(_job: int) -> None:
            nodes = nodes_at(model.weights, self.price, model.scale)
            links = Links.empty(1, len(model.weights), len(patches.transfer_points))
            scratch = Scratch.empty(len(model.weights), len(patches.transfer_points))
            for first in waiting:
                if stop():
                    continue
                batch = slice(first, first + BATCH)
                _price_batch(
                    model.legs,
                    links,
                    nodes,
                    scratch,
                    self.alpha,
                    self.goal,
                    patches.direct,
                    patches.fast,
                    patches.cost,
                    patches.ceiling,
                    rows[batch],
                    nearest_lender[batch],
                    profit,
                )

        in_threads(price_batches, jobs if len(rows) > 2 * BATCH else 1)


@kernel
def _price_batch(
    legs: FirstLegs,
    links: Links,
    nodes: Nodes,
    scratch: Scratch,
    alpha: float,
    goal: float,
    direct: Floats,
    fast: Floats,
    cost: Floats,
    ceiling: Floats,
    rows: Ints,
    lenders: Ints,
    profit: Floats,
) -> None:
    """Price each row, which may borrow the ceilings of its lender. `links` is scratch for one row."""
    bid = scratch.bid
    link_profit = scratch.link_profit
    for place, row in enumerate(rows):
        own_ceiling = ceiling[row]
        own_direct = direct[row]
        find_links(legs, own_direct, fast[row], cost[row], links, ZERO)
        profit[row], _ = evaluate(legs, links, ZERO, nodes, own_ceiling, bid, link_profit, EXACT)
        if profit[row] >= goal:
            find_free_bids(legs, links, ZERO)
            profit[row], _ = evaluate(legs, links, ZERO, nodes, own_ceiling, bid, link_profit, EXACT)

            lender = lenders[place]
            for i in range(len(own_ceiling)):
                scratch.trial[i] = ceiling[lender, i] + alpha * (own_direct[i] - direct[lender, i])
            borrowed_profit, _ = evaluate(legs, links, ZERO, nodes, scratch.trial, bid, link_profit, EXACT)
            if borrowed_profit < profit[row]:
                copy(scratch.trial, own_ceiling)
            profit[row] = probe(legs, links, ZERO, nodes, own_ceiling, scratch, goal, PROBE_STEPS)
