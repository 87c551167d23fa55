"""Records the path bound for a certificate: its prices, each facility's bids, and what they fix."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from exact.two_level.facility_profit import COST_MULTIPLIER, FEE, NODE_PRICES
from hybrid.core.arrays import Floats, Ints
from hybrid.core.levels import Level
from hybrid.core.proof import ProofNode
from hybrid.core.proof_steps import bids_step, bound_step, branch_step, count_step, prices_step


class Multipliers(NamedTuple):
    """`price` ends with μ and λ. Each row of the rates `bids` and `direct` belongs to some `sites`."""

    weights: Floats
    price: Floats
    sites: Iterable[Ints]
    bids: Iterable[Floats]
    direct: Iterable[Floats]
    room: Floats
    """Each row's profit may rise by this much without changing the bound or any fixing."""

    def steps(self, allowance: float) -> Iterator[str]:
        """Yield the certificate's lines, whose rounding lowers the bound by less than `allowance`.

        Bids are most of a certificate, so each row has as few digits as its room permits.
        """
        # The prices may lose a quarter of the allowance, and the rows without room share another quarter.
        quarter = allowance / 4
        allowance_without_room = quarter / (1 + np.count_nonzero(self.room <= 0))
        node_prices = self.price[NODE_PRICES]
        yield prices_step(node_prices, quarter, self.price[FEE], self.price[[COST_MULTIPLIER]])

        price_as_rate = node_prices / self.weights
        for sites, bid, direct, room in zip(
            self.sites, self.bids, self.direct, self.room.tolist(), strict=True
        ):
            # NaN stands for the highest bid that is allowed, which takes no digits.
            is_lowered = bid < np.minimum(price_as_rate, direct)
            written = np.where(is_lowered, self.weights * bid, np.nan)
            row_allowance = room / 2 if room > 0 else allowance_without_room
            yield bids_step(sites, written, row_allowance)


def record_leaf(node: ProofNode, multipliers: Multipliers, excess: float) -> None:
    """Close a node by a bound that passes the cutoff by `excess`."""
    node.record([*multipliers.steps(excess), bound_step(Level.FACILITIES)])


def record_fixing(
    node: ProofNode,
    multipliers: Multipliers,
    closed: Ints,
    opened: Ints | None = None,
    divider: Ints | int | None = None,
) -> list[ProofNode]:
    """Record a bound and the sites that it fixes, and return the node for the plans that are left.

    A `divider` is some sites or a count to branch on. Two nodes then return, with the one that opens more
    first.
    """
    steps = [*multipliers.steps(0.0), bound_step(Level.FACILITIES, closed, opened)]
    if divider is None:
        return node.record(steps, 1)
    if isinstance(divider, int):
        return node.record([*steps, count_step(Level.FACILITIES, divider)], 2)
    return node.record([*steps, branch_step(Level.FACILITIES, divider)], 2)


def record_each_facility(node: ProofNode, sites: Ints) -> list[ProofNode]:
    """Return a node for each candidate for the last facility, by branching on each in turn."""
    nodes = []
    for site in sites[:-1, None]:
        opened, node = node.record([branch_step(Level.FACILITIES, site)], 2)
        nodes.append(opened)
    return [*nodes, node]
