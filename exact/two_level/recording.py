"""Records the path bound: its prices, each facility's bids, and what they fix."""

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
    """By how much each row's profit may rise without changing the bound or any fixing."""

    def steps(self, allowance: float) -> Iterator[str]:
        """Bids are most of a certificate, so each row has as few digits as its room permits."""
        yield prices_step(
            self.price[NODE_PRICES], allowance / 4, self.price[FEE], self.price[[COST_MULTIPLIER]]
        )
        top, shared = self.price[NODE_PRICES] / self.weights, allowance / 4 / (1 + (self.room <= 0).sum())
        for sites, bid, direct, room in zip(
            self.sites, self.bids, self.direct, self.room.tolist(), strict=True
        ):
            lowered = np.where(bid < np.minimum(top, direct), self.weights * bid, np.nan)
            yield bids_step(sites, lowered, room / 2 if room > 0 else shared)


def record_leaf(node: ProofNode, multipliers: Multipliers, excess: float) -> None:
    """`excess` is by how much the bound passes the cutoff."""
    node.record([*multipliers.steps(excess), bound_step(Level.FACILITIES)])


def record_fixing(
    node: ProofNode,
    multipliers: Multipliers,
    closed: Ints,
    opened: Ints | None = None,
    split: Ints | int | None = None,
) -> list[ProofNode]:
    """The node for what is left, or those for opening more and less: of some sites, or than a count."""
    steps = [*multipliers.steps(0.0), bound_step(Level.FACILITIES, closed, opened)]
    if split is None:
        return node.record(steps, 1)
    if isinstance(split, int):
        return node.record([*steps, count_step(Level.FACILITIES, split)], 2)
    return node.record([*steps, branch_step(Level.FACILITIES, split)], 2)


def record_each_facility(node: ProofNode, sites: Ints) -> list[ProofNode]:
    """Where one facility is left to choose: a node for each of the candidates."""
    nodes = []
    for site in sites[:-1, None]:
        opened, node = node.record([branch_step(Level.FACILITIES, site)], 2)
        nodes.append(opened)
    return [*nodes, node]
