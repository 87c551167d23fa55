"""What the multi-start driver needs from the heuristics of any kind of problem."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from heuristics.settings import Descent
from hybrid.model.instance import Instance, Plan


class Found(NamedTuple):
    plan: Plan
    value: float
    """The plan's true objective, infinite if it leaves demand unserved."""


Stop = Callable[[], bool]
Report = Callable[[Found], None]


class Search(Protocol):
    """Prepared once for an instance. Starts share it across threads and machines, so it never changes."""

    @property
    def instance(self) -> Instance: ...

    def improve(
        self, plan: Plan, settings: Descent, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Found:
        """One run of descent, annealing or tabu, by the type of `settings`, from any valid plan.

        It polls `stop` at least ten times a second, passes better plans to `report` as it goes, and
        returns the best. Unless it is stopped, the outcome depends on its arguments alone.
        """
        ...
