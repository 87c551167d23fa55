"""Gives the nodes that have a load but no weight the fastest routes that still have room.

The objective does not count their times, so until then they may have any route that fits.
"""

import math
from dataclasses import replace

import numpy as np

from heuristics.capacitated.routes import route
from hybrid.core.capacities import Capacities
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan, Routing
from hybrid.core.routing.table import capacities_of


def shortened(instance: Instance, plan: Plan) -> Plan | None:
    """None if there are no such nodes, or no routes were found for them."""
    capacities = capacities_of(instance)
    if plan.routing is None or not len(rows := np.flatnonzero(capacities.weights == 0)):
        return None
    stays = ~np.isin(plan.routing.node, capacities.nodes[rows])
    kept = Routing._make(column[stays] for column in plan.routing)
    load = capacities.loads[np.searchsorted(capacities.nodes, kept.node)] * kept.share
    used = [
        np.bincount(sites + 1, load, instance.site_count + 1)[1:]
        for sites in (kept.facility, kept.transfer_point)
    ]
    loads, room = capacities.loads[rows], np.maximum(capacities.limit - used, 0)
    rest = Capacities(
        capacities.nodes[rows], loads, loads, capacities.times.take(rows), room, capacities.split
    )
    alone = replace(instance, capacities=rest, objective=instance.objective._replace(longest=math.inf))
    found = route(alone, plan, math.inf, np.random.default_rng(0), lambda: False)
    if found is None or found.plan.routing is None:
        return None
    return plan.with_routing(Routing._make(map(np.append, kept, found.plan.routing)))
