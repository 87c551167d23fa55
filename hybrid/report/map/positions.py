"""Where a map puts the demand nodes and the open sites, and the frame around them."""

import math
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.network import Network
from hybrid.report.facts.chosen import Facts
from hybrid.report.files.geometries import within_180
from hybrid.report.map.layout import beside_nearest_nodes, derived_layout
from hybrid.report.map.lines import Box
from hybrid.report.text.numbers import counted
from hybrid.report.text.travel import words_for

DERIVED = "There are no coordinates: this layout is derived from the {}s, and is not a real map."


class Positions(NamedTuple):
    """The positions of the demand nodes and of the open sites, and what to say of them."""

    nodes: Floats
    """A node without coordinates has NaN for both."""
    sites: Floats
    derived: bool
    note: str


def positions_of(facts: Facts, network: Network, first_stops: Ints) -> Positions:
    columns = facts.site_columns
    nodes = network.demand_coordinates
    if nodes is None or not (is_located := np.isfinite(nodes[:, 0] + nodes[:, 1])).any():
        nodes, sites = derived_layout(network, columns, first_stops)
        travel = words_for(facts.measure, facts.unit)
        return Positions(nodes, sites, derived=True, note=DERIVED.format(travel.one_in_full))
    nodes = np.where(is_located[:, None], nodes, np.nan)
    sites, note = _given_positions(network, nodes, columns)
    if network.geographic:
        nodes, sites = np.split(_unwrapped(np.vstack([nodes, sites])), [len(nodes)])
    return Positions(nodes, sites, derived=False, note=note)


def _given_positions(network: Network, nodes: Floats, columns: Ints) -> tuple[Floats, str]:
    known = network.site_coordinates
    positions = np.full((len(columns), 2), np.nan) if known is None else known[columns]
    notes = []
    if hidden := int(np.isnan(nodes).any(axis=1).sum()):
        notes.append(f"Without coordinates, so not shown: {counted(hidden, 'demand node')}.")
    if guessed := int(np.isnan(positions).any(axis=1).sum()):
        notes.append(f"Without coordinates, so drawn at the nearest node: {counted(guessed, 'site')}.")
    return beside_nearest_nodes(network, nodes, columns, positions), " ".join(notes)


def _unwrapped(points: Floats) -> Floats:
    """Neighbours stay together where longitudes jump: from 360 to 0 at Greenwich, or 180 to −180 in Fiji."""

    def span(option: Floats) -> float:
        return np.nanmax(option[:, 0]) - np.nanmin(option[:, 0])

    if span(signed := within_180(points)) < span(points) - 1:
        points = signed
    eastward = np.column_stack([points[:, 0] % 360, points[:, 1]])
    return eastward if span(eastward) < min(180, span(points) - 1) else points


def bounds_of(*layers: Floats) -> Box:
    """Return the frame around some arrays of points. Neither side is so short that the map is a sliver."""
    axes = [np.concatenate([points[:, axis] for points in layers]) for axis in (0, 1)]
    low = np.array([np.nanmin(values) for values in axes])
    high = np.array([np.nanmax(values) for values in axes])
    half = np.maximum(high - low, 0.3 * (high - low).max() or 1.0) / 2
    return (low + high) / 2 - half, (low + high) / 2 + half


def aspect_of(bounds: Box, geographic: bool) -> float:
    """Return the length of a unit of y in units of x: a degree of longitude shrinks towards the poles."""
    low, high = bounds
    return 1 / max(math.cos(math.radians((low[1] + high[1]) / 2)), 0.05) if geographic else 1.0


def near_longitude(points: Floats, bounds: Box) -> Floats:
    """Return the points with their longitudes within half a turn of the middle of the map."""
    middle = (bounds[0][0] + bounds[1][0]) / 2
    moved = points.copy()
    moved[..., 0] -= 360 * np.rint((points[..., 0] - middle) / 360)
    return moved
