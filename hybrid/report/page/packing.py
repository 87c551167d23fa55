"""Long arrays as short texts, which packed.js reads. They keep the page small at any size."""

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.report.map.lines import Lines

FIGURES_IN_A_DECADE = 9_000  # The numbers of four digits.
LEAST_POWER = -300


def packed_integers(values: Ints) -> str:
    """Return the steps from each value to the next."""
    return _letters(_unsigned(np.diff(values, prepend=0)))


def packed_figures(values: Floats) -> str:
    """Return four digits of each value, which is not negative. The code of infinity is -1, and of 0 is 0."""
    is_positive = np.isfinite(values) & (values >= 10.0**LEAST_POWER)
    powers = np.floor(np.log10(values[is_positive]))
    digits = np.rint(values[is_positive] / 10.0 ** (powers - 3))
    codes = -np.isinf(values).astype(np.int64)
    codes[is_positive] = 1 + (powers - LEAST_POWER) * FIGURES_IN_A_DECADE + digits - 1000
    return packed_integers(codes)


def packed_lines(lines: Lines) -> str:
    """Return the whole steps from point to point. A step in x is doubled, plus 1 where a line begins."""
    numbers = _unsigned(np.diff(whole(lines.points), axis=0, prepend=0))
    numbers[:, 0] = 2 * numbers[:, 0] + lines.first
    return _letters(numbers.ravel())


def whole(values: Floats) -> Ints:
    """Return the nearest integers that a script holds exactly."""
    return np.rint(values.clip(-1e12, 1e12)).astype(np.int64)


def _unsigned(steps: Ints) -> Ints:
    """A step is doubled, and its sign put in the lowest bit."""
    return 2 * np.abs(steps) + (steps < 0)


def _letters(numbers: Ints) -> str:
    """Each number is written five bits a letter, lowest first, plus 32 if more letters follow."""
    shifts = np.arange(0, int(numbers.max(initial=1)).bit_length(), 5)
    rest = numbers.reshape(-1, 1) >> shifts
    letters = (rest & 31) + 32 * (rest > 31) + ord("?")
    return letters[(rest > 0) | (shifts == 0)].astype(np.uint8).tobytes().decode()
