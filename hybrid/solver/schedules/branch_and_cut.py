"""From the root's bound with capacities to a proof: who branches, cuts, searches and asks HiGHS, and when."""

import math

from exact.capacitated.branching import Branch, Branching
from exact.capacitated.cutting_planes import rounds_of_cuts
from exact.capacitated.lagrangian import Ascent
from exact.capacitated.route_model import solve_in_highs
from exact.capacitated.working_set import WorkingSet
from exact.mip_process import SolverError
from exact.tree import Tree
from hybrid.core.callbacks import Stop
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.core.tolerances import TOLERANCE
from hybrid.solver.schedules.routed_run import RoutedRun

DIVE_SHARE, CUT_SHARE = 0.1, 0.4  # Of the time that is left.
FIRST_TURN, FIRST_HIGHS_TURN = 0.2, 2.0  # Seconds.
FAIR_GAIN = 0.02  # Of the gap. After each turn that gains less, branching gets more of the time.


class BranchAndCut:
    """Every job branches. The first adds cuts if that is slow, and the last takes turns at the rest."""

    def __init__(self, part: RoutedRun, root: Ascent, working: WorkingSet) -> None:
        self._part, self._run, self._working = part, part.run, working
        self._start_tree(root)
        self._cuts_at = part.run.seconds() + SIZES.cuts_delay_ms / 1000

    def finish(self) -> None:
        run, stop = self._run, self._turn(math.inf)
        in_threads(
            lambda job: self._take_turns(job) if job == run.jobs - 1 else self._branch(job, stop), run.jobs
        )
        run.prove(self._tree.bound())
        self._ask_highs(self._part.stop)  # If the tree has ended with a gap.

    def _start_tree(self, root: Ascent) -> None:
        expand = Branching(root, self._working, self._part).expand
        first = Branch(root.bound, root.problem, root.multipliers)
        self._root, self._tree = root, Tree(first, expand, lambda: self._run.cutoff)

    def _turn(self, seconds: float) -> Stop:
        stop = self._part.stop_after(seconds)
        return lambda: self._tree.finished or stop()

    def _until_new_root(self, root: Ascent, stop: Stop) -> Stop:
        return lambda: root is not self._root or stop()

    def _branch(self, job: int, stop: Stop) -> None:
        while not stop():
            if not job and self._run.seconds() >= self._cuts_at:
                self._cut()
            self._expand(self._tree, stop)

    def _expand(self, tree: Tree[Branch], stop: Stop) -> None:
        """A few nodes, unless another job replaces the tree first."""
        tree.search(lambda: stop() or tree is not self._tree, tree.expanded + 20)
        self._run.prove(tree.bound())

    def _cut(self) -> None:
        """Cuts make every node slower, so they count only once they have passed the tree's bound."""
        root, stop, self._cuts_at = self._root, self._turn(CUT_SHARE * self._run.remaining()), math.inf
        for cut in rounds_of_cuts(root, self._working, self._part, stop):
            if cut.bound > self._tree.bound():
                self._root = cut
        if self._root is not root and self._root.bound > self._tree.bound() and not self._turn(math.inf)():
            self._start_tree(self._root)

    def _take_turns(self, job: int) -> None:
        part, run, turn = self._part, self._run, self._turn
        part.dive(root := self._root, 0.0, turn(DIVE_SHARE * run.remaining()))
        seconds, idle = FIRST_TURN, 0
        for_highs, highs_at = FIRST_HIGHS_TURN, run.seconds() + SIZES.route_model_delay_ms / 1000
        while not turn(math.inf)():
            before = run.value
            self._branch(job, self._until_new_root(root, turn(seconds * (1 + 8 * idle) / run.jobs)))
            if root is not self._root:  # Its shares point to better plans, so the search gets its time back.
                root, idle = self._root, 0
            part.dive(root, 0.4, turn(3 * seconds))
            part.explore(root.problem.full.liking(root.share), turn(seconds))
            if run.seconds() >= highs_at:
                leads = self._ask_highs(turn(for_highs)) > self._tree.bound()
                for_highs *= 3
                highs_at = run.seconds() + (0 if leads else 2 * for_highs)
            has_gained = before - run.value > FAIR_GAIN * (before - self._tree.bound())
            seconds, idle = 1.3 * seconds, 0 if has_gained else idle + 1

    def _ask_highs(self, stop: Stop) -> float:
        """It gets what the root leaves of the plans no worse than its hint. Returns its bound, or 0."""
        run, root, best = self._run, self._root, self._run.plan
        if stop() or not run.trusts("HiGHS") or (fixed := root.fix(run.value * (1 + TOLERANCE))) is None:
            return 0.0
        core = root.problem.restricted(*fixed)
        if core is None or len(core.lists.cost) > SIZES.route_model_entries:
            return 0.0
        try:
            bound = max(solve_in_highs(core, best, self._part, run.gap, run.remaining(), stop), 0.0)
        except SolverError as error:
            run.distrust("HiGHS", str(error))
            return 0.0
        run.prove(bound, "HiGHS")
        return bound
