"""Descent, annealing and tabu search for FTPLP whose costs add up, where all the times fit in memory.

Descent would undo a single random move at once. So a step makes one, holds it while descent adapts the other
sites to it, and then descends freely. Annealing and tabu search differ only in which steps they accept.
"""

import bisect
import math

import numpy as np

from heuristics.median.search import search_level, true_total
from heuristics.parameters import Annealing, Parameters, Tabu
from heuristics.search import Report, Solution
from heuristics.two_level.joint_descent import estimate_exchanges, improve
from heuristics.two_level.layout import Layout, assign, new_layout, place
from heuristics.two_level.relocation import Move
from heuristics.two_level.repair import repaired
from heuristics.two_level.stored_legs import stored_legs
from hybrid.core.arrays import Flags
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.level_problem import transfer_level
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.short_lists import short_lists
from hybrid.core.tolerances import ROUNDING

SAMPLED_SITES = 10  # A quick pass of descent tries about this many sites for each open one.
FULL_DESCENT_GAP = 0.003  # A step that ends this near the run's best also gets passes over every site.
NODES_A_SITE = 40  # With fewer nodes for each transfer point, a run ends with a search on that level alone.

# These shares of the random moves are exchanges and relocations. The others are swaps.
EXCHANGES = 0.35
RELOCATIONS = 0.1

TABU_GAP = 0.002  # Tabu search may walk this far above the run's best.
IDLE_STEPS = 100  # By default, tabu search ends after this many steps without a gain.
IDLE_STEPS_A_FACILITY = 10  # Each new facility adds this many.

SWEEPS = 400
SWEEPS_A_STEP = 8  # Annealing makes one step for so many sweeps, for each new facility and one more.
HELD_PASSES = 2  # Annealing holds its random move for this many passes of descent.
SAMPLED_RISES = 20  # The first so many worsenings set the temperature.


class JointSearch:
    """The `Search` that moves both levels at once. Its runs share the stored times."""

    def __init__(self, instance: Instance, known_total: float, stop: Stop) -> None:
        self.instance = instance
        self.known_total = known_total
        self.legs = stored_legs(instance, known_total, stop)

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        walk = _Walk(self, plan, rng, stop, report)
        if isinstance(parameters, Annealing):
            walk.anneal(parameters)
        elif isinstance(parameters, Tabu):
            walk.tabu(parameters)
        if len(self.instance.weights) < NODES_A_SITE * self.instance.new_p and not stop():
            problem = transfer_level(self.instance, walk.best.plan.facilities)
            short = short_lists(problem, self.known_total, stop)
            short, swaps = search_level(short, problem.chosen(walk.best.plan), parameters, rng, stop)
            walk.keep(Solution(problem.plan(swaps.open), true_total(short, swaps)))
        return walk.best


class _Walk:
    """One run, which starts with a descent."""

    def __init__(
        self, search: JointSearch, plan: Plan, rng: np.random.Generator, stop: Stop, report: Report
    ) -> None:
        self.instance = search.instance
        self.legs = search.legs
        self.rng = rng
        self.stop = stop
        self.report = report
        self.best = Solution(plan, math.inf)
        self._start_from(plan)
        if self.best.value == math.inf:
            in_time = repaired(self.instance, self._plan(self.layout), rng, stop)
            if in_time is not None:
                self._offer(in_time)  # Rounding may lead the descent over the longest time again.
                self._start_from(in_time)

    def _start_from(self, plan: Plan) -> None:
        self.layout, self.moves = new_layout(self.legs, plan.sites)
        self.fixed = np.append(np.isin(self.layout.open, self.instance.existing.sites), True)
        """These slots never move: those of the existing sites, and that of the unserved nodes."""
        self.least = math.inf
        """This is the run's least total, in the units of the stored legs."""
        self.seen = self.layout.slot >= 0
        """These sites were open at the start or after some step, so every pass tries them."""
        self.stride = max(1, len(self.seen) // (SAMPLED_SITES * len(self.fixed)))
        """A quick pass tries one in so many of the other sites."""
        if self.stride > 1:
            self.layout.changed[:] = True
            self._descend(self.layout, self.fixed, self.stride)
        self.layout.changed[:] = True
        self._descend(self.layout, self.fixed)
        self._record(self.layout)

    def keep(self, found: Solution) -> None:
        """Keep and report a solution if it is the run's best."""
        if found.value < self.best.value:
            self.best = found
            self.report(found)

    def _record(self, layout: Layout) -> bool:
        """Offer a layout's plan if the layout is the run's best, and say whether it is."""
        if layout.value >= self.least * (1 - ROUNDING):
            return False
        self.least = layout.value
        self._offer(self._plan(layout))
        return True

    def _plan(self, layout: Layout) -> Plan:
        facilities, transfer_points = np.split(layout.open.copy(), [self.legs.q])
        return self.instance.existing.with_sites(facilities, transfer_points)

    def _offer(self, plan: Plan) -> None:
        """Value a plan in double precision, and keep it if it is the run's best."""
        problem = transfer_level(self.instance, plan.facilities)
        self.keep(Solution(plan, problem.total(problem.chosen(plan))))

    def _descend(self, layout: Layout, locked: Flags, stride: int = 1, passes: float = math.inf) -> Flags:
        """Make passes over one site in `stride` until nothing moves. Return the slots that changed."""
        changed = layout.changed.copy()
        while passes > 0 and not self.stop():
            is_drawn = self.rng.random(len(self.seen)) * stride < 1
            moved = improve(self.legs, layout, self.moves, locked, np.flatnonzero(self.seen | is_drawn))
            changed |= layout.changed
            if not moved:
                break
            passes -= 1
        return changed

    def _step(self, trials: int, held_passes: int) -> Layout:
        """Return the layout that one step leads to. The current layout stays as it is."""
        layout = self.layout.copy()
        move = self._random_move(trials)
        if move is None:
            return layout
        place(layout, move.slot, move.site)
        assign(self.legs, layout, self.moves)

        locked = self.fixed.copy()
        locked[move.slot] = True
        layout.changed[move.slot] = True
        changed = self._descend(layout, locked, self.stride, held_passes)
        layout.changed[move.slot] = True
        changed |= self._descend(layout, self.fixed, self.stride)

        is_new = layout.value != self.layout.value
        if self.stride > 1 and is_new and layout.value < self.least * (1 + FULL_DESCENT_GAP):
            layout.changed[:] = changed
            self._descend(layout, self.fixed)
        self.seen[layout.open] = True
        return layout

    def _random_move(self, trials: int) -> Move | None:
        """Draw a kind of move, and return the most promising of `trials` draws of that kind, if any."""
        kind = self.rng.random()
        if kind < EXCHANGES:
            exchange = self._random_exchange(trials)
            if exchange is not None:
                return exchange
        if kind > EXCHANGES + RELOCATIONS and self.instance.new_p > 0:
            return self._random_replacement(Level.TRANSFER_POINTS, trials)
        return self._random_replacement(Level.FACILITIES, trials)

    def _random_exchange(self, trials: int) -> Move | None:
        estimate_exchanges(self.legs, self.layout, self.moves, self.fixed)
        allowed = np.flatnonzero(np.isfinite(self.moves.exchange))
        if not len(allowed):
            return None
        drawn = allowed[self.rng.integers(len(allowed), size=trials)]
        best = drawn[self.moves.exchange.flat[drawn].argmin()]
        facility, transfer_point = divmod(best, len(self.layout.open))
        return Move(facility, self.layout.open[transfer_point])

    def _random_replacement(self, level: Level, trials: int) -> Move | None:
        """Pair the slot of least loss with the closed site of most gain, among a few of each at a level."""
        layout = self.layout
        slots = np.flatnonzero(~self.fixed)
        is_facility = slots < self.legs.q
        slots = slots[is_facility if level == Level.FACILITIES else ~is_facility]
        sites = np.flatnonzero(self.legs.may_open[level] & (layout.slot < 0))
        if not len(sites):
            return None
        slots = slots[self.rng.integers(len(slots), size=(trials + 1) // 2)]
        sites = sites[self.rng.integers(len(sites), size=trials)]
        return Move(slots[layout.loss[slots].argmin()], sites[layout.gain[sites].argmax()])

    def tabu(self, parameters: Tabu) -> None:
        """Take each step's layout, unless it is far worse than the best or was the current one lately."""
        patience = parameters.iterations or IDLE_STEPS + IDLE_STEPS_A_FACILITY * self.instance.new_q
        idle_steps = 0
        visited = [self.layout.value]  # A layout is recognised by its total.
        while idle_steps < patience and not self.stop():
            layout = self._step(parameters.trials, parameters.tenure)
            is_best = self._record(layout)
            idle_steps = 0 if is_best else idle_steps + 1
            is_tabu = not is_best and layout.value in visited[-parameters.tenure :]
            if layout.value <= self.least * (1 + TABU_GAP) and not is_tabu:
                self.layout = layout
                visited.append(layout.value)

    def anneal(self, parameters: Annealing) -> None:
        """Take each step's layout by the Metropolis rule, under geometric cooling."""
        steps = max(1, (parameters.sweeps or SWEEPS) * (self.instance.new_q + 1) // SWEEPS_A_STEP)
        rises: list[float] = []
        typical_rise = 0.0
        for step in range(steps):
            if self.stop():
                return
            layout = self._step(parameters.trials, HELD_PASSES)
            self._record(layout)
            rise = layout.value - self.layout.value
            if rise > 0 and len(rises) < SAMPLED_RISES:
                bisect.insort(rises, rise)
                smaller_half = rises[: 1 + len(rises) // 2]
                typical_rise = float(np.mean(smaller_half))
            temperature = (
                typical_rise / -math.log(parameters.acceptance) * parameters.cooling ** (step / steps)
            )
            if rise <= -temperature * math.log(1 - self.rng.random()):
                self.layout = layout
