"""Gives the nodes that have a load but no weight the fastest routes that still have room.

The objective does not count their times, so until then they may have any route that fits. They are routed
again as a problem of their own, with their loads for weights, in the room that the other nodes leave.
"""

import math
from dataclasses import replace

import numpy as np

from heuristics.capacitated.routes import route
from hybrid.core.arrays import Floats
from hybrid.core.capacities import Capacities
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan, Routing
from hybrid.core.routing.table import capacities_of


def shortened(instance: Instance, plan: Plan) -> Plan | None:
    """Return the plan with those routes, or None if there are no such nodes or no routes were found."""
    capacities = capacities_of(instance)
    unweighted = np.flatnonzero(capacities.weights == 0)
    if plan.routing is None or not len(unweighted):
        return None
    stays = ~np.isin(plan.routing.node, capacities.nodes[unweighted])
    kept = Routing._make(column[stays] for column in plan.routing)
    own_capacities = Capacities(
        nodes=capacities.nodes[unweighted],
        weights=capacities.loads[unweighted],
        loads=capacities.loads[unweighted],
        times=capacities.times.take(unweighted),
        limit=_room_left(instance, kept),
        split=capacities.split,
    )
    any_time = instance.objective._replace(longest=math.inf)
    alone = replace(instance, capacities=own_capacities, objective=any_time)
    found = route(alone, plan, math.inf, np.random.default_rng(0), stop=lambda: False)
    if found is None or found.plan.routing is None:
        return None
    columns = zip(kept, found.plan.routing, strict=True)
    return plan.with_routing(Routing._make(np.append(old, new) for old, new in columns))


def _room_left(instance: Instance, routing: Routing) -> Floats:
    """Return what these routes leave of the capacities, as levels × sites."""
    capacities = capacities_of(instance)
    load = capacities.loads[np.searchsorted(capacities.nodes, routing.node)] * routing.share
    used = []
    for sites in (routing.facility, routing.transfer_point):
        used.append(np.bincount(sites + 1, load, instance.site_count + 1)[1:])  # The first bin has DIRECT.
    return np.maximum(capacities.limit - used, 0)
