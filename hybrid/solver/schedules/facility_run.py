"""The incumbent callback of a proof over facilities, and the MLTP of each set of them that it comes to."""

import numpy as np

from exact.median.recording import record_decided
from exact.median.root import ROOT_RULE
from exact.subgradient import StepRule
from exact.two_level.candidates import Candidates
from hybrid.core.arrays import Floats, Ints
from hybrid.core.level_problem import transfer_level
from hybrid.core.proof import ProofNode
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import LevelRun, RunView
from hybrid.solver.schedules.median import ascend, close_gap

WARM_RULE = StepRule(step_size=0.5, patience=8)


class FacilityRun(RunView):
    """Facilities are positions in `candidates.sites`."""

    def __init__(self, run: Run, candidates: Candidates) -> None:
        self.run, self.candidates = run, candidates
        self._offered: set[frozenset[int]] = set()

    def stop(self) -> bool:
        return self.run.should_stop()

    def prove(self, bound: float) -> None:
        self.run.prove(bound, recorded=True)

    def offer(self, sites: Ints) -> None:
        """Descend on the transfer points, once for each valid set."""
        key, opened = frozenset(sites.tolist()), self.candidates.opened
        valid = (
            len(key) == len(sites) and key.issuperset(range(opened)) and self.candidates.form_a_plan(sites)
        )
        if valid and key not in self._offered:
            self._offered.add(key)
            self._start(sites)

    def bound(
        self, facilities: Ints, price: Floats | None = None, jobs: int = 0, node: ProofNode | None = None
    ) -> tuple[float, Floats | None]:
        """A bound on the MLTP of these facilities, and its prices. With `jobs`, it closes the gap."""
        if not self.candidates.form_a_plan(facilities):
            return np.inf, None
        part = self._start(facilities, node)
        if (level := part.lists.current.problem).is_decided:
            if node:
                record_decided(node, level, self.value)
            return level.total(part.search.best), part.search.first.first_cost
        ascent = ascend(part, price, ROOT_RULE if price is None else WARM_RULE)
        if jobs:
            close_gap(part, ascent, jobs)
        return part.bound, ascent.dual.best_price

    def _start(self, facilities: Ints, node: ProofNode | None = None) -> LevelRun:
        """The first descent starts from the incumbent's other sites."""
        wanted = np.append(self.run.plan.transfer_points, self.run.plan.facilities)
        plan = self.run.instance.completed(self.candidates.sites[facilities], wanted)
        return LevelRun.start(self.run, transfer_level(self.run.instance, plan.facilities), plan, node=node)
