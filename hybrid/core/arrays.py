"""The types of the arrays that kernels take."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
ShortInts = NDArray[np.int32]
Flags = NDArray[np.bool_]


def empty_sites() -> Ints:
    """Return an array of sites that holds none."""
    return np.zeros(0, np.int64)
