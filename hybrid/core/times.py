"""Travel times from origins (rows) to sites (columns), and their simplest form: a matrix.

Points and roads answer the same questions with searches of their own, so no caller needs to know the form.
Many questions give each column an *offset*, and ask about the sum of time and offset.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.decimals import decimal_places
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import BlockSweep, Sweep
from hybrid.core.threads import in_threads

if TYPE_CHECKING:
    from hybrid.core.cheapest import Table
    from hybrid.core.partition import NearestSeed


class Nearest(NamedTuple):
    """Each row's least sum of time and offset, and the position of its column among those asked about."""

    time: Floats
    position: Ints

    @staticmethod
    def unreached(row_count: int) -> Nearest:
        return Nearest(np.full(row_count, np.inf), np.zeros(row_count, np.int64))


class Block(NamedTuple):
    """The times between some rows and columns, which are positions among those asked about."""

    rows: Ints
    columns: Ints
    times: Floats


class Components(NamedTuple):
    """Row i reaches column j if and only if `times` is finite from `rows[i]` to `columns[j]`."""

    times: Times
    rows: Ints
    columns: Ints
    dead_ends: Ints | None = None
    """Where `rows` takes many values, each row leads to this one, which it is enough to serve."""

    @staticmethod
    def uniform(shape: tuple[int, int], time: float) -> Components:
        """Return the components of times that are all finite, or all infinite, as `time` is."""
        row_count, column_count = shape
        times = MatrixTimes(np.full((1, 1), time))
        return Components(times, np.zeros(row_count, np.int64), np.zeros(column_count, np.int64))


class Neighbours(NamedTuple):
    of_rows: NearestSeed
    of_sites: NearestSeed


class Merged(NamedTuple):
    """Each row of `times` is the weighted mean of the old rows that have its number as their `label`."""

    times: Times
    label: Ints


class Times(ABC):
    """Times are never negative, and infinite for an unreachable pair. Only a matrix stores every pair."""

    shape: tuple[int, int]
    slack: float | None = None
    """A detour through a site may beat the direct time by this much. It is None if that is unknown."""

    @abstractmethod
    def block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        """Return the dense times between some rows and columns, where None means all. Do not write to it."""

    @abstractmethod
    def take(self, rows: Ints) -> Times:
        """Return the same times from fewer origins."""

    @property
    @abstractmethod
    def decimals(self) -> int | None:
        """The decimal places that every time is exactly written in, or None."""

    @abstractmethod
    def components(self) -> Components:
        """Return what reaches what. Rows and columns that are alike in that are merged."""

    def least(self, columns: Ints) -> Floats:
        """Return each row's time to the nearest of `columns`."""
        return self.nearest(columns, np.zeros(len(columns))).time

    def nearest(self, columns: Ints, offsets: Floats) -> Nearest:
        nearest = Nearest.unreached(self.shape[0])
        if not len(columns):
            return nearest
        for block in self.blocks_near(np.arange(self.shape[0]), columns, offsets, 1):
            sums = block.times + offsets[block.columns]
            best = sums.argmin(axis=1)
            nearest.time[block.rows] = sums[np.arange(len(block.rows)), best]
            nearest.position[block.rows] = block.columns[best]
        return nearest

    def nearest_of_all(self, columns: Ints, offsets: Floats) -> Nearest:
        """Do what `nearest` does, from every pair. Only checks use it, so they share no engine's mistake."""
        row_count = self.shape[0]
        nearest = Nearest.unreached(row_count)
        if not len(columns):
            return nearest
        batch_size = max(1, SIZES.cached_pairs // len(columns))
        for first in range(0, row_count, batch_size):
            rows = np.arange(first, min(first + batch_size, row_count))
            is_every_row = batch_size >= row_count
            sums = self.block(None if is_every_row else rows, columns) + offsets
            best = sums.argmin(axis=1)
            nearest.time[rows] = sums[rows - first, best]
            nearest.position[rows] = best
        return nearest

    def cheapest(
        self, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, counts: Ints, stop: Stop
    ) -> Table:
        """List each row's `counts` least sums of time and offset below `limits`, by position in `columns`."""
        from hybrid.core.cheapest import Table  # Reading a file should not wait for Numba.

        table = Table.with_room(counts)
        if not len(columns):
            return table._replace(limit=limits.copy(), listed=np.ones(len(counts), bool))
        self._fill(table, rows, columns, offsets, limits, stop)
        return table

    def _fill(
        self, table: Table, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> None:
        counts = np.diff(table.start) + 1  # The sum after a row's last one gives its limit.
        for block in self.blocks_near(rows, columns, offsets, counts, limits):
            if stop():
                return
            block_rows = np.arange(len(block.rows))
            table.fill(block.rows, block.times, block_rows, offsets[block.columns], block.columns, limits)

    def sweep(self) -> Sweep:
        """Return a new sweep over these times."""
        return BlockSweep(self.block, self.shape[0])

    def neighbours(self) -> Neighbours | None:
        """Return how to find near rows and sites, if this form of times has a way of its own."""
        return None

    def merged(self, weights: Floats) -> Merged | None:
        """Merge the rows whose times differ only by a constant, if this form can tell that some do."""
        return None

    def blocks_near(
        self, rows: Ints, columns: Ints, offsets: Floats, count: int | Ints, limits: Floats | None = None
    ) -> Iterator[Block]:
        """Yield blocks that hold each row's `count` least sums of time and offset, or all below `limits`."""
        batch_size = max(1, SIZES.block_pairs // max(1, len(columns)))
        for first in range(0, len(rows), batch_size):
            batch = np.arange(first, min(first + batch_size, len(rows)))
            yield Block(batch, np.arange(len(columns)), self.block(rows[batch], columns))

    def with_sites_at(self, points: Floats) -> tuple[Times, Times] | None:
        """Return the times to sites at other points, and between those sites, if they can be computed."""
        return None

    def fastest_form(self) -> Times:
        """Return a matrix if that is small, and otherwise these times as they are."""
        if self.shape[0] * self.shape[1] > SIZES.matrix_pairs:
            return self
        return MatrixTimes(self.block(), self.slack)

    def stored(self, jobs: int, stop: Stop) -> Times:
        """Return a matrix, unless that is too large or it is stopped."""
        row_count, column_count = self.shape
        pairs = row_count * column_count
        if pairs > SIZES.stored_pairs:
            return self
        matrix = np.empty(self.shape)
        batch_count = min(row_count, 1 + pairs // SIZES.cached_pairs)
        batches = iter(np.array_split(np.arange(row_count), batch_count))  # The threads share this iterator.

        def work(_: int) -> None:
            for batch in batches:
                if stop():
                    return
                matrix[batch] = self.block(batch)

        in_threads(work, jobs)
        return self if stop() else MatrixTimes(matrix, self.slack)


class MatrixTimes(Times):
    """Every pair is stored. The caller has validated the matrix, and does not change it afterwards."""

    def __init__(self, matrix: Floats, slack: float | None = None) -> None:
        self.matrix = np.ascontiguousarray(matrix, dtype=np.float64)
        self.shape = (matrix.shape[0], matrix.shape[1])
        self.slack = slack

    def block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        if rows is None:
            return self.matrix if columns is None else self.matrix.take(columns, axis=1)
        return self.matrix[rows] if columns is None else self.matrix[np.ix_(rows, columns)]

    def take(self, rows: Ints) -> Times:
        return MatrixTimes(self.matrix[rows], self.slack)

    def nearest(self, columns: Ints, offsets: Floats) -> Nearest:
        from hybrid.core.cheapest import find_nearest  # Reading a file should not wait for Numba.

        nearest = Nearest.unreached(self.shape[0])
        find_nearest(self.matrix, columns.astype(np.uint64), offsets, nearest.time, nearest.position)
        return nearest

    def components(self) -> Components:
        is_finite = np.isfinite(self.matrix)
        return Components(self, _first_equal_rows(is_finite), _first_equal_rows(is_finite.T))

    def _fill(
        self, table: Table, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> None:
        """Read the matrix in place. An infinite offset hides each column that is not asked about."""
        every_offset = np.full(self.shape[1], np.inf)
        every_offset[columns] = offsets
        labels = np.empty(self.shape[1], np.int64)
        labels[columns] = np.arange(len(columns))
        table.fill(np.arange(len(rows)), self.matrix, rows, every_offset, labels, limits)

    def fastest_form(self) -> Times:
        return self

    def stored(self, jobs: int, stop: Stop) -> Times:
        return self

    @cached_property
    def decimals(self) -> int | None:
        return decimal_places(self.matrix)


def _first_equal_rows(flags: Flags) -> Ints:
    """Return for each row the first row that equals it."""
    first_with: dict[bytes, int] = {}
    packed = np.packbits(flags, axis=1)
    return np.array([first_with.setdefault(bits.tobytes(), row) for row, bits in enumerate(packed)])
