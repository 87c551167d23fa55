"""Where the first legs run, on a road network whose junctions have coordinates."""

import numpy as np

from hybrid.core.arrays import Flags, Ints
from hybrid.model.geography import Bends
from hybrid.model.network import Network
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.forest import NO_VERTEX, Forest


def drives_of(network: Network, routes: RouteTable, sites: Ints) -> Forest | None:
    """Return the roads from the routes' first junctions to their first stops, or None if there are no roads.

    `sites` are the network's positions of the table's sites. A root is NaN if its site has no coordinates.
    """
    courses = network.road_courses
    if courses is None or courses.times is None or courses.times.shape != network.times.shape:
        return None
    from hybrid.report.facts.road_paths import road_paths  # SciPy is slow to import.

    paths = road_paths(courses.times, routes, sites)
    is_junction = (paths.vertex != NO_VERTEX) & (paths.vertex < len(courses.junctions))
    points = np.full((len(paths.vertex), 2), np.nan)
    points[is_junction] = courses.junctions[paths.vertex[is_junction]]
    if network.site_coordinates is not None:
        points[: len(sites)] = network.site_coordinates[sites]
    roads, is_reversed = courses.bends.roads_between(paths.vertex, paths.vertex[paths.parent])
    forest = _with_bends(Forest(points, paths.parent, paths.start), courses.bends, roads, is_reversed)
    forest = forest.only(np.isfinite(forest.points.sum(axis=1)))
    return forest.only((forest.points != forest.points[forest.parent]).any(axis=1))


def _with_bends(forest: Forest, bends: Bends, roads: Ints, is_reversed: Flags) -> Forest:
    """Return the forest with a chain of new vertices along each road that bends."""
    lengths = np.append(np.diff(bends.starts), 0)[roads]
    bent = np.flatnonzero(lengths)
    lengths = lengths[bent]
    chain_starts = lengths.cumsum() - lengths
    owner = bent.repeat(lengths)
    step = np.arange(len(owner)) - chain_starts.repeat(lengths)
    along = np.where(
        is_reversed[owner], bends.starts[roads[owner] + 1] - 1 - step, bends.starts[roads[owner]] + step
    )
    count = len(forest.parent)
    parent = np.append(forest.parent, count + 1 + np.arange(len(owner)))
    parent[count + chain_starts + lengths - 1] = forest.parent[bent]
    parent[bent] = count + chain_starts
    return Forest(np.vstack([forest.points, bends.points[along]]), parent, forest.start)
