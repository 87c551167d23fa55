"""Flags that take several numbers."""

from argparse import ArgumentTypeError

MOST_VALUES = 100_000


def whole_numbers(text: str) -> list[int]:
    """Numbers and ranges between commas: 1,2,5 or 0..10, or 10..50..10 in steps."""
    numbers: list[int] = []
    for part in text.split(","):
        try:
            first, *rest = map(int, part.split(".."))
            span = range(first, rest[0] + 1, *rest[1:]) if rest else range(first, first + 1)
        except (ValueError, TypeError):
            span = range(0)
        if not span or span.step < 0 or span[MOST_VALUES:]:
            raise ArgumentTypeError(
                f"expected whole numbers, as in 1,2,5 or 0..10 or 10..50..10, and at most {MOST_VALUES:,}; "
                f"not {text!r}"
            )
        numbers += span
    return numbers


def real_numbers(text: str) -> list[float]:
    """Numbers between commas, where a whole value stays whole."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"expected numbers between commas, as in 0.4,0.8, not {text!r}") from None
    return [int(number) if number.is_integer() else number for number in numbers]
