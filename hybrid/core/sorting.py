"""A partial quicksort of values with their sites, for kernels, in which NumPy's sorts would allocate."""

import numpy as np

from hybrid.core.arrays import Floats, ShortInts
from hybrid.core.jit import kernel

SHORT_RANGE = 12  # Insertion sort is the faster on a range of up to this length.


@kernel
def sort_least(values: Floats, sites: ShortInts, low: int, high: int, count: int) -> None:
    """Sort the entries from `low` to `high`, inclusive, but only as far as the first `count` need."""
    while high - low > SHORT_RANGE:
        first = values[low]
        centre = values[(low + high) // 2]
        last = values[high]
        pivot = max(min(first, centre), min(max(first, centre), last))  # This is the median of the three.
        middle = _partition(values, sites, low, high, pivot)
        if middle == low:  # The pivot is the least value, so all that equal it are set aside.
            low = _partition(values, sites, low, high, np.nextafter(pivot, np.inf))
        elif middle >= count:
            high = middle - 1
        elif middle - low < high - middle:  # Only the shorter side recurses, which keeps the stack shallow.
            sort_least(values, sites, low, middle - 1, count)
            low = middle
        else:
            sort_least(values, sites, middle, high, count)
            high = middle - 1
        if low >= count:
            return
    for entry in range(low + 1, high + 1):
        value = values[entry]
        site = sites[entry]
        hole = entry
        while hole > low and values[hole - 1] > value:
            values[hole] = values[hole - 1]
            sites[hole] = sites[hole - 1]
            hole -= 1
        values[hole] = value
        sites[hole] = site


@kernel
def _partition(values: Floats, sites: ShortInts, low: int, high: int, pivot: float) -> int:
    """Move the values below the pivot to the front, without branches, and return where the rest begin."""
    middle = np.uint64(low)  # Unsigned indices skip Numba's check for negative ones.
    for entry in range(np.uint64(low), np.uint64(high + 1)):
        value = values[entry]
        site = sites[entry]
        displaced_value = values[middle]
        displaced_site = sites[middle]
        values[entry] = displaced_value
        sites[entry] = displaced_site
        values[middle] = value
        sites[middle] = site
        middle += np.uint64(value < pivot)
    return np.int64(middle)  # type: ignore[return-value]
