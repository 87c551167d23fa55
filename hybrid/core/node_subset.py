"""The few nodes that decide a minimax problem, each with the sites that are near enough to matter.

A *radius* is a cost that no node may pass. A node's entries have its time to a site plus that site's offset.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.entries import Entries
from hybrid.core.instance import Instance
from hybrid.core.lists import CostLists, with_columns
from hybrid.core.sizes import SIZES

PRUNING_FALL = 0.95  # Entries beyond the known value are dropped once it has fallen to this share.


class _Listing(NamedTuple):
    entries: Entries
    least_left_out: Floats
    """No time that a node's entries leave out is below this."""


class NodeSubset:
    """A growing set of nodes, each with the `sites` whose time + offset is within a known plan's value.

    With a `sample` of the positions in `sites`, a list longer than the sample is thinned to its nearest
    sites and the sampled ones. That suits a search, but proves nothing.
    """

    def __init__(self, instance: Instance, sites: Ints, offsets: Floats, sample: Ints | None = None) -> None:
        self.instance = instance
        self.sites = sites
        self.offsets = offsets
        self.sample = sample
        self.nodes = np.zeros(0, np.int64)
        self.entries = Entries.none()
        """An entry's row is a position in `nodes`, and its site a position in `sites`."""
        self._known_value = math.inf
        self._lists: CostLists | None = None

    def add(self, nodes: Ints, known_value: float, stop: Stop) -> bool:
        """List the new ones among some nodes, as far as time and memory allow. Say whether any was added.

        No later radius or known value may exceed `known_value`.
        """
        count_before = len(self.nodes)
        new_nodes = nodes[~np.isin(nodes, self.nodes, kind="table")]
        if known_value < PRUNING_FALL * self._known_value:
            self._known_value = known_value
            self.entries = self.within(known_value)
        parts = [self.entries]
        list_length = len(self.sites if self.sample is None else self.sample)
        batch_size = max(1, SIZES.table_entries // max(1, list_length))
        for first in range(0, len(new_nodes), batch_size):
            if sum(len(part.row) for part in parts) > SIZES.cover_entries:
                break
            batch = new_nodes[first : first + batch_size]
            limits = np.nextafter(self.instance.objective.time_at(known_value, batch), np.inf)
            entries = self._listed(batch, limits, stop)
            if entries is None:
                break
            parts.append(entries._replace(row=entries.row + len(self.nodes)))
            self.nodes = np.concatenate([self.nodes, batch])
        self.entries = Entries.joined(parts)
        self._lists = None
        return len(self.nodes) > count_before

    def time_limits(self, radius: float) -> Floats:
        """Return the longest time that keeps each node within the radius."""
        return self.instance.objective.time_at(radius, self.nodes)

    def within(self, radius: float) -> Entries:
        limits = self.time_limits(radius)
        return self.entries.where(np.flatnonzero(self.entries.time <= limits[self.entries.row]))

    def lists(self, radius: float) -> CostLists:
        """Return the entries by node and by site, with the time limits as caps. Entries may pass them."""
        limits = self.time_limits(radius)
        if self._lists is None:
            start = self.entries.row.searchsorted(np.arange(len(self.nodes) + 1))
            site = self.entries.site.astype(np.int32)
            self._lists = with_columns(start, site, self.entries.time, limits, len(self.sites))
        return self._lists._replace(cap=limits)

    def _listed(self, nodes: Ints, limits: Floats, stop: Stop) -> Entries | None:
        """Return None if it was stopped, as a list that is cut short would refute a radius wrongly."""
        every = np.arange(len(self.sites))
        if self.sample is None or len(self.sample) == len(every):
            whole = self._nearest(nodes, every, limits, len(every), stop)
            return None if (whole.least_left_out < limits).any() else whole.entries
        near = self._nearest(nodes, every, limits, len(self.sample) // 4, stop)
        longer = np.flatnonzero(near.least_left_out < limits)
        sampled = self._nearest(nodes[longer], self.sample, limits[longer], len(self.sample), stop).entries
        sampled = sampled._replace(row=longer[sampled.row])
        far = sampled.where(sampled.time > near.least_left_out[sampled.row])
        both = Entries.joined([near.entries, far])
        return None if stop() else both.where(np.argsort(both.row, kind="stable"))

    def _nearest(self, nodes: Ints, positions: Ints, limits: Floats, most: int, stop: Stop) -> _Listing:
        """List each node's `most` nearest among some positions in `sites`."""
        counts = np.full(len(nodes), most)
        sites = self.sites[positions]
        table = self.instance.times.cheapest(nodes, sites, self.offsets[positions], limits, counts, stop)
        entries = table.entries()
        return _Listing(entries._replace(site=positions[entries.site]), table.limit)
