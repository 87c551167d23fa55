"""A plan from the relaxation: open its likeliest sites a few at a time, and move the prices after each."""

import numpy as np

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.subproblem import Subproblem
from exact.subgradient import StepRule
from hybrid.core.callbacks import Stop
from hybrid.core.opening.states import FREE, OPEN
from hybrid.core.plan import Plan

RULE, STEPS = StepRule(rate=0.1, patience=10, momentum=0.9, least_rate=5e-3), 60
UNLIKELY, LIKELY = 0.003, 0.9  # Shares of a site.


def dive(root: Ascent, noise: float, rng: np.random.Generator, incumbent: PlanIncumbent, stop: Stop) -> Plan:
    """Among the sites that the root has lately opened. `noise` from 0 to 1 varies the order."""
    share, vector = root.share, root.multipliers
    problem: Subproblem | None = root.problem.among((share > UNLIKELY) | (root.problem.state == OPEN))
    while (
        problem is not None
        and len(free := np.flatnonzero(problem.state == FREE))
        and share[free].max() > UNLIKELY
        and not stop()
    ):
        state = problem.state.copy()
        liking = share[free] * (1 - noise * rng.random(len(free)))
        state[free[liking >= min(LIKELY, liking.max())]] = OPEN
        if (problem := problem.restricted(state, np.ones(len(problem.lists.cost), bool))) is not None:
            ascent = Ascent(problem, root.dual, vector, RULE, whole_nodes=False)
            ascent.advance(STEPS, incumbent)
            share, vector = ascent.share, ascent.multipliers
    return root.problem.full.rounded(share)
