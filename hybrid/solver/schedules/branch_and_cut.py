"""Goes from the root's bound with capacities to a proof.

Every job branches, and two of them have further work. With one job, that job does it all.

- The first job adds cuts to the root if the tree has not ended soon. Cuts make every node slower, so a new
  tree starts from them only if their bound has passed the old tree's.
- The last job takes ever longer turns at branching, diving, local search and HiGHS, since a better plan may
  be what the tree lacks. While those turns gain little, branching gets more of its time.

If the tree ends with a gap, HiGHS gets the time that is left.
"""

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

NODES_BETWEEN_BOUNDS = 20  # After so many nodes, a job passes on the tree's bound.
CUT_SHARE = 0.4  # The cuts may take this share of the time that is left.
FIRST_DIVE_SHARE = 0.1  # The first dive may take this share of the time that is left.

FIRST_TURN_SECONDS = 0.2
TURN_GROWTH = 1.3  # Each round's turns are longer than the last by this factor.
DIVE_TURNS = 3  # A later dive lasts so many turns.
DIVE_NOISE = 0.4  # A later dive varies its order of sites this much, so that it finds another plan.
FAIR_GAIN = 0.02  # A round is idle unless its plans close more than this share of the gap.
TURNS_AN_IDLE_ROUND = 8  # Branching gets so many more turns for each idle round in a row.

FIRST_HIGHS_SECONDS = 2.0
HIGHS_GROWTH = 3  # HiGHS cannot resume, so each of its turns is longer than the last by this factor.
HIGHS_WAIT_TURNS = 2  # While its bound is behind the tree's, HiGHS waits for so many of its turns.


class BranchAndCut:
    def __init__(self, routed_run: RoutedRun, root: Ascent, working_set: WorkingSet) -> None:
        self._routed_run = routed_run
        self._run = routed_run.run
        self._working_set = working_set
        self._root = root
        self._tree = self._tree_under(root)
        self._cuts_at = self._run.seconds() + SIZES.cuts_delay_ms / 1000
        self._highs_at = math.inf
        self._highs_seconds = FIRST_HIGHS_SECONDS

    def finish(self) -> None:
        """Work until the gap is closed or the run must stop."""
        run = self._run
        stop = self._turn(math.inf)

        def work(job: int) -> None:
            if job == run.jobs - 1:
                self._take_turns(job)
            else:
                self._branch(job, stop)

        in_threads(work, run.jobs)
        run.prove(self._tree.bound())
        self._ask_highs(self._routed_run.stop)

    def _tree_under(self, root: Ascent) -> Tree[Branch]:
        branching = Branching(root, self._working_set, self._routed_run)
        first = Branch(root.bound, root.problem, root.multipliers)
        return Tree(first, branching.expand, lambda: self._run.cutoff)

    def _turn(self, seconds: float) -> Stop:
        """Return a stop that is true after so many seconds, or sooner if the tree or the run ends."""
        stop = self._routed_run.stop_after(seconds)
        return lambda: self._tree.finished or stop()

    def _is_over(self) -> bool:
        stop = self._turn(math.inf)
        return stop()

    def _branch(self, job: int, stop: Stop) -> None:
        while not stop():
            if job == 0 and self._run.seconds() >= self._cuts_at:
                self._cut()
            self._expand(stop)

    def _expand(self, stop: Stop) -> None:
        """Expand a few nodes, unless another job replaces the tree first."""
        tree = self._tree
        tree.search(lambda: stop() or tree is not self._tree, tree.expanded + NODES_BETWEEN_BOUNDS)
        self._run.prove(tree.bound())

    def _cut(self) -> None:
        """Add rounds of cuts, once. A root that passes the tree's bound serves the dives at once."""
        uncut_root = self._root
        stop = self._turn(CUT_SHARE * self._run.remaining())
        self._cuts_at = math.inf
        for cut_root in rounds_of_cuts(uncut_root, self._working_set, self._routed_run, stop):
            if cut_root.bound > self._tree.bound():
                self._root = cut_root
        cuts_lead = self._root is not uncut_root and self._root.bound > self._tree.bound()
        if cuts_lead and not self._is_over():
            self._tree = self._tree_under(self._root)

    def _take_turns(self, job: int) -> None:
        run = self._run
        root = self._root
        self._routed_run.dive(root, 0.0, self._turn(FIRST_DIVE_SHARE * run.remaining()))
        self._highs_at = run.seconds() + SIZES.route_model_delay_ms / 1000
        seconds = FIRST_TURN_SECONDS
        idle_rounds = 0
        while not self._is_over():
            value_before = run.value
            branching_turns = 1 + TURNS_AN_IDLE_ROUND * idle_rounds
            self._branch_until_new_root(job, root, seconds * branching_turns / run.jobs)
            if root is not self._root:  # A new root points to better plans, so the search gets its time back.
                root = self._root
                idle_rounds = 0
            self._look_for_plans(root, seconds)
            if run.seconds() >= self._highs_at:
                self._give_highs_a_turn()
            if value_before - run.value > FAIR_GAIN * (value_before - self._tree.bound()):
                idle_rounds = 0
            else:
                idle_rounds += 1
            seconds *= TURN_GROWTH

    def _branch_until_new_root(self, job: int, root: Ascent, seconds: float) -> None:
        stop = self._turn(seconds)
        self._branch(job, lambda: root is not self._root or stop())

    def _look_for_plans(self, root: Ascent, seconds: float) -> None:
        """The dive and the local search both favour the sites that the root has lately opened."""
        self._routed_run.dive(root, DIVE_NOISE, self._turn(DIVE_TURNS * seconds))
        liking = root.problem.full.liking(root.share)
        self._routed_run.explore(liking, self._turn(seconds))

    def _give_highs_a_turn(self) -> None:
        bound = self._ask_highs(self._turn(self._highs_seconds))
        highs_leads = bound > self._tree.bound()
        self._highs_seconds *= HIGHS_GROWTH
        self._highs_at = self._run.seconds()
        if not highs_leads:
            self._highs_at += HIGHS_WAIT_TURNS * self._highs_seconds

    def _ask_highs(self, stop: Stop) -> float:
        """Give HiGHS the sites and routes that the root cannot rule out. Return its bound, or else 0.

        Fixing uses the incumbent's value and not the cutoff, so that the incumbent stays valid as a hint.
        """
        run = self._run
        root = self._root
        hint = run.plan
        if stop() or not run.trusts("HiGHS"):
            return 0.0
        fixed = root.fix(run.value * (1 + TOLERANCE))
        if fixed is None:
            return 0.0
        core = root.problem.restricted(*fixed)
        if core is None or len(core.lists.cost) > SIZES.route_model_entries:
            return 0.0
        try:
            bound = solve_in_highs(core, hint, self._routed_run, run.gap, run.remaining(), stop)
        except SolverError as error:
            run.distrust("HiGHS", str(error))
            return 0.0
        bound = max(bound, 0.0)
        run.prove(bound, "HiGHS")
        return bound
