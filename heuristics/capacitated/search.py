"""Descent, annealing and tabu search over sites with capacities.

Every move that is tried must be routed afresh, which is slow. So the moves are ranked by lower bounds on
their values (`moves.py`), and each try has a *target*: the score that the move must beat to be taken. A move
whose estimate or tolls show that it cannot is refused without routes. `routes.py` explains scores.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from heuristics.capacitated.moves import Move, ranked_moves
from heuristics.capacitated.routes import INFEASIBLE, Routed, estimate, route
from heuristics.parameters import Annealing, Parameters, Tabu
from heuristics.search import Report, Solution
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.table import capacities_of
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import TOLERANCE

LEAST_TRIES = 10  # Descent leaves a list of moves after so many fail in a row, and more with `trials`.
MANY_NODES = 25  # With more whole nodes than this for each open site, every run first descends on bounds.
BOUNDS_CHANCE = 0.4  # With fewer, a run does so with this chance.
ROUTED_GAIN = 0.003  # A descent on bounds finds routes again after gaining this share.
TRANSFERS_PER_CELL = 4  # So many transfer points add one cell's work to a candidate facility's estimate.

TABU_TRIES = 5  # A step of tabu search takes the best of so many moves.
TABU_ITERATIONS = 30

SWEEPS = 4
SWEEP_PROPOSALS = 20  # A sweep of annealing makes at most so many proposals for each open site.
TYPICAL_LOSS = 0.05  # A typical worsening is this share of the best score for each open site.
TYPICAL_SHORTFALL = 0.01  # While no plan fits, a typical worsening leaves this share more of the load over.
RANK_BIAS = 3  # Annealing raises a uniform draw to this power, so it mostly proposes the best ranked moves.

Scoring = Callable[[Instance, Plan, float, np.random.Generator, Stop, Floats | None], Routed | None]


@dataclass(frozen=True)
class CapacitatedSearch:
    """The `Search` for problems with capacities."""

    instance: Instance

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        first = route(self.instance, plan, math.inf, rng, stop)
        if first is None:
            return Solution(plan, math.inf)
        walk = Walk(self.instance, route, first, rng, stop, report)
        if _bounds_guide_well(self.instance, plan, rng):
            walk.descend_on_bounds(parameters.trials)
        walk.descend(parameters.trials)
        if isinstance(parameters, Annealing):
            walk.anneal(parameters)
        elif isinstance(parameters, Tabu):
            walk.search_tabu(parameters)
        if isinstance(parameters, Annealing | Tabu):
            walk.current = walk.best
            walk.descend(parameters.trials)
        return Solution(walk.best.plan, walk.best.value)


def _bounds_guide_well(instance: Instance, plan: Plan, rng: np.random.Generator) -> bool:
    """With few whole nodes to a site, bounds may keep leading to one poor plan, so not all runs use them."""
    capacities = capacities_of(instance)
    if capacities.split:
        return instance.p > 0  # With one level a bound comes no faster than the routes.
    if len(capacities.nodes) > MANY_NODES * plan.open_count:
        return True
    return rng.random() < BOUNDS_CHANCE


def sites_key(plan: Plan) -> bytes:
    """Return a key that is equal for plans with the same sites. Its transfer points are negative numbers."""
    return np.append(np.sort(plan.facilities), ~np.sort(plan.transfer_points)).tobytes()


class _Step(NamedTuple):
    """A move, with the plan that it leads to."""

    move: Move
    routed: Routed


class Walk:
    """One run's current and best plans, as `scoring` scores them. That is either `route` or `estimate`."""

    def __init__(
        self,
        instance: Instance,
        scoring: Scoring,
        first: Routed,
        rng: np.random.Generator,
        stop: Stop,
        report: Report,
    ) -> None:
        self.instance = instance
        self.scoring = scoring
        self.rng = rng
        self.stop = stop
        self.report = report
        self.current = first
        self.best = first
        self.levels = [level for level in Level if instance.most_new[level]]
        self._unbeaten: dict[bytes, float] = {}  # The sites with each key were tried, and did not beat this.
        report(Solution(first.plan, first.value))

    def _accept(self, routed: Routed) -> None:
        self.current = routed
        if routed.score < self.best.score:
            self.best = routed
            self.report(Solution(routed.plan, routed.value))

    def _try(self, move: Move, target: float) -> Routed | None:
        """Return the plan after a move, or None unless the move is allowed and scores below the target."""
        plan = move.applied(self.instance, self.current.plan)
        if plan is None:
            return None
        key = sites_key(plan)
        if self._unbeaten.get(key, -math.inf) >= target:
            return None
        facility_guess = None
        if move.level == Level.TRANSFER_POINTS and self.current.score < INFEASIBLE:
            facility_guess = self.current.tolls.facility
        routed = self.scoring(self.instance, plan, target, self.rng, self.stop, facility_guess)
        if routed is None:
            self._unbeaten[key] = target
        else:
            self._unbeaten[key] = routed.score * (1 - TOLERANCE)
        return routed

    def _move_lists(self) -> Iterator[list[Move]]:
        """Yield the moves of each level and batch of candidates, from the plan that is current by then."""
        instance = self.instance
        node_count = len(capacities_of(instance).nodes)
        for level in map(Level, self.rng.permutation(self.levels).tolist()):
            sites = self.rng.permutation(instance.free[level])
            cells = len(sites) * node_count
            if level == Level.FACILITIES:
                cells *= 1 + len(self.current.plan.transfer_points) // TRANSFERS_PER_CELL
            batch_count = min(len(sites), 1 + cells // SIZES.move_cells)
            for batch in np.array_split(sites, batch_count):
                if self.stop():
                    return
                is_closed = np.ones(instance.site_count, bool)
                is_closed[self.current.plan.at(level)] = False
                yield ranked_moves(instance, self.current, level, batch[is_closed[batch]])

    def descend_on_bounds(self, trials: int) -> None:
        """Descend on the bounds alone, which come much faster than routes, and route after a fair gain."""
        # The start gets such a bound too, as its routes' own tolls may be tighter than any move's.
        first = estimate(self.instance, self.current.plan, math.inf, self.rng, self.stop)
        if first is None:
            return
        rough = Walk(self.instance, estimate, first, self.rng, self.stop, report=lambda _: None)
        last_routed = first
        for _ in rough.descent(trials):
            # Routing along the way lets a run that is stopped keep most of its gains.
            if rough.best.score < last_routed.score * (1 - ROUTED_GAIN):
                last_routed = rough.best
                self._accept_if_better(rough.best.plan)
        if rough.best is not last_routed:
            self._accept_if_better(rough.best.plan)

    def _accept_if_better(self, sites: Plan) -> None:
        routed = route(self.instance, sites, self.current.score, self.rng, self.stop)
        if routed is not None:
            self._accept(routed)

    def descend(self, trials: int) -> None:
        for _ in self.descent(trials):
            pass

    def descent(self, trials: int) -> Iterator[None]:
        """Take gains until no list of moves has one, and pause after each list."""
        score_before = math.inf
        while self.current.score < score_before and not self.stop():
            score_before = self.current.score
            for moves in self._move_lists():
                patience = LEAST_TRIES + trials * self.current.plan.open_count // 2
                self._take_gains(moves, patience)
                yield

    def _take_gains(self, moves: list[Move], patience: int) -> None:
        """Take each move that gains, until `patience` of them fail in a row.

        After a gain the estimates are stale. Those for other parts of the map still lead well, so the list
        goes on, but with the least patience.
        """
        score_when_ranked = self.current.score
        failures = 0
        for move in moves:
            if move.estimate >= score_when_ranked or failures >= patience or self.stop():
                return
            if move.applied(self.instance, self.current.plan) is None:
                continue
            routed = self._try(move, self.current.score * (1 - TOLERANCE))
            if routed is None:
                failures += 1
            else:
                self._accept(routed)
                failures = 0
                patience = LEAST_TRIES

    def _some_moves(self) -> list[Move]:
        """Return the moves of as many lists as there are levels to choose, best first."""
        lists = islice(self._move_lists(), len(self.levels))
        return sorted(move for moves in lists for move in moves)

    def search_tabu(self, parameters: Tabu) -> None:
        """Take the best of the few most promising moves that touch no site that has lately changed."""
        tabu_until: dict[int, int] = {}
        step = 0
        idle_steps = 0
        while idle_steps < (parameters.iterations or TABU_ITERATIONS) and not self.stop():
            tabu_sites = {site for site, until in tabu_until.items() if until > step}
            allowed = (move for move in self._some_moves() if tabu_sites.isdisjoint(move.sites))
            chosen = self._best_of(islice(allowed, TABU_TRIES))
            step += 1
            idle_steps += 1
            if chosen is None:
                continue
            if chosen.routed.score < self.best.score * (1 - TOLERANCE):
                idle_steps = 0
            self._accept(chosen.routed)
            for site in chosen.move.sites:
                tabu_until[site] = step + int(self.rng.integers(parameters.tenure, 2 * parameters.tenure + 1))

    def _best_of(self, moves: Iterator[Move]) -> _Step | None:
        """Return the move that scores best, even if it is worse than the current plan."""
        best = None
        target = math.inf
        for move in moves:
            if move.estimate < target:
                routed = self._try(move, target)
                if routed is not None:
                    best = _Step(move, routed)
                    target = routed.score
        return best

    def anneal(self, parameters: Annealing) -> None:
        """Draw each proposal's target first, so that the bounds can refuse most proposals without routes."""
        moves = self._some_moves()
        open_count = max(1, self.current.plan.open_count)
        candidate_count = sum(len(self.instance.free[level]) for level in self.levels)
        step_count = (parameters.sweeps or SWEEPS) * min(candidate_count, SWEEP_PROPOSALS * open_count)
        for step in range(step_count):
            if not moves or self.stop():
                return
            first_temperature = -self._typical_loss(open_count) / math.log(parameters.acceptance)
            temperature = first_temperature * parameters.cooling ** (step / step_count)
            target = self.current.score + temperature * self.rng.exponential()
            move = moves[int(len(moves) * self.rng.random() ** RANK_BIAS)]
            if move.estimate < target:
                routed = self._try(move, target)
                if routed is not None:
                    self._accept(routed)
                    moves = self._some_moves()

    def _typical_loss(self, open_count: int) -> float:
        if self.best.score < INFEASIBLE:
            return TYPICAL_LOSS * self.best.score / open_count
        return TYPICAL_SHORTFALL * INFEASIBLE
