"""Standard error: messages, and one line of live progress on a terminal."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from hybrid.core.compiling import COMPILING
from hybrid.core.tolerances import TOLERANCE
from hybrid.report.text.numbers import TOTAL_DIGITS, percent, rounded, value_and_bound

if TYPE_CHECKING:
    from hybrid.model.problem import Problem
    from hybrid.solver.run import Progress

CLEAR_LINE = "\r\x1b[K"
QUIET_SECONDS = 0.3  # A quick solve shows nothing.


def _terminal_width() -> int:
    """0 unless standard error is a terminal. On Windows NUL claims to be one, but has no size."""
    with suppress(OSError, ValueError):
        if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 0


def tell(message: str, end: str = "\n") -> None:
    """Print a message in place of any progress line."""
    print(f"{CLEAR_LINE if _terminal_width() else ''}{message}", end=end, file=sys.stderr, flush=True)


def measure_of(problem: Problem) -> str:
    """What the line's figures are, where they are not travel times."""
    criterion = problem.criterion
    if criterion.is_total and problem.budget is None and any(problem.money.has_cost):
        return "time + costs"
    if criterion.is_coverage:
        return "uncovered"
    return "cost" if criterion.is_money else ""


def _progress_line(progress: Progress, measure: str = "") -> str:
    best = progress.objective
    bound = progress.lower_bound
    parts = [f"{progress.seconds:5,.1f} s", progress.stage]
    if measure and (best, bound) != (None, None):
        parts.append(f"{measure}:")
    if best is not None and bound is not None:
        proved = bound >= best * (1 - TOLERANCE)
        shown = value_and_bound(best, bound, proved, TOTAL_DIGITS)
        parts += [
            f"best {shown[0]}",
            f"bound {shown[1]}",
            f"gap {percent(0 if proved else 1 - bound / best)}",
        ]
    elif best is not None:
        parts.append(f"best {rounded(best, TOTAL_DIGITS)}")
    elif bound is not None:
        parts.append(f"bound {rounded(bound, TOTAL_DIGITS, down=True)}")
    return "  ".join(parts)


def _show(measure: str, progress: Progress) -> None:
    width = _terminal_width()
    is_a_wait = progress.seconds >= QUIET_SECONDS or COMPILING.is_running
    if width and is_a_wait:
        tell(_progress_line(progress, measure)[: width - 1], end="")


@contextmanager
def live_progress(measure: str = "") -> Iterator[Callable[[Progress], None] | None]:
    """A `progress` callback for `solve`, or None when standard error is not a terminal."""
    try:
        yield partial(_show, measure) if _terminal_width() else None
    finally:
        tell("", end="")
