"""A problem as one of the paper's formulations: its model, and the way between plans and solutions."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from exact.formulations.flow import Legs, flow_model, flow_solution, minimax_flow_model
from exact.formulations.median import median_model, median_solution
from exact.formulations.model import Model
from exact.formulations.reduced import Reduced, usable_sites
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.instance import Instance
from hybrid.core.level_problem import only_level
from hybrid.core.levels import Level
from hybrid.core.opening.rows import Rows
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.plan import Plan

TOTAL_SHAVE, WORST_SHAVE = 2e-10, 1e-6  # Shares of the ceiling that cover a solver's tolerances.
SCALED_TOTAL = 2.0**22
SCALED_WORST = 2.0**10
SCALED_LIMIT = 2.0**10  # A row of the opening rule is scaled to about this.
NEGLIGIBLE = 1e-7
"""Solvers cannot tell a coefficient from zero below this share of its row's largest."""


class Form(ABC):
    """Without a `ceiling`, the model has the problem's own numbers.

    With the value of a known plan as its ceiling, it is made fit for a solver's tolerances. Trips and sites
    that cost more than the whole plan are dropped, negligible numbers become 0, and costs are multiplied by
    `scale`, a power of two. Its optimum is then at most `scale` times the problem's.

    Given what is `Reduced` in place of an instance, it has only the sites and arcs that are left.
    """

    sites: Ints
    """The site behind each subscript j or k."""
    rules: dict[str, OpeningRule]
    """In the problem's own numbers, by the name of the binaries that each governs."""

    def __init__(self, problem: Instance | Reduced, ceiling: float) -> None:
        self.instance = problem.instance if isinstance(problem, Reduced) else problem
        self.row_names = () if self.instance.opening is None else self.instance.opening.row_names
        self.minimax = not self.instance.objective.adds_up
        self.ceiling, self.fitted = ceiling * (1 + 1e-9), 0 < ceiling < math.inf
        self.scale = (
            _power_of_two((SCALED_WORST if self.minimax else SCALED_TOTAL) / ceiling) if self.fitted else 1.0
        )

    @staticmethod
    @abstractmethod
    def variable_count(instance: Instance) -> int:
        """Roughly, and without building anything."""

    @cached_property
    def model(self) -> Model:
        return self._build()

    @abstractmethod
    def _build(self) -> Model: ...

    @abstractmethod
    def size(self) -> tuple[int, int]:
        """The binaries for sites that are not fixed, and the variables for trips. It builds no model."""

    @abstractmethod
    def solution(self, plan: Plan) -> Floats:
        """A value for every variable."""

    @abstractmethod
    def plan(self, values: Floats) -> Plan: ...

    @abstractmethod
    def next_trip_cost(self, least: float) -> float:
        """The lowest cost of a single trip that is at least `least`. A minimax optimum is such a cost."""

    def safe_bound(self, bound: float) -> float:
        """A solver's bound in the problem's own numbers, less the solver's tolerances."""
        if self.minimax:
            return self.next_trip_cost(bound / self.scale - WORST_SHAVE * self.ceiling)
        return bound / self.scale - TOTAL_SHAVE * self.ceiling

    def breaks_a_row(self, values: Floats) -> bool:
        """Say whether a solution passes a row of the opening rule, as a solver may by its tolerance."""
        return bool(self.row_names) and not self.instance.fits_rows(self.plan(values))

    def cut_off(self, values: Floats) -> None:
        """Add a cut against a solution that breaks a row."""
        model = self.model
        binaries = np.concatenate([model.variables[name].positions for name in self.rules])
        by_level = [rule.rows for rule in self.rules.values()]
        coefficients = np.hstack([rows.coefficients for rows in by_level])
        used = np.sum([rows.used for rows in by_level], axis=0)
        cut = Rows(coefficients, used, by_level[0].limits).cut_off(values[binaries] > 0)
        row = model.add_rows(f"cover_{len(model.rows)}", upper=cut.limit)
        model.add_terms(row, (cut.coefficients, binaries))

    def _fit_rule(self, rule: OpeningRule) -> OpeningRule:
        if not self.fitted:
            return rule
        cost = np.where(rule.cost > self.ceiling, np.inf, rule.cost) * self.scale
        return rule._replace(cost=cost, paid=rule.paid * self.scale, rows=self._fit_rows(rule.rows))

    def _fit_rows(self, rows: Rows) -> Rows:
        """Each row has a scale of its own, as it is not in the objective's unit."""
        if self.instance.opening is None or not rows.size:
            return rows
        # In a row with negative coefficients, another site may make room for one that is too large.
        is_knapsack = self.instance.opening.rows.are_knapsacks[:, None]
        is_negligible = is_knapsack & (rows.coefficients < NEGLIGIBLE * rows.limits[:, None])
        is_too_large = is_knapsack & (rows.coefficients > rows.limits[:, None])
        coefficients = np.where(is_negligible, 0.0, rows.coefficients)
        coefficients[is_too_large] = np.inf
        scales = np.array([_row_scale(limit) for limit in rows.limits])
        return Rows(coefficients * scales[:, None], rows.used * scales, rows.limits * scales)

    def _kept(self, times: Floats, heaviest: Floats | float, lightest: Floats | float) -> Floats:
        """Fit times that travellers of these weights may spend."""
        if self.fitted and self.minimax:
            times = np.where(times * heaviest < NEGLIGIBLE * self.ceiling, 0.0, times)
        return np.where(times * lightest > self.ceiling, np.inf, times)


class MedianForm(Form):
    """The p-median or p-center model on D. Its open column holds the times with the existing sites alone."""

    def __init__(self, problem: Instance | Reduced, ceiling: float = math.inf) -> None:
        super().__init__(problem, ceiling)
        self.level = level = only_level(self.instance)
        self.sites, self.rules = level.sites, {"y": level.rule}
        self.trip_costs = self.instance.objective.costs(level.matrix())
        self.costs = self._kept(self.trip_costs, 1, 1) * self.scale
        if isinstance(problem, Reduced):
            self.costs[:, :-1][~problem.first[:, self.sites].toarray()] = np.inf

    def _build(self) -> Model:
        return median_model(self.costs, self._fit_rule(self.rules["y"]), self.row_names, self.minimax)

    def size(self) -> tuple[int, int]:
        return len(self.sites), int(np.isfinite(self.costs).sum())

    @staticmethod
    def variable_count(instance: Instance) -> int:
        sites = instance.free_facilities if instance.new_q else instance.free_transfer_points
        return len(instance.nodes) * (len(sites) + 1)

    def solution(self, plan: Plan) -> Floats:
        return median_solution(self.model, self.costs, self.level.chosen(plan))

    def plan(self, values: Floats) -> Plan:
        return self.level.plan(np.flatnonzero(self.model.read(values, "y")))

    def next_trip_cost(self, least: float) -> float:
        return float(self.trip_costs.min(where=self.trip_costs >= least, initial=np.inf))


class FlowForm(Form):
    def __init__(self, problem: Instance | Reduced, ceiling: float = math.inf) -> None:
        super().__init__(problem, ceiling)
        instance, self.is_reduced = self.instance, isinstance(problem, Reduced)
        usable = usable_sites(instance)
        facilities = usable.facilities
        transfer_points = usable.transfer_points
        self.sites = sites = np.union1d(facilities, transfer_points)
        may_be_facility, may_be_transfer_point = np.isin(sites, facilities), np.isin(sites, transfer_points)
        fast = np.full((len(sites),) * 2, np.inf)
        if instance.p:
            fast[np.ix_(may_be_transfer_point, may_be_facility)] = instance.fast_leg.block(
                transfer_points, facilities
            )
        first = instance.times.block(None, sites)
        if isinstance(problem, Reduced):
            first = np.where(problem.first[:, sites].toarray(), first, np.inf)
            fast = np.where(problem.fast[sites][:, sites].toarray(), fast, np.inf)
        np.fill_diagonal(fast, np.where(may_be_facility, 0, np.inf))
        exists = np.isin(sites, instance.existing.sites)
        self.rules = _whole_rules(instance, sites)
        self.given = Legs(
            instance.objective.factors,
            first,
            fast,
            instance.p,
            instance.q,
            may_be_facility,
            may_be_transfer_point,
            exists,
            tuple(self.rules.values()),
            self.row_names,
        )
        self.legs = self._fit(self.given) if self.fitted else self.given

    def _build(self) -> Model:
        return minimax_flow_model(self.legs) if self.minimax else flow_model(self.legs, self.is_reduced)

    def size(self) -> tuple[int, int]:
        legs, free = self.legs, ~self.legs.exists
        arcs = np.isfinite(legs.first).sum() + np.isfinite(legs.fast).sum()
        return int(free.sum() + (free & legs.may_be_facility).sum()), int(arcs)

    def _fit(self, legs: Legs) -> Legs:
        """Nodes too light to count beside M, the total weight, are left out, which only lowers the bound."""
        heavy = legs.weights >= NEGLIGIBLE * legs.weights.sum()
        weights = legs.weights[heavy]
        unit = _power_of_two(weights.min())
        first = self._kept(legs.first[heavy], weights[:, None], weights[:, None])
        fast = self._kept(legs.fast, weights.max(), weights.min())
        return legs._replace(
            weights=weights / unit,
            first=first * (unit * self.scale),
            fast=fast * (unit * self.scale),
            rules=tuple(map(self._fit_rule, legs.rules)),
        )

    @staticmethod
    def variable_count(instance: Instance) -> int:
        sites = len(np.unique(usable_sites(instance).sites))
        return (len(instance.nodes) + sites + 2) * sites

    def solution(self, plan: Plan) -> Floats:
        facilities = np.searchsorted(self.sites, plan.facilities)
        transfer_points = np.searchsorted(self.sites, plan.transfer_points)
        return flow_solution(self.model, self.legs, facilities, transfer_points)

    def plan(self, values: Floats) -> Plan:
        opened, facility = self.model.read(values, "x") > 0, self.model.read(values, "y") > 0
        return self.instance.existing.with_sites(self.sites[facility], self.sites[opened & ~facility])

    def next_trip_cost(self, least: float) -> float:
        lowest = math.inf
        for first, fast in zip(self.given.first.T, self.given.fast, strict=True):
            costs = self.instance.objective.costs(first[:, None] + fast[np.isfinite(fast)])
            lowest = costs.min(where=costs >= least, initial=lowest)
        return float(lowest)


def _whole_rules(instance: Instance, sites: Ints) -> dict[str, OpeningRule]:
    """The flow model has binaries for existing sites too, so they are counted and paid for like the rest."""
    opening = instance.opening
    if opening is None:
        return {}
    nothing_open = instance.existing.with_sites(empty_sites(), empty_sites())
    rules = {}
    for level, binaries in zip(Level, ("y", "t"), strict=True):
        existing_count = len(instance.existing.at(level))
        least = existing_count + instance.least_new[level]
        most = existing_count + instance.most_new[level]
        rows = opening.rows_for(level, sites, nothing_open)
        rules[binaries] = OpeningRule(least, most, most, opening.cost[level, sites], rows=rows)
    return rules


def _row_scale(limit: float) -> float:
    return _power_of_two(SCALED_LIMIT / abs(limit)) if limit else 1.0


def _power_of_two(value: float) -> float:
    """The largest one that is at most `value`. Multiplying by it rounds nothing."""
    return math.ldexp(0.5, math.frexp(value)[1])
