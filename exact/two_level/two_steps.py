"""Coverage under a longest time, restated so that the path bound sees both of its steps.

The path bound follows a node's cost only up to its first step. So each node gets a twin that has no standard,
whose first step is the longest time. Twins cost nothing in any plan that meets it.
"""

from dataclasses import replace

import numpy as np

from hybrid.core.instance import Instance


def with_twins(instance: Instance) -> Instance:
    """The twins follow the nodes. Any other kind of problem comes back as it is."""
    objective, count = instance.objective, len(instance.nodes)
    if objective.slope or not objective.penalty or objective.longest == np.inf:
        return instance
    factors = np.append(objective.factors, np.full(count, objective.factors.mean()))
    standards = np.append(np.broadcast_to(objective.first_step.time, count), np.full(count, np.inf))
    twice = instance.for_nodes(np.tile(np.arange(count), 2))
    return replace(twice, objective=objective._replace(factors=factors, standards=standards))
