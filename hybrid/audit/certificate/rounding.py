"""Arithmetic that errs only to the safe side, whatever the size of its numbers.

Let u = 2⁻⁵³. An operation on floats gives the float nearest to its exact result. That is within a share u of
the result, with two exceptions. A product below 2⁻¹⁰²² may be off by 2⁻¹⁰⁷⁵ however small it is, so no
relative margin covers it. And a result beyond the largest float becomes infinite. Two rules cover all cases.

One operation. Its exact result lies between the two neighbours of the float that it gives. So `below` and
`above` of that float are true bounds, also on underflow, on overflow and where the operands cancel.

A sum of k terms, none negative, each of which is exact or is one difference of two floats. Adding and
subtracting are exact below 2⁻¹⁰²², so in any order the sum is within a factor (1 ± u)ᵏ of the exact one.
`sums_below` and `sums_above` scale it by 1 ∓ 2u·(k + 1), which covers that and the scaling's own rounding.
Terms of both signs are never added in one go, as their sum could cancel to less than its error.

A lower bound is therefore never +∞, and an upper bound never −∞. Only a lower bound is added to a lower
bound, and only an upper bound is subtracted from it, or the other way round. So ∞ − ∞ does not arise, nor any
NaN.
"""

import sys
from typing import TypeVar

import numpy as np

from hybrid.core.arrays import Floats

Numbers = TypeVar("Numbers", float, Floats)

EPSILON = sys.float_info.epsilon  # This is 2u.
LARGEST_FLOAT = sys.float_info.max
SMALLEST_FLOAT = 5e-324  # This is 2⁻¹⁰⁷⁴, the distance between neighbouring floats near 0.


def below(result: Numbers) -> Numbers:
    """A lower bound on the exact value of the one operation that gave this result."""
    return np.nextafter(result, -np.inf)


def above(result: Numbers) -> Numbers:
    """An upper bound on the exact value of the one operation that gave this result."""
    return np.nextafter(result, np.inf)


def sums_below(sums: Numbers, term_count: int) -> Numbers:
    """Lower bounds on sums that were each computed from at most so many terms, none negative."""
    return np.minimum(sums, LARGEST_FLOAT) * (1 - (term_count + 1) * EPSILON)


def sums_above(sums: Numbers, term_count: int) -> Numbers:
    """Upper bounds on sums that were each computed from at most so many terms, none negative."""
    return sums * (1 + (term_count + 1) * EPSILON)


def sum_below(terms: Floats) -> float:
    """A lower bound on the sum of terms that are not negative."""
    return float(sums_below(float(terms.sum()), len(terms)))


def sum_above(terms: Floats) -> float:
    """An upper bound on the sum of terms that are not negative."""
    return sums_above(float(terms.sum()), len(terms))


def signed_sum_above(terms: Floats) -> float:
    """An upper bound on the sum of terms of any sign."""
    return above(sum_above(terms[terms > 0]) - sum_below(-terms[terms < 0]))
