"""Says where a site lies by the nearest named place, as a junction's id tells a reader nothing."""

import math
from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.network import Id, Network

NEAR_KM = 2.0  # What is further from the nearest place is not said to be at it.
DIRECTIONS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def site_places(network: Network, sites: Ints) -> dict[str, str]:
    """Return the place of each site that has one, by its id as text."""
    return _places(network, network.site_ids, network.site_coordinates, sites)


def node_places(network: Network, nodes: Ints) -> dict[str, str]:
    """Return the place of each demand node that has one and is not called that, by its id as text."""
    places = _places(network, network.demand_ids, network.demand_coordinates, nodes)
    return {node: place for node, place in places.items() if place != node}


def _places(network: Network, ids: Sequence[Id], coordinates: Floats | None, chosen: Ints) -> dict[str, str]:
    """A place is a text such as "Mitsamiouli" or "6 km NE of Moroni"."""
    places = network.named_places
    if places is None or not places.names or coordinates is None:
        return {}
    from hybrid.model.points import nearest_points  # SciPy is slow to import.

    located = chosen[np.isfinite(coordinates[chosen]).all(axis=1)]
    points = coordinates[located]
    nearest, distances = nearest_points(points, places.coordinates, network.geographic)
    described = {}
    for position, point, place, distance in zip(located.tolist(), points, nearest, distances, strict=True):
        text = places.names[place]
        if network.geographic and distance > NEAR_KM:
            text = f"{distance:,.0f} km {_direction(places.coordinates[place], point)} of {text}"
        described[str(ids[position])] = text
    return described


def _direction(start: Floats, end: Floats) -> str:
    """Return the point of the compass that leads from one (longitude, latitude) to a nearby other."""
    east = ((end[0] - start[0] + 180) % 360 - 180) * math.cos(math.radians(start[1]))
    north = end[1] - start[1]
    return DIRECTIONS[round(math.atan2(east, north) / math.tau * len(DIRECTIONS)) % len(DIRECTIONS)]
