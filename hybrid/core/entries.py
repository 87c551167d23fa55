"""Times between some pairs of a node and a site, as three parallel arrays."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints


class Entries(NamedTuple):
    """The entries are in the order of their rows, and within a row in the order of their times."""

    row: Ints
    site: Ints
    time: Floats

    @staticmethod
    def none() -> "Entries":
        return Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

    @staticmethod
    def joined(parts: list["Entries"]) -> "Entries":
        return Entries._make(np.concatenate(arrays) for arrays in zip(*parts, strict=True))

    def where(self, kept: Flags | Ints) -> "Entries":
        return Entries(self.row[kept], self.site[kept], self.time[kept])
