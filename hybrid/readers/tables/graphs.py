"""Road networks that say which way their edges run: GraphML, NetworkX graphs and TNTP files."""

import csv
import io
import re
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from hybrid.errors import InputError
from hybrid.readers.checks import MOST_CELLS, require_at_most, require_graph_fits
from hybrid.readers.names import unit_of
from hybrid.readers.tables.delimited import split_text
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.table import Table, record_table

Record = dict[str, Any]
OSMNX_UNITS = {"length": "m", "travel_time": "s", "travel_tim": "s"}
XML_BOOLEANS = {"1": "true", "0": "false"}
TNTP_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
TNTP_END = re.compile(r"<END OF METADATA>.*")
TNTP_NODE_HEADER = re.compile(r"[~\s]*node\s+x\s+y\s*;", re.I)


class Graph(NamedTuple):
    """The first two columns of `edges` are the ends, and the first of `nodes` is the id."""

    edges: Table
    directed: bool
    nodes: Table | None = None
    system: Any = None
    first_through_node: int = 1
    """Junctions with a lower number are zones, at which a route may only start or end."""
    known: tuple[str, ...] = ()
    """Columns of `edges` that the format defines as something other than the time."""

    @property
    def source(self) -> str:
        return self.edges.source


def is_networkx(source: Any) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def networkx_graph(graph: Any, source: str) -> Graph:
    require_graph_fits(source, graph.number_of_nodes(), graph.number_of_edges())
    # NetworkX keeps the defaults of a GraphML file apart from the nodes and edges.
    node_default = graph.graph.get("node_default", {})
    edge_default = graph.graph.get("edge_default", {})
    nodes = [_record({"node": node}, node_default | data) for node, data in graph.nodes(data=True)]
    edges = [_record({"u": u, "v": v}, edge_default | data) for u, v, data in graph.edges(data=True)]
    return _graph(source, nodes, edges, graph.is_directed(), graph.graph)


def _record(ids: Record, data: Record) -> Record:
    return ids | {name: value for name, value in data.items() if name not in ids}


def _graph(source: str, nodes: list[Record], edges: list[Record], directed: bool, about: Record) -> Graph:
    if not edges:
        raise InputError(f"{source} has no edges")
    table = record_table(source, edges, "edge")
    if "osmnx" in str(about.get("created_with", "")).lower():
        table = replace(table, units=OSMNX_UNITS)
    junctions = record_table(f"{source} (nodes)", nodes, "node") if nodes else None
    return Graph(table, directed, junctions, about.get("crs"))


def looks_like_graphml(text: str) -> bool:
    return text.lstrip()[:1] == "<" and re.search(r"<(\w+:)?graphml\b", text[:5000]) is not None


def graphml_graph(text: str, source: str) -> Graph:
    if "<!ENTITY" in text:
        raise InputError(f"{source} defines XML entities, which are not supported")
    require_graph_fits(source, text.count("<node "), text.count("<edge "))
    require_at_most(source, text.count("<data "), MOST_CELLS, "values")
    names: dict[str | None, str] = {}
    defaults: dict[str, Record] = {"node": {}, "edge": {}, "graph": {}}
    found: dict[str, list[Record]] = {"node": [], "edge": [], "graph": []}
    with refusing(lambda: f"{source} is broken or truncated GraphML"):
        for _, element in ElementTree.iterparse(io.StringIO(text)):
            tag = element.tag.rpartition("}")[2]
            get = element.get
            if tag == "key":
                names[get("id")] = name = get("attr.name") or get("id", "")
                default = element.findtext("{*}default")
                for kind, own in defaults.items():
                    if default and get("for", "all") in (kind, "all"):
                        own[name] = default
            elif tag in found:
                values = {
                    names.get(part.get("key"), ""): part.text for part in element if "key" in part.attrib
                }
                found[tag].append(_record(_identity(tag, element), defaults[tag] | values))
                element.clear()
            elif tag in ("hyperedge", "locator"):  # A locator says that the content is in another file.
                raise InputError(f"{source} has {tag}s, which are not supported")
    if len(found["graph"]) != 1:
        raise InputError(f"{source} must hold one graph, not {len(found['graph'])}")
    about = found["graph"][0]
    edges = found["edge"]
    directed = about["edgedefault"] != "undirected"
    return _graph(
        source, found["node"], _in_each_direction(edges, directed), directed or _mixed(edges), about
    )


def _identity(tag: str, element: Any) -> Record:
    if tag == "edge":
        directed = element.get("directed", "").lower()
        own = {"directed": XML_BOOLEANS.get(directed, directed)} if directed else {}
        return {"u": element.get("source"), "v": element.get("target"), **own}
    return {"node": element.get("id")} if tag == "node" else {"edgedefault": element.get("edgedefault")}


def _mixed(edges: list[Record]) -> bool:
    return any(edge.get("directed") == "true" for edge in edges)


def _in_each_direction(edges: list[Record], directed: bool) -> list[Record]:
    """In a graph with edges of both kinds, each undirected one becomes two."""
    if not directed and not _mixed(edges):
        return edges
    both = (edge for edge in edges if edge.get("directed", "true" if directed else "false") == "false")
    return edges + [edge | {"u": edge["v"], "v": edge["u"], "geometry": None} for edge in both]


def looks_like_tntp(text: str) -> bool:
    return TNTP_END.search(text, 0, 20_000) is not None


def tntp_graph(text: str, source: str) -> Graph:
    """The format fixes the order of the columns, whatever the line of headings says."""
    end = next(TNTP_END.finditer(text)).end()
    about = {name: int(value) for name, value in re.findall(r"<([A-Z ]+)>\s*(\d{1,30})\b", text[:end])}
    if "NUMBER OF LINKS" not in about:
        raise InputError(f"{source} is a TNTP file without links; give the network, as in NAME_net.tntp")
    require_graph_fits(source, about.get("NUMBER OF NODES", 0), about["NUMBER OF LINKS"])
    # The lines above stay as empty ones, so that messages have the file's line numbers.
    body = "sep= \n" + "\n" * (text.count("\n", 0, end) - 1) + re.sub(r"[~;].*", "", text[end:])
    table = split_text(body, source)
    table = table.rows(table.cells[:, 0] != "") if table.width else table
    if len(table.cells) != about["NUMBER OF LINKS"] or table.width < 5:
        raise InputError(
            f"{source} promises {about['NUMBER OF LINKS']:,} links of five or more numbers, but has "
            f"{len(table.cells):,} of {table.width}: it may be truncated"
        )
    header = (TNTP_COLUMNS + ("",) * table.width)[: table.width]
    known = tuple(name for name in TNTP_COLUMNS if name != "free_flow_time")
    return Graph(
        replace(table, header=header), True, first_through_node=about.get("FIRST THRU NODE", 1), known=known
    )


def tntp_nodes(text: str, source: str) -> Table | None:
    """A TNTP file of nodes, or else None. It has node, x and y between any white space, and any header."""
    if not source.lower().endswith((".tntp", ".tntp.gz")) and not TNTP_NODE_HEADER.match(text):
        return None
    require_at_most(source, 3 * text.count("\n"), MOST_CELLS, "cells")
    lines = re.sub(r"[~;].*", "", text).split("\n")
    rows = {number: line.split() for number, line in enumerate(lines, 1) if line.strip()}
    first = min(rows, default=0)
    if rows and not rows[first][0].isdecimal():
        del rows[first]
    if not rows or len(rows[min(rows)]) != 3:
        return None
    for number, row in rows.items():
        if len(row) != 3:
            raise InputError(
                f"{source}, line {number} has {len(row)} values, and not a node with its x and y"
            )
    return Table(source, ("node", "x", "y"), np.array(list(rows.values()), object), np.array(list(rows)))


def gmns_units(config: bytes) -> dict[str, str]:
    """The unit of the links' lengths, which a GMNS network declares in the one row of its config table."""
    lines = config[:10_000].decode("utf-8-sig", "replace").splitlines()
    settings = next(csv.DictReader(lines, skipinitialspace=True), {})
    name = (settings.get("long_length") or "").strip().lower().replace("foot", "feet")
    unit = unit_of(name) or unit_of(name + "s")
    return {"length": unit} if name and unit else {}
