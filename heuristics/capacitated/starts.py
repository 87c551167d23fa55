"""Sites from which a search with capacities can start."""

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.table import capacities_of

SPARE_ROOM = 0.3  # Of the load, in a first plan whose count of facilities is free.


def roomiest_plan(instance: Instance, rng: np.random.Generator, noise: float = 0.01) -> Plan:
    """Its facilities have much capacity, for what they take of any limit. Its other sites are random."""
    capacities, free, opening = capacities_of(instance), instance.free_facilities, instance.opening
    total, room = capacities.loads.sum(), capacities.usable[Level.FACILITIES]
    worth = np.minimum(room[free], total) * (1 + noise * rng.random(len(free)))
    if opening is not None:
        worth = worth / opening.scarcity(Level.FACILITIES, free)
    order = free[np.lexsort((rng.random(len(free)), -worth))]
    missing = (1 + SPARE_ROOM) * total - room[instance.existing.facilities].sum()
    enough = 1 + int(np.searchsorted(room[order].cumsum(), missing))
    count = max(enough, instance.rule(Level.FACILITIES, free).typical)
    return instance.completed(order[:count], instance.random_plan(rng).transfer_points)


def perturbed(instance: Instance, plan: Plan, liking: Floats, rng: np.random.Generator) -> Plan:
    """A few sites give way to others, which are drawn in proportion to `liking`, by level and site."""
    orders, count = [], plan.open_count
    leaving = rng.permutation(plan.sites)[: rng.integers(1, 3 + count // 8)]
    for level, own in zip(Level, liking, strict=True):
        sites = plan.at(level)
        kept, drawn = sites[~np.isin(sites, leaving)], np.argsort(rng.exponential(size=len(own)) / own)
        orders.append(np.append(kept, drawn[~np.isin(drawn, sites)])[: len(sites)])
    return instance.completed(*orders)
