"""Minimax FTPLP at a fixed radius, as a set cover on one level while the other stays where it is.

Node i has a limit T_i on its time, which the radius gives. It is covered if a facility k has d_ik ≤ T_i, or
a transfer point j and a facility k have d_ij + f_jk ≤ T_i. Here d is a first leg and f a fast leg.

Both functions take a subset that lists first legs to all sites, by row and then by time. A row is a node's
position in the subset.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Ints
from hybrid.core.covers import Cover, incidence
from hybrid.core.level_problem import LevelProblem
from hybrid.core.node_subset import NodeSubset


class TransferCover(NamedTuple):
    cover: Cover
    is_exact: bool
    """This is False if some node is out of reach, so that solving `cover` does not yet cover it."""


def transfer_cover(subset: NodeSubset, problem: LevelProblem, radius: float) -> TransferCover:
    """Return the cover problem of the transfer points, for the facilities of `problem`.

    A node that these facilities leave out of reach asks for its nearest candidate instead, so that a
    facility can then move to serve it by that way.
    """
    limits = subset.time_limits(radius)
    rows, sites, times = subset.entries
    needs_transfer = problem.base[subset.nodes] > limits
    column_of = np.full(len(subset.sites), -1)
    column_of[problem.sites] = np.arange(len(problem.sites))

    usable = np.flatnonzero(needs_transfer[rows] & (column_of[sites] >= 0))
    rows = rows[usable]
    columns = column_of[sites[usable]]
    in_time = times[usable] + problem.offsets[columns] <= limits[rows]
    is_reached = np.zeros(len(limits), bool)
    is_reached[rows[in_time]] = True
    kept = in_time | (_is_first_of_row(rows) & ~is_reached[rows])

    cover_row_of = needs_transfer.cumsum() - 1
    shape = (int(needs_transfer.sum()), len(problem.sites))
    matrix = incidence(cover_row_of[rows[kept]], columns[kept], shape)
    cover = Cover(np.flatnonzero(needs_transfer), matrix)
    return TransferCover(cover, is_exact=bool(is_reached[needs_transfer].all()))


def facility_cover(subset: NodeSubset, candidates: Ints, transfer_points: Ints, radius: float) -> Cover:
    """Return the cover problem of some candidate facilities, without the nodes that existing ones cover."""
    facilities = np.concatenate([candidates, subset.instance.existing.facilities])
    covered = _covered_by(subset, facilities, transfer_points, radius)
    by_existing = covered[:, len(candidates) :].any(axis=1)
    rows = np.flatnonzero(~by_existing)
    entries = np.flatnonzero(covered[rows, : len(candidates)])
    entry_rows, entry_columns = np.divmod(entries, len(candidates))
    return Cover(rows, incidence(entry_rows, entry_columns, (len(rows), len(candidates))))


def _covered_by(subset: NodeSubset, facilities: Ints, transfer_points: Ints, radius: float) -> Flags:
    """Say for each row and facility whether the node gets there in time, by any route."""
    limits = subset.time_limits(radius)
    rows, sites, times = subset.within(radius)

    # A spare last column takes the first legs to sites that are no facilities.
    column_of = np.full(len(subset.sites), len(facilities))
    column_of[facilities] = np.arange(len(facilities))
    covered = np.zeros((len(limits), len(facilities) + 1), bool)
    covered[rows, column_of[sites]] = True
    covered = covered[:, :-1]

    slot_of = np.full(len(subset.sites), -1)
    slot_of[transfer_points] = np.arange(len(transfer_points))
    fast = subset.instance.fast_leg.block(transfer_points, facilities)
    waiting = np.flatnonzero(slot_of[sites] >= 0)
    # Each pass takes one first leg of every node that still has one, as `|=` would lose a repeated row.
    while len(waiting):
        is_first = _is_first_of_row(rows[waiting])
        legs = waiting[is_first]
        waiting = waiting[~is_first]
        time_left = limits[rows[legs]] - times[legs]
        covered[rows[legs]] |= fast[slot_of[sites[legs]]] <= time_left[:, None]
    return covered


def _is_first_of_row(rows: Ints) -> Flags:
    return np.diff(rows, prepend=-1) > 0
