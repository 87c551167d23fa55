"""A partition of the facility candidates into patches of near neighbours, which is refined on demand.

A patch has the least times and opening cost of its members. A facility's profit in the path bound only rises
as those fall, so a patch's profit is at least each member's. Whole patches can thus be priced and closed,
without ever holding the times of every facility.
"""

import numpy as np
from scipy.spatial.distance import cdist

from exact.two_level.candidates import Candidates
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.landmarks import landmark_coordinates
from hybrid.core.level_problem import transfer_level
from hybrid.core.sizes import SIZES

PARTS = 4  # A patch is split into at most this many parts.


class Patches:
    """The patches that are in play.

    Each has a row of the arrays, and the existing facilities have the first.
    """

    def __init__(self, candidates: Candidates, transfer_points: Ints, highest_rate: Floats) -> None:
        """No node's price may pass `highest_rate`, so the direct rates are cut to it."""
        self.candidates = candidates
        self.transfer_points = transfer_points
        self._highest_rate = highest_rate
        node_count = len(highest_rate)
        affordable = SIZES.patch_pairs // (node_count + len(transfer_points))
        self.room = min(len(candidates.sites), max(2 * candidates.typical + 1, affordable))
        """The arrays have this many rows. Those that are never written take no memory."""
        self.direct = np.empty((self.room, node_count))
        """Each node has this rate to the patch without a new transfer point."""
        self.ceiling = np.empty((self.room, node_count))
        """Each node bids no more than this rate at the patch."""
        self.fast = np.empty((self.room, len(transfer_points)))
        """Each transfer point has this fast leg to the patch."""
        self.cost = np.zeros(self.room)
        self.position = landmark_coordinates(candidates.instance.times).of_sites[candidates.sites]
        """Each facility, not each patch, has coordinates that are alike for neighbours."""
        self.members: dict[int, Ints] = {}
        """Each row in play has these facilities, as positions in `Candidates.sites`."""
        self._unused = list(range(self.room))[::-1]

    @property
    def rows(self) -> Ints:
        """The rows in play, without those of the existing facilities."""
        return np.array([row for row in self.members if row >= self.candidates.opened], np.int64)

    @property
    def divisible_rows(self) -> Ints:
        """The rows in play that have several members."""
        rows = self.rows
        return rows[self.sizes(rows) > 1]

    def sizes(self, rows: Ints) -> Ints:
        return np.array([len(self.members[row]) for row in rows.tolist()], np.int64)

    def first_members(self, rows: Ints) -> Ints:
        return np.array([self.members[row][0] for row in rows.tolist()], np.int64)

    def position_of(self, rows: Ints) -> Floats:
        """Return each patch's coordinates, which are those of its first member."""
        return self.position[self.first_members(rows)]

    def distinct(self, rows: Ints) -> Ints:
        """Return one row of any that have exactly the same times."""
        by_times = {(self.direct[row].tobytes(), self.fast[row].tobytes()): row for row in rows.tolist()}
        return np.array(list(by_times.values()))

    def partition(self, alone: Ints, count: int) -> list[Ints]:
        """Return the members of a patch for each facility of `alone`, and of up to `count` for the others."""
        others = np.setdiff1d(np.arange(len(self.candidates.sites)), alone)
        singles = list(alone[:, None])
        return singles + self.divided(others, min(count, self.room - len(alone)))

    def divided(self, members: Ints, count: int) -> list[Ints]:
        """Divide some facilities into up to `count` parts, by halving the widest part again and again."""
        if len(members) <= count:
            return list(members[:, None])
        parts = [members]
        widths = [self._width(members)]
        while len(parts) < count:
            widest = int(np.argmax(widths))
            halves = self._halved(parts.pop(widest))
            del widths[widest]
            parts += halves
            widths += map(self._width, halves)
        return parts

    def _halved(self, members: Ints) -> list[Ints]:
        """Cut some facilities in two, across the middle of the coordinate in which they differ most."""
        axis = np.ptp(self.position[members], axis=0).argmax()
        coordinate = self.position[members, axis]
        middle = (coordinate.min() + coordinate.max()) / 2
        below = max(1, int(np.count_nonzero(coordinate < middle)))
        return np.split(members[np.argsort(coordinate, kind="stable")], [below])

    def _width(self, members: Ints) -> float:
        if len(members) <= 1:
            return -1.0  # A single facility must rank below coincident ones, which can still be divided.
        return float(np.ptp(self.position[members], axis=0).max())

    def add(self, parts: list[Ints], stop: Stop) -> Ints | None:
        """Make a patch of each part and return their rows, whose ceilings the caller must set.

        A stop returns None and leaves some times unset, so the patches may not be priced again.
        """
        rows = np.array([self._unused.pop() for _ in parts], np.int64)
        self.members.update(zip(rows.tolist(), parts, strict=True))
        self.cost[rows] = [self.candidates.cost[part].min() for part in parts]
        singles = rows[self.sizes(rows) == 1]
        batch = max(1, SIZES.cached_pairs // len(self._highest_rate))
        for first in range(0, len(singles), batch):
            self._set_own_times(singles[first : first + batch])
            if stop():
                return None
        for row in np.setdiff1d(rows, singles).tolist():
            self._set_least_times(row)
            if stop():
                return None
        return rows

    def _set_own_times(self, rows: Ints) -> None:
        """Set the times of patches that have one member each."""
        instance = self.candidates.instance
        sites = self.candidates.sites[self.first_members(rows)]
        direct = instance.objective.rates(instance.direct_block(None, sites))
        self.direct[rows] = np.minimum(direct.T, self._highest_rate)
        self.fast[rows] = instance.fast_leg.block(self.transfer_points, sites).T

    def _set_least_times(self, row: int) -> None:
        """Set a patch's times to those that would hold if all its members were open."""
        instance = self.candidates.instance
        problem = transfer_level(instance, self.candidates.sites[self.members[row]], keep_taken=True)
        self.direct[row] = np.minimum(instance.objective.rates(problem.base), self._highest_rate)
        self.fast[row] = problem.offsets[: len(self.transfer_points)]

    def remove(self, rows: Ints) -> None:
        for row in rows.tolist():
            del self.members[row]
            self._unused.append(row)

    def split(self, rows: Ints, stop: Stop) -> Ints | None:
        """Replace patches by their parts while there is room, as `add` does.

        The parts inherit the ceilings.
        """
        further_rows = np.minimum(self.sizes(rows), PARTS) - 1
        rows = rows[np.cumsum(further_rows) <= len(self._unused)]
        divisions = [self.divided(self.members[row], PARTS) for row in rows.tolist()]
        ceilings = self.ceiling[rows]
        self.remove(rows)
        new_rows = self.add([part for parts in divisions for part in parts], stop)
        if new_rows is not None:
            part_counts = np.array([len(parts) for parts in divisions], np.int64)
            self.ceiling[new_rows] = ceilings.repeat(part_counts, axis=0)
        return new_rows


def spread_out(position: Floats, merit: Floats, taken: Ints, count: int) -> Ints:
    """Pick up to `count` points, each time the one with the largest merit × distance to those taken."""
    picks: list[int] = []
    beyond_all = 1 + position.max(initial=0.0)
    distance = cdist(position, position[taken], "chebyshev").min(axis=1, initial=beyond_all)
    while len(picks) < count:
        score = merit * distance
        if not score.max(initial=0.0) > 0:
            break
        best = int(score.argmax())
        picks.append(best)
        distance = np.minimum(distance, np.abs(position - position[best]).max(axis=1))
    return np.array(picks, np.int64)
