"""Where a road network's junctions lie, and its roads for the map."""

from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.geography import NO_BENDS, Bends, RoadCourses
from hybrid.model.network import Network
from hybrid.readers.ids import picked, positions
from hybrid.readers.options import Reading
from hybrid.readers.roles import places
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import Located, coordinates, is_doubtful_plane, stray_zeros

NEARLY_ALL = 0.9


def with_junctions(
    network: Network, located: Located, reading: Reading, roads: Floats | None = None, bends: Bends = NO_BENDS
) -> Network:
    """`located` has a row for each junction. Without `roads`, they run straight."""
    points, reading.geographic = located
    reading.junctions = points
    network = replace(network, demand_coordinates=points, site_coordinates=points, geographic=located[1])
    return with_straight_roads(replace(network, roads=roads, road_courses=RoadCourses(points, bends)))


def with_nodes(network: Network, columns: Columns) -> tuple[Network, tuple[str, ...]]:
    """The junctions get the coordinates of a table that lists them by id. It may list others too.

    Also the ids of its rows.
    """
    reading = columns.reading
    source = columns.table.source
    if reading.kind != "roads":
        raise InputError(f"{source}: --nodes is for a road network; give this input --demand or --sites")
    if (located := coordinates(columns, blanks=True)) is None:
        raise InputError(
            f"{source} has no coordinates for the junctions; name them with --columns lat=NAME,lon=NAME "
            "or x=NAME,y=NAME"
        )
    ids = places.joined_ids(columns, network.site_ids)
    if (row := positions(network.site_ids, ids)).max() < 0:
        raise InputError(f"{source} lists none of the junctions, whose ids are {listed(network.site_ids, 4)}")
    if not located[1] and is_doubtful_plane(columns, located[0]):
        reading.notes.append(
            f"{source}: x and y were taken as degrees, unless --columns x=x,y=y says otherwise"
        )
        located = located[0], True
    points = np.where(stray_zeros(*located)[:, None], np.nan, located[0])[row]
    points[row < 0] = np.nan
    if (absent := np.isnan(points).any(axis=1)).any():
        columns.warn(
            f"no place joins the roads at {listed(picked(network.site_ids, absent))}, which it does not "
            "locate"
        )
    reading.notes.append(
        f"{source}: coordinates of {np.count_nonzero(~absent):,} junctions, with {columns.summary()}"
    )
    if network.road_courses is None or network.geographic != located[1]:
        return with_junctions(network, (points, located[1]), reading), ids
    bends = network.road_courses.bends
    return with_junctions(network, (points, located[1]), reading, network.roads, bends), ids


def with_straight_roads(network: Network) -> Network:
    """Draws each edge as a straight line, if the roads have no lines and nearly all junctions are located."""
    from hybrid.model.roads import RoadTimes

    points = network.site_coordinates
    times = network.site_times
    if network.roads is not None or points is None or not isinstance(times, RoadTimes):
        return network
    if np.isfinite(points).mean() < NEARLY_ALL:
        return network
    arcs = times.graph.tocoo()
    junction = np.zeros(times.graph.shape[0], np.int64)
    junction[times.origins] = junction[times.sites] = np.arange(len(points))
    low = np.minimum(junction[arcs.row], junction[arcs.col])
    high = np.maximum(junction[arcs.row], junction[arcs.col])
    pairs = np.sort((low * len(points) + high)[low < high])  # np.unique is ten times slower on these.
    pieces = points[np.column_stack(np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(points)))]
    courses = network.road_courses or RoadCourses(points)
    return replace(network, roads=pieces[np.isfinite(pieces).all(axis=(1, 2))], road_courses=courses)


def with_graph_kept(network: Network) -> Network:
    """A map draws drives from the road graph, which the times lose if they become a matrix."""
    if network.road_courses is None:
        return network
    from hybrid.model.roads import RoadTimes

    assert isinstance(network.times, RoadTimes)
    return replace(network, road_courses=replace(network.road_courses, times=network.times))
