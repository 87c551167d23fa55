"""A plan from the relaxation: open its likeliest sites a few at a time, and move the multipliers after each.

Rounding all the shares at once may open two neighbours that each had half of one site's work. In a dive, the
second one's share falls once the first is open. A dive proves nothing, as it follows only one branch.
"""

import numpy as np

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.subgradient import StepRule
from hybrid.core.callbacks import Stop
from hybrid.core.opening.states import FREE, OPEN
from hybrid.core.plan import Plan

RULE = StepRule(step_size=0.1, patience=10, momentum=0.9, least_step_size=5e-3)
STEP_COUNT = 60
UNLIKELY = 0.003  # A site with no more than this share is left out.
LIKELY = 0.9  # All the sites with this share open at once.


def dive(root: Ascent, noise: float, rng: np.random.Generator, incumbent: PlanIncumbent, stop: Stop) -> Plan:
    """Choose among the sites that the root has lately opened. A `noise` from 0 to 1 varies the order."""
    share = root.share
    vector = root.multipliers
    problem = root.problem.among((share > UNLIKELY) | (root.problem.state == OPEN))
    while True:
        free = np.flatnonzero(problem.state == FREE)
        if not len(free) or share[free].max() <= UNLIKELY or stop():
            break
        liking = share[free] * (1 - noise * rng.random(len(free)))
        state = problem.state.copy()
        state[free[liking >= min(LIKELY, liking.max())]] = OPEN
        restricted = problem.restricted(state, np.ones(len(problem.lists.cost), bool))
        if restricted is None:
            break
        problem = restricted
        ascent = Ascent(problem, root.dual, vector, RULE, whole_nodes=False)
        ascent.advance(STEP_COUNT, incumbent)
        share = ascent.share
        vector = ascent.multipliers
    return root.problem.full.rounded(share)
