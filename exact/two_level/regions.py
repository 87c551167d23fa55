"""A partition of the facility candidates into regions of near neighbours, which is refined on demand.

A region has the least times and opening cost of its members, so its profit in the path bound is at least each
member's. Whole regions can thus be priced and closed, without ever holding the times of every facility.
"""

import numpy as np

from exact.two_level.candidates import Candidates
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.landmarks import landmark_coordinates
from hybrid.core.level_problem import transfer_level
from hybrid.core.sizes import SIZES


class Regions:
    """Row r of `direct`, `fast` and `ceiling` belongs to `members[r]`. The existing facilities come first."""

    def __init__(self, candidates: Candidates, transfer_points: Ints, highest: Floats) -> None:
        """No node's price may pass the rate `highest`, so the direct rates are cut to it."""
        self.candidates, self.transfer_points, self._highest = candidates, transfer_points, highest
        count, nodes = len(candidates.sites), len(highest)
        self.room = min(
            count, max(2 * candidates.typical + 1, SIZES.region_pairs // (nodes + len(transfer_points)))
        )
        # Pages that are never written take no memory.
        self.direct, self.ceiling = np.empty((self.room, nodes)), np.empty((self.room, nodes))
        self.fast = np.empty((self.room, len(transfer_points)))
        self.cost = np.zeros(self.room)
        self.position = landmark_coordinates(candidates.instance.times).of_sites[candidates.sites]
        self.members: dict[int, Ints] = {}
        self._unused = list(range(self.room))[::-1]

    @property
    def rows(self) -> Ints:
        """Those of the free facilities."""
        return np.array([row for row in self.members if row >= self.candidates.opened], np.int64)

    def sizes(self, rows: Ints) -> Ints:
        return np.array([len(self.members[row]) for row in rows.tolist()], np.int64)

    def first_members(self, rows: Ints) -> Ints:
        return np.array([self.members[row][0] for row in rows.tolist()], np.int64)

    def partition(self, alone: Ints, count: int) -> list[Ints]:
        """A region for each of `alone`, and about `count` for the others."""
        others = np.setdiff1d(np.arange(len(self.candidates.sites)), alone)
        return [*alone[:, None], *self.divided(others, min(count, self.room - len(alone)))]

    def divided(self, members: Ints, count: int) -> list[Ints]:
        """Halve the widest part across its widest side, again and again."""
        if len(members) <= count:
            return list(members[:, None])
        parts, widths = [members], [self._width(members)]
        while len(parts) < count:
            own = parts.pop(widest := int(np.argmax(widths)))
            del widths[widest]
            side = self.position[own, np.ptp(self.position[own], axis=0).argmax()]
            below = max(1, int(np.count_nonzero(side < (side.min() + side.max()) / 2)))
            parts += np.split(own[np.argsort(side, kind="stable")], [below])
            widths += map(self._width, parts[-2:])
        return parts

    def _width(self, members: Ints) -> float:
        return float(np.ptp(self.position[members], axis=0).max()) if len(members) > 1 else -1.0

    def add(self, parts: list[Ints], stop: Stop) -> Ints | None:
        """The new regions' rows, whose ceilings are left to set. None if it is stopped, which is final."""
        instance, sites = self.candidates.instance, self.candidates.sites
        rates = instance.objective.rates
        rows = np.array([self._unused.pop() for _ in parts], np.int64)
        self.members.update(zip(rows.tolist(), parts, strict=True))
        self.cost[rows] = [self.candidates.cost[part].min() for part in parts]
        singles, step = rows[self.sizes(rows) == 1], max(1, SIZES.cached_pairs // len(self._highest))
        for first in range(0, len(singles), step):
            own = sites[self.first_members(some := singles[first : first + step])]
            self.direct[some] = np.minimum(rates(instance.direct_block(None, own)).T, self._highest)
            self.fast[some] = instance.fast_leg.block(self.transfer_points, own).T
            if stop():
                return None
        for row in np.setdiff1d(rows, singles).tolist():
            level = transfer_level(instance, sites[self.members[row]], keep_taken=True)
            self.direct[row] = np.minimum(rates(level.base), self._highest)
            self.fast[row] = level.offsets[: len(self.transfer_points)]
            if stop():
                return None
        return rows

    def remove(self, rows: Ints) -> None:
        for row in rows.tolist():
            del self.members[row]
            self._unused.append(row)

    def split(self, rows: Ints, stop: Stop) -> Ints | None:
        """Replace regions by up to four parts each, while there is room. The parts keep their bids."""
        rows = rows[np.cumsum(np.minimum(self.sizes(rows), 4) - 1) <= len(self._unused)]
        parts = [self.divided(self.members[row], 4) for row in rows.tolist()]
        ceilings = self.ceiling[rows]
        self.remove(rows)
        if (new := self.add([part for own in parts for part in own], stop)) is not None:
            self.ceiling[new] = ceilings.repeat(np.array([len(own) for own in parts], np.int64), axis=0)
        return new
