"""The few nodes that decide a minimax problem, and which sites cover them within a radius."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level import Level
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.sizes import SIZES


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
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


def _joined(parts: list[Entries]) -> Entries:
    return Entries(*(np.concatenate(values) for values in zip(*parts, strict=True)))


class NodeSubset:
    """A growing set of nodes, each with the `sites` whose time + offset is within a falling ceiling.

    With a `sample` of the positions in `sites`, a list longer than the sample is thinned to its nearest
    sites and the sampled ones. That suits a search, but proves nothing.
    """

    def __init__(self, instance: Instance, sites: Ints, offsets: Floats, sample: Ints | None = None) -> None:
        self.instance, self.sites, self.offsets, self.sample = instance, sites, offsets, sample
        self.nodes = np.zeros(0, np.int64)
        self.entries = Entries(self.nodes, self.nodes, np.zeros(0))
        self._ceiling = math.inf
        self._lists: CostLists | None = None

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
            limits = np.nextafter(self.instance.objective.time_at(ceiling, some), np.inf)
            if (entries := self._listed(some, limits, stop)) is None:
                break
            parts.append(entries._replace(row=entries.row + len(self.nodes)))
            self.nodes = np.concatenate([self.nodes, some])
        self.entries, self._lists = _joined(parts), None
        return len(self.nodes) > known

    def time_limits(self, radius: float) -> Floats:
        """The longest time that keeps each node within the radius."""
        return self.instance.objective.time_at(radius, self.nodes)

    def within(self, radius: float) -> Entries:
        limits = self.time_limits(radius)
        return self.entries.where(np.flatnonzero(self.entries.time <= limits[self.entries.row]))

    def lists(self, radius: float) -> CostLists:
        """The entries by node and by site, with the time limits as caps. Entries may be beyond them."""
        if self._lists is None:
            row, site, time = self.entries
            start = row.searchsorted(np.arange(len(self.nodes) + 1))
            self._lists = with_columns(
                start, site.astype(np.int32), time, self.time_limits(radius), len(self.sites)
            )
        return self._lists._replace(cap=self.time_limits(radius))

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
        table = self.instance.times.cheapest(
            nodes, self.sites[places], self.offsets[places], limits, counts, stop
        )
        entries = Entries(*table.entries())
        return entries._replace(site=places[entries.site]), table.limit


class Cover(NamedTuple):
    """Which columns cover each of some rows of a subset. The other rows need nothing."""

    rows: Ints
    matrix: csr_array


def level_cover(subset: NodeSubset, level: Level, radius: float) -> Cover:
    """The cover problem of a level with the subset's own sites and offsets."""
    uncovered = level.base[subset.nodes] > subset.time_limits(radius)
    entries = subset.within(radius)
    matrix = incidence(entries.row, entries.site, (len(uncovered), len(level.sites)))
    return Cover(np.flatnonzero(uncovered), matrix if uncovered.all() else matrix[uncovered])
