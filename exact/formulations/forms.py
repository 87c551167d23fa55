"""A problem as one of the paper's formulations: its model, and the way between plans and solutions."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from exact.formulations.fitting import NEGLIGIBLE, Fitting, power_of_two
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

# These shares of the known value come off a solver's bound, to cover its tolerances.
TOTAL_SHAVE = 2e-10
WORST_SHAVE = 1e-6


class Form(ABC):
    """One formulation of one problem.

    Without a `known_value`, the model has the problem's own numbers. Given the value of some plan, the model
    is made fit for a solver, as `exact.formulations.fitting` describes. Given what is `Reduced` in place of
    an instance, the model has only the sites and arcs that are left.
    """

    sites: Ints
    """These are the sites behind the subscripts j and k."""
    rules: dict[str, OpeningRule]
    """These rules are in the problem's own numbers, under the name of the binaries that each governs."""

    def __init__(self, problem: Instance | Reduced, known_value: float) -> None:
        self.instance = problem.instance if isinstance(problem, Reduced) else problem
        self.minimax = not self.instance.objective.adds_up
        self.fitting = Fitting(known_value, self.minimax)
        self.row_names: tuple[str, ...] = ()
        if self.instance.opening is not None:
            self.row_names = self.instance.opening.row_names

    @staticmethod
    @abstractmethod
    def variable_count(instance: Instance) -> int:
        """Return roughly how many variables the model has, without building anything."""

    @property
    def scale(self) -> float:
        """The model's costs are this many times the problem's."""
        return self.fitting.scale

    @cached_property
    def model(self) -> Model:
        return self._build()

    @abstractmethod
    def _build(self) -> Model: ...

    @abstractmethod
    def size(self) -> tuple[int, int]:
        """Count the binaries of the sites that are not fixed, and the trips' variables, without a model."""

    @abstractmethod
    def solution(self, plan: Plan) -> Floats:
        """Return the value of every variable in a plan."""

    @abstractmethod
    def plan(self, values: Floats) -> Plan:
        """Return the plan of a solution."""

    @abstractmethod
    def next_trip_cost(self, least: float) -> float:
        """Return the lowest cost of a trip that is at least `least`. A minimax optimum is such a cost."""

    def safe_bound(self, bound: float) -> float:
        """Return a solver's bound in the problem's own numbers, less the solver's tolerances."""
        if self.minimax:
            return self.next_trip_cost(bound / self.scale - WORST_SHAVE * self.fitting.known_value)
        return bound / self.scale - TOTAL_SHAVE * self.fitting.known_value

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

    def _fitted_rule(self, rule: OpeningRule) -> OpeningRule:
        opening = self.instance.opening
        whole_rows = rule.rows if opening is None else opening.rows
        return self.fitting.rule(rule, whole_rows.are_knapsacks)


class MedianForm(Form):
    """The p-median or p-center model of one level. Its open column has the costs by the given sites alone."""

    def __init__(self, problem: Instance | Reduced, known_value: float = math.inf) -> None:
        super().__init__(problem, known_value)
        self.problem = only_level(self.instance)
        self.sites = self.problem.sites
        self.rules = {"y": self.problem.rule}
        self.trip_costs = self.instance.objective.costs(self.problem.matrix())
        """These costs are the problem's own."""
        self.costs = self.fitting.times(self.trip_costs, heaviest=1, lightest=1) * self.scale
        """These costs are the model's."""
        if isinstance(problem, Reduced):
            is_left = problem.first[:, self.sites].toarray()
            self.costs[:, :-1][~is_left] = np.inf

    def _build(self) -> Model:
        return median_model(self.costs, self._fitted_rule(self.rules["y"]), self.row_names, self.minimax)

    def size(self) -> tuple[int, int]:
        return len(self.sites), int(np.isfinite(self.costs).sum())

    @staticmethod
    def variable_count(instance: Instance) -> int:
        sites = instance.free_facilities if instance.new_q else instance.free_transfer_points
        return len(instance.nodes) * (len(sites) + 1)

    def solution(self, plan: Plan) -> Floats:
        return median_solution(self.model, self.costs, self.problem.chosen(plan))

    def plan(self, values: Floats) -> Plan:
        return self.problem.plan(np.flatnonzero(self.model.read(values, "y")))

    def next_trip_cost(self, least: float) -> float:
        return float(self.trip_costs.min(where=self.trip_costs >= least, initial=np.inf))


class FlowForm(Form):
    """The flow model, which can choose both levels."""

    def __init__(self, problem: Instance | Reduced, known_value: float = math.inf) -> None:
        super().__init__(problem, known_value)
        usable = usable_sites(self.instance)
        self.is_reduced = isinstance(problem, Reduced)
        self.sites = np.union1d(usable.facilities, usable.transfer_points)
        self.rules = _whole_rules(self.instance, self.sites)
        self.given = self._given_legs(problem, usable)
        """These legs have the problem's own numbers."""
        self.legs = self._fitted_legs(self.given)
        """These legs are the model's."""

    def _given_legs(self, problem: Instance | Reduced, usable: Plan) -> Legs:
        instance = self.instance
        sites = self.sites
        may_be_facility = np.isin(sites, usable.facilities)
        may_be_transfer_point = np.isin(sites, usable.transfer_points)
        fast = np.full((len(sites), len(sites)), np.inf)
        if instance.p:
            pairs = np.ix_(may_be_transfer_point, may_be_facility)
            fast[pairs] = instance.fast_leg.block(usable.transfer_points, usable.facilities)
        first = instance.times.block(None, sites)
        if isinstance(problem, Reduced):
            first = np.where(problem.first[:, sites].toarray(), first, np.inf)
            fast = np.where(problem.fast[sites][:, sites].toarray(), fast, np.inf)
        np.fill_diagonal(fast, np.where(may_be_facility, 0, np.inf))
        return Legs(
            weights=instance.objective.factors,
            first=first,
            fast=fast,
            p=instance.p,
            q=instance.q,
            may_be_facility=may_be_facility,
            may_be_transfer_point=may_be_transfer_point,
            exists=np.isin(sites, instance.existing.sites),
            rules=tuple(self.rules.values()),
            row_names=self.row_names,
        )

    def _fitted_legs(self, legs: Legs) -> Legs:
        """Fit the legs. Nodes too light to count beside the total weight go, which only lowers the bound."""
        if not self.fitting.applies:
            return legs
        is_heavy = legs.weights >= NEGLIGIBLE * legs.weights.sum()
        weights = legs.weights[is_heavy]
        weight_unit = power_of_two(weights.min())
        first = self.fitting.times(legs.first[is_heavy], weights[:, None], weights[:, None])
        fast = self.fitting.times(legs.fast, weights.max(), weights.min())
        return legs._replace(
            weights=weights / weight_unit,
            first=first * (weight_unit * self.scale),
            fast=fast * (weight_unit * self.scale),
            rules=tuple(map(self._fitted_rule, legs.rules)),
        )

    def _build(self) -> Model:
        if self.minimax:
            return minimax_flow_model(self.legs)
        return flow_model(self.legs, tight=self.is_reduced)

    def size(self) -> tuple[int, int]:
        legs = self.legs
        is_free = ~legs.exists
        binaries = is_free.sum() + (is_free & legs.may_be_facility).sum()
        arcs = np.isfinite(legs.first).sum() + np.isfinite(legs.fast).sum()
        return int(binaries), int(arcs)

    @staticmethod
    def variable_count(instance: Instance) -> int:
        site_count = len(np.unique(usable_sites(instance).sites))
        return (len(instance.nodes) + site_count + 2) * site_count

    def solution(self, plan: Plan) -> Floats:
        facilities = np.searchsorted(self.sites, plan.facilities)
        transfer_points = np.searchsorted(self.sites, plan.transfer_points)
        return flow_solution(self.model, self.legs, facilities, transfer_points)

    def plan(self, values: Floats) -> Plan:
        is_open = self.model.read(values, "x") > 0
        is_facility = self.model.read(values, "y") > 0
        return self.instance.existing.with_sites(self.sites[is_facility], self.sites[is_open & ~is_facility])

    def next_trip_cost(self, least: float) -> float:
        lowest = math.inf
        for to_site, from_site in zip(self.given.first.T, self.given.fast, strict=True):
            costs = self.instance.objective.costs(to_site[:, None] + from_site[np.isfinite(from_site)])
            lowest = costs.min(where=costs >= least, initial=lowest)
        return float(lowest)


def _whole_rules(instance: Instance, sites: Ints) -> dict[str, OpeningRule]:
    """Return the flow model's rules. It has binaries for existing sites too, so those count like the rest."""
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
