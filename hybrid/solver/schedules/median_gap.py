"""Closes the gap that the root leaves in one level's problem, which may also be a leaf of FTPLP.

1. A small problem first gets a few nodes of a tree, which often close it sooner than anything below.
2. A slow ascent takes the bound close to the LP's. A covering problem solves that LP, and adds cuts.
3. Searches among the sites that the prices favour improve the plan, since a better plan fixes more sites.
4. With many sites to choose, regions are proved one by one, as a single tree would multiply their gaps.
5. Branching takes turns with further searches and with HiGHS, which is the faster among many tied plans.

If cost lists that were too short leave a gap after that, they grow and the work repeats from step 2.
"""

import numpy as np

from exact.median.branching import Branch, fixed, search_among
from exact.median.covering_cuts import raise_by_cuts
from exact.median.covering_lp import CoveringLP, is_cover
from exact.median.lagrangian import Ascent
from exact.mip_process import SolverError
from exact.subgradient import StepRule
from exact.tree import Tree
from hybrid.core.callbacks import Stop
from hybrid.core.sizes import SIZES
from hybrid.core.threads import beside, in_threads
from hybrid.solver.schedules.level_run import LevelRun

SLOW_RULE = StepRule(step_size=0.02, patience=40, momentum=0.95, least_step_size=1e-4)
SLOW_STEPS_BETWEEN_OFFERS = 100

IDLE_SEARCHES = 6  # Searching ends after so many searches in a row without a gain, which the jobs share.
MOST_SHARING_JOBS = 3  # No more jobs than this share that count, so that each makes two searches.
SEARCHES_BEFORE_CUTS = 2  # A lone job makes these itself, as no other searches meanwhile.
SEARCH_SHARE = 0.1  # While it branches, the first job searches for this share of its time.

HIGHS_SECONDS = 10.0  # A turn of HiGHS lasts this long, or twice as long as branching has run.
LONE_JOB_DIVISOR = 4  # With one job the tree waits for HiGHS, whose turn is therefore divided by this.
TREE_GROWTH = 4  # HiGHS gets its next turn when the tree has grown by this factor.
ENTRIES_A_NODE = 20  # For each node that the tree has needed, the core for HiGHS may have so many entries.
NEARLY_CLOSED_GAP = 2e-5
FINEST_USEFUL_UNIT = 1e-7  # Rounding a bound up to a unit below this share of the value closes no gap.


def close_gap(level_run: LevelRun, ascent: Ascent, jobs: int) -> Ascent:
    """Go on from a converged ascent until the gap closes or the run must stop. Return the last ascent."""
    if _suits_quick_tree(level_run, ascent) and not level_run.stop():
        with level_run.stage("branching"):
            quick = level_run.tree(ascent)
            quick.tree.search(level_run.stop, SIZES.quick_tree_nodes)
            quick.prove()
    while not level_run.stop():
        with level_run.stage("bounds"):
            ascent = _ascend_slowly(level_run, ascent, jobs)
        with level_run.stage("heuristics"):
            _search_until_tree_fits(level_run, ascent, jobs)
        lists = level_run.lists.current
        with level_run.stage("branching"):
            _decompose(level_run, ascent, jobs)
            _branch(level_run, ascent, jobs)
        if not level_run.stop() and level_run.lists.current is lists:
            # Only a short list can leave a finished tree's gap open.
            level_run.lists.keep(lists.grown(lists.cut_short, level_run.stop))
            if level_run.lists.current is lists:
                break
    return ascent


def _suits_quick_tree(level_run: LevelRun, ascent: Ascent) -> bool:
    """A result's prices should be the best there are, so with a certificate they come before any tree."""
    reports_prices = level_run.is_whole and level_run.node is not None
    return len(ascent.problem.lists.site) < SIZES.quick_tree_entries and not reports_prices


def _ascend_slowly(level_run: LevelRun, ascent: Ascent, jobs: int) -> Ascent:
    """Raise the bound in the first job, while the others look for plans with the prices so far."""
    generators = level_run.search.rng.spawn(jobs)

    def search_until(job: int, done: Stop) -> None:
        while not (done() or level_run.stop()):
            _search(level_run, ascent, generators[job])

    def ascend() -> Ascent:
        if is_cover(ascent.problem):
            return _ascend_on_cover(level_run, ascent, jobs, generators[0])
        return level_run.ascend(ascent.dual.best_price, SLOW_RULE, SLOW_STEPS_BETWEEN_OFFERS)

    return beside(ascend, search_until, jobs)


def _ascend_on_cover(level_run: LevelRun, ascent: Ascent, jobs: int, rng: np.random.Generator) -> Ascent:
    """Subgradient steps stall on costs of 0 and 1, so the LP's own prices are their start."""
    lp = CoveringLP(ascent.problem, ascent.dual.best_price, ascent.dual.share)
    slow_ascent = level_run.ascend(lp.solve(level_run), SLOW_RULE, SLOW_STEPS_BETWEEN_OFFERS)
    if jobs == 1 and not level_run.stop():
        for _ in range(SEARCHES_BEFORE_CUTS):
            _search(level_run, slow_ascent, rng)
    if level_run.node is None:  # A recorded proof has no step for cuts.
        raise_by_cuts(lp, level_run, rng)
    return slow_ascent


def _search(level_run: LevelRun, ascent: Ascent, rng: np.random.Generator) -> None:
    """Look for plans among the sites that the prices favour, then among those of the recent plans."""
    dual = ascent.dual
    level_run.search.search_among_favoured(ascent.problem, dual.share, dual.best_profit, rng, level_run.stop)
    search_among(ascent, level_run.search.elite_sites(), level_run)


def _search_until_tree_fits(level_run: LevelRun, ascent: Ascent, jobs: int) -> None:
    """While fixing leaves too much for a tree, only a better plan can help."""
    _search_until_idle(level_run, ascent, jobs)
    while not level_run.stop() and fixed(ascent, level_run.cutoff).entries() > SIZES.tree_entries:
        _search_until_idle(level_run, ascent, jobs)


def _search_until_idle(level_run: LevelRun, ascent: Ascent, jobs: int) -> None:
    generators = level_run.search.rng.spawn(jobs)
    patience = IDLE_SEARCHES // min(jobs, MOST_SHARING_JOBS)

    def work(job: int) -> None:
        idle_searches = 0
        while idle_searches < patience and not level_run.stop():
            total_before = level_run.search.best_total
            _search(level_run, ascent, generators[job])
            if level_run.search.best_total < total_before:
                idle_searches = 0
            else:
                idle_searches += 1

    in_threads(work, jobs)


def _decompose(level_run: LevelRun, ascent: Ascent, jobs: int) -> None:
    """Regions cannot be recorded, and they share one count of sites, so they know no opening costs."""
    instance = level_run.run.instance
    if level_run.node is not None or instance.opening is not None:
        return
    count = ascent.problem.rule.typical
    allocation_pairs = count * len(ascent.problem.sites)
    if count < SIZES.decomposed_sites or allocation_pairs > SIZES.allocation_pairs or level_run.stop():
        return
    from exact.median.decomposition import prove_by_regions

    search = level_run.search
    prove_by_regions(ascent, search.best, level_run, search.improve, instance.unit, jobs)


def _branch(level_run: LevelRun, ascent: Ascent, jobs: int) -> None:
    """Every job branches. The first also looks for better plans, and gives HiGHS ever longer turns."""
    if level_run.stop():
        return
    run = level_run.run
    tree, prove = level_run.tree(ascent)
    may_ask_highs = level_run.node is None  # A solver's word cannot be recorded.

    def work(job: int) -> None:
        began = run.seconds()
        seconds_searched = 0.0
        highs_at_nodes = 0 if _is_nearly_closed(level_run) else SIZES.mip_after_nodes
        while not (tree.finished or level_run.stop()):
            elapsed = run.seconds() - began
            if job == 0 and may_ask_highs and tree.expanded >= highs_at_nodes:
                highs_at_nodes = max(TREE_GROWTH * tree.expanded, SIZES.mip_after_nodes)
                _ask_highs(level_run, ascent, tree, _highs_seconds(elapsed, jobs))
            elif job == 0 and seconds_searched < SEARCH_SHARE * elapsed:
                _search(level_run, ascent, level_run.search.rng)
                seconds_searched += run.seconds() - began - elapsed
            else:
                tree.step()
                prove()

    in_threads(work, jobs)
    prove()


def _highs_seconds(seconds_branched: float, jobs: int) -> float:
    seconds = max(HIGHS_SECONDS, 2 * seconds_branched)
    if jobs == 1:
        return seconds / LONE_JOB_DIVISOR
    return seconds


def _ask_highs(level_run: LevelRun, ascent: Ascent, tree: Tree[Branch], seconds: float) -> None:
    from exact.median.radius_model import solve_in_highs

    def stop() -> bool:
        return tree.finished or level_run.stop()

    run = level_run.run
    seconds = min(run.remaining(), seconds)
    if not run.trusts("HiGHS"):
        return
    if _is_nearly_closed(level_run):
        entries = 2 * SIZES.mip_entries
    else:
        entries = min(SIZES.mip_entries, ENTRIES_A_NODE * tree.expanded)
    try:
        solve_in_highs(ascent, level_run.search.best, level_run, run.instance.unit, entries, seconds, stop)
    except SolverError as error:
        run.distrust("HiGHS", str(error))


def _is_nearly_closed(level_run: LevelRun) -> bool:
    """Among tied real-valued plans, prices creep towards a bound that the simplex method gets exactly."""
    value = level_run.value
    gap = level_run.cutoff - level_run.bound
    return gap < NEARLY_CLOSED_GAP * value and level_run.run.instance.unit < FINEST_USEFUL_UNIT * value
