"""Lowers the total of a minimax plan by swaps, as most of its sites have no effect on the worst time."""

import math

import numpy as np

from heuristics.center.tie_break import TieBreak
from heuristics.search import Solution
from hybrid.core.plan import Plan
from hybrid.solver.run import Run

LEAST_SECONDS = 0.2  # The tie-break may take this long even after the time limit or Ctrl-C.


def break_ties(run: Run) -> None:
    """Lower the total of the run's plan, without raising its worst time."""
    if not 0 < run.value < math.inf:
        return
    earliest_end = run.seconds() + LEAST_SECONDS

    def offer(plan: Plan) -> Solution:
        run.offer(plan, wins_ties=True)
        return Solution(run.plan, run.evaluation.total)

    def stop() -> bool:
        return run.out_of_time() and run.seconds() >= earliest_end

    with run.stage("tie-break"):
        tie_break = TieBreak(run.instance, run.value, np.random.default_rng(run.seed), stop)
        tie_break.lower_total(offer(run.plan), offer)
