"""Sites from which a search with capacities can start."""

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.table import capacities_of

SPARE_ROOM = 0.3  # Where the count of facilities is free, a first plan holds this share more than the load.
MOST_LEAVING = 2  # A perturbation replaces up to so many sites.
SITES_PER_LEAVER = 8  # It may replace one more for each so many open sites.


def roomiest_plan(instance: Instance, rng: np.random.Generator, noise: float = 0.01) -> Plan:
    """Return facilities with much capacity for what they use of any row, and random transfer points."""
    capacities = capacities_of(instance)
    free = instance.free_facilities
    total_load = capacities.loads.sum()
    capacity = capacities.usable[Level.FACILITIES]
    worth = np.minimum(capacity[free], total_load) * (1 + noise * rng.random(len(free)))
    if instance.opening is not None:
        worth = worth / instance.opening.scarcity(Level.FACILITIES, free)
    tie_breaker = rng.random(len(free))
    best_first = free[np.lexsort((tie_breaker, -worth))]

    missing = (1 + SPARE_ROOM) * total_load - capacity[instance.existing.facilities].sum()
    enough = 1 + int(np.searchsorted(capacity[best_first].cumsum(), missing))
    count = max(enough, instance.rule(Level.FACILITIES, free).typical)
    return instance.completed(best_first[:count], instance.random_plan(rng).transfer_points)


def perturbed(instance: Instance, plan: Plan, liking: Floats, rng: np.random.Generator) -> Plan:
    """Replace a few sites by others, which are drawn in proportion to a `liking` by level and site."""
    shuffled = rng.permutation(plan.sites)
    most_leaving = MOST_LEAVING + plan.open_count // SITES_PER_LEAVER
    leaving = shuffled[: rng.integers(1, most_leaving + 1)]
    wanted = []
    for level in Level:
        sites = plan.at(level)
        staying = sites[~np.isin(sites, leaving)]
        # Sorting exponential draws over the likings samples in proportion to them, without replacement.
        drawn = np.argsort(rng.exponential(size=len(liking[level])) / liking[level])
        newcomers = drawn[~np.isin(drawn, sites)]
        wanted.append(np.append(staying, newcomers)[: len(sites)])
    return instance.completed(*wanted)
