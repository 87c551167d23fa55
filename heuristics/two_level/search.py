"""Descent, annealing and tabu search on the facilities, re-optimising the transfer points at each move."""

import math

import numpy as np

from heuristics.search import Report, Solution
from heuristics.settings import Annealing, Descent, Settings, Tabu
from heuristics.two_level.neighbourhood import FacilityPool, Layout, Neighbourhood
from heuristics.two_level.relocation import Estimates, Move
from heuristics.two_level.repair import repaired
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

SWEEPS = 400  # Annealing makes one facility move for each MOVE_SWEEPS sweeps and movable facility,
MOVE_SWEEPS = 5  # as each such move includes a whole descent on the transfer points.
FINALISTS = 4  # The best layouts get the whole method on their transfer points, and not just descent.
MOST_MOVES = 15  # For each trial, so that a step stays affordable when there are many facilities.


class TwoLevelSearch:
    """The `Search` of FTPLP whose costs add up, where sites have costs or the times do not fit in memory."""

    def __init__(self, instance: Instance, known_total: float) -> None:
        self.instance, self.pool = instance, FacilityPool(instance, known_total)

    def improve(
        self, plan: Plan, settings: Settings, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        neighbourhood = Neighbourhood(self.pool, plan, rng, stop, report)
        _Run(neighbourhood, settings).search(self.instance.nearest_allowed(plan))
        return neighbourhood.best


class _Run:
    """It remembers the best layout for each set of facilities that it has tried."""

    def __init__(self, neighbourhood: Neighbourhood, settings: Settings) -> None:
        self.neighbourhood, self.settings, self.fixed = neighbourhood, settings, neighbourhood.fixed
        self.rng, self.stop = neighbourhood.rng, neighbourhood.stop
        self.tried: dict[frozenset[int], Layout] = {}

    def search(self, start: Plan) -> None:
        layout = self.descend(self.optimise(start.facilities, start.transfer_points))
        descended = start.with_sites(layout.facilities, layout.transfer_points)
        near = repaired(self.neighbourhood.pool.instance, descended, self.rng, self.stop)
        if near is not None:
            layout = self.descend(self.optimise(near.facilities, near.transfer_points, Descent()))
        if isinstance(self.settings, Annealing):
            self.anneal(layout, self.settings)
        elif isinstance(self.settings, Tabu):
            self.tabu(layout, self.settings)
        else:
            return
        for finalist in sorted(self.tried.values(), key=_total)[:FINALISTS]:
            if not self.stop():
                self.optimise(finalist.facilities, finalist.transfer_points, self.settings)
        best = min(self.tried.values(), key=_total)
        self.tried.clear()  # Better transfer points may change how the neighbours compare.
        self.descend(best)

    def optimise(self, facilities: Ints, transfer_points: Ints, settings: Settings | None = None) -> Layout:
        key = frozenset(facilities.tolist())
        if settings or key not in self.tried:
            layout = self.neighbourhood.optimise(facilities, transfer_points, settings or Descent())
            self.tried[key] = min(layout, self.tried.get(key, layout), key=_total)
        return self.tried[key]

    def moved(self, layout: Layout, move: Move) -> Layout:
        """The old site is offered as a transfer point, which it becomes if the new site was one."""
        before, leaving, after = np.split(layout.facilities, [move.slot, move.slot + 1])
        facilities = np.concatenate([before, [move.site], after])
        return self.optimise(facilities[facilities >= 0], np.append(layout.transfer_points, leaving))

    def moves(self, layout: Layout, trials: int, estimates: Estimates | None = None) -> list[Move]:
        estimates = estimates or self.neighbourhood.estimates(layout)
        moves, instance = (
            estimates.moves(*layout[1:], self.fixed, trials)[: MOST_MOVES * trials],
            self.neighbourhood.pool.instance,
        )
        if (least := instance.least_new.facilities) < instance.new_q:
            return estimates.adds_and_drops(layout.facilities, self.fixed, least, trials) + moves
        return moves

    def descend(self, layout: Layout) -> Layout:
        while not self.stop():
            estimates = self.neighbourhood.estimates(layout)
            facilities = estimates.descended(layout.facilities, self.fixed)
            freed = layout.facilities[facilities != layout.facilities]
            better = (
                self.optimise(facilities, np.append(layout.transfer_points, freed)) if len(freed) else layout
            )
            if not _improves(better, layout):
                for move in self.moves(layout, self.settings.trials, estimates):
                    if self.stop() or _improves(better := self.moved(layout, move), layout):
                        break
            if not _improves(better, layout):
                break
            layout = better
        return layout

    def anneal(self, layout: Layout, settings: Annealing) -> None:
        rises = sorted(
            other.total - layout.total for other in self.tried.values() if _improves(layout, other)
        )
        typical = float(np.mean(rises[: 2 * settings.trials])) if rises else 0.0
        movable = len(layout.facilities) - self.fixed
        steps = max(1, (settings.sweeps or SWEEPS) * max(movable, 1) // MOVE_SWEEPS)
        moves = self.moves(layout, 3 * settings.trials)
        for step in range(steps):
            if self.stop() or not moves:
                return
            temperature = typical / -math.log(settings.acceptance) * settings.cooling ** (step / steps)
            proposal = self.moved(layout, moves[int(len(moves) * self.rng.random() ** 2)])
            if proposal.total - layout.total <= -temperature * math.log(1 - self.rng.random()):
                layout, moves = proposal, self.moves(proposal, 3 * settings.trials)

    def tabu(self, layout: Layout, settings: Tabu) -> None:
        """A site that gained or lost a facility keeps its new role for the tenure, but for a new best."""
        best, step, last_gain = layout, 0, 0
        movable = len(layout.facilities) - self.fixed
        tabu_until: dict[int, int] = {}
        while step - last_gain < (settings.iterations or 8 + 2 * movable):
            step += 1
            options = []
            for move in self.moves(layout, settings.trials):
                if self.stop():
                    return
                proposal, leaving = (
                    self.moved(layout, move),
                    np.append(layout.facilities, move.site)[move.slot],
                )
                entering = leaving if move.site < 0 else move.site
                allowed = max(tabu_until.get(entering, 0), tabu_until.get(leaving, 0)) < step
                if allowed or _improves(proposal, best):
                    options.append((proposal, entering, leaving))
            if options:
                layout, entering, leaving = min(options, key=lambda option: option[0].total)
                tenure = int(self.rng.integers(settings.tenure, 2 * settings.tenure + 1))
                tabu_until[leaving] = step + tenure
                tabu_until[entering] = step + min(tenure, movable // 2)
            if _improves(layout, best):
                best, last_gain = layout, step


def _total(layout: Layout) -> float:
    return layout.total


def _improves(layout: Layout, other: Layout) -> bool:
    return layout.total < other.total * (1 - ROUNDING)
