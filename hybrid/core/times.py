"""Travel times from origins (rows) to sites (columns), and their simplest form: a matrix.

Points and roads answer the same questions with searches of their own, so no caller needs to know the form.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.decimals import decimal_places
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads

if TYPE_CHECKING:
    from hybrid.core.cheapest import Table


class Components(NamedTuple):
    """Row i reaches column j if and only if `times` is finite from `rows[i]` to `columns[j]`."""

    times: Times
    rows: Ints
    columns: Ints
    dead_ends: Ints | None = None
    """Where `rows` takes many values: for each row one that it leads to, which it is enough to serve."""

    @staticmethod
    def uniform(shape: tuple[int, int], time: float) -> Components:
        return Components(MatrixTimes(np.full((1, 1), time)), *(np.zeros(size, np.int64) for size in shape))


class Times(ABC):
    """Non-negative times, with infinity for an unreachable pair. Only a matrix stores every pair."""

    shape: tuple[int, int]
    slack: float | None = None
    """By how much a detour through a site may beat the direct time; None if that is unknown."""
    samples_save_time = True
    """Whether lists for a sample of the sites are made sooner than lists for all."""

    @abstractmethod
    def block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        """The dense times between some rows and columns; None means all. Do not write to it."""

    @abstractmethod
    def take(self, rows: Ints) -> Times:
        """The same times from fewer origins."""

    @property
    @abstractmethod
    def decimals(self) -> int | None:
        """The decimal places that every time is exactly written in, or None."""

    @abstractmethod
    def components(self) -> Components:
        """What reaches what, with rows and columns that are alike in that merged."""

    def least(self, columns: Ints) -> Floats:
        """Each row's time to the nearest of `columns`."""
        return self.nearest(columns, np.zeros(len(columns)))[0]

    def cheapest(
        self, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, counts: Ints, stop: Stop
    ) -> Table:
        """Each row's `counts` least values of time + offset below `limits`, with positions in `columns`."""
        from hybrid.core.cheapest import Table  # Reading a file should not wait for Numba.

        table = Table.with_room(counts)
        if not len(columns):
            return table._replace(limit=limits.copy(), listed=~table.listed)
        self._fill(table, rows, columns, offsets, limits, stop)
        return table

    def _fill(
        self, table: Table, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> None:
        for some, kept, block in self.blocks_near(rows, columns, offsets, np.diff(table.start) + 1, limits):
            if stop():
                return
            table.fill(some, block, np.arange(len(some)), offsets[kept], kept, limits)

    def savings(
        self, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, weights: Floats, stop: Stop
    ) -> Floats | None:
        """Σ weight·max(0, limit − time − offset) over the rows, for each column. None if it is stopped."""
        saved = np.zeros(len(columns))
        for row, site, time in self.pairs_below(rows, columns, offsets, limits, stop):
            saved += np.bincount(site, weights[row] * (limits[row] - time), len(saved))
        return None if stop() else saved

    def pairs_below(
        self, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Positions in `rows` and `columns` with time + offset below `limits`, and that sum, until a stop."""
        waiting, room = np.arange(len(rows)), SIZES.first_pairs_below
        while len(waiting):  # Each batch has a cost of its own, so rows first get little room, and share it.
            room, cut = min(room, len(columns)), []
            for some in np.array_split(
                waiting, min(len(waiting), 1 + len(waiting) * room // SIZES.table_entries)
            ):
                table = self.cheapest(
                    rows[some], columns, offsets, limits[some], np.full(len(some), room), stop
                )
                if stop():
                    return
                cut.append(is_cut := table.limit < limits[some])
                row, site, time = table._replace(length=table.length * ~is_cut).entries()
                yield some[row], site, time
            waiting, room = waiting[np.concatenate(cut)], 4 * room

    def nearest(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        """For each row, the least time + offset over `columns`, and that column's position in them."""
        least = np.full(self.shape[0], np.inf)
        position = np.zeros(self.shape[0], np.int64)
        if len(columns):
            for rows, kept, block in self.blocks_near(np.arange(self.shape[0]), columns, offsets, 1):
                totals = block + offsets[kept]
                best = totals.argmin(axis=1)
                least[rows], position[rows] = totals[np.arange(len(rows)), best], kept[best]
        return least, position

    def nearest_of_all(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        """The same as `nearest`, from every pair. Only checks use it, so they share no engine's mistake."""
        least, position = np.full(self.shape[0], np.inf), np.zeros(self.shape[0], np.int64)
        step = max(1, SIZES.cached_pairs // max(1, len(columns)))
        for first in range(0, self.shape[0] if len(columns) else 0, step):
            rows = np.arange(first, min(first + step, self.shape[0]))
            totals = self.block(None if step >= self.shape[0] else rows, columns) + offsets
            position[rows] = best = totals.argmin(axis=1)
            least[rows] = totals[rows - first, best]
        return least, position

    def blocks_near(
        self, rows: Ints, columns: Ints, offsets: Floats, count: int | Ints, limits: Floats | None = None
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Blocks that hold each row's `count` least values of time + offset, or all those below `limits`.

        Yields positions in `rows`, positions in `columns` and the times between them.
        """
        step = max(1, SIZES.block_pairs // max(1, len(columns)))
        for first in range(0, len(rows), step):
            some = np.arange(first, min(first + step, len(rows)))
            yield some, np.arange(len(columns)), self.block(rows[some], columns)

    def with_sites_at(self, points: Floats) -> tuple[Times, Times] | None:
        """The times to sites at other points, and between those sites. None if they cannot be computed."""
        return None

    def fastest_form(self) -> Times:
        """A matrix if that is small, and otherwise these times as they are."""
        if self.shape[0] * self.shape[1] > SIZES.matrix_pairs:
            return self
        return MatrixTimes(self.block(), self.slack)

    def stored(self, jobs: int, stop: Stop) -> Times:
        """A matrix, unless that is too large or it is stopped."""
        rows, columns = self.shape
        if rows * columns > SIZES.stored_pairs:
            return self
        matrix = np.empty(self.shape)
        parts = iter(np.array_split(np.arange(rows), min(rows, 1 + rows * columns // SIZES.cached_pairs)))

        def work(_: int) -> None:
            for some in takewhile(lambda _: not stop(), parts):
                matrix[some] = self.block(some)

        in_threads(work, jobs)
        return self if stop() else MatrixTimes(matrix, self.slack)


class MatrixTimes(Times):
    """Every pair, stored. The caller has validated the matrix and no longer changes it."""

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

    def nearest(self, columns: Ints, offsets: Floats) -> tuple[Floats, Ints]:
        from hybrid.core.cheapest import find_nearest

        least, position = np.full(self.shape[0], np.inf), np.zeros(self.shape[0], np.int64)
        find_nearest(self.matrix, columns.astype(np.uint64), offsets, least, position)
        return least, position

    def components(self) -> Components:
        finite = np.isfinite(self.matrix)
        return Components(self, _first_equal_rows(finite), _first_equal_rows(finite.T))

    def _fill(
        self, table: Table, rows: Ints, columns: Ints, offsets: Floats, limits: Floats, stop: Stop
    ) -> None:
        spread, labels = np.full(self.shape[1], np.inf), np.empty(self.shape[1], np.int64)
        spread[columns], labels[columns] = offsets, np.arange(len(columns))
        table.fill(np.arange(len(rows)), self.matrix, rows, spread, labels, limits)

    def fastest_form(self) -> Times:
        return self

    def stored(self, jobs: int, stop: Stop) -> Times:
        return self

    @cached_property
    def decimals(self) -> int | None:
        return decimal_places(self.matrix)


def _first_equal_rows(mask: Flags) -> Ints:
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), i) for i, row in enumerate(np.packbits(mask, axis=1))])
