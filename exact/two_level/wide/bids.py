"""Lowers the bids of a batch of facilities, until no transfer point earns more than its charge with any.

In the terms of `exact.two_level.facility_profit`, a facility's profit is at most

    F = Σ_i w_i·(v_i − u_i) + Σ_j max(0, ρ_j − λ − μ·c_j) − μ·c_k,

where ρ_j = Σ_i w_i·max(0, u_i − d_ij − f_j). Among thousands of transfer points, one that earns too much has
many neighbours that do too, and the second sum counts each of them. So each ρ_j is instead brought down to
its charge, by taking a share of every node's gain at j off that node's bid. That adds just the excess to the
first sum, and mends the neighbours too. Bids only fall, so after one pass the second sum is 0.

The facilities are the lanes of a vector. They should be neighbours, as transfer points are first priced at an
*envelope* of all their bids, in patches and then singly. That shows for most that they earn too little.

A sweep adds each transfer point's shortest fast leg to its first legs. The `further` part of a fast leg is
what each facility adds to that.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.partition import Partition
from hybrid.core.sweeps import vectors
from hybrid.core.sweeps.batches import Lanes, Sweep, Swept
from hybrid.core.sweeps.vectors import LANES

LEAST_FURTHER, PROFIT = range(2)  # These are the rows of `_Envelope.lanes`.


class TransferPoints(NamedTuple):
    """All the candidates."""

    sites: Ints
    patches: Partition
    """The members are positions in `sites`."""
    charge: Floats
    """This is λ + μ·c_j."""


class _Envelope(NamedTuple):
    """Scratch for one batch. The first entries are for the swept rows that gain anything at the envelope."""

    node: Ints
    place: Ints
    top_bid: Floats
    gaining: Ints
    """These entries gain at the transfer point that is being priced."""
    lanes: Floats
    """Each transfer point has a column, with its further leg and its profit at the envelope."""

    @staticmethod
    def empty(node_count: int) -> "_Envelope":
        node, place, gaining = np.empty((3, node_count + 1), np.int64)
        return _Envelope(node, place, np.empty(node_count + 1), gaining, np.zeros((2, LANES)))


def lower_bids(
    bids: Floats, weights: Floats, fast: Floats, transfer_points: TransferPoints, sweep: Sweep, stop: Stop
) -> None:
    """Lower the bids in place, unless a stop comes first. They and `fast` have a column for each facility."""
    highest = bids.max(axis=1)
    shortest = fast.min(axis=1)
    patches = transfer_points.patches
    patches = patches.where(shortest[patches.members] < highest.max())
    if not patches.size:
        return
    members = patches.members
    further = fast[members] - shortest[members, None]
    charge = transfer_points.charge[members]
    envelope = _Envelope.empty(len(bids))
    sweep.limit_to(highest)

    lanes = Lanes(patches.start, transfer_points.sites[members], shortest[members])
    least_further = np.minimum.reduceat(further, patches.start[:-1])
    profit = np.empty(patches.size)
    for own, batch in lanes.batches(stop):
        _price_envelope(sweep(batch), least_further[own], weights, bids, envelope)
        profit[own] = envelope.lanes[PROFIT, : batch.width]

    in_doubt = profit[patches.labels] > charge
    further = further[in_doubt]
    charge = charge[in_doubt]
    for own, batch in Lanes.single(lanes.sites[in_doubt], lanes.offsets[in_doubt]).batches(stop):
        _lower(sweep(batch), further[own], charge[own], weights, bids, envelope)


@kernel
def _lower(
    swept: Swept, further: Floats, charge: Floats, weights: Floats, bids: Floats, envelope: _Envelope
) -> None:
    """Deal with one batch of single transfer points, each of which has a row of `further`."""
    count = _price_envelope(swept, further, weights, bids, envelope)
    for lane in range(len(charge)):
        if envelope.lanes[PROFIT, lane] <= charge[lane]:
            continue
        gaining = envelope.gaining[: _find_gaining(swept.values, lane, envelope, count)]
        profit = vectors.spread(0.0)
        for entry in gaining:
            node = envelope.node[entry]
            paths = swept.values[envelope.place[entry], lane] + vectors.load(further, lane)
            profit = profit + weights[node] * vectors.greater(vectors.load(bids, node) - paths, 0.0)
        if vectors.most(profit) <= charge[lane]:
            continue
        share = vectors.if_below(charge[lane], profit, 1.0 - charge[lane] / profit, 0.0)
        for entry in gaining:
            node = envelope.node[entry]
            paths = swept.values[envelope.place[entry], lane] + vectors.load(further, lane)
            bid = vectors.load(bids, node)
            vectors.store(bids, node, bid - share * vectors.greater(bid - paths, 0.0))


@kernel
def _find_gaining(values: Floats, lane: int, envelope: _Envelope, count: int) -> int:
    """Fill `envelope.gaining` for one lane, without branches, and return its length."""
    least_further = envelope.lanes[LEAST_FURTHER, lane]
    found = np.uint64(0)  # Unsigned indices skip Numba's check for negative ones.
    for entry in range(count):
        envelope.gaining[found] = entry
        value = values[np.uint64(envelope.place[entry]), np.uint64(lane)]
        found += np.uint64(value + least_further < envelope.top_bid[entry])
    return np.int64(found)  # type: ignore[return-value]


@kernel
def _price_envelope(swept: Swept, further: Floats, weights: Floats, bids: Floats, envelope: _Envelope) -> int:
    """Bound each lane's ρ_j with all the facilities at once. Return how many entries of the envelope are set.

    A facility's bids and fast legs both rise with its distance. So the first lane's further leg comes off
    both, and the highest bid then meets the shortest fast leg with little to spare.
    """
    common = vectors.load(further, 0)
    for lane in range(len(further)):
        envelope.lanes[LEAST_FURTHER, lane] = vectors.least(vectors.load(further, lane) - common)
    profit = vectors.spread(0.0)
    count = 0
    for entry, node in enumerate(swept.rows):
        top_bid = vectors.most(vectors.load(bids, node) - common)
        paths = vectors.load(swept.values, swept.place[entry]) + vectors.load(envelope.lanes, LEAST_FURTHER)
        if vectors.least(paths) < top_bid:
            profit = profit + weights[node] * vectors.greater(top_bid - paths, 0.0)
            envelope.node[count] = node
            envelope.place[count] = swept.place[entry]
            envelope.top_bid[count] = top_bid
            count += 1
    vectors.store(envelope.lanes, PROFIT, profit)
    return count
