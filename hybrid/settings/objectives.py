"""The table of the objectives: what each measures, how people read it, and which settings it takes.

Code asks this table, and does not compare names. `--help` reads it, so it imports no NumPy.
"""

from collections.abc import Mapping
from enum import Enum
from typing import Literal, NamedTuple

ObjectiveName = Literal["minisum", "minimax", "coverage", "cost"]

TIME_DIGITS = 4
TOTAL_DIGITS = 6
MONEY_DIGITS = 10  # Ten digits hold the cents of millions, so that the sums shown add up.


class Unit(Enum):
    """What an objective's value is counted in."""

    TIME = "time"
    WEIGHTED_TIME = "weight × time"
    DEMAND = "demand"
    MONEY = "money"


class Criterion(NamedTuple):
    """One objective, which is always minimised.

    Attributes:
        name: What the user types, and what results save as their `criterion`.
        label: What its value is called. "{journey}" and "{travel}" stand for the nouns for one journey and
            for many, such as "travel time" or "distance".
        help: What `--help` says of it.
        unit, digits: What its value is counted in, and the significant digits that people read.
        is_total: Whether it adds up weight × time. Without a budget, opening costs are then added too.
        is_worst: Whether one node sets it.
        needs: The setting without which it is not defined.
        takes_weighted, takes_budget, takes_capacities: Whether a problem may have those settings.
    """

    name: ObjectiveName
    label: str
    help: str
    unit: Unit
    digits: int
    is_total: bool = False
    is_worst: bool = False
    needs: Literal["within", "max_time"] | None = None
    takes_weighted: bool = False
    takes_budget: bool = True
    takes_capacities: bool = False

    @property
    def is_coverage(self) -> bool:
        """Whether it is the demand left out, which people read as the share that is covered."""
        return self.unit is Unit.DEMAND

    @property
    def is_weighted_worst(self) -> bool:
        """Whether it is the worst weight × time, which need not be that of the longest journey."""
        return self.is_worst and self.unit is Unit.WEIGHTED_TIME

    @property
    def is_money(self) -> bool:
        """Whether it is the opening cost alone."""
        return self.unit is Unit.MONEY


MINISUM = Criterion(
    name="minisum",
    label="total {travel}",
    help="total time",
    unit=Unit.WEIGHTED_TIME,
    digits=TOTAL_DIGITS,
    is_total=True,
    takes_capacities=True,
)
MINIMAX = Criterion(
    name="minimax",
    label="worst {journey}",
    help="worst time",
    unit=Unit.TIME,
    digits=TIME_DIGITS,
    is_worst=True,
    takes_weighted=True,
)
WEIGHTED_MINIMAX = MINIMAX._replace(
    label="worst weighted {journey}", unit=Unit.WEIGHTED_TIME, digits=TOTAL_DIGITS
)
COVERAGE = Criterion(
    name="coverage",
    label="uncovered demand",
    help="demand --within a time",
    unit=Unit.DEMAND,
    digits=TOTAL_DIGITS,
    needs="within",
)
COST = Criterion(
    name="cost",
    label="opening cost",
    help="the cheapest sites that meet --max-time",
    unit=Unit.MONEY,
    digits=MONEY_DIGITS,
    needs="max_time",
    takes_budget=False,
)

CRITERIA: Mapping[str, Criterion] = {row.name: row for row in (MINISUM, MINIMAX, COVERAGE, COST)}


def criterion_of(name: str, weighted: bool = False) -> Criterion:
    """Return the objective of this name. `weighted` changes only the one that takes it."""
    criterion = CRITERIA[name]
    if weighted and criterion.takes_weighted:
        return WEIGHTED_MINIMAX
    return criterion
