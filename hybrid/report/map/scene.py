"""What a map shows and how it looks, shared by the picture and the page."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Id, Network
from hybrid.report.facts.capacities import extra_times
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.coverage import is_late
from hybrid.report.facts.forest import Forest
from hybrid.report.facts.onward import Onward
from hybrid.report.facts.sites import Site
from hybrid.report.map.background import Background, read_background
from hybrid.report.map.base_map import BaseMap, base_map
from hybrid.report.map.drives import DrawnDrives, drawn_drives
from hybrid.report.map.land import CREDIT as LAND_CREDIT
from hybrid.report.map.lines import NO_LINES, Box, Lines
from hybrid.report.map.positions import aspect_of, bounds_of, near_longitude, positions_of
from hybrid.report.map.surface import Surface, catchment_borders, surface_of

MOST_DOTS = 20_000  # More nodes with demand are drawn as a surface.
MOST_CROSSES = 50  # On a surface, so few late nodes could be overlooked without a mark each.
WORST_DIAMETER = 9.0  # In points, of the ring around the worst node.
HALO = 1.7  # The disc behind a full site, in its marker's diameters.
NO_LAND = "The coast and borders are left out, as they are too coarse for so small an area."
NO_ROADS = "There are too many roads to draw, so only those that the plan uses are shown."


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
    relayed: Flags
    """Whether each node uses a transfer point."""
    uncovered: Flags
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
    bounds: Box
    """The lower left and upper right corners."""
    base: BaseMap | None = None
    """None for a derived layout."""
    drives: DrawnDrives | None = None
    """The roads that the first legs take. Without them, those are straight."""
    surface: Surface | None = None
    """It takes the place of the nodes' dots and of their straight legs."""
    catchments: Lines = NO_LINES
    """The borders between the catchments on a surface. A derived layout is too rough for any."""
    worst: Floats | None = None
    """On a surface, the position of the node with the worst journey."""

    @property
    def aspect(self) -> float:
        return aspect_of(self.bounds, self.geographic)

    @property
    def drawn_nodes(self) -> Ints:
        """From the bottom up: nodes without demand, the covered and the rest, each with large dots first."""
        nodes = np.flatnonzero(np.isfinite(self.nodes[:, 0]))
        return nodes[np.lexsort((-self.weights[nodes], self.uncovered[nodes], self.weights[nodes] > 0))]

    @property
    def has_crosses(self) -> bool:
        """Whether a node that misses the standard is drawn on its own."""
        return bool((self.uncovered & np.isfinite(self.nodes[:, 0])).any())

    def leg_ends(self, routes: Ints) -> Floats:
        """Where the straight part of each first leg ends: at its site, or where it joins the roads."""
        if self.drives is None:
            return self.site_positions[self.first_stop[routes]]
        forest = self.drives.forest
        return forest.points[forest.start[routes]]

    @property
    def fast_lines(self) -> Floats:
        """The two ends of each fast leg that is used."""
        return self.site_positions[self.fast_legs.ends[self.fast_legs.used]]

    @property
    def credits(self) -> list[str]:
        """Whom the map must credit for its data."""
        has_land = self.base is not None and self.base.land is not None
        return [*self.facts.credits, *([LAND_CREDIT] if has_land else [])]

    @property
    def line_keys(self) -> dict[str, str]:
        """The legend's name for each layer of plain lines that needs one, by its colour's name."""
        if self.base is None:
            return {}
        layers = (("roads", "Road", self.base.roads), ("boundaries", "Boundary", self.base.boundaries))
        keys = {colour: name for colour, name, lines in layers if len(lines.points)}
        return keys if self.surface is None or self.drives is None else {"drive": "Main route"} | keys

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
    if not scene.derived and facts.drives is not None:
        scene = _with_drives(scene, facts.drives, _needs_surface(scene, network))
    if not scene.derived:
        scene = _with_base(scene, network, boundaries)
    if _needs_surface(scene, network):
        scene = _with_surface(scene, network)
    return with_fewer_nodes(scene, MOST_DOTS)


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


def _plan_scene(facts: Facts, network: Network) -> Scene:
    routes = facts.routes
    is_first_route = np.diff(routes.node, prepend=-1) != 0
    positions = positions_of(facts, network, routes.first_stop[is_first_route])
    nodes = positions.nodes[routes.node]
    has_roads = not positions.derived and network.roads is not None and len(network.roads) > 0
    if has_roads:  # The roads show where the junctions without demand are.
        nodes[~routes.travels] = np.nan
    uncovered = is_late(routes, facts.settings.within)
    diverted = extra_times(routes) > 0
    return Scene(
        facts=facts,
        nodes=nodes,
        weights=_stacked(routes.weight, is_first_route, diverted, uncovered),
        travels=routes.travels,
        diverted=diverted,
        relayed=routes.is_relayed,
        uncovered=uncovered,
        first_stop=routes.first_stop,
        fast_legs=_fast_legs(facts),
        sites=facts.sites,
        site_positions=positions.sites,
        geographic=network.geographic and not positions.derived,
        derived=positions.derived,
        note=positions.note,
        bounds=bounds_of(nodes, positions.sites),
    )


def _needs_surface(scene: Scene, network: Network) -> bool:
    shown = np.count_nonzero((scene.weights > 0) & np.isfinite(scene.nodes[:, 0]))
    return int(shown) > (MOST_DOTS if network.demand_grid is None else 0)


def _with_drives(scene: Scene, forest: Forest, on_surface: bool) -> Scene:
    """The map's frame widens for a drive that leaves it."""
    points = near_longitude(forest.points, scene.bounds) if scene.geographic else forest.points.copy()
    points[: len(scene.site_positions)] = scene.site_positions
    facility_count = len(scene.facts.facilities.ids)
    weights = scene.facts.routes.weight
    drives = drawn_drives(forest._replace(points=points), weights, scene.diverted, facility_count, on_surface)
    return replace(scene, drives=drives, bounds=bounds_of(scene.nodes, points))


def _with_base(scene: Scene, network: Network, boundaries: Lines) -> Scene:
    places = np.vstack([scene.nodes[np.isfinite(scene.nodes[:, 0])], scene.site_positions])
    base = base_map(places, scene.bounds, scene.geographic, network.roads, boundaries)
    notes = [scene.note]
    if scene.geographic and base.land is None:
        notes.append(NO_LAND)
    if base.has_too_many_roads:
        notes.append(NO_ROADS)
    return replace(scene, base=base, note=" ".join(notes).strip())


def _with_surface(scene: Scene, network: Network) -> Scene:
    facts = scene.facts
    points = np.where(scene.weights[:, None] > 0, scene.nodes, np.nan)
    grid = None if scene.derived else network.demand_grid
    surface = surface_of(facts.routes, points, facts.bands, grid, scene.aspect)
    is_crossed = scene.uncovered & (np.count_nonzero(scene.uncovered) <= MOST_CROSSES)
    has_worst = facts.worst_route is not None and np.isfinite(points[facts.worst_route]).all()
    return replace(
        scene,
        nodes=np.where(is_crossed[:, None], points, np.nan),
        surface=surface,
        catchments=NO_LINES if scene.derived else catchment_borders(surface, scene.first_stop),
        worst=points[facts.worst_route] if has_worst else None,
        bounds=bounds_of(np.array(scene.bounds), np.array(surface.bounds)),
    )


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


def _fast_legs(facts: Facts) -> FastLegs:
    order: dict[Id | None, int] = {site: position for position, site in enumerate(facts.routes.site_ids)}
    legs = [(site, leg) for site in facts.transfer_points.ids for leg in facts.onward.get(site, ())]
    ends = np.array([(order[site], order[leg.facility]) for site, leg in legs], np.int64)
    return FastLegs(ends.reshape(-1, 2), [leg for _, leg in legs])
