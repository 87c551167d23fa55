"""The two levels at which a site can open."""

from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

Value = TypeVar("Value")


class Level(IntEnum):
    """A level is also the index of its row in any array of levels × sites. Kernels index by its `value`."""

    FACILITIES = 0
    TRANSFER_POINTS = 1

    @property
    def other(self) -> "Level":
        return Level(1 - self)


class ByLevel(NamedTuple, Generic[Value]):
    """One value for each level, which is read by name or by indexing with a `Level`."""

    facilities: Value
    transfer_points: Value
