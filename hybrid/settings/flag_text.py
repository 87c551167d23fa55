"""Parses the text of flags that take lists and ranges. Bad text raises ValueError."""

import csv
import math

MOST_VALUES = 100_000
DEFAULT_STEPS = 10


def id_list(text: str) -> list[str]:
    """Ids between commas, read as a CSV row: an id that holds a comma goes in double quotes."""
    try:
        cells = next(csv.reader([text], skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(text) from error
    return [cell.strip() for cell in cells if cell.strip()]


def whole_numbers(text: str) -> list[int]:
    """Numbers and ranges between commas: 1,2,5 or 0..10, or 10..50..10 in steps."""
    numbers: list[int] = []
    for part in text.split(","):
        ends = [int(end) for end in part.split("..")]
        if len(ends) > 3:
            raise ValueError(text)
        numbers += _whole_span(*ends)
    return numbers


def _whole_span(first: int, last: int | None = None, step: int = 1) -> range:
    if last is None:
        last = first
    span = range(first, last + 1, step)
    if step < 0 or not span or span[MOST_VALUES:]:
        raise ValueError(span)
    return span


def real_number(text: str) -> float:
    """A whole value stays whole, as some parameters are counts."""
    number = float(text)
    return int(number) if number.is_integer() else number


def sums_of_money(text: str) -> list[float]:
    """Numbers and ranges between commas: 100,250 or 100..500 in ten steps, or 100..500..50."""
    sums: list[float] = []
    for part in text.split(","):
        ends = [float(end) for end in part.split("..")]
        if len(ends) > 3:
            raise ValueError(text)
        sums += _real_span(*ends)
    return sums


def _real_span(first: float, last: float | None = None, step: float | None = None) -> list[float]:
    if last is None or last == first:
        return [first]
    if step is None:
        step = (last - first) / DEFAULT_STEPS
    if not 0 < step < math.inf:
        raise ValueError(step)
    steps = (last - first) / step
    if not 0 < steps < MOST_VALUES:
        raise ValueError(steps)
    # Twelve digits hide the rounding error of the product, which would show in tables and labels.
    return [float(f"{first + k * step:.12g}") for k in range(math.floor(steps + 1e-9) + 1)]
