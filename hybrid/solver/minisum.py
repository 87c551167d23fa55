"""The hybrid method for the minisum objective."""

from typing import TYPE_CHECKING

from hybrid.solver.judge import Judge
from hybrid.solver.level_proof import LevelProof
from hybrid.solver.multistart import warm_start
from hybrid.solver.neighbours import neighbours
from hybrid.solver.one_level import SLOW, close_gap
from hybrid.solver.reduction import has_one_level, only_level
from hybrid.solver.run import Run

if TYPE_CHECKING:
    from hybrid.solver.methods import Request


def solve_minisum(run: Run, request: "Request") -> None:
    if request.starts is not None or request.scheduler:
        warm_start(run, request)
    if has_one_level(run.instance):
        _solve_one_level(run, request.certificate)
    else:
        from hybrid.solver.two_levels import solve_two_levels

        solve_two_levels(run, request)


def _solve_one_level(run: Run, certificate: bool) -> None:
    level, judge = only_level(run.instance), Judge(run)
    if level.count in (0, len(level.sites)):
        judge.prove(run.value)  # There is only one plan.
        if certificate:
            run.prices = run.instance.weights * level.times(level.chosen(run.plan))
        return
    near = neighbours(level, run.value, run.out_of_time)
    with run.stage("heuristics"):
        proof = LevelProof(run, near, level.chosen(run.plan), judge.prove)
    del near
    with run.stage("bounds"):
        ascent = proof.ascent()
        proof.raise_prices(ascent)
        if certificate:
            run.prices = ascent.prices.best.copy()
    close_gap(proof, ascent, run.jobs, run.stage)
    if certificate and ascent.bound < proof.threshold():
        with run.stage("certificate"):
            # Branching may have closed the proof, but a certificate has only the prices.
            proof.bound = 0.0
            slow = proof.ascent(ascent.prices.best, SLOW)
            proof.raise_prices(slow, 100)
            run.prices = slow.prices.best
