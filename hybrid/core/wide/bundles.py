"""Cost lists of a working set of sites, in which each bundle of alike nodes stands as one node.

Node i has a cap, and a bundle costs Σ min(c_ij, cap_i) over its nodes at site j. So a bundle pays what its
nodes would if they all went to one site. That is near the truth for neighbours, but it is no bound: the lists
only guide a search, or the prices.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Floats, Ints, ShortInts
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.partition import partition
from hybrid.core.sorting import sort_least
from hybrid.core.sweeps.batches import Swept
from hybrid.core.sweeps.gains import Prices, add_gains
from hybrid.core.sweeps.sweeper import Sweeper
from hybrid.core.sweeps.vectors import LANES
from hybrid.core.times import Neighbours
from hybrid.core.tolerances import TOLERANCE
from hybrid.core.wide.level import Service, WideLevel

CAP_MARGIN = 0.4  # A cap lies beyond a node's second time by this share of its lead, and of the mean lead.
LONGEST_LEAD = 4  # A lead counts up to this many times the mean time.


class Bundles(NamedTuple):
    """Each node has the `label` of its bundle, from 0 to `size` − 1."""

    label: Ints
    size: int

    @staticmethod
    def of_labels(labels: np.ndarray) -> "Bundles":
        distinct, label = np.unique(labels, return_inverse=True)
        return Bundles(label, len(distinct))

    def sums(self, values: Floats) -> Floats:
        return np.bincount(self.label, values, self.size).astype(float, copy=False)

    def leaders(self, merit: Floats) -> Ints:
        """Return each bundle's node of most merit."""
        sizes = np.bincount(self.label)
        return np.lexsort((-merit, self.label))[sizes.cumsum() - sizes]


class WorkingLists(NamedTuple):
    """The lists have a row for each bundle, and name each site by its position in the sorted `sites`."""

    sites: Ints
    bundles: Bundles
    cap: Floats
    """Each node has one. A bundle's is their sum."""
    lists: CostLists
    rule: OpeningRule


def nearby_bundles(neighbours: Neighbours, node_count: int, count: int, rng: np.random.Generator) -> Bundles:
    """Return about so many bundles of neighbours."""
    parts = partition(neighbours.of_rows, node_count, node_count / count, rng)
    label = np.empty(node_count, np.int64)
    label[parts.members] = parts.labels
    return Bundles(label, parts.size)


def _alike_bundles(wide: WideLevel, working: Ints, cap: Floats, sweeper: Sweeper, stop: Stop) -> Bundles:
    """Bundle the nodes that gain at the same working sites. Where costs are flat, those are alike."""
    prices = Prices.of(wide.objective, cap)
    # Each site has a random key, and sums of keys are equal only for the same sites, but for a rare chance.
    keys = np.random.default_rng(0).integers(2**40, size=len(working) + LANES)
    sums = np.zeros((sweeper.jobs, len(cap)), np.int64)

    def visit(job: int, lanes: slice, swept: Swept) -> None:
        _add_keys(swept, prices.limit, keys[lanes.start : lanes.start + LANES], sums[job])

    sweeper.visit_all(wide.lanes(wide.near_first(working)), prices.limit, visit, stop)
    return Bundles.of_labels(sums.sum(axis=0))


def caps_around(wide: WideLevel, service: Service, most_cost: float) -> Floats:
    """Return caps under which the lists value a plan and those near it truly, up to `most_cost` a node."""
    objective = wide.objective
    time = wide.problem.base
    if objective.slope:
        is_served = np.isfinite(service.first)
        first = np.where(is_served, service.first, 0.0)
        lead = np.minimum(service.second - first, LONGEST_LEAD * first.mean())
        time = np.minimum(time, service.second + CAP_MARGIN * (lead + lead.mean()))
    return np.minimum(objective.costs(time), most_cost)


def working_lists(
    wide: WideLevel, working: Ints, nearby: Bundles, cap: Floats, sweeper: Sweeper, stop: Stop
) -> WorkingLists | None:
    """List a sorted working set, or return None after a stop. Flat costs have bundles of their own."""
    bundles = nearby if wide.objective.slope else _alike_bundles(wide, working, cap, sweeper, stop)
    prices = Prices.of(wide.objective, cap)
    ordered = wide.near_first(working)
    position = working.searchsorted(ordered)
    sums = np.zeros((sweeper.jobs, bundles.size, LANES))
    parts: dict[int, tuple[Ints, Ints, Floats]] = {}

    def visit(job: int, lanes: slice, swept: Swept) -> None:
        add_gains(swept, prices, bundles.label, sums[job])
        is_touched = np.zeros(bundles.size, bool)
        is_touched[bundles.label[swept.rows]] = True
        touched = np.flatnonzero(is_touched)
        gains = sums[job, touched]
        sums[job, touched] = 0.0
        row, lane = np.nonzero(gains)
        parts[lanes.start] = (touched[row], position[lanes][lane], gains[row, lane])

    if not sweeper.visit_all(wide.lanes(ordered), prices.limit, visit, stop):
        return None
    bundle, site, gain = map(np.concatenate, zip(*(parts[first] for first in sorted(parts)), strict=True))
    lists = _as_lists(csr_array((gain, (bundle, site)), (bundles.size, len(working))), bundles.sums(cap))
    return WorkingLists(working, bundles, cap, lists, wide.problem.among(working).rule)


def _as_lists(gains: csr_array, cap: Floats) -> CostLists:
    start = gains.indptr.astype(np.int64)
    site = gains.indices.astype(np.int32)
    entry_cap = np.repeat(cap, np.diff(start))
    cost = entry_cap - gains.data
    cost[cost < TOLERANCE * entry_cap] = 0.0  # The covering searches know a cover by its costs of exactly 0.
    _sort_rows(start, site, cost)
    return with_columns(start, site, cost, cap, gains.shape[1])


@kernel
def _sort_rows(start: Ints, site: ShortInts, cost: Floats) -> None:
    for row in range(len(start) - 1):
        sort_least(cost, site, start[row], start[row + 1] - 1, start[row + 1])


@kernel
def _add_keys(swept: Swept, limit: Floats, keys: Ints, sums: Ints) -> None:
    for entry, node in enumerate(swept.rows):
        total = 0
        for lane, value in enumerate(swept.values[swept.place[entry]]):
            total += keys[lane] if value < limit[node] else 0
        sums[node] += total
