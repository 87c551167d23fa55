"""Numbers as people read them, at any magnitude."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from itertools import pairwise

from hybrid.core.tolerances import TOLERANCE
from hybrid.settings.objectives import TIME_DIGITS as TIME_DIGITS
from hybrid.settings.objectives import TOTAL_DIGITS as TOTAL_DIGITS

SHARE_DIGITS = 4
MOST_DIGITS = 13  # Those after it are floating-point noise.


def rounded(value: float, digits: int = TIME_DIGITS, down: bool = False, up: bool = False) -> str:
    """About `digits` significant digits, with thousands separators, and all before the decimal point.

    Tiny and huge values get a power of ten. A lower bound is rounded `down`, and a cap `up`, to stay true.
    """
    if not value or not math.isfinite(value):
        return f"{value or 0:g}"
    number = Decimal(f"{value:.{MOST_DIGITS}g}")
    plain = 1e-6 <= abs(value) < 10**MOST_DIGITS
    last = number.adjusted() + 1 - digits
    unit = Decimal(1).scaleb(min(last, 0) if plain else last)
    rounding = ROUND_HALF_EVEN
    if down:
        rounding = ROUND_FLOOR
    elif up:
        rounding = ROUND_CEILING
    number = number.quantize(unit, rounding).normalize()
    return f"{number:,f}" if plain else f"{number:e}"


def digits_apart(least: int, *values: float | None) -> int:
    """The fewest digits, from `least`, at which values that differ by more than noise also read so."""
    pairs = pairwise(sorted(value for value in values if value is not None))
    distinct = [(a, b) for a, b in pairs if not math.isclose(a, b, rel_tol=TOLERANCE / 2)]
    apart = (n for n in range(least, MOST_DIGITS) if all(rounded(a, n) != rounded(b, n) for a, b in distinct))
    return next(apart, MOST_DIGITS)


def value_and_bound(value: float, bound: float | None, proved: bool, least: int) -> tuple[str, str]:
    """A proved optimum and its bound read the same. Any other bound reads lower than the value."""
    if bound is None:
        return rounded(value, least), "none proved"
    if proved:
        return rounded(value, least), rounded(value, least)
    digits = digits_apart(least, value, bound)
    return rounded(value, digits), rounded(bound, digits, down=True)


def percent(share: float) -> str:
    """Three digits, so that a small gap never reads as none; more if it would wrongly read as all."""
    return f"{rounded(100 * share, digits_apart(3, 100 * share, 100))}%"


def share_covered(share: float) -> str:
    return covered_and_most(share, None, False)[0]


def covered_and_most(share: float, most: float | None, proved: bool) -> tuple[str, str]:
    """A share and its upper bound, in percent. As in `value_and_bound`, but the bound is rounded up.

    A share reads as 100% only if it is.
    """
    bound = None if most is None or proved else 100 * most
    digits = digits_apart(SHARE_DIGITS, 100 * share, bound, 100)
    while share < 1 and digits < MOST_DIGITS and rounded(100 * share, digits) == "100":
        digits += 1
    shown = f"{rounded(100 * share, digits)}%"
    if bound is None:
        return shown, "none proved" if most is None else shown
    return shown, f"{rounded(bound, digits, up=True)}%"


def in_full(setting: float) -> str:
    """A number that the user gave."""
    return rounded(setting, MOST_DIGITS)


def file_size(count: int) -> str:
    if count < 1000:
        return counted(count, "byte")
    return f"{rounded(count / 1e3, 3)} kB" if count < 999_500 else f"{rounded(count / 1e6, 3)} MB"


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds:.3f} s"
    if seconds < 10:
        return f"{seconds:.2f} s"
    return f"{seconds:,.1f} s"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
