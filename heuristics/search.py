"""What every kind of problem's local search offers to multi-start and to the genetic algorithm."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from heuristics.parameters import Parameters
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan


class Solution(NamedTuple):
    """A plan with its value."""

    plan: Plan
    value: float
    """This is the plan's true objective, which is infinite if the plan leaves demand unserved."""


Report = Callable[[Solution], None]
"""A search passes its better plans to such a function."""


class Search(Protocol):
    """A search is prepared once for an instance. It never changes, as starts share it across threads."""

    @property
    def instance(self) -> Instance: ...

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        """Make one run of descent, annealing or tabu, by the type of `parameters`, from any valid plan.

        The run polls `stop` at least ten times a second, passes better plans to `report` as it goes, and
        returns the best. Unless it is stopped, the outcome depends on its arguments alone.
        """
