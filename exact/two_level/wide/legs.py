"""Lists the first legs to a working set of transfer points, by sweeps."""

import numpy as np

from exact.two_level.first_legs import LegLister
from exact.two_level.wide.sites import WideSites
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import Lanes, Swept


class SweptLegLister(LegLister):
    """A lister for one use, which therefore keeps no room to spare."""

    search_factor = 1.0
    search_extra = 0.0

    def __init__(self, wide: WideSites, transfer_points: Ints, cost: Floats) -> None:
        super().__init__(wide.candidates.instance, wide.transfer_points[transfer_points], cost)
        self._sweeper = wide.sweeper

    def _search(self, shortest: Floats, stop: Stop) -> CostLists | None:
        """The lists have only their columns, which is all that the first legs are filled from."""
        limits = self._searched_to
        counts = np.zeros(len(self.sites), np.int64)
        nodes: dict[int, Ints] = {}
        times: dict[int, Floats] = {}

        def visit(_job: int, lanes: slice, swept: Swept) -> None:
            values = swept.values[swept.place, : lanes.stop - lanes.start].T
            lane, entry = np.nonzero(values < limits[swept.rows])
            counts[lanes] = np.bincount(lane, minlength=len(values))
            nodes[lanes.start] = swept.rows[entry]
            times[lanes.start] = values[lane, entry] - shortest[lanes][lane]

        def is_over() -> bool:
            return counts.sum() > SIZES.first_leg_entries or stop()

        if not self._sweeper.visit_all(Lanes.single(self.sites, shortest), limits, visit, is_over):
            return None
        column_node = np.concatenate([nodes[first] for first in sorted(nodes)]).astype(np.int32)
        column_time = np.concatenate([times[first] for first in sorted(times)])
        column_start = np.append(0, counts.cumsum())
        return CostLists(
            column_start[:1], column_node, column_time, limits, column_start, column_node, column_time
        )
