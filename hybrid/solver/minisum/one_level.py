"""The order of work for one level: descent, prices, better plans, then branching and OR-Tools."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from exact.median.branching import Branch, fixed, site_tree
from exact.median.prices import Ascent, Pace
from exact.tree import Tree
from hybrid.core.sizes import SIZES
from hybrid.solver.lists.neighbours import fits, neighbours
from hybrid.solver.minisum.judge import Judge
from hybrid.solver.minisum.level_proof import LevelProof
from hybrid.solver.minisum.level_search import offer_rough_plan
from hybrid.solver.minisum.narrowing import narrow
from hybrid.solver.reduction import only_level
from hybrid.solver.run import Run
from hybrid.solver.threads import in_threads

Stage = Callable[[str], AbstractContextManager[None]]

SLOW = Pace(rate=0.02, patience=40, momentum=0.95, least_rate=1e-4)
IDLE_SEARCHES = 6
SEARCH_SHARE = 0.1  # Of one job's time while it branches.


def solve_one_level(run: Run, certificate: bool) -> None:
    root = prove_root(run)
    if root is not None:
        proof, ascent = root
        # Prices for some of the sites certify nothing about the others.
        whole = certificate and len(ascent.core.sites) == len(only_level(run.instance).sites)
        if whole:
            run.prices = ascent.prices.best.copy()
        ascent = close_gap(proof, ascent, run.jobs, run.stage)
        if whole:
            _certify(proof, ascent)


def _certify(proof: LevelProof, ascent: Ascent) -> None:
    """Branching may have closed the proof, but a certificate has only the prices, so raise them further."""
    proof.run.prices = ascent.prices.best.copy()
    if ascent.bound < proof.threshold():
        with proof.run.stage("certificate"):
            proof.bound, slow = 0.0, proof.ascent(ascent.prices.best, SLOW)
            proof.raise_prices(slow, 100)
            proof.run.prices = slow.prices.best


def prove_root(run: Run) -> tuple[LevelProof, Ascent] | None:
    """Descend from the run's plan and raise the prices. Returns None if nothing is left to do."""
    level, judge, price = only_level(run.instance), Judge(run), None
    with run.stage("heuristics"):
        offer_rough_plan(run, level)
    if level.to_open in (0, len(level.sites)):
        run.prices = run.instance.weights * level.times(level.chosen(run.plan))
    elif not fits(level):
        level, price = narrow(run, level)
        run.prices = price
    if level.to_open in (0, len(level.sites)):
        judge.prove(run.value)
    if run.should_stop():
        return None
    near = neighbours(level, run.value, run.out_of_time)
    with run.stage("heuristics"):
        proof = LevelProof(run, near, level.chosen(run.plan), judge.prove)
    del near  # The proof may replace the lists with longer ones.
    with run.stage("bounds"):
        ascent = proof.ascent(price)
        proof.raise_prices(ascent)
    return proof, ascent


def close_gap(proof: LevelProof, ascent: Ascent, jobs: int, stage: Stage) -> Ascent:
    """Go on from a converged ascent until the proof closes or must stop. Returns the best root ascent."""
    if len(ascent.core.costs.site) < SIZES.quick_tree_entries and not proof.stop():
        with stage("branching"):
            tree = site_tree(ascent, proof)
            while tree.expanded < SIZES.quick_tree_nodes and not (tree.finished or proof.stop()):
                tree.step()
            proof.raise_bound(tree.bound())
    while not proof.stop():
        with stage("bounds"):
            ascent = _refine(proof, ascent, jobs)
        with stage("heuristics"):
            _search_until_idle(proof, ascent, jobs)
        lists = proof.near.lists
        with stage("branching"):
            _branch(proof, ascent, jobs)
        if not proof.stop() and proof.near.lists is lists:
            # Only a short list can leave a finished tree's gap open.
            proof.near = proof.near.grown(np.ones(len(lists.cap), bool), proof.stop)
            if proof.near.lists is lists:
                break
    return ascent


def _refine(proof: LevelProof, ascent: Ascent, jobs: int) -> Ascent:
    """A slower ascent, while other jobs look for better plans with the prices so far."""
    slow, done = proof.ascent(ascent.prices.best, SLOW), False

    def work(job: int) -> None:
        nonlocal done
        if job == 0:
            try:
                proof.raise_prices(slow, 100)
            finally:
                done = True
        rng = np.random.default_rng(proof.rng.integers(2**63))
        while not (done or proof.stop()):
            proof.search_likely_sites(ascent, rng)

    in_threads(work, jobs)
    return slow


def _search_until_idle(proof: LevelProof, ascent: Ascent, jobs: int) -> None:
    def work(_: int) -> None:
        idle, rng = 0, np.random.default_rng(proof.rng.integers(2**63))
        while idle < IDLE_SEARCHES // min(jobs, 3) and not proof.stop():
            before = proof.best_total
            proof.search_likely_sites(ascent, rng)
            idle = 0 if proof.best_total < before else idle + 1

    in_threads(work, jobs)


def _branch(proof: LevelProof, ascent: Ascent, jobs: int) -> None:
    """Returns when the tree is finished. While too much is left for a tree, only plans improve."""
    while not proof.stop() and fixed(ascent, proof.threshold()).entries() > SIZES.tree_entries:
        _search_until_idle(proof, ascent, jobs)
    if proof.stop():
        return
    tree = site_tree(ascent, proof)
    in_threads(lambda job: _work_on_tree(proof, ascent, tree, job, jobs), jobs)
    proof.raise_bound(tree.bound())


def _work_on_tree(proof: LevelProof, ascent: Ascent, tree: Tree[Branch], job: int, jobs: int) -> None:
    """Job 0 also looks for better plans, and gives OR-Tools ever longer turns."""
    began, searching, ortools_at = (
        proof.run.seconds(),
        0.0,
        0 if _nearly_closed(proof) else SIZES.mip_after_nodes,
    )
    while not (tree.finished or proof.stop()):
        now = proof.run.seconds()
        if job == 0 and tree.expanded >= ortools_at:
            ortools_at = max(4 * tree.expanded, SIZES.mip_after_nodes)
            entries = (
                2 * SIZES.mip_entries if _nearly_closed(proof) else min(SIZES.mip_entries, 20 * tree.expanded)
            )
            seconds = min(proof.run.remaining(), max(10.0, 2 * (now - began)) / (4 if jobs == 1 else 1))
            proof.finish_in_ortools(ascent, entries, seconds, lambda: tree.finished or proof.stop())
        elif job == 0 and searching < SEARCH_SHARE * (now - began):
            proof.search_likely_sites(ascent, proof.rng)
            searching += proof.run.seconds() - now
        else:
            tree.step()
            proof.raise_bound(tree.bound())


def _nearly_closed(proof: LevelProof) -> bool:
    """Among tied real-valued plans, prices creep towards a bound that the simplex method gets exactly."""
    return proof.threshold() - proof.bound < 2e-5 * proof.target() and proof.unit < 1e-7 * proof.target()
