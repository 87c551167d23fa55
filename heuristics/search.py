"""What every kind of problem's local search offers to multi-start and to the genetic algorithm."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from heuristics.settings import Settings
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan


class Solution(NamedTuple):
    plan: Plan
    value: float
    """The plan's true objective, infinite if it leaves demand unserved."""


Report = Callable[[Solution], None]


class Search(Protocol):
    """Prepared once for an instance. Starts share it across threads and machines, so it never changes."""

    @property
    def instance(self) -> Instance: ...

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        """One run of descent, annealing or tabu, by the type of `settings`, from any valid plan.

        It polls `stop` at least ten times a second, passes better plans to `report` as it goes, and
        returns the best. Unless it is stopped, the outcome depends on its arguments alone.
        """
