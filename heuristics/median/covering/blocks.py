"""A maximal covering problem with its sites in blocks that cover much the same nodes.

A node's sites then fill a few blocks, and one vector instruction updates each. No coordinates are needed, as
two sites are alike if they share many nodes. Two blocks are *near* if they share any. Their distance falls
with the cosine of two vectors, which count for each node the block's sites that cover it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from heuristics.median.covering.lanes import LANES
from hybrid.core.arrays import Floats, Ints, ShortInts
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists
from hybrid.core.sizes import SIZES

HEAVIEST = 2**26  # A site covers about this weight at most, which leaves 32 bits room for penalties.
SAMPLED_NODES = 24  # Up to so many of a site's nodes are read, to judge which other sites are like it.
COSINE_LIMIT = 1.01  # This is above any cosine, so that every distance is positive.
SLIGHT_OVERLAP_POWER = 0.1  # Dividing by this power of the cosine sets blocks that barely touch far apart.


class Blocks(NamedTuple):
    """A site is known by its *place*, which is `LANES` times its block, plus its lane.

    The arrays of rows, of columns and of near blocks each form a sparse matrix. For example, a node's entries
    are those from `row_start[node]` up to `row_start[node + 1]`.
    """

    site: Ints
    """At each place, this is the site's position in the cost lists."""
    place: Ints
    """This is the inverse of `site`."""
    weight: Ints
    """This is each node's cap, scaled and rounded up. It is 0 for a node that no site covers."""
    row_start: Ints
    row_block: ShortInts
    row_mask: NDArray[np.uint16]
    """The rows have the sites that cover each node, as a mask for each block."""
    column_start: Ints
    column_node: ShortInts
    """The columns have the nodes that the site at each place covers."""
    near_start: Ints
    near_block: ShortInts
    near_distance: Floats
    """These are the blocks that are near each block, itself included, with their distances."""


def is_covering(lists: CostLists, count: int) -> bool:
    """Say whether the covering searches can choose so many sites from these lists."""
    site_count = len(lists.column_start) - 1
    if not 0 < count < site_count:
        return False
    if count * site_count > SIZES.cover_pairs or len(lists.site) > SIZES.cover_entries:
        return False
    if lists.cost.any():
        return False
    has_entries = np.diff(lists.start) > 0
    return bool(lists.cap[has_entries].any())


def in_blocks(lists: CostLists) -> Blocks:
    """Return the problem of some lists whose costs are all 0."""
    site_count = len(lists.column_start) - 1
    site = np.empty(site_count, np.int64)
    place = np.full(site_count, -1)
    _group(lists, site, place, np.zeros(site_count), np.empty(site_count, np.int64))
    cap = np.where(np.diff(lists.start) > 0, lists.cap, 0.0)
    columns = _columns(lists, site, cap)
    rows = _rows(columns)
    near = _near_blocks(rows)
    scale = 2.0 ** np.floor(np.log2(HEAVIEST / (columns @ cap).max()))  # A power of two rounds nothing.
    return Blocks(
        site=site,
        place=place,
        weight=np.ceil(cap * scale).astype(np.int64),
        row_start=rows.indptr.astype(np.int64),
        row_block=rows.indices.astype(np.int32),
        row_mask=rows.data.astype(np.uint16),
        column_start=columns.indptr.astype(np.int64),
        column_node=columns.indices.astype(np.int32),
        near_start=near.indptr.astype(np.int64),
        near_block=near.indices.astype(np.int32),
        near_distance=near.data,
    )


def _columns(lists: CostLists, site: Ints, cap: Floats) -> csr_array:
    """Return places × nodes, which is true where a site covers a node that has a cap."""
    is_entry = np.ones(len(lists.site), bool)
    by_site = csr_array((is_entry, lists.column_node, lists.column_start), (len(site), len(cap)))
    columns = by_site[site].multiply(cap > 0).tocsr()
    columns.eliminate_zeros()
    return columns


def _rows(columns: csr_array) -> csr_array:
    """Return nodes × blocks, with the mask of the block's sites that cover the node."""
    places = np.arange(columns.shape[0])
    block, lane = np.divmod(places, LANES)
    bits = csr_array((1 << lane, (places, block)))
    return (columns.T @ bits).tocsr()


def _near_blocks(rows: csr_array) -> csr_array:
    """Return blocks × blocks, with the distance of each pair that shares a node."""
    site_counts = np.bitwise_count(rows.data).astype(float)
    coverage = csr_array((site_counts, rows.indices, rows.indptr), rows.shape)
    near = (coverage.T @ coverage).tocsr()
    norm = np.sqrt(near.diagonal())
    cosine = near.data / (norm[near.indices] * np.repeat(norm, np.diff(near.indptr)))
    near.data = np.sqrt(COSINE_LIMIT - np.sqrt(cosine)) / cosine**SLIGHT_OVERLAP_POWER
    return near


@kernel
def _group(lists: CostLists, site: Ints, place: Ints, likeness: Floats, alike: Ints) -> None:
    """Fill each block with a founder and the sites most like it. The next most alike founds the next block.

    This fills `site` and `place`. The other two arrays are scratch.
    """
    filled = 0
    next_in_order = 0
    founder = -1
    while filled < len(site):
        while founder < 0 or place[founder] >= 0:  # With no alike site left, the first unplaced one will do.
            founder = next_in_order
            next_in_order += 1
        site[filled] = founder
        place[founder] = filled
        filled += 1

        # A site's likeness is the count of sampled nodes that it shares, over the two columns' lengths.
        begin = lists.column_start[founder]
        end = lists.column_start[founder + 1]
        alike_count = 0
        for column_entry in range(begin, end, 1 + (end - begin) // SAMPLED_NODES):
            node = lists.column_node[column_entry]
            for entry in range(lists.start[node], lists.start[node + 1]):
                other = lists.site[entry]
                if place[other] < 0:
                    # Every site is written, and only a new one is counted, which spares the loop a branch.
                    alike[alike_count] = other
                    alike_count += likeness[other] == 0
                    lengths = end - begin + lists.column_start[other + 1] - lists.column_start[other]
                    likeness[other] += 1 / lengths

        while True:
            most_alike = -1
            for other in alike[:alike_count]:
                if place[other] < 0 and (most_alike < 0 or likeness[other] > likeness[most_alike]):
                    most_alike = other
            if most_alike < 0 or filled % LANES == 0:
                break
            site[filled] = most_alike
            place[most_alike] = filled
            filled += 1
        founder = most_alike
        for other in alike[:alike_count]:
            likeness[other] = 0.0
