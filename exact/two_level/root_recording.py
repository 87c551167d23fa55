"""Records the rounds of the path bound's root for a certificate, as a chain of nodes.

A recorded round needs the bids of every patch, which take much space. So only a round that achieves much is
kept.
"""

from collections.abc import Iterator

import numpy as np

from exact.two_level.facility_profit import EXACT, Links, Scratch, evaluate, find_free_bids, find_links
from exact.two_level.lagrangian import PathModel, nodes_at
from exact.two_level.patches import Patches
from exact.two_level.recording import Multipliers, record_fixing, record_leaf
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.jit import ZERO
from hybrid.core.proof import ProofNode

CLOSED_SHARE = 0.5  # A round is kept if it closes this share of the patches.
GAINED_SHARE = 0.3  # A round is also kept if it gains this share of the gap.


class RootRecorder:
    """The end of the chain. A round that closes nothing is replaced by a later one with a better bound."""

    def __init__(self, node: ProofNode, patches: Patches) -> None:
        self.patches = patches
        self.bound = 0.0
        """This is the best bound of any round that was kept."""
        self.node = node
        """This node stands for all the plans that are left."""
        self._after_last_closing = node

    def record(
        self, model: PathModel, price: Floats, shortfall: Floats, bound: float, cutoff: float, closed: Ints
    ) -> Ints:
        """Keep a round if it is worth its size, and return the patches that may then close.

        `shortfall` says how far each patch's profit is below the profit that opening it would displace.
        """
        patches = self.patches
        rows = np.append(np.arange(patches.candidates.opened), patches.rows)
        if len(closed) < CLOSED_SHARE * len(rows) or bound > cutoff:
            closed = empty_sites()
        gains_much = bound - self.bound > GAINED_SHARE * (cutoff - self.bound)
        if self.bound >= cutoff or not (len(closed) or gains_much):
            return empty_sites()

        # A closed patch must stay short by the slack as well. An existing facility counts in the bound.
        room = shortfall[rows]
        room[np.isin(rows, closed)] -= cutoff - bound
        room[rows < patches.candidates.opened] = 0
        multipliers = self._multipliers(model, price, rows, room)

        parent = self._after_last_closing if bound > self.bound else self.node
        if bound > cutoff:
            record_leaf(parent, multipliers, bound - cutoff)
        else:
            members = [patches.members[row] for row in closed.tolist()]
            closed_sites = patches.candidates.sites[np.concatenate([empty_sites(), *members])]
            self.node = record_fixing(parent, multipliers, closed_sites)[0]
            self._after_last_closing = self.node if len(closed) else parent
        self.bound = max(self.bound, bound)
        return closed

    def _multipliers(self, model: PathModel, price: Floats, rows: Ints, room: Floats) -> Multipliers:
        """Describe the rows lazily, as all their bids together might not fit in memory."""
        patches = self.patches
        return Multipliers(
            weights=model.weights,
            price=price,
            sites=(patches.candidates.sites[patches.members[row]] for row in rows.tolist()),
            bids=self._bids(model, price, rows),
            direct=(patches.direct[row] for row in rows),
            room=room,
        )

    def _bids(self, model: PathModel, price: Floats, rows: Ints) -> Iterator[Floats]:
        """Yield the bids that gave each patch its profit, or better ones. Each array overwrites the last."""
        patches = self.patches
        legs = model.legs
        links = Links.empty(1, len(model.weights), len(patches.transfer_points))
        scratch = Scratch.empty(len(model.weights), len(patches.transfer_points))
        nodes = nodes_at(model.weights, price, model.scale)
        for row in rows:
            find_links(legs, patches.direct[row], patches.fast[row], patches.cost[row], links, ZERO)
            find_free_bids(legs, links, ZERO)
            evaluate(legs, links, ZERO, nodes, patches.ceiling[row], scratch.bid, scratch.link_profit, EXACT)
            yield scratch.bid
