"""Subgradient ascent on the knapsack relaxation of a subproblem, and the fixing that its bound allows."""

from typing import NamedTuple, Protocol

import numpy as np

from exact.capacitated.multipliers import Dual
from exact.capacitated.relaxation import Count, Data, Items, Multipliers, Solution, evaluate, find_slope
from exact.capacitated.route_fixing import rule_out_routes
from exact.capacitated.subproblem import Subproblem
from exact.subgradient import BOUND, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import ZERO, copy, kernel
from hybrid.core.knapsack import Workspace
from hybrid.core.levels import Level
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

SLICE = 3_000_000  # Routes and multipliers, at most, between looks at the clock.
MEMORY = 0.06  # The weight of the last step in a share.


class PlanIncumbent(Protocol):
    """As `Incumbent`, for plans of two levels that may state their routes."""

    @property
    def value(self) -> float: ...

    @property
    def cutoff(self) -> float: ...

    def stop(self) -> bool: ...

    def offer(self, plan: Plan) -> None:
        """Take a plan. One without routes gets the best that a heuristic finds."""

    def prove(self, bound: float) -> None: ...


class _Steps(NamedTuple):
    vector: Floats
    slope: Floats
    direction: Floats
    best: Floats
    scale: Floats
    cap: Floats
    status: Floats
    share: Floats
    """How often each site has lately been open,"""
    usage: Floats
    """and each route been taken, in units of `weight`."""
    weight: Floats


class Ascent:
    def __init__(
        self, problem: Subproblem, dual: Dual, vector: Floats, rule: StepRule, whole_nodes: bool = True
    ) -> None:
        self.problem, self.dual, self._rule = problem, dual, rule
        self._whole_nodes = whole_nodes and not problem.full.split
        self._data, size = _data(problem, dual), len(vector)
        self._solution = _empty_solution(self._data)
        self._steps = _Steps(
            vector.copy(),
            np.zeros(size),
            np.zeros(size),
            vector.copy(),
            dual.scale,
            np.full(size, np.inf),
            rule.first_status(),
            np.zeros(len(problem.state)),
            np.zeros(len(problem.lists.cost)),
            np.zeros(2),
        )
        self._views = dual.views(self._steps.vector), dual.views(self._steps.slope)
        self._priced: tuple[float, Floats] | None = None
        self.is_over = False

    @property
    def bound(self) -> float:
        return float(self._steps.status[BOUND])

    @property
    def multipliers(self) -> Floats:
        return self._steps.best

    @property
    def share(self) -> Floats:
        return self._steps.share / max(self._steps.weight[1], 1.0)

    @property
    def route_share(self) -> Floats:
        return self._steps.usage / max(self._steps.weight[1], 1.0)

    def advance(self, steps: int, incumbent: PlanIncumbent) -> None:
        status, self._priced = self._steps.status, None
        slice_ = 1 + SLICE // (len(self._steps.usage) // 4 + len(self._steps.best))
        last = int(status[STEPS]) + steps
        while not self.is_over and status[STEPS] < last and not (status[STEPS] and incumbent.stop()):
            goal = Goal(
                float(incumbent.value), float(incumbent.cutoff), min(last, int(status[STEPS]) + slice_)
            )
            self.is_over = _ascend(
                self._data, self._steps, *self._views, self._solution, self._rule, goal, self._whole_nodes
            )

    def price_sites(self) -> tuple[float, Floats]:
        """The bound at the best multipliers, and what each site earns there beyond its charges."""
        if self._priced is None:
            at, solution, status = (
                self.dual.views(self._steps.best.copy()),
                self._solution,
                self._steps.status,
            )
            bound = evaluate(self._data, at, solution, self._whole_nodes, True)
            status[BOUND] = max(status[BOUND], bound)
            self._priced = bound, solution.profit - solution.charge
        return self._priced

    def take_shares(self, other: "Ascent") -> None:
        """From an ascent on the same subproblem `among` some of its sites."""
        self._steps.share[:], self._steps.weight[:] = other.share, 1.0
        self._steps.usage[self.problem.lists.within(other.problem.state != CLOSED)] = other.route_share
        self._solution.is_open[:], self._priced = other._solution.is_open, None

    def fix(self, cutoff: float) -> tuple[Ints, Flags] | None:
        """The sites' states and the routes that a plan within the cutoff may use. None if none is."""
        data, solution, at = self._data, self._solution, self.dual.views(self._steps.best)
        bound, net = self.price_sites()
        if bound > cutoff:
            return None
        slack = cutoff - bound + ROUNDING * (solution.price.sum() + cutoff)
        state, opening = data.state.copy(), np.zeros(len(data.state))
        levels = np.split(data.free, [data.free_facilities])
        for count, sites in zip((data.facility_count, data.transfer_count), levels, strict=True):
            if len(sites):
                rule = OpeningRule(count.least, count.most, count.least)
                state[sites], allowance = rule.fix(net[sites], slack)
                opening[sites] = slack - allowance
        kept = np.ones(len(data.lists.cost), bool)
        if not data.split:
            rule_out_routes(data, at, solution, opening, slack, kept)
        return state, kept


def _data(problem: Subproblem, dual: Dual) -> Data:
    full, free = problem.full, np.flatnonzero(problem.state == FREE)
    facility_rule = problem.rule(Level.FACILITIES)
    transfer_rule = problem.rule(Level.TRANSFER_POINTS)
    rows = full.rows.in_own_units()
    return Data(
        problem.lists,
        full.loads,
        full.split,
        problem.state,
        problem.capacity,
        full.opening_cost,
        rows.coefficients,
        rows.limits,
        full.twins,
        np.array([own.sign * own.members for own in problem.limits], float).reshape(-1, len(problem.state)),
        np.array([own.most for own in problem.limits], float),
        dual.cuts.after(problem.assigned),
        problem.constant,
        free,
        int(np.searchsorted(free, full.sites.facilities)),
        Count(facility_rule.least, facility_rule.most),
        Count(transfer_rule.least, transfer_rule.most),
    )


def _empty_solution(data: Data) -> Solution:
    nodes, sites, start = len(data.loads), len(data.state), np.zeros(len(data.state) + 1, np.int64)
    _find_starts(data, start)
    node, route = np.empty((2, start[-1]), np.int32)
    profit, load, taken = np.empty((3, start[-1]))
    items = Items(start, np.zeros(sites, np.int64), node, route, profit, load, taken)
    own, relaxed, critical, charge, is_open = np.zeros((5, sites))
    order = np.arange(len(data.free))
    order[data.free_facilities :] -= data.free_facilities
    return Solution(
        items,
        np.empty(nodes),
        np.empty(nodes, np.int64),
        own,
        relaxed,
        critical,
        np.zeros(sites, bool),
        charge,
        is_open,
        np.empty(sites, np.int64),
        Workspace.of(nodes),
        order,
        np.empty((2, len(data.free))),
    )


@kernel
def _find_starts(data: Data, start: Ints) -> None:
    """A site has no more items than it has routes, or than there are nodes."""
    for route in range(len(data.lists.cost)):
        start[data.lists.via[route] + 1] += 1
        start[data.lists.facility[route] + 1] += 1
    start[0] = 0
    for site in range(1, len(start)):
        start[site] = start[site - 1] + min(start[site], len(data.loads))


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
    """Whether further steps would be of no use."""
    status, weight = steps.status, steps.weight
    every_site = ZERO > 0  # A literal False would make Numba compile `evaluate` twice.
    while True:
        if record_bound(status, rule, evaluate(data, at, solution, whole_nodes, every_site), goal):
            copy(steps.vector, steps.best)
        _grow_weight(steps)
        steps.slope[:] = 0.0
        find_slope(data, at, solution, slope, steps.usage, weight[0])
        for site in range(len(steps.share)):
            steps.share[site] += weight[0] * solution.is_open[site]
        for place in range(len(steps.slope)):
            steps.slope[place] *= (steps.slope[place] > 0) | (steps.vector[place] > 0)
        if not move_prices(
            steps.vector, steps.cap, steps.scale, steps.slope, steps.direction, status, rule, goal
        ):
            return True
        if is_over(status, rule, goal):
            return status[STEPS] < goal.last_step


@kernel
def _grow_weight(steps: _Steps) -> None:
    """Each step counts for more than the last, so that the older ones need not be scaled down each time."""
    weight = steps.weight  # Of this step, and of all.
    if weight[0] > 1e100:
        for values in (steps.share, steps.usage, weight):
            for place in range(len(values)):
                values[place] *= 1e-100
    weight[0] = max(weight[0] * (1 + MEMORY), 1.0)
    weight[1] += weight[0]
