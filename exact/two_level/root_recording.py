"""Records the rounds of the path bound's root, as a chain. Each needs all the bids, so few are kept."""

from collections.abc import Iterator

import numpy as np

from exact.two_level.facility_profit import Links, Scratch, evaluate, find_free_bids, find_links
from exact.two_level.lagrangian import PathModel, nodes_at
from exact.two_level.recording import Multipliers, record_fixing, record_leaf
from exact.two_level.regions import Regions
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.jit import ZERO
from hybrid.core.proof import ProofNode

CLOSED_SHARE = 0.5  # A round is kept if it closes this share of the regions,
GAINED_SHARE = 0.3  # or gains this share of the gap.


class RootRecorder:
    """A round that closes nothing gives way to a later one with a better bound."""

    def __init__(self, node: ProofNode, regions: Regions) -> None:
        self.regions, self.bound = regions, 0.0
        self._last_closing = self.node = node
        """The node for all the plans that are left."""

    def record(
        self, model: PathModel, price: Floats, spare: Floats, bound: float, cutoff: float, closed: Ints
    ) -> Ints:
        """Keep a round if it is worth its size, and return the regions that may then close.

        `spare` is by how much each region's profit falls short of the least that the bound has chosen.
        """
        regions, sites = self.regions, self.regions.candidates.sites
        rows = np.append(np.arange(regions.candidates.opened), regions.rows)
        closed = closed if len(closed) >= CLOSED_SHARE * len(rows) and bound <= cutoff else empty_sites()
        if self.bound >= cutoff or not (
            len(closed) or bound - self.bound > GAINED_SHARE * (cutoff - self.bound)
        ):
            return empty_sites()
        room = np.where(
            rows < regions.candidates.opened, 0, spare[rows] - (cutoff - bound) * np.isin(rows, closed)
        )
        members, direct = (
            (sites[regions.members[row]] for row in rows.tolist()),
            (regions.direct[row] for row in rows),
        )
        multipliers = Multipliers(model.weights, price, members, self._bids(model, price, rows), direct, room)
        parent = self._last_closing if bound > self.bound else self.node
        if bound > cutoff:
            record_leaf(parent, multipliers, bound - cutoff)
        else:
            closed_sites = np.concatenate([empty_sites(), *(regions.members[row] for row in closed.tolist())])
            self.node = record_fixing(parent, multipliers, sites[closed_sites])[0]
            self._last_closing = self.node if len(closed) else parent
        self.bound = max(self.bound, bound)
        return closed

    def _bids(self, model: PathModel, price: Floats, rows: Ints) -> Iterator[Floats]:
        """Those that gave the regions' profits, or better. Each is overwritten by the next."""
        regions, legs, shape = self.regions, model.legs, (len(model.weights), self.regions.fast.shape[1])
        links, scratch = Links.empty(1, *shape), Scratch.empty(*shape)
        nodes = nodes_at(model.weights, price, model.scale)
        for row in rows:
            find_links(legs, regions.direct[row], regions.fast[row], regions.cost[row], links, ZERO)
            find_free_bids(legs, links, ZERO)
            evaluate(legs, links, ZERO, nodes, regions.ceiling[row], scratch.bid, scratch.link_profit, np.inf)
            yield scratch.bid
