"""Joins demand and sites that lie off a road network to its nearest junctions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers.ids import picked, positions
from hybrid.readers.networks.roads import road_times
from hybrid.readers.options import KILOMETRES_IN, MINUTES_IN, Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import MIXED, Located
from hybrid.readers.roles.places import candidate_ids

if TYPE_CHECKING:
    from hybrid.model.roads import RoadTimes

FAR_KM = 0.5
LONG_WALK_KM = 10
FRAGMENT = 0.01  # A part of the network with less than this share of the largest part's junctions.
FRAGMENT_JUNCTIONS = 50


class Snapped(NamedTuple):
    """For each place."""

    junction: Ints
    times: Floats
    """Of the stretch to the junction."""
    near: Flags
    """Whether it is within the user's limit."""


def lies_off_roads(columns: Columns, located: Located | None, network: Network) -> bool:
    """Whether a table's places are its own. They are junctions if ids and coordinates both say so."""
    from hybrid.model.points import straight_distances

    reading = columns.reading
    source = columns.table.source
    if located is None or reading.junctions is None:
        return False
    if given := reading.options.get("places"):
        return given == "separate"
    trial = replace(columns, chosen=dict(columns.chosen), uses=dict(columns.uses))
    trial.named = dict(columns.named)
    found = positions(candidate_ids(trial, network.site_ids), network.site_ids)
    matched = found >= 0
    if 2 * matched.sum() <= len(found) or len(np.unique(found[matched])) < matched.sum():
        return True
    points = located[0][matched]
    own = reading.junctions[found[matched]]
    if located[1] != network.geographic or not (usable := np.isfinite(points + own).all(axis=1)).any():
        return False
    points = points[usable]
    own = own[usable]
    known = np.isfinite(reading.junctions[:, 0])
    least = _nearest(points, reading.junctions, known, network.geographic)[1]
    if np.mean(straight_distances(points, own, network.geographic) <= 1.01 * least) > 0.5:
        return False
    if matched.all():
        reading.warnings.append(
            f"{source} has the ids of junctions, but lies elsewhere, so it was joined by its coordinates; "
            "--places separate confirms that, and --places same joins it by id"
        )
    return True


def _nearest(points: Floats, junctions: Floats, usable: Flags, geographic: bool) -> tuple[Ints, Floats]:
    from hybrid.model.points import nearest_points

    position, distances = nearest_points(points, junctions[usable], geographic)
    return np.flatnonzero(usable)[position], distances


def snapped(network: Network, ids: Sequence[Id], located: Located, source: str, reading: Reading) -> Snapped:
    """The network's sites must still be its junctions."""
    assert reading.junctions is not None
    if located[1] != network.geographic:
        raise InputError(f"{source} and the roads {MIXED}")
    reading.snapped = True
    junction, distances = _nearest(
        located[0], reading.junctions, _joinable(network, reading), network.geographic
    )
    speed = reading.options.get("access_speed") or reading.usual_access_speed
    limit = reading.options.get("snap_limit")
    if (speed or limit) and not network.geographic:
        raise InputError(
            "--access-speed and --snap-limit need to know distances, but x and y have no unit; "
            "give their system, as in --crs EPSG:27700"
        )
    near = distances <= (limit or np.inf)
    if not near.any():
        raise InputError(f"{source} has no place within {limit:g} km of a junction")
    counted = f"counts at {speed:g} km/h in a straight line" if speed else "is not counted"
    if speed and not reading.options.get("access_speed"):
        counted += ", as a walk, unless --access-speed gives another speed"
    reading.notes.append(
        f"{source}: {near.sum():,} places join the roads at the nearest junction, at most "
        f"{_distance(distances[near].max(), network)} away; that stretch {counted}"
    )
    if not speed and not limit:
        _warn_of_far_places(network, ids, distances, source, reading)
    elif not limit and not reading.options.get("access_speed"):
        _warn_of_long_walks(distances, source, reading)
    times = distances / speed * 60 / _minutes(network) if speed else np.zeros(len(ids))
    return Snapped(junction, times, near)


def _joinable(network: Network, reading: Reading) -> Flags:
    """The junctions at which places may join the roads."""
    assert reading.junctions is not None
    located = np.isfinite(reading.junctions[:, 0])
    if reading.joinable is not None and (located & reading.joinable).any():
        return located & reading.joinable
    whole = located & ~_fragments(network)
    if not whole.any():
        return located
    if count := np.count_nonzero(located & ~whole):
        reading.notes.append(
            f"no place joins the roads at {count:,} junctions that are cut off from the rest"
        )
    return whole


def _fragments(network: Network) -> Flags:
    """The junctions of tiny parts that cannot be both reached and left, as at the map's edge."""
    from scipy.sparse.csgraph import connected_components

    roads = road_times(network)
    part = connected_components(roads.graph, connection="strong" if roads.through_sites else "weak")[1]
    sizes = np.bincount(part)
    return sizes[part[roads.sites]] < min(FRAGMENT * sizes.max(), FRAGMENT_JUNCTIONS)


def _minutes(network: Network) -> float:
    """In one unit of the roads' times."""
    if network.unit in MINUTES_IN:
        return MINUTES_IN[network.unit]
    remedy = "give their unit with --unit"
    if network.unit and network.unit in KILOMETRES_IN:
        remedy = "turn their lengths into minutes with --speed, or with --columns speed=NAME"
    raise InputError(f"--access-speed adds a time to the roads' own: {remedy}")


def _distance(value: float, network: Network) -> str:
    if not network.geographic:
        return f"{value:,.6g}"
    return f"{1000 * value:.0f} m" if value < 1 else f"{value:,.1f} km"


def _warn_of_far_places(
    network: Network, ids: Sequence[Id], distances: Floats, source: str, reading: Reading
) -> None:
    """Far is beyond twice the usual distance between neighbouring junctions."""
    from hybrid.model.points import straight_distances

    assert reading.junctions is not None
    roads = road_times(network)
    arcs = roads.graph[roads.sites][:, roads.sites].tocoo()
    spans = straight_distances(reading.junctions[arcs.row], reading.junctions[arcs.col], network.geographic)
    usual = np.median(spans[spans > 0]) if (spans > 0).any() else 0.0
    far = max(2 * usual, FAR_KM * network.geographic)
    if len(order := np.argsort(-distances)[: np.count_nonzero(distances > far)]):
        limit = f", or leave them out with --snap-limit {far:.2g}" if network.geographic else ""
        reading.warnings.append(
            f"{source}: {listed((ids[place] for place in order), 5)} joined the roads from more than "
            f"{_distance(far, network)} away, and up to {_distance(distances.max(), network)}, which is not "
            f"counted; count it with {_access_options(network)}{limit}"
        )


def _warn_of_long_walks(distances: Floats, source: str, reading: Reading) -> None:
    """The places may cover more land than the roads do."""
    if count := np.count_nonzero(distances > LONG_WALK_KM):
        reading.warnings.append(
            f"{source}: {count:,} of {len(distances):,} places are over {LONG_WALK_KM} km from any road, and "
            f"up to {distances.max():,.0f} km; if the roads do not cover them, leave them out with "
            f"--snap-limit {LONG_WALK_KM}, and otherwise confirm the walk with --access-speed "
            f"{reading.usual_access_speed:g}"
        )


def _access_options(network: Network) -> str:
    """--access-speed with what else it needs: distances in km, and roads that have times."""
    options = "--access-speed KM/H"
    if not network.unit:
        options += " and the roads' --unit (with --speed KM/H if that is a length)"
    elif network.unit in KILOMETRES_IN:
        options += " --speed KM/H"
    return options if network.geographic else f"{options}, once --crs gives the system of x and y"


def _extended(roads: "RoadTimes", tails: Ints, heads: Ints, times: Floats, added: int) -> "RoadTimes":
    from hybrid.model.roads import road_graph

    arcs = roads.graph.tocoo()
    ends = np.append(arcs.row, tails), np.append(arcs.col, heads)
    return replace(roads, graph=road_graph(*ends, np.append(arcs.data, times), roads.graph.shape[0] + added))


def with_snapped_demand(
    network: Network, ids: Sequence[Id], points: Floats, weights: Floats, found: Snapped
) -> Network:
    """If the stretch counts, each node gets a vertex of its own, with one arc to its junction."""
    roads = road_times(network)
    near = found.near
    origins = roads.origins[found.junction[near]]
    if found.times.any():
        starts = roads.graph.shape[0] + np.arange(len(origins))
        roads = _extended(roads, starts, origins, found.times[near], len(starts))
        origins = starts
    network = replace(
        network, demand_ids=picked(ids, near), weights=weights[near], demand_coordinates=points[near]
    )
    return replace(network, times=replace(roads, origins=origins), site_times=roads)


def with_snapped_sites(network: Network, ids: Sequence[Id], points: Floats, found: Snapped) -> Network:
    """Each site gets a vertex to arrive at and one to leave from, so that no route passes through it."""
    from hybrid.model.roads import RoadTimes

    roads = road_times(network)
    demand = network.times
    near = found.near
    assert isinstance(demand, RoadTimes)
    points = points[near]
    junction = found.junction[near]
    times = found.times[near]
    arrivals = roads.graph.shape[0] + np.arange(len(points))
    starts = arrivals + len(points)
    nodes, sites = _same_points(network.demand_coordinates, points)
    own_vertex = ~np.isin(demand.origins[nodes], roads.origins)  # From a junction, others would take the arc.
    nodes = nodes[own_vertex]
    sites = sites[own_vertex]
    tails = np.concatenate([roads.sites[junction], starts, starts, demand.origins[nodes]])
    heads = np.concatenate([arrivals, roads.origins[junction], arrivals, arrivals[sites]])
    lengths = np.concatenate([times, times, np.zeros(len(points) + len(nodes))])
    roads = replace(_extended(roads, tails, heads, lengths, 2 * len(points)), origins=starts, sites=arrivals)
    network = replace(network, site_ids=picked(ids, near), site_coordinates=points, site_times=roads)
    return replace(network, times=replace(roads, origins=demand.origins))


def _same_points(nodes: Floats | None, sites: Floats) -> tuple[Ints, Ints]:
    """The nodes that lie at a site, and so need no road to it; and those sites."""
    position = {point: site for site, point in enumerate(map(tuple, sites.tolist()))}
    found = np.array(
        [position.get(tuple(point), -1) for point in ([] if nodes is None else nodes.tolist())], int
    )
    return np.flatnonzero(found >= 0), found[found >= 0]
