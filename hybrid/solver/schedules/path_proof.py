"""Proves FTPLP by the path bound.

1. The first prices come from the split bound on a large problem, and otherwise from the incumbent.
2. Rounds of column generation raise the root's bound and rule out facilities. Tabu search runs beside them,
   since a better plan rules out more.
3. When the gap stops falling and few enough facilities are left, a tree branches on them. Its leaves are
   MLTPs. One job also anneals now and then, in case the incumbent is what keeps the tree large.
"""

import math

import numpy as np

from exact.tree import Tree
from exact.two_level import branching
from exact.two_level.candidates import Candidates
from exact.two_level.first_prices import FirstPrices
from exact.two_level.lagrangian import PathModel
from exact.two_level.root import Root
from exact.two_level.split_bound import plan_prices
from exact.two_level.two_steps import with_shadows
from heuristics.parameters import Annealing, Tabu
from heuristics.search import Search
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.sizes import SIZES
from hybrid.core.threads import beside, in_threads
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.split_medians import prove_split_bound, suits_split_bound

IDLE_SHARE = 0.8  # A round is idle if it leaves more than this share of the gap.
IDLE_ROUNDS = 2  # Branching starts after so many idle rounds in a row.
UNSETTLED_IDLE_ROUNDS = 8  # Branching waits this long while many facilities still beat the working set.

INCUMBENT_CHANCE = 0.7  # Tabu search starts from the incumbent this often, and otherwise from a random plan.
LONE_SEARCH_DIVISOR = 3  # With one job, tabu search follows an ascent for its time divided by this.
SEARCH_AFTER_SECONDS = 3.0  # A tree that ends sooner is not worth a search.
SEARCH_SHARE = 0.1  # From then on, the first job searches for this share of its time.
SHORT_ANNEALING = Annealing(sweeps=100)


def prove_by_paths(facility_run: FacilityRun, search: Search, prices: FirstPrices | None = None) -> None:
    """`prices` are those of an earlier stage, if there was one."""
    run = facility_run.run
    instance = run.instance
    if run.proof is None:  # A certificate has one price for each node, so it can have no shadows.
        instance = with_shadows(instance)
    with run.stage("bounds"):
        if prices is None and suits_split_bound(run.instance):
            prices = prove_split_bound(run, run.instance)
        if prices is None:
            prices = plan_prices(instance, run.plan, run.evaluation.times[instance.nodes])
        root = Root(Candidates(instance, facility_run.candidates.sites), prices, facility_run, run.proof_root)
        if not run.should_stop() and root.start(facility_run.candidates.of_plan(run.plan)):
            _raise_root_then_branch(facility_run, search, root)


def _raise_root_then_branch(facility_run: FacilityRun, search: Search, root: Root) -> None:
    run = facility_run.run
    rng = np.random.default_rng(run.seed)
    idle_rounds = 0
    tree_start = None
    while tree_start is None:
        gap_before = run.value - root.bound
        if not _ascend_beside_search(run, root, search, rng) or not root.price_patches(run.jobs):
            return
        if run.value - root.bound > IDLE_SHARE * gap_before:
            idle_rounds += 1
        else:
            idle_rounds = 0
        if idle_rounds >= _patience(root):
            tree_start = root.branch()
    with run.stage("branching"):
        _branch(facility_run, search, *tree_start)


def _patience(root: Root) -> int:
    if root.violators <= root.opening.typical:
        return IDLE_ROUNDS
    return UNSETTLED_IDLE_ROUNDS


def _ascend_beside_search(run: Run, root: Root, search: Search, rng: np.random.Generator) -> bool:
    """Move the prices while tabu search has the other jobs. Return whether the root can go on."""
    generators = rng.spawn(run.jobs)
    began = run.seconds()

    def search_until(job: int, done: Stop) -> None:
        def stop() -> bool:
            return done() or run.should_stop()

        generator = generators[job]
        while not stop():
            from_incumbent = generator.random() < INCUMBENT_CHANCE
            start = run.plan if from_incumbent else run.instance.random_plan(generator)
            search.improve(start, Tabu(), generator, stop, run.report)

    can_go_on = beside(root.ascend, search_until, _thread_count(run))
    if run.jobs == 1:
        with run.limited_to((run.seconds() - began) / LONE_SEARCH_DIVISOR):
            search_until(0, lambda: False)
    return can_go_on


def _thread_count(run: Run) -> int:
    return run.jobs if len(run.instance.weights) > SIZES.threaded_nodes else 1


def _branch(
    root_run: FacilityRun,
    search: Search,
    model: PathModel,
    facilities_left: Ints,
    position: Floats,
    root: branching.Branch,
) -> None:
    """The tree numbers the facilities that are left afresh, so it gets a `FacilityRun` of its own."""
    run = root_run.run
    candidates = Candidates(run.instance, root_run.candidates.sites[facilities_left])
    facility_run = FacilityRun(run, candidates)

    def expand(branch: branching.Branch) -> list[branching.Branch] | float:
        if branch.is_leaf:
            return _solve_leaf(facility_run, model, branch)
        if not candidates.allows(branch.facilities[branch.is_open], with_more=True):
            return math.inf
        return branching.expand(model, candidates.sites, position, facility_run, branch)

    _search_tree(run, search, Tree(root, expand, lambda: run.cutoff))


def _solve_leaf(facility_run: FacilityRun, model: PathModel, leaf: branching.Branch) -> float:
    """The leaf's MLTP has no shadows, so the price of each shadow is added to that of its node."""
    node_count = len(facility_run.run.instance.nodes)
    price = leaf.leaf_price(model).reshape(-1, node_count).sum(axis=0)
    solved = facility_run.bound(leaf.facilities, price, jobs=1, node=leaf.node)
    return max(leaf.bound, solved.bound)


def _search_tree(run: Run, search: Search, tree: Tree[branching.Branch]) -> None:
    began = run.seconds()

    def work(job: int) -> None:
        rng = np.random.default_rng(run.seed)
        seconds_searched = 0.0
        while not (tree.finished or run.should_stop()):
            tree.step()
            run.prove(tree.bound(), recorded=True)
            if job != 0:
                continue
            now = run.seconds()
            if seconds_searched < SEARCH_SHARE * (now - began - SEARCH_AFTER_SECONDS):
                start = run.instance.random_plan(rng)
                found = search.improve(start, SHORT_ANNEALING, rng, run.should_stop, lambda _: None)
                run.report(found)
                seconds_searched += run.seconds() - now

    in_threads(work, _thread_count(run))
