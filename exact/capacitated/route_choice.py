"""Chooses the route of a whole node to branch on.

A route's *doubt* is the distance of its share from 0 or 1, whichever is nearer. Deciding a route moves its
node's load, so the route with the largest product of doubt and load is likely to raise the bound most.

The shares come from an ascent. The result is a position in the lists of `reduced`, which is what fixing has
left of that ascent's subproblem.
"""

import numpy as np

from exact.capacitated.lagrangian import Ascent
from exact.capacitated.route_lists import NO_ROUTE
from exact.capacitated.subproblem import Subproblem
from hybrid.core.arrays import Flags

HEAVY = 0.04  # A node is heavy if its load is over this share of a tolled facility's capacity.
HEAVY_DOUBT = 0.15  # A heavy node's route is worth branching on if its doubt is above this.
ADDED_LOAD = 0.1  # Every node counts as heavier by this share of the mean, so that one with no load counts.
SHARE_WEIGHT = 1e-3  # Among routes of equal doubt, this weight puts the likelier route first.
ADDED_DOUBT = 1e-6  # Among routes with no share, this puts the heavier node first.


def doubtful_heavy_route(ascent: Ascent, reduced: Subproblem) -> int:
    """A toll lets a facility take a part of any node, so a heavy node may matter more than any site."""
    at = ascent.dual.views(ascent.multipliers)
    if reduced.full.split or not at.toll.any():
        return NO_ROUTE
    is_heavy = reduced.full.loads > HEAVY * at.toll_load[at.toll > 0].min()
    return most_doubtful_route(ascent, reduced, is_heavy & reduced.lists.has_routes, HEAVY_DOUBT)


def most_doubtful_route(ascent: Ascent, reduced: Subproblem, among: Flags, least_doubt: float = -1.0) -> int:
    """Choose a route of the nodes `among`, or return `NO_ROUTE` if none has more than the least doubt."""
    lists = ascent.problem.lists
    nodes = lists.nodes
    share = ascent.route_share
    doubt = np.minimum(share, 1 - share).clip(0)
    routes = np.flatnonzero(among[nodes] & (doubt > least_doubt))
    if not len(routes):
        return NO_ROUTE
    loads = reduced.full.loads
    load = loads[nodes[routes]] + (ADDED_LOAD * loads.mean() or 1.0)
    score = (doubt[routes] + SHARE_WEIGHT * share[routes] + ADDED_DOUBT) * load
    route = routes[score.argmax()]

    # If fixing has dropped that route, no route matches, and the node's cheapest one is taken.
    left = reduced.lists.routes_of(nodes[route])
    has_same_via = reduced.lists.via[left] == lists.via[route]
    has_same_facility = reduced.lists.facility[left] == lists.facility[route]
    return int(left.start + (has_same_via & has_same_facility).argmax())
