"""What a sweep takes and gives, and the plain sweep that serves any form of times."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.sweeps.vectors import LANES


class Batch(NamedTuple):
    """Up to `LANES` patches of sites. Lane k has the entries `start[k]:start[k + 1]`, and at least one."""

    start: Ints
    sites: Ints
    offsets: Floats

    @property
    def width(self) -> int:
        """The number of lanes that are in use."""
        return len(self.start) - 1


class Swept(NamedTuple):
    """Row `rows[k]` has the values `values[place[k]]`, one for each lane.

    A site's *value* is the row's time to it plus its offset. Where a lane has one site and its value is below
    the row's limit, that value is given. A patch's value is no more than the least of its sites', if that is
    below the limit. A row that is left out has no value below its limit. An unused lane is infinite.
    """

    rows: Ints
    place: Ints
    values: Floats


class Sweep(Protocol):
    """A sweep belongs to one thread. What it returns holds only until it is called again."""

    def limit_to(self, limits: Floats) -> None:
        """Want only the values below each row's limit from now on. This must come before any batch."""

    def __call__(self, batch: Batch) -> Swept: ...


class Lanes(NamedTuple):
    """Any number of patches, laid out as in a `Batch`."""

    start: Ints
    sites: Ints
    offsets: Floats

    @staticmethod
    def single(sites: Ints, offsets: Floats) -> "Lanes":
        """Return a lane for each site."""
        return Lanes(np.arange(len(sites) + 1), sites, offsets)

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def batch(self, first: int) -> Batch:
        """Return the batch that begins at this lane."""
        start = self.start[first : first + LANES + 1]
        entries = slice(start[0], start[-1])
        return Batch(start - start[0], self.sites[entries], self.offsets[entries])

    def batches(self, stop: Stop) -> Iterator[tuple[slice, Batch]]:
        """Yield each batch after the lanes that it has, until a stop."""
        for first in range(0, self.size, LANES):
            if stop():
                return
            batch = self.batch(first)
            yield slice(first, first + batch.width), batch


def dense_values(swept: Swept, row_count: int) -> Floats:
    """Return a copy of the values with a row for every row of the times. Those left out are infinite."""
    values = np.full((row_count, LANES), np.inf)
    values[swept.rows] = swept.values[swept.place]
    return values


class BlockSweep:
    """Takes every row's times from dense blocks, as it knows no geometry to leave any out by."""

    def __init__(self, block: Callable[[Ints | None, Ints], Floats], row_count: int) -> None:
        self._block = block
        self._rows = np.arange(row_count)

    def limit_to(self, limits: Floats) -> None:
        """Ignore the limits, as values beyond them do no harm."""

    def __call__(self, batch: Batch) -> Swept:
        values = np.full((len(self._rows), LANES), np.inf)
        lane = np.repeat(np.arange(batch.width), np.diff(batch.start))
        for first in range(0, len(lane), LANES):
            part = slice(first, first + LANES)
            sums = self._block(None, batch.sites[part]) + batch.offsets[part]
            lanes, starts = np.unique(lane[part], return_index=True)
            values[:, lanes] = np.minimum(values[:, lanes], np.minimum.reduceat(sums, starts, axis=1))
        return Swept(self._rows, self._rows, values)
