"""Descent, annealing and tabu search for FTPLP whose costs add up, where all the times fit in memory.

A step makes one random move, holds it while descent adapts the other sites to it, and then descends freely.
"""

import math

import numpy as np

from heuristics.median.search import search_level, true_total
from heuristics.search import Report, Solution
from heuristics.settings import Annealing, Settings, Tabu
from heuristics.two_level.joint_descent import (
    BLOCK,
    Layout,
    Singles,
    StoredLegs,
    assign,
    estimate_exchanges,
    improve,
    new_layout,
    place,
)
from heuristics.two_level.repair import repaired
from heuristics.two_level.steps import FAR, Units, steps_of, unserved_times
from hybrid.core.arrays import Flags, Floats
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.landmarks import landmark_coordinates, near_first
from hybrid.core.level_problem import transfer_level
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.short_lists import short_lists
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import ROUNDING

SWEEPS = 400
SAMPLED_SITES = 10  # For each open site, in a quick pass of descent.
FULL_DESCENT_GAP = 0.003  # A step that ends this near the run's best also gets passes over every site.
TABU_GAP = 0.002  # How far above the run's best tabu search may walk.
EXCHANGES, RELOCATIONS = 0.35, 0.1  # Shares of the random moves. The others swap a transfer point.
NODES_A_SITE = 40  # With fewer, the transfer points are many, and get the search for one level too.


class JointSearch:
    """A `Search`."""

    def __init__(self, instance: Instance, known_total: float, stop: Stop) -> None:
        self.instance, self.known_total = instance, known_total
        self.legs = _stored_legs(instance, known_total, stop)

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        walk = _Walk(self, plan, rng, stop, report)
        if isinstance(settings, Annealing):
            walk.anneal(settings)
        elif isinstance(settings, Tabu):
            walk.tabu(settings)
        if len(self.instance.weights) < NODES_A_SITE * self.instance.new_p and not stop():
            level = transfer_level(self.instance, walk.best.plan.facilities)
            short = short_lists(level, self.known_total, stop)
            short, swaps = search_level(short, level.chosen(walk.best.plan), settings, rng, stop)
            walk.keep(Solution(level.plan(swaps.open), true_total(short, swaps)))
        return walk.best


class _Walk:
    """One run, which starts with a descent."""

    def __init__(
        self, search: JointSearch, plan: Plan, rng: np.random.Generator, stop: Stop, report: Report
    ) -> None:
        self.instance, self.legs = search.instance, search.legs
        self.rng, self.stop, self.report = rng, stop, report
        self.best = Solution(plan, math.inf)
        self._start_from(plan)
        if self.best.value == math.inf and (
            near := repaired(self.instance, self._plan(self.layout), rng, stop)
        ):
            self._value(near)  # Rounding may lead the descent over the longest time again.
            self._start_from(near)

    def _start_from(self, plan: Plan) -> None:
        self.layout, self.moves = new_layout(self.legs, plan.sites)
        self.fixed = np.append(np.isin(self.layout.open, self.instance.existing.sites), True)
        self.least = math.inf
        self.seen = self.layout.slot >= 0
        self.stride = max(1, len(self.seen) // (SAMPLED_SITES * len(self.fixed)))
        for stride in sorted({1, self.stride}, reverse=True):
            self.layout.changed[:] = True
            self._descend(self.layout, self.fixed, stride)
        self._record(self.layout)

    def keep(self, found: Solution) -> None:
        if found.value < self.best.value:
            self.best = found
            self.report(found)

    def _record(self, layout: Layout) -> bool:
        """Say whether it is the run's best."""
        if layout.total[0] >= self.least * (1 - ROUNDING):
            return False
        self.least = layout.total[0]
        self._value(self._plan(layout))
        return True

    def _plan(self, layout: Layout) -> Plan:
        facilities, transfer_points = np.split(layout.open.copy(), [self.legs.q])
        return self.instance.existing.with_sites(facilities, transfer_points)

    def _value(self, plan: Plan) -> None:
        level = transfer_level(self.instance, plan.facilities)
        self.keep(Solution(plan, level.total(level.chosen(plan))))

    def _descend(self, layout: Layout, locked: Flags, stride: int = 1, passes: float = math.inf) -> Flags:
        """A pass tries one site in `stride`, and those of earlier local optima. Returns the changed slots."""
        changed = layout.changed.copy()
        while passes > 0 and not self.stop():
            sites = np.flatnonzero(self.seen | (self.rng.random(len(self.seen)) * stride < 1))
            passes = passes - 1 if improve(self.legs, layout, self.moves, locked, sites) else 0
            changed |= layout.changed
        return changed

    def _step(self, trials: int, tenure: int) -> Layout:
        layout, locked = self.layout.copy(), self.fixed.copy()
        slot, site = self._random_move(trials)
        if slot >= 0:
            place(layout, slot, site)
            assign(self.legs, layout, self.moves)
            locked[slot] = layout.changed[slot] = True
            changed = self._descend(layout, locked, self.stride, tenure)
            layout.changed[slot] = True
            changed |= self._descend(layout, self.fixed, self.stride)
            is_new = layout.total[0] != self.layout.total[0]
            if self.stride > 1 and is_new and layout.total[0] < self.least * (1 + FULL_DESCENT_GAP):
                layout.changed[:] = changed
                self._descend(layout, self.fixed)
            self.seen[layout.open] = True
        return layout

    def _random_move(self, trials: int) -> tuple[int, int]:
        """A slot and its new site: the most promising of `trials` draws of one kind. −1 if there is none."""
        layout, legs, rng, kind = self.layout, self.legs, self.rng, self.rng.random()
        if kind < EXCHANGES:
            estimate_exchanges(legs, layout, self.moves, self.fixed)
            if len(allowed := np.flatnonzero(np.isfinite(self.moves.exchange))):
                drawn = allowed[rng.integers(len(allowed), size=trials)]
                slot, other = divmod(drawn[self.moves.exchange.flat[drawn].argmin()], len(layout.open))
                return slot, layout.open[other]
        moves_transfer_point = kind > EXCHANGES + RELOCATIONS and self.instance.new_p > 0
        level = Level.TRANSFER_POINTS if moves_transfer_point else Level.FACILITIES
        holds_transfer_point = np.arange(len(self.fixed)) >= legs.q
        slots = np.flatnonzero(~self.fixed & (holds_transfer_point == moves_transfer_point))
        sites = np.flatnonzero(legs.may_open[level] & (layout.slot < 0))
        if not len(sites):
            return -1, -1
        slots = slots[rng.integers(len(slots), size=(trials + 1) // 2)]
        sites = sites[rng.integers(len(sites), size=trials)]
        return slots[layout.loss[slots].argmin()], sites[layout.gain[sites].argmax()]

    def tabu(self, settings: Tabu) -> None:
        """A step's plan is taken unless it is far worse than the best, or was the current one lately."""
        idle, recent = 0, [self.layout.total[0]]
        while idle < (settings.iterations or 100 + 10 * self.instance.new_q) and not self.stop():
            layout = self._step(settings.trials, settings.tenure)
            idle = 0 if self._record(layout) else idle + 1
            if layout.total[0] <= self.least * (1 + TABU_GAP) and (
                not idle or layout.total[0] not in recent[-settings.tenure :]
            ):
                self.layout = layout
                recent.append(layout.total[0])

    def anneal(self, settings: Annealing) -> None:
        steps = max(1, (settings.sweeps or SWEEPS) * (self.instance.new_q + 1) // 8)
        rises: list[float] = []
        for step in range(steps):
            if self.stop():
                return
            self._record(layout := self._step(settings.trials, 2))
            if (rise := layout.total[0] - self.layout.total[0]) > 0 and len(rises) < 20:
                rises = sorted([*rises, rise])
            typical = float(np.mean(rises[: 1 + len(rises) // 2])) if rises else 0.0
            temperature = typical / -math.log(settings.acceptance) * settings.cooling ** (step / steps)
            if rise <= -temperature * math.log(1 - self.rng.random()):
                self.layout = layout


def _stored_legs(instance: Instance, known_total: float, stop: Stop) -> StoredLegs:
    nodes, size, objective = len(instance.weights), instance.site_count, instance.objective
    units = Units.of(objective, known_total)
    order = near_first(landmark_coordinates(instance.times).of_nodes, np.arange(nodes), BLOCK)

    def single(times: Floats) -> Singles:
        return np.minimum(times / units.time, FAR).astype(np.float32)

    first, fast = np.full((size, nodes), FAR, np.float32), np.full((size, size), FAR, np.float32)
    for sites in np.array_split(
        np.arange(size), min(size, 1 + size * max(size, nodes) // SIZES.cached_pairs)
    ):
        if not stop():
            first[sites] = single(instance.times.block(None, sites)[order]).T
            fast[sites] = single(instance.fast_leg.block(None, sites)).T
    return StoredLegs(
        first,
        fast,
        (objective.factors[order] / units.weight).astype(np.float32),
        single(unserved_times(objective, units, known_total)[order]),
        np.minimum.reduceat(first, np.arange(0, nodes, BLOCK), axis=1),
        first.argmin(axis=1),
        instance.may_open(),
        instance.q,
        steps_of(objective, units, known_total),
    )
