"""A result's routes as a table, and the sums over some of them."""

import math

import numpy as np

from hybrid.model.evaluation import Routes
from hybrid.model.network import Id
from hybrid.model.result import Result
from hybrid.model.route_table import RouteTable, tabulated


def route_table(result: Result) -> RouteTable:
    """Return the routes, whose sites are positions among the open ones, with the facilities first."""
    routes = result.routes
    table = routes.table if isinstance(routes, Routes) else tabulated(routes)
    return table.with_sites_first([*result.facilities, *result.transfer_points])


def weight_of(routes: RouteTable) -> float:
    return math.fsum(routes.weight.tolist())


def node_count(routes: RouteTable) -> int:
    """Return the number of nodes, each of which may have several routes."""
    return int(np.count_nonzero(np.bincount(routes.node)))


def first_nodes(routes: RouteTable, most: int) -> list[Id]:
    """Return the first few nodes in the routes' order, each of them once."""
    first: dict[int, Id] = {}
    for node in routes.node:
        if len(first) == most:
            break
        first[node] = routes.node_ids[int(node)]
    return list(first.values())
