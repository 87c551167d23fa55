"""The legs of routes that were saved without them, as far as they can be worked out."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from hybrid.core.tolerances import TOLERANCE
from hybrid.model.network import Id, Network
from hybrid.model.result import Result, Route


def with_legs(result: Result) -> Result:
    """Such files are from before there were delays. Only the network tells the other two legs apart."""
    if result.transfer_delay:
        return result
    routes = list(result.routes)
    relayed: dict[tuple[Id, Id], list[int]] = defaultdict(list)
    for node, route in enumerate(routes):
        if route.first_leg is not None or route.facility is None:
            continue
        if route.transfer_point is None or result.alpha == 0:
            routes[node] = route._replace(first_leg=route.time, delay=0.0, fast_leg=0.0)
        else:
            routes[node] = route._replace(delay=0.0)
            relayed[route.transfer_point, route.facility].append(node)
    if result.network is not None:
        for sites, nodes in relayed.items():
            _measure(routes, nodes, sites, result.network, result.alpha)
    return replace(result, routes=tuple(routes))


def _measure(
    routes: list[Route], nodes: list[int], sites: tuple[Id, Id], network: Network, alpha: float
) -> None:
    """Fill in the routes by one transfer point and facility, unless the network has other times for them."""
    if network.site_times is None:
        return
    stop, end = (network.site_positions([site], "routes") for site in sites)
    fast = alpha * float(network.site_times.block(stop, end)[0, 0])
    for node, first in zip(nodes, network.times.block(np.array(nodes), stop)[:, 0].tolist(), strict=True):
        if math.isclose(first + fast, routes[node].time, rel_tol=TOLERANCE):
            routes[node] = routes[node]._replace(first_leg=first, fast_leg=fast)
