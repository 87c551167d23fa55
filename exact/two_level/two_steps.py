"""Coverage under a longest time, restated so that the path bound sees both steps of a node's cost.

The path bound follows a node's cost only up to its first step, which is the standard. So each node gets a
shadow: a copy that has no standard, and whose first step is therefore the longest time. A shadow costs
nothing in any plan that meets the longest time, so every plan keeps its value.
"""

from dataclasses import replace

import numpy as np

from hybrid.core.instance import Instance


def with_shadows(instance: Instance) -> Instance:
    """Append a shadow of each node, in the nodes' order. Any other kind of problem comes back as it is."""
    objective = instance.objective
    if objective.slope or not objective.penalty or objective.longest == np.inf:
        return instance
    count = len(instance.nodes)
    factors = np.append(objective.factors, np.full(count, objective.factors.mean()))
    standards = np.append(np.broadcast_to(objective.first_step.time, count), np.full(count, np.inf))
    doubled = instance.for_nodes(np.tile(np.arange(count), 2))
    return replace(doubled, objective=objective._replace(factors=factors, standards=standards))
