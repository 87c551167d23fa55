"""The incumbent callback of a proof over facilities, and the MLTP of each set of them that it comes to."""

from typing import NamedTuple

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
from hybrid.solver.schedules.median_gap import close_gap
from hybrid.solver.stages import Stage, is_skipped

WARM_RULE = StepRule(step_size=0.5, patience=8)  # An ascent from given prices has less far to go.


class MltpBound(NamedTuple):
    """A bound on every plan with some given facilities. Without any such plan, there are no prices."""

    bound: float
    price: Floats | None


class FacilityRun(RunView):
    """Facilities are positions in `candidates.sites`."""

    def __init__(self, run: Run, candidates: Candidates) -> None:
        self.run = run
        self.candidates = candidates
        self._offered: set[frozenset[int]] = set()

    def stop(self) -> bool:
        return self.run.should_stop()

    def prove(self, bound: float) -> None:
        self.run.prove(bound, recorded=True)

    def offer(self, sites: Ints) -> None:
        """Descend on the transfer points, once for each valid set of facilities."""
        if is_skipped(Stage.FACILITY_DESCENTS):
            return
        distinct = frozenset(sites.tolist())
        has_repeats = len(distinct) < len(sites)
        has_existing = distinct.issuperset(range(self.candidates.opened))
        if has_repeats or not has_existing or not self.candidates.form_a_plan(sites):
            return
        if distinct not in self._offered:
            self._offered.add(distinct)
            self._descend(sites)

    def bound(
        self, facilities: Ints, price: Floats | None = None, jobs: int = 0, node: ProofNode | None = None
    ) -> MltpBound:
        """Bound the MLTP of these facilities at its root. With `jobs`, so many threads then close its gap."""
        if not self.candidates.form_a_plan(facilities):
            return MltpBound(np.inf, None)
        level_run = self._descend(facilities, node)
        problem = level_run.problem
        if problem.is_decided:
            if node is not None:
                record_decided(node, problem, self.value)
            return MltpBound(problem.total(level_run.search.best), level_run.search.first.first_cost)
        step_rule = ROOT_RULE if price is None else WARM_RULE
        ascent = level_run.ascend(price, step_rule)
        if jobs:
            close_gap(level_run, ascent, jobs)
        return MltpBound(level_run.bound, ascent.dual.best_price)

    def _descend(self, facilities: Ints, node: ProofNode | None = None) -> LevelRun:
        """The descent starts from the incumbent's other sites, as they suit most facilities near its own."""
        run = self.run
        wanted = np.append(run.plan.transfer_points, run.plan.facilities)
        plan = run.instance.completed(self.candidates.sites[facilities], wanted)
        return LevelRun.start(run, transfer_level(run.instance, plan.facilities), plan, node=node)
