"""Descent, annealing and tabu search on the facilities, re-optimising the transfer points at each move."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from heuristics.jit import Ints
from heuristics.relocation import Estimates, Move, Routes
from heuristics.settings import Annealing, Descent, Tabu
from heuristics.swaps import Stop

SWEEPS = 400  # Annealing makes one facility move for each MOVE_SWEEPS sweeps and movable facility,
MOVE_SWEEPS = 5  # as each such move includes a whole descent on the transfer points.
FINALISTS = 4
MOST_MOVES = 15  # For each trial, so that a step stays affordable when there are many facilities.


class Layout(NamedTuple):
    total: float
    """Finite even when some demand is unserved, which then costs more than any plan that serves it."""
    facilities: Ints
    transfer_points: Ints


class Levels(Protocol):
    """The problem, as the search sees it."""

    fixed: int
    """How many of the first facilities may not move."""

    def routes(self, layout: Layout) -> Routes: ...

    def equip(self, facilities: Ints, transfer_points: Ints, settings: Descent) -> Layout:
        """Improve the transfer points for these facilities, starting from those given, in that order."""
        ...


class Walk:
    """One run. It remembers the best layout for each set of facilities that it has tried."""

    def __init__(self, levels: Levels, settings: Descent, rng: np.random.Generator, stop: Stop) -> None:
        self.levels, self.settings, self.rng, self.stop = levels, settings, rng, stop
        self.tried: dict[frozenset[int], Layout] = {}

    def run(self, facilities: Ints, transfer_points: Ints) -> None:
        layout = self.descend(self.equip(facilities, transfer_points))
        methods: dict[type, Callable[..., None]] = {Annealing: self.anneal, Tabu: self.tabu}
        if (method := methods.get(type(self.settings))) is not None:
            method(layout, self.settings)
            for finalist in sorted(self.tried.values(), key=_total)[:FINALISTS]:
                if not self.stop():
                    self.equip(finalist.facilities, finalist.transfer_points, self.settings)
            best = min(self.tried.values(), key=_total)
            self.tried.clear()  # Better transfer points may change how the neighbours compare.
            self.descend(best)

    def equip(self, facilities: Ints, transfer_points: Ints, settings: Descent | None = None) -> Layout:
        key = frozenset(facilities.tolist())
        if settings or key not in self.tried:
            layout = self.levels.equip(facilities, transfer_points, settings or Descent())
            self.tried[key] = min(layout, self.tried.get(key, layout), key=_total)
        return self.tried[key]

    def moved(self, layout: Layout, move: Move) -> Layout:
        """The old site is offered as a transfer point, which it becomes if the new site was one."""
        facilities = layout.facilities.copy()
        facilities[move.slot] = move.site
        return self.equip(facilities, np.append(layout.transfer_points, layout.facilities[move.slot]))

    def moves(self, layout: Layout, trials: int, estimates: Estimates | None = None) -> list[Move]:
        estimates = estimates or Estimates(self.levels.routes(layout))
        return estimates.moves(*layout[1:], self.levels.fixed, trials)[: MOST_MOVES * trials]

    def descend(self, layout: Layout) -> Layout:
        while not self.stop():
            estimates = Estimates(self.levels.routes(layout))
            facilities = estimates.descended(layout.facilities, self.levels.fixed)
            freed = layout.facilities[facilities != layout.facilities]
            better = (
                self.equip(facilities, np.append(layout.transfer_points, freed)) if len(freed) else layout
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
        movable = len(layout.facilities) - self.levels.fixed
        steps = max(1, (settings.sweeps or SWEEPS) * movable // MOVE_SWEEPS)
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
        movable = len(layout.facilities) - self.levels.fixed
        frozen_until: dict[int, int] = {}
        while step - last_gain < (settings.iterations or 8 + 2 * movable):
            step += 1
            options = []
            for move in self.moves(layout, settings.trials):
                if self.stop():
                    return
                proposal, leaving = self.moved(layout, move), layout.facilities[move.slot]
                allowed = max(frozen_until.get(move.site, 0), frozen_until.get(leaving, 0)) < step
                if allowed or _improves(proposal, best):
                    options.append((proposal, move.site, leaving))
            if options:
                layout, entering, leaving = min(options, key=lambda option: option[0].total)
                tenure = int(self.rng.integers(settings.tenure, 2 * settings.tenure + 1))
                frozen_until[leaving] = step + tenure
                frozen_until[entering] = step + min(tenure, movable // 2)
            if _improves(layout, best):
                best, last_gain = layout, step


def _total(layout: Layout) -> float:
    return layout.total


def _improves(layout: Layout, other: Layout) -> bool:
    return layout.total < other.total * (1 - 1e-12)
