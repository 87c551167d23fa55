"""The table of the kinds of problem, and the function that says which kind an instance is.

A kind is a goal, such as the least total or the least worst time, with one level to choose or with two. Its
row names everything that differs by kind. A new kind is therefore a row, a line in `kind_of`, and the modules
that the row names. A side run has the kind of its own instance, which need not be that of the user's problem.
"""

from importlib import import_module
from typing import Any, NamedTuple

from hybrid.core.instance import Instance
from hybrid.settings.methods import ALL, SEARCHES


class Lazy(NamedTuple):
    """A function under `hybrid.solver` that is imported on use, as a solve needs few of the libraries."""

    module: str
    function: str

    def load(self) -> Any:
        return getattr(import_module(f"hybrid.solver.{self.module}"), self.function)


class Need(NamedTuple):
    """Something that a solve asks for, by the name that a refusal gives it."""

    name: str
    supported_by: frozenset[str]


class Kind(NamedTuple):
    """One row of the table.

    Attributes:
        schedule: The order of work of the method `hybrid`, as a `Schedule` of `schedules/side_runs.py`.
        search: A function that takes a run with a feasible plan, and returns the heuristics' `Search`.
        needs: What a method must support to solve this kind. Without any, every method does.
        tie_search: A function that improves a run's plan among those of equal value, after each multi-start.
        tie_problem: A function that takes a finished run, and returns the instance whose optimum is the best
            of its tied plans. That instance is solved last.
        schedules_every_method: Whether the schedule finds its own first plan and also runs the heuristics.
    """

    schedule: Lazy
    search: Lazy
    needs: tuple[Need, ...] = ()
    tie_search: Lazy | None = None
    tie_problem: Lazy | None = None
    schedules_every_method: bool = False


NEEDS_TWO_LEVELS = Need("choosing facilities and transfer points together", ALL - {"p-median"})
NEEDS_COVERAGE = Need("the coverage objective", ALL - {"flow"})
NEEDS_CAPACITIES = Need("capacities", SEARCHES)

# A total of times is the p-median problem or MLTP with one level, and FTPLP with two.
ONE_LEVEL_TOTAL = Kind(
    schedule=Lazy("schedules.median", "schedule"),
    search=Lazy("searches", "one_level_search"),
)
TWO_LEVEL_TOTAL = Kind(
    schedule=Lazy("schedules.two_level", "schedule"),
    search=Lazy("searches", "two_level_search"),
    needs=(NEEDS_TWO_LEVELS,),
)

# The uncovered demand and the opening cost are totals too, but many plans share their values.
ONE_LEVEL_COVERAGE = ONE_LEVEL_TOTAL._replace(
    needs=(NEEDS_COVERAGE,),
    tie_problem=Lazy("schedules.ties", "total_at_same_coverage"),
)
TWO_LEVEL_COVERAGE = TWO_LEVEL_TOTAL._replace(
    needs=(NEEDS_TWO_LEVELS, NEEDS_COVERAGE),
    tie_problem=ONE_LEVEL_COVERAGE.tie_problem,
)
ONE_LEVEL_COST = ONE_LEVEL_TOTAL._replace(tie_problem=Lazy("schedules.ties", "total_at_same_cost"))
TWO_LEVEL_COST = TWO_LEVEL_TOTAL._replace(tie_problem=ONE_LEVEL_COST.tie_problem)

# The worst time has engines of its own, which take fixed counts of sites.
ONE_LEVEL_WORST = Kind(
    schedule=Lazy("schedules.center", "schedule"),
    search=Lazy("searches", "worst_time_search"),
    tie_search=Lazy("tie_search", "break_ties"),
)
TWO_LEVEL_WORST = ONE_LEVEL_WORST._replace(needs=(NEEDS_TWO_LEVELS,))

# With opening costs, the worst time is found by a series of coverage problems.
ONE_LEVEL_WORST_WITH_COSTS = Kind(
    schedule=Lazy("schedules.radius_bisection", "schedule"),
    search=Lazy("searches", "bisection_search"),
    tie_problem=Lazy("schedules.ties", "total_at_same_worst"),
)
TWO_LEVEL_WORST_WITH_COSTS = ONE_LEVEL_WORST_WITH_COSTS._replace(needs=(NEEDS_TWO_LEVELS,))

# With capacities, a plan includes its routes.
ONE_LEVEL_CAPACITATED = Kind(
    schedule=Lazy("schedules.capacitated", "schedule"),
    search=Lazy("searches", "capacitated_search"),
    needs=(NEEDS_CAPACITIES,),
    schedules_every_method=True,
)
TWO_LEVEL_CAPACITATED = ONE_LEVEL_CAPACITATED._replace(
    needs=(NEEDS_TWO_LEVELS, NEEDS_CAPACITIES),
)


def kind_of(instance: Instance) -> Kind:
    """Return the row of an instance. The first line that fits it decides."""
    objective = instance.objective
    one_level = instance.has_one_level
    if instance.capacities is not None:
        return ONE_LEVEL_CAPACITATED if one_level else TWO_LEVEL_CAPACITATED
    if not objective.adds_up and instance.opening is not None:
        return ONE_LEVEL_WORST_WITH_COSTS if one_level else TWO_LEVEL_WORST_WITH_COSTS
    if not objective.adds_up:
        return ONE_LEVEL_WORST if one_level else TWO_LEVEL_WORST
    if objective.counts_only_sites:
        return ONE_LEVEL_COST if one_level else TWO_LEVEL_COST
    if not objective.slope:
        return ONE_LEVEL_COVERAGE if one_level else TWO_LEVEL_COVERAGE
    return ONE_LEVEL_TOTAL if one_level else TWO_LEVEL_TOTAL
