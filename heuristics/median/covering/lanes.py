"""Operations on a block of neighbouring sites, which become vector instructions that Numba does not find.

A block has `LANES` sites, and a mask has a bit for each of them. Arrays must be contiguous, of 32-bit
integers and of whole blocks. Only kernels call these. `lane_instructions` has their compiled forms.
"""

import numpy as np

from hybrid.core.arrays import ShortInts
from hybrid.core.jit import Intrinsic, trailing_zeros

LANES = 16
WORD_BYTES = 4
BITS = 1 << np.arange(LANES)
INSTRUCTIONS = "heuristics.median.covering.lane_instructions"


def _lanes(array: ShortInts, block: int) -> ShortInts:
    first = int(block) * LANES
    return array[first : first + LANES]


def _add(array: ShortInts, block: int, mask: int, amount: int) -> None:
    """Add the amount to a block's values where the mask has a bit."""
    _lanes(array, block)[(BITS & int(mask)) != 0] += int(amount)


def _reaching(one: ShortInts, other: ShortInts, block: int, threshold: int) -> int:
    """Return the mask of the lanes where one + other ≥ threshold."""
    return int(BITS[_lanes(one, block) + _lanes(other, block) >= threshold].sum())


def _bit_count(mask: int) -> int:
    return int(mask).bit_count()


add = Intrinsic(_add, f"{INSTRUCTIONS}:add")
reaching = Intrinsic(_reaching, f"{INSTRUCTIONS}:reaching")
bit_count = Intrinsic(_bit_count, f"{INSTRUCTIONS}:bit_count")
lowest_bit = Intrinsic(trailing_zeros.plain, f"{INSTRUCTIONS}:lowest_bit")
