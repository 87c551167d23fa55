"""Small OpenStreetMap files. Node n lies n km east of the first, unless a test puts it elsewhere."""

import math
from xml.sax.saxutils import quoteattr

import numpy as np

KM = 180 / math.pi / 6371.0088  # In degrees along the equator.
FIRST_LONGITUDE = 10


def degrees(east, north=0):
    """The longitude and latitude of a point that is given in km."""
    return FIRST_LONGITUDE + east * KM, north * KM


def _tags(text):
    """From tags as in "highway=primary oneway=yes", where a plus stands for a space."""
    pairs = (tag.replace("+", " ").split("=", 1) for tag in text.split())
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in pairs)


def node(number, east=None, north=0, tags=""):
    lon, lat = degrees(abs(number) if east is None else east, north)
    return f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}">{_tags(tags)}</node>'


def way(number, nodes, tags="highway=primary"):
    references = "".join(f'<nd ref="{reference}"/>' for reference in nodes)
    return f'<way id="{number}">{references}{_tags(tags)}</way>'


def relation(number, ways, tags):
    members = "".join(f'<member type="way" ref="{reference}" role=""/>' for reference in ways)
    return f'<relation id="{number}">{members}{_tags(tags)}</relation>'


def extract(*elements):
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *elements, "</osm>"])


def as_pbf(text, path):
    import osmium

    with osmium.SimpleWriter(str(path)) as writer:
        for element in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
            writer.add(element)
    return path


def drive(network, start, end):
    """The time between two sites."""
    rows, columns = (network.site_positions([site], "sites") for site in (start, end))
    return network.site_times.block(rows, columns)[0, 0]


def bends_between(network, tail, head):
    """The points that an arc passes, in order and without its ends."""
    bends = network.road_courses.bends
    (road,), (is_reversed,) = bends.roads_between(np.array([tail]), np.array([head]))
    points = bends.points[bends.starts[road] : bends.starts[road + 1]] if road >= 0 else bends.points[:0]
    return points[::-1] if is_reversed else points
