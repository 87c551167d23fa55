"""The nodes, ways and relations of an OpenStreetMap file, by way of osmium.

osmium is given bytes and never a name, as it would fetch a name that looks like an address.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.readers.checks import MOST_EDGES, require_at_most
from hybrid.readers.tables.pbf import PBF_MARK, require_whole_pbf
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.systems import geo_library

CREDIT = "© OpenStreetMap contributors (ODbL)"
XML_MARK = re.compile(
    rb"(\xef\xbb\xbf)?(\s|<\?[^>]*>|<!--(?:(?!-->).)*-->|<!DOCTYPE osm[^>\[]*>)*+<osm[\s>]", re.S
)
XML_MARK_BYTES = 10_000
# The editor JOSM keeps what was deleted in the file, with a mark that osmium does not read.
DELETED = re.compile(rb"""<(n|w|r)(?:ode|ay|elation) id=['"](-?\d{1,19})['"][^<>]* action=['"]delete['"]""")
MOST_FILTERED_ID = 1 << 32  # osmium's filter of ids takes memory in proportion to the largest.
NOWHERE = (np.nan, np.nan)

Tags = dict[str, str]


class Element(NamedTuple):
    kind: str
    """One of "node", "way" and "relation"."""
    id: int
    tags: Tags
    nodes: list[int]
    """A way's nodes in order, the nodes among a relation's members, or a node itself."""
    ways: list[int]
    """The ways among a relation's members."""


def osm_format(data: bytes) -> str | None:
    """osmium's name for the format, or None if the data is not OpenStreetMap's."""
    if PBF_MARK.match(data):
        return "pbf"
    return "osm" if XML_MARK.match(data[:XML_MARK_BYTES]) else None


class Extract:
    """One file. Each question is a pass over it, so the order of its elements does not matter."""

    def __init__(self, source: str, data: bytes, file_format: str) -> None:
        self.source = source
        self._osmium = geo_library("osmium", source)
        self._deleted: set[tuple[str, int]] = set()
        self._points_on_ways: dict[int, tuple[float, float]] = {}
        if file_format == "pbf":
            require_whole_pbf(data, source)
        elif b" action=" in data:
            self._deleted = {(kind.decode(), int(number)) for kind, number in DELETED.findall(data)}
        self._data = data  # osmium's buffer only points to these bytes.
        self._file = self._osmium.io.FileBuffer(data, file_format)
        with self._refusing():
            if self._pass("NOTHING").header.has_multiple_object_versions:
                raise InputError(f"{source} holds OpenStreetMap's history; use an extract of one date")

    def _refusing(self) -> AbstractContextManager[None]:
        return refusing(lambda: f"{self.source} cannot be read as OpenStreetMap data; it may be damaged")

    def _pass(self, *kinds: str) -> Any:
        wanted = self._osmium.osm.NOTHING
        for kind in kinds:
            wanted |= getattr(self._osmium.osm, kind.upper())
        return self._osmium.FileProcessor(self._file, wanted)

    def with_tags(self, tags: Iterable[tuple[str, str]], *kinds: str) -> Iterator[Element]:
        """The elements of these kinds that have any of these keys with its value."""
        return self._elements(self._pass(*kinds).with_filter(self._osmium.filter.TagFilter(*tags)))

    def with_keys(self, keys: Iterable[str], *kinds: str) -> Iterator[Element]:
        return self._elements(self._pass(*kinds).with_filter(self._osmium.filter.KeyFilter(*keys)))

    def ways(self, ids: Collection[int]) -> Iterator[Element]:
        """Those of these ways that the file has."""
        ways = self._pass("way")
        if all(0 < number < MOST_FILTERED_ID for number in ids):
            ways = ways.with_filter(self._osmium.filter.IdFilter(ids))
        return self._elements(way for way in ways if way.id in ids)

    def _elements(self, found: Iterable[Any]) -> Iterator[Element]:
        node_count = 0
        with self._refusing():
            for item in found:
                if item.deleted or (self._deleted and (item.type_str(), item.id) in self._deleted):
                    continue
                node_count += len(item.nodes) if item.is_way() else 1
                require_at_most(self.source, node_count, MOST_EDGES, "points of roads or shapes")
                yield self._element(item)

    def _element(self, item: Any) -> Element:
        tags = {tag.k: tag.v for tag in item.tags}
        if item.is_node():
            return Element("node", item.id, tags, [item.id], [])
        if item.is_relation():
            members = [(member.type, member.ref) for member in item.members]
            nodes = [number for kind, number in members if kind == "n"]
            return Element(
                "relation", item.id, tags, nodes, [number for kind, number in members if kind == "w"]
            )
        listed = list(item.nodes)
        if listed and (listed[0].location.valid() or listed[-1].location.valid()):
            # Overpass's "out geom" writes the coordinates into the ways, and leaves their nodes out.
            self._points_on_ways |= {node.ref: _point(node.location) for node in listed}
        return Element("way", item.id, tags, [node.ref for node in listed], [])

    def points(self, nodes: Ints) -> Floats:
        """Each node's longitude and latitude, or NaN if the file lacks it, as beyond an extract's border."""
        with self._refusing():
            found = chain.from_iterable(map(self._node_point, nodes.tolist()))
            return np.fromiter(found, np.float64, 2 * len(nodes)).reshape(-1, 2)

    def _node_point(self, node: int) -> tuple[float, float]:
        try:
            return self._new_points[node] if node < 0 else _point(self._locations.get(node))
        except KeyError:
            return self._points_on_ways.get(node, NOWHERE)

    @cached_property
    def _locations(self) -> Any:
        """osmium's index of the nodes whose ids are not negative."""
        osmium = self._osmium
        index = osmium.index.create_map("flex_mem")
        indexer = osmium.NodeLocationsForWays(index)
        indexer.ignore_errors()
        with osmium.io.Reader(self._file, osmium.osm.NODE) as nodes:
            osmium.apply(nodes, indexer)
        # The index is sorted only once it meets a way.
        with osmium.io.Reader(osmium.io.FileBuffer(b"w1 Nn1\n", "opl")) as one_way:
            osmium.apply(one_way, indexer)
        return index

    @cached_property
    def _new_points(self) -> dict[int, tuple[float, float]]:
        """Editors give negative ids to the nodes that were never uploaded."""
        points = {}
        for node in self._pass("node"):
            if node.id < 0:
                points[node.id] = _point(node.location)
                require_at_most(self.source, len(points), MOST_EDGES, "nodes with negative ids")
        return points


def _point(location: Any) -> tuple[float, float]:
    return (location.lon, location.lat) if location.valid() else NOWHERE
