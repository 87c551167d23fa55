"""Minisum with one level to choose: descent, the Lagrangian bound, better plans, then branching and HiGHS."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from exact.median.branching import Branch, fixed, search_among
from exact.median.covering_cuts import raise_by_cuts
from exact.median.covering_lp import CoveringLP, is_cover
from exact.median.lagrangian import Ascent
from exact.median.pricing import SitePricing
from exact.median.recording import record_decided
from exact.median.root import ROOT_RULE, first_ascent, raise_bound
from exact.mip_process import SolverError
from exact.subgradient import StepRule
from exact.tree import Tree
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.level_problem import LevelProblem, only_level
from hybrid.core.proof import ProofNode
from hybrid.core.short_lists import fits
from hybrid.core.sizes import SIZES
from hybrid.core.threads import beside, in_threads
from hybrid.solver.multistart import offer_rough_plan, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import LevelRun

SLOW_RULE = StepRule(step_size=0.02, patience=40, momentum=0.95, least_step_size=1e-4)
PRICING_ROUNDS = 30
IDLE_SEARCHES = 6
SEARCHES_BEFORE_CUTS = 2  # Where no other job searches meanwhile.
SEARCH_SHARE = 0.1  # Of one job's time while it branches.


def schedule(run: Run, request: Request) -> None:
    if request.starts is not None or request.scheduler:
        warm_start(run, request)
    if (root := solve_root(run)) is None:
        return
    part, ascent = root
    # Prices for some of the sites certify nothing about the others.
    certifies = request.certificate and len(ascent.problem.sites) == len(only_level(run.instance).sites)
    if certifies:
        run.keep_prices(ascent.dual.best_price)
    ascent = close_gap(part, ascent, run.jobs)
    if certifies:
        run.keep_prices(ascent.dual.best_price)


def solve_root(run: Run) -> tuple[LevelRun, Ascent] | None:
    """Descend from the run's plan and raise the bound. None if nothing is left to do."""
    level, price, node = only_level(run.instance), None, run.proof_root
    with run.stage("heuristics"):
        offer_rough_plan(run, level)
    if level.is_decided:
        run.keep_prices(run.instance.objective.costs(level.times(level.chosen(run.plan))))
    elif not fits(level):
        level, price, node = _price_sites(run, level, node)
        run.keep_prices(price)
    if level.is_decided:
        if node:
            record_decided(node, level, run.value)
        run.prove(run.value, recorded=True)
    if run.should_stop():
        return None
    with run.stage("heuristics"):
        part = LevelRun.start(run, level, run.plan, True, node)
    with run.stage("bounds"):
        return part, ascend(part, price)


def ascend(part: LevelRun, price: Floats | None, rule: StepRule = ROOT_RULE, steps: int = 30) -> Ascent:
    first = part.search.first
    charged = part.lists.current.problem.rule.charge(first.open)
    ascent = first_ascent(part.lists.current, first.first_cost, first.second_cost, charged, price, rule)
    raise_bound(ascent, part.lists, part, steps)
    part.record_prices(ascent)
    return ascent


def _price_sites(
    run: Run, level: LevelProblem, node: ProofNode | None
) -> tuple[LevelProblem, Floats | None, ProofNode | None]:
    """Solve on samples of the sites, until few enough are left to list.

    Returns those, the best prices, and the node for their proof.
    """
    pricing, price = SitePricing(level, np.random.default_rng(run.seed), node), None
    for _ in range(PRICING_ROUNDS):
        with run.stage("heuristics"):
            sample = level.among(np.union1d(pricing.sample, level.chosen(run.plan)))
            part = LevelRun.start(run, sample, run.plan)
        with run.stage("bounds"):
            price = ascend(
                part, price, ROOT_RULE if price is None else StepRule(step_size=0.1)
            ).dual.best_price
            pricing.charge(price, run.value, run.jobs, run.out_of_time)
        run.prove(max(pricing.bound, 0.0), recorded=True)
        if run.should_stop() or pricing.is_done:
            break
    return pricing.remaining, pricing.best_price, pricing.node


def close_gap(part: LevelRun, ascent: Ascent, jobs: int) -> Ascent:
    """Go on from a converged ascent until the gap closes or it must stop. Returns the best root ascent.

    Regions and HiGHS cannot be recorded, so a recorded proof has only the tree. Regions share a count, and
    know no opening costs.
    """

    def stage(name: str) -> AbstractContextManager[None]:
        return part.run.stage(name) if part.whole else nullcontext()

    # A result's prices should be the best that there are, so with a certificate they come before any tree.
    hurries = len(ascent.problem.lists.site) < SIZES.quick_tree_entries and not (part.whole and part.node)
    if hurries and not part.stop():
        with stage("branching"):
            tree, prove = part.tree(ascent)
            tree.search(part.stop, SIZES.quick_tree_nodes)
            prove()
    while not part.stop():
        with stage("bounds"):
            ascent = _ascend_slowly(part, ascent, jobs)
        with stage("heuristics"):
            _search_until_idle(part, ascent, jobs)
            while not part.stop() and fixed(ascent, part.cutoff).entries() > SIZES.tree_entries:
                _search_until_idle(part, ascent, jobs)
        short = part.lists.current
        with stage("branching"):
            if not (part.node or part.run.instance.opening):
                _decompose(part, ascent, jobs)
            _branch(part, ascent, jobs)
        if not part.stop() and part.lists.current is short:
            # Only a short list can leave a finished tree's gap open.
            part.lists.keep(short.grown(short.cut_short, part.stop))
            if part.lists.current is short:
                break
    return ascent


def _search(part: LevelRun, ascent: Ascent, rng: np.random.Generator) -> None:
    """Look for plans among the sites that the prices favour, then among those of the recent plans."""
    dual = ascent.dual
    part.search.search_among_favoured(ascent.problem, dual.share, dual.best_profit, rng, part.stop)
    search_among(ascent, part.search.elite_sites(), part)


def _ascend_slowly(part: LevelRun, ascent: Ascent, jobs: int) -> Ascent:
    """Meanwhile the other jobs look for plans with the prices so far."""
    generators = part.search.rng.spawn(jobs)

    def search_until(job: int, done: Stop) -> None:
        while not (done() or part.stop()):
            _search(part, ascent, generators[job])

    def work() -> Ascent:
        if not is_cover(ascent.problem):
            return ascend(part, ascent.dual.best_price, SLOW_RULE, 100)
        lp = CoveringLP(ascent.problem, ascent.dual.best_price, ascent.dual.share)
        slow = ascend(part, lp.solve(part), SLOW_RULE, 100)
        for _ in range(SEARCHES_BEFORE_CUTS if jobs == 1 and not part.stop() else 0):
            _search(part, slow, generators[0])
        if not part.node:  # A recorded proof has no step for cuts.
            raise_by_cuts(lp, part, generators[0])
        return slow

    return beside(work, search_until, jobs)


def _search_until_idle(part: LevelRun, ascent: Ascent, jobs: int) -> None:
    def work(job: int) -> None:
        idle = 0
        while idle < IDLE_SEARCHES // min(jobs, 3) and not part.stop():
            before = part.search.best_total
            _search(part, ascent, generators[job])
            idle = 0 if part.search.best_total < before else idle + 1

    generators = part.search.rng.spawn(jobs)
    in_threads(work, jobs)


def _decompose(part: LevelRun, ascent: Ascent, jobs: int) -> None:
    count, sites = ascent.problem.rule.typical, len(ascent.problem.sites)
    if count >= SIZES.decomposed_sites and count * sites <= SIZES.allocation_pairs and not part.stop():
        from exact.median.decomposition import prove_by_regions

        prove_by_regions(ascent, part.search.best, part, part.search.improve, part.run.instance.unit, jobs)


def _branch(part: LevelRun, ascent: Ascent, jobs: int) -> None:
    """Job 0 also looks for better plans, and gives HiGHS ever longer turns."""

    def work(job: int) -> None:
        began, searching, highs_at = run.seconds(), 0.0, 0 if _nearly_closed(part) else SIZES.mip_after_nodes
        while not (tree.finished or part.stop()):
            elapsed = run.seconds() - began
            if job == 0 and tree.expanded >= highs_at and not part.node:
                highs_at = max(4 * tree.expanded, SIZES.mip_after_nodes)
                _ask_highs(part, ascent, tree, max(10.0, 2 * elapsed) / (4 if jobs == 1 else 1))
            elif job == 0 and searching < SEARCH_SHARE * elapsed:
                _search(part, ascent, part.search.rng)
                searching += run.seconds() - began - elapsed
            else:
                tree.step()
                prove()

    if not part.stop():
        run, (tree, prove) = part.run, part.tree(ascent)
        in_threads(work, jobs)
        prove()


def _ask_highs(part: LevelRun, ascent: Ascent, tree: Tree[Branch], seconds: float) -> None:
    from exact.median.radius_model import solve_in_highs

    def stop() -> bool:
        return tree.finished or part.stop()

    run, most, seconds = part.run, SIZES.mip_entries, min(part.run.remaining(), seconds)
    entries = 2 * most if _nearly_closed(part) else min(most, 20 * tree.expanded)
    try:
        if run.trusts("HiGHS"):
            solve_in_highs(ascent, part.search.best, part, run.instance.unit, entries, seconds, stop)
    except SolverError as error:
        run.distrust("HiGHS", str(error))


def _nearly_closed(part: LevelRun) -> bool:
    """Among tied real-valued plans, prices creep towards a bound that the simplex method gets exactly."""
    return part.cutoff - part.bound < 2e-5 * part.value and part.run.instance.unit < 1e-7 * part.value
