"""Descent, annealing and tabu search on FTPLP's facilities, with new transfer points after each move.

A move relocates, adds or drops one facility. Its value is that of a descent on the transfer points, which is
dear. So only the moves with the best estimates are tried, and no set of facilities is valued twice.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.parameters import Annealing, Descent, Parameters, Tabu
from heuristics.search import Report, Solution
from heuristics.two_level.neighbourhood import FacilityPool, Neighbourhood, Trial
from heuristics.two_level.relocation import DROP, Estimates, Move
from heuristics.two_level.repair import repaired
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import ROUNDING

FINALISTS = 4  # The best so many trials get the whole method on their transfer points, and not just descent.
MOST_MOVES = 15  # A step has at most this many moves for each of `trials`, however many facilities there are.

SWEEPS = 400
SWEEPS_A_MOVE = 5  # Annealing makes one move for so many sweeps and each movable facility.
ANNEALING_BREADTH = 3  # Annealing draws from this many times as many moves as descent tries.

IDLE_STEPS = 8  # By default, tabu search ends after this many steps without a gain.
IDLE_STEPS_A_FACILITY = 2  # Each movable facility adds this many.


class TwoLevelSearch:
    """The `Search` of FTPLP whose costs add up, where sites have costs or the times do not fit in memory."""

    def __init__(self, instance: Instance, known_total: float) -> None:
        self.instance = instance
        self.pool = FacilityPool(instance, known_total)

    def improve(
        self, plan: Plan, parameters: Parameters, rng: np.random.Generator, stop: Stop, report: Report
    ) -> Solution:
        neighbourhood = Neighbourhood(self.pool, plan, rng, stop, report)
        _Run(neighbourhood, parameters).search(self.instance.nearest_allowed(plan))
        return neighbourhood.best


class _Proposal(NamedTuple):
    """Where a move leads, and the sites whose role it changes. An add or a drop names its one site twice."""

    trial: Trial
    entering: int
    leaving: int


class _Run:
    """One run, which remembers the best trial for each set of facilities that it has valued."""

    def __init__(self, neighbourhood: Neighbourhood, parameters: Parameters) -> None:
        self.neighbourhood = neighbourhood
        self.parameters = parameters
        self.instance = neighbourhood.instance
        self.fixed = neighbourhood.fixed
        self.rng = neighbourhood.rng
        self.stop = neighbourhood.stop
        self.tried: dict[frozenset[int], Trial] = {}

    def search(self, start: Plan) -> None:
        trial = self.descend(self.optimise(start.facilities, start.transfer_points))
        descended = start.with_sites(trial.facilities, trial.transfer_points)
        in_time = repaired(self.instance, descended, self.rng, self.stop)
        if in_time is not None:
            trial = self.descend(self.optimise(in_time.facilities, in_time.transfer_points, Descent()))
        if isinstance(self.parameters, Annealing):
            self.anneal(trial, self.parameters)
            self.polish()
        elif isinstance(self.parameters, Tabu):
            self.tabu(trial, self.parameters)
            self.polish()

    def polish(self) -> None:
        """Run the whole method on the transfer points of the best trials, and descend from the winner."""
        for finalist in sorted(self.tried.values(), key=_total)[:FINALISTS]:
            if not self.stop():
                self.optimise(finalist.facilities, finalist.transfer_points, self.parameters)
        best = min(self.tried.values(), key=_total)
        self.tried.clear()  # Better transfer points may change how the neighbours compare.
        self.descend(best)

    def optimise(
        self, facilities: Ints, transfer_points: Ints, parameters: Parameters | None = None
    ) -> Trial:
        """Return the best trial of these facilities. With `parameters`, a known set is searched again."""
        key = frozenset(facilities.tolist())
        if parameters or key not in self.tried:
            trial = self.neighbourhood.optimise(facilities, transfer_points, parameters or Descent())
            self.tried[key] = min(trial, self.tried.get(key, trial), key=_total)
        return self.tried[key]

    def moved(self, trial: Trial, move: Move) -> Trial:
        """Value a move. The old site becomes a transfer point if the new site was one."""
        before, leaving, after = np.split(trial.facilities, [move.slot, move.slot + 1])
        facilities = np.concatenate([before, [move.site], after])
        return self.optimise(facilities[facilities != DROP], np.append(trial.transfer_points, leaving))

    def moves(self, trial: Trial, breadth: int, estimates: Estimates | None = None) -> list[Move]:
        """Return the moves worth trying, about `breadth` for each facility, after any adds and drops."""
        estimates = estimates or self.neighbourhood.estimates(trial)
        moves = estimates.moves(trial.facilities, trial.transfer_points, self.fixed, breadth)
        moves = moves[: MOST_MOVES * breadth]
        least = self.instance.least_new.facilities
        if least < self.instance.new_q:
            return estimates.adds_and_drops(trial.facilities, self.fixed, least, breadth) + moves
        return moves

    def descend(self, trial: Trial) -> Trial:
        while not self.stop():
            better = self._better_neighbour(trial)
            if better is None:
                break
            trial = better
        return trial

    def _better_neighbour(self, trial: Trial) -> Trial | None:
        """Try all the moves of a descent on the estimates together, and then single moves."""
        estimates = self.neighbourhood.estimates(trial)
        facilities = estimates.descended(trial.facilities, self.fixed)
        freed = trial.facilities[facilities != trial.facilities]
        if len(freed):
            neighbour = self.optimise(facilities, np.append(trial.transfer_points, freed))
            if _improves(neighbour, trial):
                return neighbour
        for move in self.moves(trial, self.parameters.trials, estimates):
            if self.stop():
                break
            neighbour = self.moved(trial, move)
            if _improves(neighbour, trial):
                return neighbour
        return None

    def anneal(self, trial: Trial, parameters: Annealing) -> None:
        """Walk by the Metropolis rule. The smallest worsenings that descent met set the first temperature."""
        rises = sorted(other.total - trial.total for other in self.tried.values() if _improves(trial, other))
        typical_rise = float(np.mean(rises[: 2 * parameters.trials])) if rises else 0.0
        movable = len(trial.facilities) - self.fixed
        steps = max(1, (parameters.sweeps or SWEEPS) * max(movable, 1) // SWEEPS_A_MOVE)
        breadth = ANNEALING_BREADTH * parameters.trials
        moves = self.moves(trial, breadth)
        for step in range(steps):
            if self.stop() or not moves:
                return
            temperature = (
                typical_rise / -math.log(parameters.acceptance) * parameters.cooling ** (step / steps)
            )
            rank = int(len(moves) * self.rng.random() ** 2)  # The square favours the more promising moves.
            neighbour = self.moved(trial, moves[rank])
            if neighbour.total - trial.total <= -temperature * math.log(1 - self.rng.random()):
                trial = neighbour
                moves = self.moves(trial, breadth)

    def tabu(self, trial: Trial, parameters: Tabu) -> None:
        """Always make the best move.

        A site keeps its new role for the tenure, unless a move beats the best.
        """
        movable = len(trial.facilities) - self.fixed
        patience = parameters.iterations or IDLE_STEPS + IDLE_STEPS_A_FACILITY * movable
        best = trial
        step = 0
        last_gain = 0
        tabu_until: dict[int, int] = {}
        while step - last_gain < patience:
            step += 1
            allowed = []
            for move in self.moves(trial, parameters.trials):
                if self.stop():
                    return
                proposal = self._proposal(trial, move)
                held_until = max(tabu_until.get(proposal.entering, 0), tabu_until.get(proposal.leaving, 0))
                if held_until < step or _improves(proposal.trial, best):
                    allowed.append(proposal)
            if allowed:
                trial, entering, leaving = min(allowed, key=lambda proposal: proposal.trial.total)
                tenure = int(self.rng.integers(parameters.tenure, 2 * parameters.tenure + 1))
                tabu_until[leaving] = step + tenure
                tabu_until[entering] = step + min(tenure, movable // 2)  # Some facilities must stay free.
            if _improves(trial, best):
                best = trial
                last_gain = step

    def _proposal(self, trial: Trial, move: Move) -> _Proposal:
        neighbour = self.moved(trial, move)
        if move.slot == len(trial.facilities):
            return _Proposal(neighbour, move.site, move.site)
        leaving = trial.facilities[move.slot]
        if move.site == DROP:
            return _Proposal(neighbour, leaving, leaving)
        return _Proposal(neighbour, move.site, leaving)


def _total(trial: Trial) -> float:
    return trial.total


def _improves(trial: Trial, other: Trial) -> bool:
    return trial.total < other.total * (1 - ROUNDING)
