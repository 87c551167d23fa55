"""The decimal numbers that floats stand for, which let a bound or a capacity be rounded."""

from fractions import Fraction

import numpy as np

from hybrid.core.arrays import Floats

MOST_DECIMALS = 4
LARGEST_EXACT = 1e11  # With those decimals, it is still a whole number that a float holds.


def decimal_places(values: Floats) -> int | None:
    """The fewest places in which every value is exactly the float nearest to a decimal number."""
    flat = values.reshape(-1)
    places = 0
    for first in range(0, len(flat), 32_768):  # Pieces that stay in the processor's cache.
        piece = flat[first : first + 32_768]
        while not (piece.round(places) == piece).all():
            places += 1
            if places > MOST_DECIMALS:
                return None
    return places


def common_unit(values: Floats) -> Fraction | None:
    """The most that all the values are multiples of, which is 0 if all are 0. None if there is none."""
    if (places := decimal_places(values)) is None or values.max() > LARGEST_EXACT:
        return None
    return Fraction(int(np.gcd.reduce(np.rint(values * 10**places).astype(np.int64), None)), 10**places)
