"""Minimax FTPLP at a fixed radius, as a set cover on one level while the other stays where it is."""

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.core.covers import Cover, incidence
from hybrid.core.level_problem import LevelProblem
from hybrid.core.node_subset import NodeSubset


def transfer_cover(subset: NodeSubset, level: LevelProblem, radius: float) -> tuple[Cover, bool]:
    """The cover problem of the transfer points, from first legs to all sites; and whether it is the true one.

    A node that these facilities leave out of reach asks for its nearest candidate instead, so that a
    facility can then move to serve it by that way.
    """
    limits, (row, site, time) = subset.time_limits(radius), subset.entries
    uncovered = level.base[subset.nodes] > limits
    column = np.full(len(subset.sites), -1)
    column[level.sites] = np.arange(len(level.sites))
    usable = np.flatnonzero(uncovered[row] & (column[site] >= 0))
    row, site = row[usable], column[site[usable]]
    kept = time[usable] + level.offsets[site] <= limits[row]
    reached = np.zeros(len(uncovered), bool)
    reached[row[kept]] = True
    kept |= (np.diff(row, prepend=-1) > 0) & ~reached[row]
    matrix = incidence(
        (uncovered.cumsum() - 1)[row[kept]], site[kept], (int(uncovered.sum()), len(level.sites))
    )
    return Cover(np.flatnonzero(uncovered), matrix), bool(reached[uncovered].all())


def facility_cover(subset: NodeSubset, candidates: Ints, transfer_points: Ints, radius: float) -> Cover:
    """The cover problem of the facilities for some transfer points, from first legs to all sites."""
    instance, old = subset.instance, subset.instance.existing.facilities
    limits, (row, site, time) = subset.time_limits(radius), subset.within(radius)
    facilities = np.concatenate([candidates, old])
    column, slot = np.full(len(subset.sites), len(facilities)), np.full(len(subset.sites), -1)
    column[facilities], slot[transfer_points] = np.arange(len(facilities)), np.arange(len(transfer_points))
    covered = np.zeros((len(limits), len(facilities) + 1), bool)  # The last column takes the other sites.
    covered[row, column[site]] = True
    covered, fast = covered[:, :-1], instance.fast_leg.block(transfer_points, facilities)
    legs = np.flatnonzero(slot[site] >= 0)
    # Each pass takes one first leg of every node that still has one.
    while len(legs):
        first = np.diff(row[legs], prepend=-1) > 0
        some, legs = legs[first], legs[~first]
        covered[row[some]] |= fast[slot[site[some]]] <= (limits[row[some]] - time[some])[:, None]
    rows = np.flatnonzero(~covered[:, len(candidates) :].any(axis=1))
    entries = np.divmod(np.flatnonzero(covered[rows, : len(candidates)]), len(candidates))
    return Cover(rows, incidence(*entries, (len(rows), len(candidates))))
