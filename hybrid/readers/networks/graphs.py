"""Road networks from formats that have more than a table of edges: lines, GraphML, NetworkX and TNTP."""

from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import listed
from hybrid.model.network import Network
from hybrid.readers.ids import picked, positions
from hybrid.readers.networks.joins import with_marks
from hybrid.readers.networks.junctions import with_junctions, with_nodes
from hybrid.readers.networks.lines import DrawnLinks, line_links, link_bends, row_spans, vertices
from hybrid.readers.networks.pairs import read_pairs
from hybrid.readers.networks.roads import read_edges, road_times
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import find_roads
from hybrid.readers.roles.links import Links, are_pairs, read_links
from hybrid.readers.roles.places import marked_sites
from hybrid.readers.roles.site_tables import keep_table, require_weight_settled
from hybrid.readers.tables.graphs import Graph
from hybrid.readers.tables.shapes import with_coordinates
from hybrid.readers.tables.systems import converted
from hybrid.readers.tables.table import Table


def read_lines(columns: Columns, kind: str | None) -> Network:
    """Routers draw lines from each origin to each destination too, and those are pairs."""
    table = columns.table
    reading = columns.reading
    drawn = vertices(table)
    edges = line_links(columns, drawn)
    links = edges.links
    if kind == "pairs" or (kind is None and links.rows is None and are_pairs(links)):
        return read_pairs(links)
    network = read_edges(links)
    if links.rows is not None:
        _warn_of_loose_parts(network, table.source, reading)
    bends = link_bends(edges, drawn.points, None)
    network = with_junctions(network, (edges.junctions, table.geographic), reading, drawn.pieces, bends)
    return _with_undrawn_roads(network, links)


def _warn_of_loose_parts(network: Network, source: str, reading: Reading) -> None:
    from scipy.sparse.csgraph import connected_components

    count, part = connected_components(road_times(network).graph, connection="weak")
    if (share := np.bincount(part).max() / len(part)) < 0.9:
        reading.warnings.append(
            f"{source}: the lines form {count:,} separate networks, of which the largest has {share:.0%} of "
            "the junctions; lines that cross or touch are joined only where they share a vertex"
        )


def _with_undrawn_roads(network: Network, links: Links) -> Network:
    """OSMnx gives a line only to the edges that bend."""
    paths = links.columns.table.paths
    points = network.site_coordinates
    if paths is None or points is None or network.roads is None or links.rows is not None:
        return network
    straight = np.array([path is None for path in paths])
    pieces: Floats = points[np.column_stack([links.origins[straight], links.destinations[straight]])]
    return replace(
        network, roads=np.concatenate([network.roads, pieces[np.isfinite(pieces).all(axis=(1, 2))]])
    )


def read_graph(graph: Graph, reading: Reading) -> Network:
    columns = Columns(graph.edges, reading)
    columns.chosen |= {"origin": 0, "destination": 1}
    find_roads(columns, graph.system)
    links = read_links(columns)
    columns.ignored |= {column for column, name in enumerate(graph.edges.header) if name in graph.known}
    network = read_edges(links, graph.directed)
    if graph.first_through_node > 1:
        network = _without_passing_zones(network, graph, reading)
    if graph.nodes is not None:
        network = _with_node_attributes(network, _located(graph.nodes, graph, reading), reading)
    if columns.table.paths is None or network.roads is None or columns.table.geographic != network.geographic:
        return network
    assert network.road_courses is not None
    drawn = vertices(columns.table)
    edges = DrawnLinks(links, network.road_courses.junctions, row_spans(drawn, len(links.times)))
    courses = replace(network.road_courses, bends=link_bends(edges, drawn.points, graph.directed))
    return _with_undrawn_roads(replace(network, roads=drawn.pieces, road_courses=courses), links)


def _located(nodes: Table, graph: Graph, reading: Reading) -> Table:
    """Turns x and y from the graph's system into degrees. A projected graph may have kept those."""
    columns = Columns(nodes, reading, beside=True)
    if graph.system is None or columns.coordinate_roles() != ("x", "y"):
        return nodes
    points = np.column_stack([columns.values(columns.need(axis, []), None) for axis in "xy"])
    nodes = with_coordinates(nodes, *converted(points, graph.system, graph.source, reading), reading)
    return replace(nodes, dropped=())


def _with_node_attributes(network: Network, nodes: Table, reading: Reading) -> Network:
    """Coordinates, weights and marks. A node without the weight attribute has no demand."""
    ids = nodes.labels(0)
    if (alone := positions(ids, network.site_ids) < 0).any():
        reading.warnings.append(f"{nodes.source}: left out {listed(picked(ids, alone))}, which no edge joins")
    columns = Columns(nodes.rows(~alone), reading, beside=True)
    columns.named["id"] = columns.choose("id", 0)
    ids = columns.table.labels(0)
    if columns.coordinate_roles():
        network = with_nodes(network, columns)[0]
    if not reading.weights_given:
        require_weight_settled(columns)
    if not reading.weights_given and (column := columns.find("weight")) is not None:
        cells = columns.table.cells[:, column]
        cells[cells == ""] = "0"
        weights = np.zeros(len(network.site_ids))
        weights[positions(ids, network.site_ids)] = columns.weights(column)
        network = replace(network, weights=weights)
        reading.notes.append(f"{nodes.source}: the weights are {columns.names([column])}")
    network = with_marks(network, marked_sites(columns, ids))
    keep_table(columns, ids, sites=True, nodes=True)
    columns.account()
    return network


def _without_passing_zones(network: Network, graph: Graph, reading: Reading) -> Network:
    """Each zone gets a second vertex, from which its roads leave. A route that arrives cannot go on."""
    from hybrid.model.roads import RoadTimes, road_graph

    arcs = road_times(network).graph.tocoo()
    size = len(network.site_ids)
    zones = np.flatnonzero(
        [str(n).isdecimal() and int(n) < graph.first_through_node for n in network.site_ids]
    )
    starts = np.arange(size)
    starts[zones] = size + np.arange(len(zones))
    tails = np.append(starts[arcs.row], starts[zones])
    heads = np.append(arcs.col, zones)
    split = road_graph(tails, heads, np.append(arcs.data, np.zeros(len(zones))), size + len(zones))
    times = RoadTimes(split, starts, np.arange(size), through_sites=False)
    reading.notes.append(f"{graph.source}: no route passes through one of the {len(zones):,} zones")
    return replace(network, times=times, site_times=times)
