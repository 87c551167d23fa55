"""The decimal numbers that floats stand for, which let a bound or a capacity be rounded."""

import math
from fractions import Fraction

import numpy as np

from hybrid.core.arrays import Floats

MOST_DECIMALS = 4
LARGEST_EXACT = 1e11  # With the most decimals, a value this large is still a whole number that a float holds.
PIECE = 32_768  # So many values stay in the processor's cache.


def decimal_places(values: Floats) -> int | None:
    """Return the fewest places in which every value is exactly the float nearest to a decimal number."""
    flat = values.reshape(-1)
    places = 0
    for first in range(0, len(flat), PIECE):
        piece = flat[first : first + PIECE]
        while not (piece.round(places) == piece).all():
            places += 1
            if places > MOST_DECIMALS:
                return None
    return places


def common_unit(values: Floats) -> Fraction | None:
    """Return the most that all the values are multiples of. It is 0 if all are 0, and None if unknown."""
    places = decimal_places(values)
    if places is None or values.max() > LARGEST_EXACT:
        return None
    whole_numbers = np.rint(values * 10**places).astype(np.int64)
    return Fraction(int(np.gcd.reduce(whole_numbers, axis=None)), 10**places)


def common_divisor(one: Fraction, other: Fraction) -> Fraction:
    """Return the most that two fractions are both multiples of."""
    numerator = math.gcd(one.numerator * other.denominator, other.numerator * one.denominator)
    return Fraction(numerator, one.denominator * other.denominator)
