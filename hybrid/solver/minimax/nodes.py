"""The few nodes that decide a minimax problem, and which sites cover them within a radius."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.sizes import SIZES
from hybrid.model.instance import Instance, Plan
from hybrid.model.times import Floats, Ints
from hybrid.solver.lists.cheapest import Table, cheapest
from hybrid.solver.reduction import Level, has_one_level, only_level, transfer_level
from hybrid.solver.search import Stop

ROUNDING = 1e-12
"""By what share equal times may differ, through the order of the sums behind them."""
MARGIN = 1e-11
"""A better plan must win by this share: more than rounding errors, and far less than the tolerance."""
FARTHEST = 1e300  # Stands for an infinite radius, which must still exclude the unreachable pairs.


def time_limits(instance: Instance, nodes: Ints, radius: float) -> Floats:
    """The longest time that keeps each node within the radius."""
    weights = instance.weights[nodes] if instance.weighted else np.ones(len(nodes))
    return np.minimum(radius / weights, FARTHEST)


def burdens(instance: Instance, times: Floats) -> Floats:
    """What minimax takes the greatest of."""
    return instance.weights * times if instance.weighted else times


def last_level(instance: Instance, plan: Plan) -> Level:
    """The only level that there is to choose, or else the transfer points for the plan's facilities."""
    return only_level(instance) if has_one_level(instance) else transfer_level(instance, plan.facilities)


def _incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    """A Boolean matrix from its entries, which are in row order."""
    start = np.searchsorted(rows, np.arange(shape[0] + 1, dtype=rows.dtype))
    return csr_array((np.ones(len(rows), bool), columns.astype(np.int32), start.astype(np.int32)), shape)


class Entries(NamedTuple):
    """Times from the nodes of a subset to sites, by row and then ascending."""

    row: Ints
    site: Ints
    time: Floats

    def where(self, kept: np.ndarray) -> "Entries":
        return Entries(*(values[kept] for values in self))


def entries_of(table: Table) -> Entries:
    rows = np.repeat(np.arange(len(table.length)), table.length)
    filled = np.arange(len(rows)) + (table.start[:-1] - (table.length.cumsum() - table.length))[rows]
    return Entries(rows, table.site[filled].astype(np.int64), table.value[filled])


def _joined(parts: list[Entries]) -> Entries:
    return Entries(*(np.concatenate(values) for values in zip(*parts, strict=True)))


class Subset:
    """A growing set of nodes, each with the `sites` whose time + offset is within a falling ceiling.

    With a `sample` of the positions in `sites`, a list longer than the sample is thinned to its nearest
    sites and the sampled ones. That suits a search, but proves nothing.
    """

    def __init__(self, instance: Instance, sites: Ints, offsets: Floats, sample: Ints | None = None) -> None:
        self.instance, self.sites, self.offsets, self.sample = instance, sites, offsets, sample
        self.nodes = np.zeros(0, np.int64)
        self.entries = Entries(self.nodes, self.nodes, np.zeros(0))
        self._ceiling = math.inf

    def add(self, nodes: Ints, ceiling: float, stop: Stop) -> bool:
        """List the new ones among some nodes, as far as time and memory allow. Says whether any was added.

        No later radius or ceiling may exceed `ceiling`.
        """
        nodes, known = nodes[~np.isin(nodes, self.nodes, kind="table")], len(self.nodes)
        if ceiling < 0.95 * self._ceiling:
            self._ceiling = ceiling
            self.entries = self.within(ceiling)
        parts = [self.entries]
        batch = max(1, SIZES.table_entries // max(1, len(self.sites if self.sample is None else self.sample)))
        for first in range(0, len(nodes), batch):
            if sum(len(part.row) for part in parts) > SIZES.cover_entries:
                break
            some = nodes[first : first + batch]
            limits = np.nextafter(time_limits(self.instance, some, ceiling), np.inf)
            if (entries := self._listed(some, limits, stop)) is None:
                break
            parts.append(entries._replace(row=entries.row + len(self.nodes)))
            self.nodes = np.concatenate([self.nodes, some])
        self.entries = _joined(parts)
        return len(self.nodes) > known

    def within(self, radius: float) -> Entries:
        limits = time_limits(self.instance, self.nodes, radius)
        return self.entries.where(np.flatnonzero(self.entries.time <= limits[self.entries.row]))

    def _listed(self, nodes: Ints, limits: Floats, stop: Stop) -> Entries | None:
        """None if it was stopped, as a list that is cut short would refute a radius wrongly."""
        every = np.arange(len(self.sites))
        if self.sample is None or len(self.sample) == len(every):
            entries, cut = self._nearest(nodes, every, limits, len(every), stop)
            return None if (cut < limits).any() else entries
        near, cut = self._nearest(nodes, every, limits, len(self.sample) // 4, stop)
        longer = np.flatnonzero(cut < limits)
        far = self._nearest(nodes[longer], self.sample, limits[longer], len(self.sample), stop)[0]
        far = far._replace(row=longer[far.row])
        both = _joined([near, far.where(far.time > cut[far.row])])
        return None if stop() else both.where(np.argsort(both.row, kind="stable"))

    def _nearest(
        self, nodes: Ints, places: Ints, limits: Floats, most: int, stop: Stop
    ) -> tuple[Entries, Floats]:
        """Each node's `most` nearest among some positions in `sites`, and the least time left out."""
        counts = np.full(len(nodes), most)
        table = cheapest(
            self.instance.times, nodes, self.sites[places], self.offsets[places], limits, counts, stop
        )
        entries = entries_of(table)
        return entries._replace(site=places[entries.site]), table.limit


class Cover(NamedTuple):
    """Which columns cover each of some rows of a subset. The other rows need nothing."""

    rows: Ints
    matrix: csr_array


def level_cover(subset: Subset, level: Level, radius: float) -> Cover:
    """The cover problem of a level with the subset's own sites and offsets."""
    needy = level.base[subset.nodes] > time_limits(subset.instance, subset.nodes, radius)
    entries = subset.within(radius)
    matrix = _incidence(entries.row, entries.site, (len(needy), len(level.sites)))
    return Cover(np.flatnonzero(needy), matrix if needy.all() else matrix[needy])


def transfer_cover(subset: Subset, level: Level, radius: float) -> tuple[Cover, bool]:
    """The cover problem of the transfer points, from first legs to all sites; and whether it is the true one.

    A node that these facilities leave out of reach asks for its nearest candidate instead, so that a
    facility can then move to serve it by that way.
    """
    limits, (row, site, time) = time_limits(subset.instance, subset.nodes, radius), subset.entries
    needy = level.base[subset.nodes] > limits
    column = np.full(len(subset.sites), -1)
    column[level.sites] = np.arange(len(level.sites))
    usable = np.flatnonzero(needy[row] & (column[site] >= 0))
    row, site = row[usable], column[site[usable]]
    kept = time[usable] + level.offsets[site] <= limits[row]
    reached = np.zeros(len(needy), bool)
    reached[row[kept]] = True
    kept |= (np.diff(row, prepend=-1) > 0) & ~reached[row]
    matrix = _incidence((needy.cumsum() - 1)[row[kept]], site[kept], (int(needy.sum()), len(level.sites)))
    return Cover(np.flatnonzero(needy), matrix), bool(reached[needy].all())


def facility_cover(subset: Subset, candidates: Ints, transfer_points: Ints, radius: float) -> Cover:
    """The cover problem of the facilities for some transfer points, from first legs to all sites."""
    instance, old = subset.instance, subset.instance.existing.facilities
    limits, (row, site, time) = time_limits(instance, subset.nodes, radius), subset.within(radius)
    facilities = np.concatenate([candidates, old])
    column, slot = np.full(len(subset.sites), len(facilities)), np.full(len(subset.sites), -1)
    column[facilities], slot[transfer_points] = np.arange(len(facilities)), np.arange(len(transfer_points))
    covered = np.zeros((len(limits), len(facilities) + 1), bool)  # The last column takes the other sites.
    covered[row, column[site]] = True
    covered, fast = covered[:, :-1], instance.fast_block(transfer_points, facilities)
    legs = np.flatnonzero(slot[site] >= 0)
    # Each pass takes one first leg of every node that still has one.
    while len(legs):
        first = np.diff(row[legs], prepend=-1) > 0
        some, legs = legs[first], legs[~first]
        covered[row[some]] |= fast[slot[site[some]]] <= (limits[row[some]] - time[some])[:, None]
    rows = np.flatnonzero(~covered[:, len(candidates) :].any(axis=1))
    entries = np.divmod(np.flatnonzero(covered[rows, : len(candidates)]), len(candidates))
    return Cover(rows, _incidence(*entries, (len(rows), len(candidates))))
