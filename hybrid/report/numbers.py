"""Numbers as people read them, at any magnitude."""

import math


def exact(value: float) -> str:
    """An objective or a bound: ten digits hide float noise, and large values keep two decimals."""
    return _trimmed(f"{value:.2f}") if 1e7 <= abs(value) < 1e12 else rounded(value, 10)


def rounded(value: float, digits: int = 4, grouped: bool = False) -> str:
    """About `digits` significant digits, without rounding away any before the decimal point."""
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return _trimmed(f"{value:{',' if grouped else ''}.{places}f}")


def percent(share: float) -> str:
    """Three digits, so that a small gap never reads as none."""
    return f"{rounded(100 * share, 3)}%"


def duration(seconds: float) -> str:
    return f"{seconds:.{3 if seconds < 1 else 2 if seconds < 10 else 1}f} s"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
