"""Subgradient ascent on the knapsack relaxation of a subproblem, and the fixing that its bound allows.

Each step evaluates the bound (`relaxation.py`), finds its slope (`slopes.py`), and moves the multipliers
along it (`exact/subgradient.py`). Every step's bound is valid, so the best one is kept.

The steps' solutions are also averaged, with more weight on the later ones. That *mean solution* estimates the
LP's. A site's or a route's value in it is its *share*, which guides rounding, cuts and branching.

The *slack* is the cutoff less the bound. If opening a site, closing it, or taking a route would raise the
bound by more than the slack, then no plan within the cutoff does so, and the opposite is fixed.
"""

from typing import NamedTuple, Protocol

import numpy as np

from exact.capacitated.multipliers import Dual
from exact.capacitated.relaxation import Data, Multipliers, Solution, evaluate
from exact.capacitated.relaxation_arrays import data_of, empty_solution
from exact.capacitated.route_fixing import rule_out_routes
from exact.capacitated.slopes import find_slope
from exact.capacitated.subproblem import Subproblem
from exact.subgradient import BOUND, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import ZERO, copy, greater, inlined_kernel, kernel
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

SLICE = 3_000_000  # About so many multipliers are moved between looks at the clock.
ROUTES_PER_MULTIPLIER = 4  # So many routes take as long in a step as one multiplier does.
WEIGHT_GROWTH = 0.06  # Each step weighs this much more in the mean solution than the step before.
HUGE_WEIGHT = 1e100  # Beyond this the weights are multiplied by `WEIGHT_SHRINKING`, so that none overflows.
WEIGHT_SHRINKING = 1e-100
LAST_STEP, ALL_STEPS = range(2)  # These are the entries of `_Steps.weight`.


class PlanIncumbent(Protocol):
    """The solve as a proof sees it: an `Incumbent` whose plans have two levels and may state their routes."""

    @property
    def value(self) -> float: ...

    @property
    def cutoff(self) -> float: ...

    def stop(self) -> bool: ...

    def offer(self, plan: Plan) -> None:
        """Take a plan. One without routes gets the best that a heuristic finds."""

    def prove(self, bound: float) -> None: ...


class SitePricing(NamedTuple):
    """The relaxation's result when every site has had its knapsack."""

    bound: float
    net_profit: Floats
    """Each site earns at most this much beyond its charge."""


class Fixed(NamedTuple):
    """The sites' states, and the routes, that a plan within the cutoff may have."""

    state: Ints
    is_kept: Flags


class _Steps(NamedTuple):
    """What an ascent carries from one step to the next."""

    vector: Floats
    slope: Floats
    direction: Floats
    best: Floats
    """These multipliers gave the best bound."""
    scale: Floats
    cap: Floats
    status: Floats
    site_usage: Floats
    """This and `route_usage` are weighted sums over the steps' solutions."""
    route_usage: Floats
    weight: Floats
    """The array has the weight of the last step, and the sum of all the steps' weights."""


class Ascent:
    """A run of subgradient steps from `vector`, which can be continued.

    Without `whole_nodes`, the knapsacks may take parts of nodes, which is faster and bounds less well.
    """

    def __init__(
        self, problem: Subproblem, dual: Dual, vector: Floats, rule: StepRule, whole_nodes: bool = True
    ) -> None:
        self.problem = problem
        self.dual = dual
        self.is_over = False
        self._rule = rule
        self._whole_nodes = whole_nodes and not problem.full.split
        self._data = data_of(problem, dual.cuts)
        self._solution = empty_solution(self._data)
        self._steps = _Steps(
            vector=vector.copy(),
            slope=np.zeros(len(vector)),
            direction=np.zeros(len(vector)),
            best=vector.copy(),
            scale=dual.scale,
            cap=np.full(len(vector), np.inf),
            status=rule.first_status(),
            site_usage=np.zeros(len(problem.state)),
            route_usage=np.zeros(len(problem.lists.cost)),
            weight=np.zeros(2),
        )
        self._at = dual.views(self._steps.vector)
        self._slope = dual.views(self._steps.slope)
        self._pricing: SitePricing | None = None

    @property
    def bound(self) -> float:
        return float(self._steps.status[BOUND])

    @property
    def multipliers(self) -> Floats:
        """The vector that gave the best bound."""
        return self._steps.best

    @property
    def share(self) -> Floats:
        """How often each site has lately been open."""
        return self._steps.site_usage / max(self._steps.weight[ALL_STEPS], 1.0)

    @property
    def route_share(self) -> Floats:
        """How much of its node each route has lately taken."""
        return self._steps.route_usage / max(self._steps.weight[ALL_STEPS], 1.0)

    def advance(self, step_count: int, incumbent: PlanIncumbent) -> None:
        """Take up to so many more steps. The first slice is never stopped, so that there is a bound."""
        self._pricing = None
        steps = self._steps
        status = steps.status
        work_per_step = len(steps.route_usage) // ROUTES_PER_MULTIPLIER + len(steps.vector)
        steps_per_slice = 1 + SLICE // work_per_step
        last_step = int(status[STEPS]) + step_count
        while not self.is_over and status[STEPS] < last_step:
            if status[STEPS] and incumbent.stop():
                return
            end_of_slice = min(last_step, int(status[STEPS]) + steps_per_slice)
            goal = Goal(float(incumbent.value), float(incumbent.cutoff), end_of_slice)
            self.is_over = _ascend(
                self._data, steps, self._at, self._slope, self._solution, self._rule, goal, self._whole_nodes
            )

    def price_sites(self) -> SitePricing:
        """Evaluate the best multipliers with a knapsack for every site."""
        if self._pricing is None:
            at = self.dual.views(self._steps.best.copy())  # Evaluating may move the bids.
            every_site = True
            bound = evaluate(self._data, at, self._solution, self._whole_nodes, every_site)
            status = self._steps.status
            status[BOUND] = max(status[BOUND], bound)
            self._pricing = SitePricing(bound, self._solution.profit - self._solution.charge)
        return self._pricing

    def take_shares(self, other: "Ascent") -> None:
        """Adopt the mean solution of an ascent on the same subproblem `among` some of its sites."""
        is_common_route = self.problem.lists.within(other.problem.state != CLOSED)
        self._steps.site_usage[:] = other.share
        self._steps.route_usage[is_common_route] = other.route_share
        self._steps.weight[:] = 1.0
        self._solution.is_open[:] = other._solution.is_open
        self._pricing = None

    def fix(self, cutoff: float) -> Fixed | None:
        """Return what a plan within the cutoff may use, or None if the bound rules out every such plan."""
        data = self._data
        bound, net_profit = self.price_sites()
        if bound > cutoff:
            return None
        slack = cutoff - bound + ROUNDING * (self._solution.price.sum() + cutoff)

        state = data.state.copy()
        opening_rise = np.zeros(len(state))
        counts = (data.facilities_to_open, data.transfer_points_to_open)
        free_by_level = np.split(data.free_sites, [data.free_facility_count])
        for count, sites in zip(counts, free_by_level, strict=True):
            if len(sites):
                fixing = OpeningRule(count.least, count.most, count.least).fix(net_profit[sites], slack)
                state[sites] = fixing.state
                opening_rise[sites] = slack - fixing.allowance

        is_kept = np.ones(len(data.lists.cost), bool)
        if not self.problem.full.split:
            at = self.dual.views(self._steps.best)
            rule_out_routes(data, at, self._solution, opening_rise, slack, is_kept)
        return Fixed(state, is_kept)


@kernel
def _ascend(
    data: Data,
    steps: _Steps,
    at: Multipliers,
    slope: Multipliers,
    solution: Solution,
    rule: StepRule,
    goal: Goal,
    whole_nodes: bool,
) -> bool:
    """Take steps up to the goal's last, and return whether further steps would be of no use.

    `at` and `slope` are the views of `steps.vector` and `steps.slope`.
    """
    status = steps.status
    every_site = ZERO > 0  # A literal False would make Numba compile `evaluate` twice.
    while True:
        bound = evaluate(data, at, solution, whole_nodes, every_site)
        is_best = record_bound(status, rule, bound, goal)
        if is_best:
            copy(steps.vector, steps.best)

        _grow_weight(steps)
        weight = steps.weight[LAST_STEP]
        steps.slope[:] = 0.0
        find_slope(data, at, solution, slope, steps.route_usage, weight)
        for site in range(len(steps.site_usage)):
            steps.site_usage[site] += weight * solution.is_open[site]

        _project_slope(steps.vector, steps.slope)
        has_slope = move_prices(
            steps.vector, steps.cap, steps.scale, steps.slope, steps.direction, status, rule, goal
        )
        if not has_slope:
            return True
        if is_over(status, rule, goal):
            return status[STEPS] < goal.last_step


@inlined_kernel
def _project_slope(vector: Floats, slope: Floats) -> None:
    """Drop the negative slopes of the multipliers that are at 0, as those cannot fall."""
    for entry in range(len(slope)):
        projected = slope[entry]
        if vector[entry] <= 0:
            projected = greater(projected, 0.0)
        slope[entry] = projected


@kernel
def _grow_weight(steps: _Steps) -> None:
    """Make the new step count for more than the last, so that the older ones need not be scaled down."""
    weight = steps.weight
    if weight[LAST_STEP] > HUGE_WEIGHT:
        for values in (steps.site_usage, steps.route_usage, weight):
            for entry in range(len(values)):
                values[entry] *= WEIGHT_SHRINKING
    weight[LAST_STEP] = max(weight[LAST_STEP] * (1 + WEIGHT_GROWTH), 1.0)
    weight[ALL_STEPS] += weight[LAST_STEP]
