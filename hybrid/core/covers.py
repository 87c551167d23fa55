"""Which sites cover the nodes of a subset within a radius, as a sparse Boolean matrix."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Ints
from hybrid.core.level_problem import LevelProblem
from hybrid.core.node_subset import NodeSubset


class Cover(NamedTuple):
    """The matrix says which columns cover each of some `rows` of a subset. The other rows need nothing."""

    rows: Ints
    matrix: csr_array


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    """Return a Boolean matrix from its entries, which are in the order of their rows."""
    start = np.searchsorted(rows, np.arange(shape[0] + 1, dtype=rows.dtype))
    values = np.ones(len(rows), bool)
    return csr_array((values, columns.astype(np.int32), start.astype(np.int32)), shape)


def level_cover(subset: NodeSubset, problem: LevelProblem, radius: float) -> Cover:
    """Return the cover problem of a level whose sites and offsets are the subset's own."""
    is_uncovered = problem.base[subset.nodes] > subset.time_limits(radius)
    entries = subset.within(radius)
    matrix = incidence(entries.row, entries.site, (len(subset.nodes), len(problem.sites)))
    if not is_uncovered.all():
        matrix = matrix[is_uncovered]
    return Cover(np.flatnonzero(is_uncovered), matrix)
