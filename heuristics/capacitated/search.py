"""Descent, annealing and tabu search over sites with capacities. Each move tried is routed afresh."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from heuristics.capacitated.moves import NO_SITE, Move, ranked_moves
from heuristics.capacitated.routes import INFEASIBLE, Routed, estimate, route
from heuristics.search import Report, Solution
from heuristics.settings import Annealing, Settings, Tabu
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.table import capacities_of
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import TOLERANCE

LEAST_TRIES = 10  # Descent leaves a list of moves after so many fail in a row, and more with `trials`.
TABU_TRIES, TABU_ITERATIONS = 5, 30
SWEEPS = 4
MANY_NODES = 25  # For each open site.
ROUTED_GAIN = 0.003  # A descent on bounds finds routes again after gaining this share.

Scoring = Callable[[Instance, Plan, float, np.random.Generator, Stop, Floats | None], Routed | None]


@dataclass(frozen=True)
class CapacitatedSearch:
    instance: Instance

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        if (first := route(self.instance, plan, math.inf, rng, stop)) is None:
            return Solution(plan, math.inf)
        walk = Walk(self.instance, route, first, rng, stop, report)
        if _bounds_guide_well(self.instance, plan, rng):
            walk.descend_on_bounds(settings.trials)
        walk.descend(settings.trials)
        if isinstance(settings, Annealing):
            walk.anneal(settings)
        elif isinstance(settings, Tabu):
            walk.search_tabu(settings)
        if isinstance(settings, Annealing | Tabu):
            walk.current = walk.best
            walk.descend(settings.trials)
        return Solution(walk.best.plan, walk.best.value)


def _bounds_guide_well(instance: Instance, plan: Plan, rng: np.random.Generator) -> bool:
    """With few whole nodes to a site they may keep leading to one poor plan, so only some runs use them."""
    capacities = capacities_of(instance)
    if capacities.split:
        return instance.p > 0  # With one level a bound comes no faster than the routes.
    return len(capacities.nodes) > MANY_NODES * plan.open_count or rng.random() < 0.4


def sites_key(plan: Plan) -> bytes:
    return np.append(np.sort(plan.facilities), ~np.sort(plan.transfer_points)).tobytes()


class Walk:
    """One run's current and best plans, as `scoring` scores them."""

    def __init__(
        self,
        instance: Instance,
        scoring: Scoring,
        first: Routed,
        rng: np.random.Generator,
        stop: Stop,
        report: Report,
    ) -> None:
        self.instance, self.scoring, self.rng, self.stop, self.report = instance, scoring, rng, stop, report
        self.current = self.best = first
        self.levels = [level for level in Level if instance.most_new[level]]
        self._failed: dict[bytes, float] = {}
        report(Solution(first.plan, first.value))

    def _accept(self, routed: Routed) -> None:
        self.current = routed
        if routed.score < self.best.score:
            self.best = routed
            self.report(Solution(routed.plan, routed.value))

    def _try(self, move: Move, target: float) -> Routed | None:
        if (plan := move.applied(self.instance, self.current.plan)) is None:
            return None
        key = sites_key(plan)
        if self._failed.get(key, -math.inf) >= target:
            return None
        keeps_tolls = move.level == Level.TRANSFER_POINTS and self.current.score < INFEASIBLE
        tolls = self.current.prices.last if keeps_tolls else None
        routed = self.scoring(self.instance, plan, target, self.rng, self.stop, tolls)
        self._failed[key] = target if routed is None else routed.score * (1 - TOLERANCE)
        return routed

    def _lists(self) -> Iterator[list[Move]]:
        """For each level and batch of its candidates: the moves from the plan that is current by then."""
        instance, nodes = self.instance, len(capacities_of(self.instance).nodes)
        for level in map(Level, self.rng.permutation(self.levels).tolist()):
            sites = self.rng.permutation(instance.free[level])
            cells = len(sites) * nodes
            if level == Level.FACILITIES:
                cells *= 1 + len(self.current.plan.transfer_points) // 4
            for batch in np.array_split(sites, min(len(sites), 1 + cells // SIZES.move_cells)):
                if self.stop():
                    return
                closed = np.ones(instance.site_count, bool)
                closed[self.current.plan.at(level)] = False
                yield ranked_moves(instance, self.current, level, batch[closed[batch]])

    def descend_on_bounds(self, trials: int) -> None:
        """Descend on the bounds alone, which come much faster than routes, and route after a fair gain."""
        instance, rng, stop, start = self.instance, self.rng, self.stop, self.current.plan
        # The start gets such a bound too, as its routes' own prices may be tighter than any move's.
        if (first := estimate(instance, start, math.inf, rng, stop)) is None:
            return
        rough, routed_at = Walk(instance, estimate, first, rng, stop, lambda _: None), first
        for _ in rough.descent(trials):
            # A run that is stopped keeps most of its gains.
            if rough.best.score < routed_at.score * (1 - ROUTED_GAIN):
                self._take(routed_at := rough.best)
        if rough.best is not routed_at:
            self._take(rough.best)

    def _take(self, rough: Routed) -> None:
        if (routed := route(self.instance, rough.plan, self.current.score, self.rng, self.stop)) is not None:
            self._accept(routed)

    def descend(self, trials: int) -> None:
        for _ in self.descent(trials):
            pass

    def descent(self, trials: int) -> Iterator[None]:
        """It pauses after each list of moves."""
        before = math.inf
        while self.current.score < before and not self.stop():
            before = self.current.score
            for moves in self._lists():
                self._take_gains(moves, LEAST_TRIES + trials * self.current.plan.open_count // 2)
                yield

    def _take_gains(self, moves: list[Move], patience: int) -> None:
        """After a gain the estimates are stale, but those for other parts of the map still lead well."""
        ranked_at, failures, gains = self.current.score, 0, 0
        for move in moves:
            if move.estimate >= ranked_at or failures >= (LEAST_TRIES if gains else patience) or self.stop():
                return
            if move.applied(self.instance, self.current.plan) is None:
                continue
            if (routed := self._try(move, self.current.score * (1 - TOLERANCE))) is None:
                failures += 1
            else:
                self._accept(routed)
                failures, gains = 0, gains + 1

    def _some_moves(self) -> list[Move]:
        """One batch's at least, and as many as there are levels."""
        return sorted(move for moves in islice(self._lists(), len(self.levels)) for move in moves)

    def search_tabu(self, settings: Tabu) -> None:
        """Take the best of the few most promising moves that touch no site that has lately changed."""
        free_at, idle, step = {NO_SITE: 0}, 0, 0
        while idle < (settings.iterations or TABU_ITERATIONS) and not self.stop():
            allowed = (
                move for move in self._some_moves() if max(free_at.get(site, 0) for site in move[2:]) <= step
            )
            chosen: tuple[Move, Routed] | None = None
            for move in islice(allowed, TABU_TRIES):
                target = math.inf if chosen is None else chosen[1].score
                if move.estimate < target and (routed := self._try(move, target)) is not None:
                    chosen = move, routed
            has_gained = chosen is not None and chosen[1].score < self.best.score * (1 - TOLERANCE)
            step, idle = step + 1, 0 if has_gained else idle + 1
            if chosen is not None:
                self._accept(chosen[1])
                for site in {*chosen[0][2:]} - {NO_SITE}:
                    free_at[site] = step + int(self.rng.integers(settings.tenure, 2 * settings.tenure + 1))

    def anneal(self, settings: Annealing) -> None:
        """Each proposal's threshold is drawn first, so that the bounds can refuse most without routes."""
        instance, moves = self.instance, self._some_moves()
        sites = max(1, self.current.plan.open_count)
        candidates = sum(len(instance.free[level]) for level in self.levels)
        steps = (settings.sweeps or SWEEPS) * min(candidates, 20 * sites)
        for step in range(steps):
            if not moves or self.stop():
                return
            typical = 0.05 * self.best.score / sites if self.best.score < INFEASIBLE else 0.01 * INFEASIBLE
            temperature = -typical / math.log(settings.acceptance) * settings.cooling ** (step / steps)
            target = self.current.score + temperature * self.rng.exponential()
            move = moves[int(len(moves) * self.rng.random() ** 3)]
            if move.estimate < target and (routed := self._try(move, target)) is not None:
                self._accept(routed)
                moves = self._some_moves()
