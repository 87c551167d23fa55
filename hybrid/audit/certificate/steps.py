"""The steps of a proof, as records. Each acts on the branch at the top of the stack.

Sites are positions in the problem. An array of multipliers has an entry for each node of the proof.
"""

from enum import Enum
from typing import NamedTuple

from hybrid.core.arrays import Floats, Ints


class Level(Enum):
    """The values are the names in the file."""

    FACILITIES = "facilities"
    TRANSFER_POINTS = "transfer_points"


class SetPrices(NamedTuple):
    """Replace the multipliers, and forget all bids."""

    prices: Floats
    """NaN keeps a node's present price."""
    fee: float = 0.0
    """The multiplier of the count of transfer points."""
    budget_multiplier: float = 0.0
    """The file calls it `rate`."""


class SetBids(NamedTuple):
    """Give some facilities the same bids, for the path bound."""

    facilities: Ints
    bids: Floats
    """NaN is the highest bid that is allowed."""


class BoundAndFix(NamedTuple):
    """Compute a level's bound and then fix some sites, which sets aside the plans that do otherwise."""

    level: Level
    closed: Ints
    opened: Ints


class BranchOnSites(NamedTuple):
    """Divide the plans into those that open at least one of the sites, and those that open none."""

    level: Level
    sites: Ints


class BranchOnCount(NamedTuple):
    """Divide the plans into those that open more than so many of a level's sites, and the others."""

    level: Level
    most: int


class Leaf(NamedTuple):
    """Set the branch aside with its bound."""


Step = SetPrices | SetBids | BoundAndFix | BranchOnSites | BranchOnCount | Leaf


class NumberedStep(NamedTuple):
    line: int
    """The step's line in the file, for a message."""
    step: Step
