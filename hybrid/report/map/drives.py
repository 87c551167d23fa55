"""The drives that a map shows: few enough to draw, and wider where they carry more."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.report.facts.forest import Forest

MOST_VERTICES = 100_000
FINEST_CELLS_ACROSS = 20_000
RANKS = 20
BUSY_RANKS = 6  # Over a surface, further ranks would hide it until the reader zooms in.
MOST_BUSY_VERTICES = 20_000
BESIDE_DOTS = ("direct", "relayed", "diverted")
ON_SURFACE = ("drive",)


class DrawnDrives(NamedTuple):
    """The arrays describe the piece of road from each vertex of the forest to its parent."""

    forest: Forest
    colour: Ints
    """A position in `colour_names`."""
    rank: Ints
    """It is 0 for the busiest roads, and rises by one each time that the demand halves."""
    shown_ranks: int
    """So many ranks are drawn on the whole map."""
    widths: Floats
    """In points, for each rank."""
    colour_names: tuple[str, ...]


def drawn_drives(
    forest: Forest, weights: Floats, is_diverted: Flags, facility_count: int, on_surface: bool
) -> DrawnDrives:
    """`weights` and `is_diverted` have an entry for each route."""
    if len(forest.parent) > MOST_VERTICES:
        forest = _busiest(forest, weights) if on_surface else _thinned(forest)
    loads = forest.carried(weights)
    # On a surface, even a small site should show its main roads.
    most = loads[forest.root] if on_surface else loads[~forest.is_root].max(initial=0.0)
    busyness = np.divide(loads, most, out=np.zeros(len(loads)), where=most > 0)
    rank = np.floor(-np.log2(busyness.clip(2.0 ** (1 - RANKS), 1))).astype(np.int64)
    shares = 0.5 ** np.arange(RANKS)
    if on_surface:
        fitting = np.count_nonzero(np.bincount(rank, minlength=RANKS).cumsum() <= MOST_BUSY_VERTICES)
        shown_ranks = int(np.clip(fitting, 1, BUSY_RANKS))
        widths = _fineness(forest) * (0.3 + 1.5 * shares**0.5)
        return DrawnDrives(forest, np.zeros_like(rank), rank, shown_ranks, widths, ON_SURFACE)
    colour = np.where(forest.root < facility_count, BESIDE_DOTS.index("direct"), BESIDE_DOTS.index("relayed"))
    colour[forest.carried(is_diverted.astype(float)) > 0] = BESIDE_DOTS.index("diverted")
    crowding = max(1.0, np.count_nonzero(weights) / 300) ** 0.2
    widths = 0.9 / crowding + 1.6 * _fineness(forest) * shares**0.5
    return DrawnDrives(forest, colour, rank, RANKS, widths, BESIDE_DOTS)


def _fineness(forest: Forest) -> float:
    """The more sites share the map, the thinner their busiest roads must be."""
    return min(1.0, 2.2 / np.count_nonzero(forest.is_root) ** 0.25)


def _busiest(forest: Forest, weights: Floats) -> Forest:
    """No vertex carries less than one before it, so the busiest form trees of their own."""
    loads = forest.carried(weights)
    return forest.only(loads > np.partition(loads, -MOST_VERTICES)[-MOST_VERTICES])


def _thinned(forest: Forest) -> Forest:
    """Leave out the vertices that share a grid cell with their parent, in ever larger cells."""
    low = forest.points.min(axis=0)
    span = (forest.points.max(axis=0) - low).max()
    cell = span / FINEST_CELLS_ACROSS
    while len(forest.parent) > MOST_VERTICES and 0 < cell < 2 * span:
        cells = np.floor((forest.points - low) / cell)
        forest = forest.only((cells != cells[forest.parent]).any(axis=1))
        cell *= 1.5
    return forest
