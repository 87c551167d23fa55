"""Tells the user what a wait for the compiler is for, and how it is getting on."""

import logging
from dataclasses import dataclass

from hybrid.core.compiling import compile_seconds

SECONDS_BETWEEN_NOTICES = 5.0
NOTICEABLE_SECONDS = 1.5
FIRST = "Compiling the parts of the solver that this problem needs."
KEPT = "They are kept for later runs, and 'transferloc compile' builds every part at once."
NOT_KEPT = "No folder can be written to keep them, so every run will do this; NUMBA_CACHE_DIR can name one."

_log = logging.getLogger("transferloc")


@dataclass
class _Tally:
    kernels: int = 0
    told_at: float | None = None
    """The seconds of compiling at the last notice."""


_tally = _Tally()


def compiling_began(is_kept: bool) -> None:
    if _tally.told_at is None:
        _tally.told_at = 0.0
        _log.info("%s %s", FIRST, KEPT if is_kept else NOT_KEPT)


def kernel_compiled() -> None:
    _tally.kernels += 1
    if compile_seconds() >= (_tally.told_at or 0.0) + SECONDS_BETWEEN_NOTICES:
        _tally.told_at = compile_seconds()
        _log.info("Compiling: %s.", so_far())


def interpreted(seconds_before: float, seconds_now: float) -> None:
    """The seconds are all that the process has interpreted kernels for."""
    if seconds_before < NOTICEABLE_SECONDS <= seconds_now:
        _log.info("Running uncompiled, as this problem is small. After 'transferloc compile' it is quicker.")


def so_far() -> str:
    parts = "part" if _tally.kernels == 1 else "parts"
    return f"{_tally.kernels} {parts} done in {compile_seconds():.0f} s"
