"""The road network of an OpenStreetMap file, in minutes of driving."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers.checks import require_graph_fits
from hybrid.readers.networks import scraps
from hybrid.readers.networks.bends import Stretches, bends_of
from hybrid.readers.networks.junctions import with_junctions
from hybrid.readers.networks.lines import Vertices
from hybrid.readers.networks.osm_ways import Ways, drivable_ways
from hybrid.readers.options import Reading
from hybrid.readers.tables.osm_coast import Coast
from hybrid.readers.tables.osm_file import Extract
from hybrid.readers.tables.osm_places import named_places

WALKING_SPEED = 5.0  # In km/h, from a place to its junction.
AMPLE_JUNCTIONS = 250_000  # With more nodes than this, only some of those along a road are junctions.
SPACINGS_KM = (0.1, 0.2, 0.5, 1.0, 2.0)


class Drawn(NamedTuple):
    """The ways as far as the file locates their nodes."""

    vertices: Vertices
    """The `row` of a vertex is its way."""
    nodes: Ints
    """Each vertex's id in OpenStreetMap."""
    is_cut: Flags
    """For each way, whether it lacks some of its nodes."""


def read_osm_roads(extract: Extract, reading: Reading) -> Network:
    from hybrid.model.roads import RoadTimes, road_graph  # scipy.sparse is slow to import.

    source = extract.source
    ways = drivable_ways(extract, reading)
    drawn = _drawn(extract, ways, reading)
    is_meeting = _meetings(drawn)
    cuts = np.flatnonzero(_junctions(drawn, ways, is_meeting, source, reading))
    nodes, first, junction = np.unique(drawn.nodes[cuts], return_index=True, return_inverse=True)
    require_graph_fits(source, len(nodes), len(cuts))
    roads, lengths = _stretches(drawn, ways, cuts, junction)
    tails = np.append(roads.tails, roads.heads)
    heads = np.append(roads.heads, roads.tails)
    graph = road_graph(tails, heads, np.append(roads.times, roads.times_back), len(nodes))
    reading.notes.append(
        f"{source}: {len(nodes):,} junctions on {lengths.sum():,.0f} km of road; times are the fastest drives"
    )
    at = cuts[first]
    points = drawn.vertices.points[at]
    parts = scraps.road_parts(graph, roads.tails, roads.heads, lengths)
    is_kept = _off_scraps(parts, points, extract, reading)
    is_underground = ways.is_tunnel[drawn.vertices.row[at]] & ~is_meeting[at]
    reading.joinable = is_kept & ~is_underground
    reading.usual_access_speed = WALKING_SPEED
    reading.kind = "roads"
    ids = tuple(map(str, nodes.tolist()))
    times = RoadTimes(graph, np.arange(len(ids)), np.arange(len(ids)))
    network = Network(ids, ids, is_kept.astype(float), times, times, unit="min")
    network = replace(network, named_places=named_places(extract))
    bends = bends_of(roads, drawn.vertices.points)
    return with_junctions(network, (points, True), reading, drawn.vertices.pieces, bends)


def _drawn(extract: Extract, ways: Ways, reading: Reading) -> Drawn:
    """A way is broken where it lacks a node, as a straight line across the gap would be no road."""
    from hybrid.model.points import straight_distances

    distinct, position = np.unique(ways.nodes, return_inverse=True)
    points = extract.points(distinct)[position]
    is_known = np.isfinite(points[:, 0])
    way = ways.way_of_node
    is_linked = (way[1:] == way[:-1]) & is_known[1:] & is_known[:-1]
    if not is_linked.any():
        raise InputError(f"{extract.source} lacks the nodes of its roads; download the ways with their nodes")
    is_cut = np.bincount(way[~is_known], minlength=len(ways.speeds)) > 0
    if is_cut.any():
        reading.notes.append(
            f"{extract.source}: {is_cut.sum():,} ways end where the file lacks their nodes, as at its border"
        )
    is_continued = np.append(False, is_linked)
    kept = np.flatnonzero(is_continued | np.append(is_linked, False))
    points = points[kept]
    steps = np.append(0.0, straight_distances(points[:-1], points[1:], True)) * is_continued[kept]
    vertices = Vertices(points, way[kept], np.cumsum(~is_continued[kept]), steps)
    return Drawn(vertices, ways.nodes[kept], is_cut)


def _meetings(drawn: Drawn) -> Flags:
    """The vertices at which a way ends or meets another."""
    _, position, counts = np.unique(drawn.nodes, return_inverse=True, return_counts=True)
    breaks = np.diff(drawn.vertices.part) > 0
    return (counts[position] > 1) | np.append(True, breaks) | np.append(breaks, True)


def _junctions(drawn: Drawn, ways: Ways, is_meeting: Flags, source: str, reading: Reading) -> Flags:
    """The vertices that are junctions. Those along a road count too, so that places can join it there."""
    is_ashore = ~ways.is_ferry[drawn.vertices.row]
    meetings = len(np.unique(drawn.nodes[is_meeting]))
    is_between = is_ashore & ~is_meeting
    if meetings + is_between.sum() <= AMPLE_JUNCTIONS:
        return is_meeting | is_between
    travelled = np.cumsum(drawn.vertices.steps)
    since_meeting = travelled - np.maximum.accumulate(np.where(is_meeting, travelled, 0.0))
    for spacing in SPACINGS_KM:
        is_spaced = is_between & (np.diff(since_meeting // spacing, prepend=0.0) > 0)
        if is_spaced.sum() <= max(AMPLE_JUNCTIONS - meetings, meetings / 2):
            break
    reading.notes.append(
        f"{source} is large, so its junctions are where ways meet or end, and about every {spacing:g} km "
        "between"
    )
    return is_meeting | is_spaced


def _stretches(drawn: Drawn, ways: Ways, cuts: Ints, junction: Ints) -> tuple[Stretches, Floats]:
    """The roads between the vertices `cuts`, whose junctions are `junction`; and their kilometres."""
    vertices = drawn.vertices
    starts = np.flatnonzero(vertices.part[cuts[1:]] == vertices.part[cuts[:-1]])
    lengths = np.add.reduceat(np.append(vertices.steps[1:], 0.0), cuts)[starts]
    way = vertices.row[cuts[starts]]
    speeds = ways.speeds[way]
    times = 60 * lengths[:, None] / speeds
    # A ferry's duration is for the whole crossing, so it says nothing of a piece that the border cuts off.
    is_timed = np.isfinite(ways.minutes[way]) & ~drawn.is_cut[way] & (lengths > 0)
    shares = lengths / np.bincount(way, lengths)[way]
    times[is_timed] = (ways.minutes[way] * shares)[is_timed, None]
    times[speeds == 0] = np.inf
    ends = starts + 1
    return Stretches(junction[starts], junction[ends], cuts[starts], cuts[ends], *times.T), lengths


def _off_scraps(parts: scraps.Parts, points: Floats, extract: Extract, reading: Reading) -> Flags:
    """The junctions that lie on no scrap."""
    reading.applied.add("scrap_limit")
    if (limit := reading.options.get("scrap_limit")) is None:
        is_island = scraps.islands(parts, points, Coast(extract).parts)
    else:
        is_island = parts.lengths >= min(limit, parts.lengths.max())
    is_kept = is_island[parts.of_junction]
    if not is_kept.all():
        reading.notes.append(
            f"{extract.source}: {np.count_nonzero(~is_kept):,} junctions lie on scraps of road, of up to "
            f"{parts.lengths[~is_island].max():,.1f} km, that cannot be both reached and left; they have no "
            "demand, and no place joins them"
        )
    if (count := is_island.sum()) > 1 and parts.lengths.any():
        reading.notes.append(
            f"{extract.source}: the roads form {count:,} separate networks, as on islands; the shortest has "
            f"{parts.lengths[is_island].min():,.1f} km, and --scrap-limit KM treats short ones as scraps"
        )
    return is_kept
