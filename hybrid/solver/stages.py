"""The stages that a test can switch off, so that an easy case is left to the stage that it means to test.

The schedules ask the switch, and the engines do not. No answer's validity rests on any of these stages.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto


class Stage(Enum):
    RANDOM_PLANS = auto()
    """Random plans are tried for one that serves everyone, before the greedy plan and the covering model."""
    WARM_START = auto()
    """The heuristics run from a few starts before a proof."""
    FACILITY_DESCENTS = auto()
    """Each set of facilities that FTPLP's bound points to gets a descent on its transfer points."""
    COVER_BRANCHING = auto()
    """Trees decide whether a radius can be covered, also in bisection. Without them, only CP-SAT does."""
    BREEDING = auto()
    """NSGA-II looks for the plans of a trade-off's front."""
    FRONT_PROOF = auto()
    """A trade-off's front is proved, and gains the plans that it lacks."""


_skipped: set[Stage] = set()


def is_skipped(stage: Stage) -> bool:
    return stage in _skipped


@contextmanager
def skipping(*stages: Stage) -> Iterator[None]:
    """Leave out some stages until the block ends. That holds in every thread, as a solve has its own."""
    added = set(stages) - _skipped
    _skipped.update(added)
    try:
        yield
    finally:
        _skipped.difference_update(added)
