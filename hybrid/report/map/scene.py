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
from hybrid.report.facts.capacities import extra_time, travels
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.onward import Onward
from hybrid.report.facts.sites import Site, first_stop
from hybrid.report.files.geojson import within_180
from hybrid.report.map.background import Background, read_background
from hybrid.report.map.base_map import BaseMap, base_map
from hybrid.report.map.layout import beside_nearest_nodes, derived_layout
from hybrid.report.map.lines import NO_LINES, Lines
from hybrid.report.map.roads import road_lines
from hybrid.report.text.numbers import counted
from hybrid.report.text.travel import words_for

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
DERIVED = "There are no coordinates: this layout is derived from the {}s, and is not a real map."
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
    facts: Facts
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
        low = np.nanmin(points, axis=0)
        high = np.nanmax(points, axis=0)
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
        typical = min(7.0, 190 * room)
        largest = min(26.0, 1400 * room)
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
    def fast_widths(self) -> Floats:
        """In points, for each fast leg: one that carries more is thicker."""
        loads = np.array([leg.weight for leg in self.fast_legs.figures])
        return self.site_diameter * (0.08 + 0.15 * np.sqrt(loads / (loads.max(initial=0) or 1.0)))


def scene_from(facts: Facts, background: Background | None = None) -> Scene:
    network = facts.network
    if network is None:
        raise InputError("a map needs the network, which is not saved: use load_result(path, network)")
    boundaries = NO_LINES if background is None else read_background(background, network)
    scene = _plan_scene(facts, network)
    return scene if scene.derived else _with_base(scene, network, boundaries)


def with_fewer_nodes(scene: Scene, most: int) -> Scene:
    """Return a scene that draws at most this many nodes, and says so if they are a sample."""
    drawn = scene.drawn_nodes
    if len(drawn) <= most:
        return scene
    # Nodes with demand go first, as the junctions of a road network can far outnumber them.
    shuffled = np.random.default_rng(0).permutation(drawn)
    hidden = shuffled[np.argsort(~scene.travels[shuffled], kind="stable")][most:]
    nodes = scene.nodes.copy()
    nodes[hidden] = np.nan
    note = f"{scene.note} A sample of {most:,} of the {len(drawn):,} nodes is drawn."
    return replace(scene, nodes=nodes, note=note.strip())


def _with_base(scene: Scene, network: Network, boundaries: Lines) -> Scene:
    low, high = scene.bounds
    roads = road_lines(network, (low[0] + high[0]) / 2 if scene.geographic else None)
    if len(roads.points):  # The roads show where the junctions without demand are.
        scene = replace(scene, nodes=np.where(scene.travels[:, None], scene.nodes, np.nan))
    places = np.vstack([scene.nodes[np.isfinite(scene.nodes).all(axis=1)], scene.site_positions])
    base = base_map(places, scene.bounds, scene.aspect, scene.geographic, roads, boundaries)
    bare = scene.geographic and base.land is None
    return replace(scene, base=base, note=f"{scene.note} {NO_LAND}".strip() if bare else scene.note)


def _plan_scene(facts: Facts, network: Network) -> Scene:
    routes = facts.routes
    order: dict[Id | None, int] = {site.id: position for position, site in enumerate(facts.sites)}
    order[None] = -1
    stops = np.array([order[first_stop(route)] for route in routes])
    first = _first_routes(facts)
    places = _places(facts, network, stops[first])
    weights = np.array([route.weight for route in routes])
    longest = met_up_to(facts.settings.within)
    uncovered = np.array([route.weight > 0 and route.time > longest for route in routes])
    if facts.scope.has_capacities:
        travelling = np.array([travels(route) for route in routes])
        diverted = np.array([extra_time(route) > 0 for route in routes])
    else:
        travelling = weights > 0
        diverted = np.zeros(len(weights), bool)
    return Scene(
        facts=facts,
        nodes=places.nodes[first.cumsum() - 1],
        weights=_stacked(weights, first, diverted, uncovered),
        travels=travelling,
        diverted=diverted,
        relayed=np.array([route.transfer_point is not None for route in routes]),
        uncovered=uncovered,
        first_stop=stops,
        fast_legs=_fast_legs(facts, order),
        sites=facts.sites,
        site_positions=places.sites,
        geographic=network.geographic and not places.derived,
        derived=places.derived,
        note=places.note,
    )


class _Places(NamedTuple):
    """The positions of the demand nodes and of the open sites, and what to say of them."""

    nodes: Floats
    sites: Floats
    derived: bool
    note: str


def _places(facts: Facts, network: Network, first_stops: Ints) -> _Places:
    columns = network.site_positions([site.id for site in facts.sites], "sites")
    nodes = network.demand_coordinates
    if nodes is None or not np.isfinite(nodes).all(axis=1).any():
        nodes, sites = derived_layout(network, columns, first_stops)
        travel = words_for(facts.measure, facts.unit)
        return _Places(nodes, sites, derived=True, note=DERIVED.format(travel.one_in_full))
    sites, note = _given_positions(network, nodes, columns)
    if network.geographic:
        nodes, sites = np.split(_unwrapped(np.vstack([nodes, sites])), [len(nodes)])
    return _Places(nodes, sites, derived=False, note=note)


def _first_routes(facts: Facts) -> Flags:
    """Whether each route is the first of its node."""
    routes = facts.routes
    if not facts.scope.split:
        return np.ones(len(routes), bool)
    return np.array([True, *(before.node != route.node for before, route in pairwise(routes))])


def _stacked(weights: Floats, first: Flags, diverted: Flags, uncovered: Flags) -> Floats:
    """The outer dot of a node shows all of its demand, and each dot on top of it one route's share less."""
    stacked = weights.copy()
    node = first.cumsum()
    split = np.flatnonzero(np.bincount(node)[node] > 1)
    outwards = split[np.lexsort((~diverted[split], ~uncovered[split], node[split]))]
    for inner, outer in pairwise(outwards.tolist()):
        if node[inner] == node[outer]:
            stacked[outer] += stacked[inner]
    return stacked


def _fast_legs(facts: Facts, order: dict[Id | None, int]) -> FastLegs:
    legs = [(site, leg) for site in facts.transfer_points.ids for leg in facts.onward.get(site, ())]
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
