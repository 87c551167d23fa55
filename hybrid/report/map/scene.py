"""What a map shows and how it looks, shared by the picture and the page."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.tolerances import met_up_to
from hybrid.errors import InputError
from hybrid.model.network import Id, Network
from hybrid.model.result import Result, Site
from hybrid.report.facts.capacities import extra_time, has_capacities, travels
from hybrid.report.facts.onward import Onward, onward_legs
from hybrid.report.facts.sites import first_stop
from hybrid.report.files.geojson import within_180
from hybrid.report.map.background import Background, read_background
from hybrid.report.map.base_map import BaseMap, base_map
from hybrid.report.map.layout import beside_nearest_nodes, derived_layout
from hybrid.report.map.lines import NO_LINES, Lines
from hybrid.report.map.roads import road_lines
from hybrid.report.text.numbers import counted

# Blue and orange stay apart for colour-blind readers, and shapes and dashes repeat what they say.
COLOURS = {
    "direct": "#3d85c6",
    "relayed": "#f09a3e",
    "facility": "#14304f",
    "transfer": "#b83218",
    "uncovered": "#6a1570",
    "diverted": "#00695c",
    "full": "#ffd21f",
    "idle": "#aab2bc",
    "ink": "#1c2733",
    "muted": "#5f6b7a",
    "rule": "#e3e7ec",
    "paper": "#fbfcfd",
    "sea": "#e1ecf4",
    "land": "#fbfaf6",
    "coast": "#a9bfce",
    "borders": "#b5aea6",
    "roads": "#b9bdc3",
    "boundaries": "#4f8a5e",
}
HALO = 1.7  # The disc behind a full site, in its marker's diameters.
DERIVED = "There are no coordinates: this layout is derived from the travel times, and is not a real map."
NO_LAND = "The coast and borders are left out, as they are too coarse for so small an area."


class FastLegs(NamedTuple):
    """All that some route takes, even one without demand."""

    ends: Ints
    """Each one's transfer point and facility, as positions in the scene's sites."""
    figures: list[Onward]

    @property
    def used(self) -> Flags:
        return np.array([leg.is_used for leg in self.figures], bool)


@dataclass(frozen=True)
class Scene:
    nodes: Floats
    """A position for each route; NaN for a node that is not drawn."""
    weights: Floats
    """The demand that each dot's area shows. Those of a node that splits lie on each other, as rings."""
    travels: Flags
    """Whether each route carries demand or a load."""
    diverted: Flags
    relayed: NDArray[np.bool_]
    """Whether each node uses a transfer point."""
    uncovered: NDArray[np.bool_]
    """Whether each node has demand that misses the time standard."""
    first_stop: Ints
    """Where each node's first leg ends, as a position in `sites`; -1 for none."""
    fast_legs: FastLegs
    sites: tuple[Site, ...]
    site_positions: Floats
    geographic: bool
    derived: bool
    note: str
    """What the reader must know about the positions."""
    base: BaseMap | None = None
    """None for a derived layout."""

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lower left and upper right corners. Neither side is so short that the map is a sliver."""
        points = np.vstack([self.nodes, self.site_positions])
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        half = np.maximum(high - low, 0.3 * (high - low).max() or 1.0) / 2
        return (low + high) / 2 - half, (low + high) / 2 + half

    @property
    def aspect(self) -> float:
        """The length of a unit of y in units of x: a degree of longitude shrinks towards the poles."""
        low, high = self.bounds
        return 1 / max(math.cos(math.radians((low[1] + high[1]) / 2)), 0.05) if self.geographic else 1.0

    @property
    def drawn_nodes(self) -> Ints:
        """From the bottom up: nodes without demand, the covered and the rest, each with large dots first."""
        nodes = np.flatnonzero(np.isfinite(self.nodes).all(axis=1))
        return nodes[np.lexsort((-self.weights[nodes], self.uncovered[nodes], self.weights[nodes] > 0))]

    @property
    def fast_lines(self) -> Floats:
        """The two ends of each fast leg that is used."""
        return self.site_positions[self.fast_legs.ends[self.fast_legs.used]]

    @property
    def line_keys(self) -> dict[str, str]:
        """The legend's name for each layer of the base that needs one, by its colour's name."""
        if self.base is None:
            return {}
        layers = (("roads", "Road", self.base.roads), ("boundaries", "Boundary", self.base.boundaries))
        return {colour: name for colour, name, lines in layers if len(lines.points)}

    def diameters(self, weights: Floats) -> Floats:
        """In points. Area grows with demand, and dots shrink as the nodes with demand fill the map."""
        demand = self.weights[self.weights > 0]
        room = 1 / math.sqrt(len(demand))
        typical, largest = min(7.0, 190 * room), min(26.0, 1400 * room)
        idle = min(2.0, 114 / math.sqrt(len(self.weights)))
        scale = min(typical / math.sqrt(demand.mean()), largest / math.sqrt(demand.max()))
        return np.where(weights > 0, np.maximum(scale * np.sqrt(weights), min(2.0, 0.6 * typical)), idle)

    def node_diameters(self, nodes: Ints) -> Floats:
        """A cross needs more room than a dot to be told from one."""
        dots = self.diameters(self.weights[nodes])
        least = min(6.0, 250 / math.sqrt(max(1, self.uncovered.sum())))
        return np.where(self.uncovered[nodes], np.maximum(1.15 * dots, least), dots)

    @property
    def site_diameter(self) -> float:
        return float(np.clip(75 / math.sqrt(len(self.sites)), 4, 11))

    @property
    def hollow(self) -> list[bool]:
        """Existing sites are drawn hollow where there are new ones of their kind to tell them from."""
        mixed = {site.role for site in self.sites if not site.existing}
        return [site.existing and site.role in mixed for site in self.sites]

    @property
    def fast_widths(self) -> Floats:
        """In points, for each fast leg: one that carries more is thicker."""
        loads = np.array([leg.weight for leg in self.fast_legs.figures])
        return self.site_diameter * (0.08 + 0.15 * np.sqrt(loads / (loads.max(initial=0) or 1.0)))


def scene_of(result: Result, background: Background | None = None) -> Scene:
    network = result.network
    if network is None:
        raise InputError("a map needs the network, which is not saved: use load_result(path, network)")
    boundaries = NO_LINES if background is None else read_background(background, network)
    scene = _plan_scene(result, network)
    return scene if scene.derived else _with_base(scene, network, boundaries)


def _with_base(scene: Scene, network: Network, boundaries: Lines) -> Scene:
    low, high = scene.bounds
    roads = road_lines(network, (low[0] + high[0]) / 2 if scene.geographic else None)
    if len(roads.points):  # The roads show where the junctions without demand are.
        scene = replace(scene, nodes=np.where(scene.travels[:, None], scene.nodes, np.nan))
    places = np.vstack([scene.nodes[np.isfinite(scene.nodes).all(axis=1)], scene.site_positions])
    base = base_map(places, scene.bounds, scene.aspect, scene.geographic, roads, boundaries)
    bare = scene.geographic and base.land is None
    return replace(scene, base=base, note=f"{scene.note} {NO_LAND}".strip() if bare else scene.note)


def _plan_scene(result: Result, network: Network) -> Scene:
    sites, longest = result.sites, met_up_to(result.within)
    order: dict[Id | None, int] = {None: -1, **{site.id: position for position, site in enumerate(sites)}}
    stops = np.array([order[first_stop(route)] for route in result.routes])
    columns = network.site_positions([site.id for site in sites], "sites")
    nodes, first = network.demand_coordinates, _first_routes(result)
    derived = nodes is None or not np.isfinite(nodes).all(axis=1).any()
    if nodes is None or derived:
        (nodes, positions), note = derived_layout(network, columns, stops[first]), DERIVED
    else:
        positions, note = _given_positions(network, nodes, columns)
    geographic = network.geographic and not derived
    if geographic:
        nodes, positions = np.split(_unwrapped(np.vstack([nodes, positions])), [len(nodes)])
    weights = np.array([route.weight for route in result.routes])
    uncovered = np.array([route.weight > 0 and route.time > longest for route in result.routes])
    travelling, diverted = weights > 0, np.zeros(len(weights), bool)
    if has_capacities(result):
        travelling, diverted = np.array(
            [(travels(route), extra_time(route) > 0) for route in result.routes]
        ).T
    return Scene(
        nodes=nodes[first.cumsum() - 1],
        weights=_stacked(weights, first, diverted, uncovered),
        travels=travelling,
        diverted=diverted,
        relayed=np.array([route.transfer_point is not None for route in result.routes]),
        uncovered=uncovered,
        first_stop=stops,
        fast_legs=_fast_legs(result, order),
        sites=sites,
        site_positions=positions,
        geographic=geographic,
        derived=derived,
        note=note,
    )


def _first_routes(result: Result) -> Flags:
    """Whether each route is the first of its node."""
    routes = result.routes
    if not result.split:
        return np.ones(len(routes), bool)
    return np.array([True, *(before.node != route.node for before, route in pairwise(routes))])


def _stacked(weights: Floats, first: Flags, diverted: Flags, uncovered: Flags) -> Floats:
    """The outer dot of a node shows all of its demand, and each dot on top of it one route's share less."""
    stacked, node = weights.copy(), first.cumsum()
    split = np.flatnonzero(np.bincount(node)[node] > 1)
    outwards = split[np.lexsort((~diverted[split], ~uncovered[split], node[split]))]
    for inner, outer in pairwise(outwards.tolist()):
        if node[inner] == node[outer]:
            stacked[outer] += stacked[inner]
    return stacked


def _fast_legs(result: Result, order: dict[Id | None, int]) -> FastLegs:
    onward = onward_legs(result.routes)
    legs = [(site, leg) for site in result.transfer_points for leg in onward.get(site, ())]
    ends = np.array([(order[site], order[leg.facility]) for site, leg in legs], np.int64)
    return FastLegs(ends.reshape(-1, 2), [leg for _, leg in legs])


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
