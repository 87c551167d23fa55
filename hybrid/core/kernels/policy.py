"""What decides between interpreting and compiling, for the whole process. It imports no NumPy."""

import os
from dataclasses import dataclass


@dataclass
class Policy:
    """How this process runs its kernels.

    Attributes:
        forced: "compiled" or "interpreted" to run every kernel so, and otherwise "".
        is_one_command: Whether the process ends after one answer, so that even loading Numba may not pay.
        seconds: How long it has interpreted kernels for.
        has_large_work: Whether some call was too large to interpret.
    """

    forced: str = os.environ.get("TRANSFERLOC_KERNELS", "")
    is_one_command: bool = False
    seconds: float = 0.0
    has_large_work: bool = False


PROCESS = Policy()
