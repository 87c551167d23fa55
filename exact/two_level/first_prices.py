"""The multipliers from which the path bound starts. Any are valid, and good ones save rounds."""

from typing import NamedTuple

from hybrid.core.arrays import Floats
from hybrid.core.plan import Plan


class FirstPrices(NamedTuple):
    """Prices are rates here.

    Node i's first ceiling at a facility is `base[i]` + `alpha`·(its direct rate).
    """

    price: Floats
    base: Floats
    alpha: float
    """A node's bid is taken to rise by this share of a rise in its direct rate, as the fast leg does."""
    fee: float
    """The fee is about what the least useful of the open transfer points earns."""
    plan: Plan
    """A good plan shows how many sites open, and what they spend."""
