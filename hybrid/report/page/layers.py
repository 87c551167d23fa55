"""The large layers of the report's map: its base, the surface and the drives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.report.facts.bands import Arrival
from hybrid.report.map.base_map import BaseMap
from hybrid.report.map.colours import COLOURS, FAINT_ROADS, band_colours
from hybrid.report.map.drives import DrawnDrives
from hybrid.report.map.land import COAST_ERROR, LAKES_ERROR
from hybrid.report.map.lines import Lines, thinned
from hybrid.report.map.scene import Scene
from hybrid.report.map.surface import Surface
from hybrid.report.page.packing import packed_figures, packed_integers, packed_lines, whole

FINE_STEP = 2e-5  # Roads and boundaries are rounded to this share of the map's longer side.
LEAST_ERRORS_ACROSS = 30  # The land is gone once the view is only this many times as wide as its error.
MOST_LAYER_LETTERS = 1_200_000

Layer = dict[str, Any]
OnPage = Callable[[Floats], Floats]  # From the scene's coordinates to the page's.


def base_layers(scene: Scene, on_page: OnPage) -> list[Layer]:
    """For base.js, from the bottom up. A layer's points are whole numbers of its `step`."""
    layers = []
    if (base := scene.base) is not None:
        roads = _layer(base.roads, on_page, FINE_STEP, "roads", width=max(0.35, base.road_width * 4 / 3))
        if scene.surface is not None:
            roads |= {"stroke": COLOURS["drive"], "opacity": FAINT_ROADS}
        layers = [
            *_land_layers(base, on_page),
            roads,
            _layer(base.boundaries, on_page, FINE_STEP, "boundaries"),
        ]
    if scene.surface is not None:
        layers.append(_layer(scene.catchments, on_page, FINE_STEP, "catchments"))
    return layers


def _land_layers(base: BaseMap, on_page: OnPage) -> list[Layer]:
    if (land := base.land) is None:
        return []

    def fading(error: float) -> dict[str, float]:
        return {"mostZoom": max(4.0, base.span / error / LEAST_ERRORS_ACROSS)}

    step = land.cell / base.span / 2
    coast = fading(max(land.cell, COAST_ERROR))
    return [
        _layer(base.sea, on_page, step, "sea", "sea") | coast,
        _layer(land.coast, on_page, step, "coast", "land", 0.7) | coast,
        _layer(land.lakes, on_page, step, "coast", "sea", 0.7) | fading(max(land.cell, LAKES_ERROR)),
        _layer(land.borders, on_page, step, "borders") | coast,
    ]


def _layer(
    lines: Lines, on_page: OnPage, step: float, stroke: str, fill: str = "", width: float = 1
) -> Layer:
    """The step grows until the layer is small enough."""
    lines = Lines(on_page(lines.points) / step, lines.first)
    while len(text := packed_lines(lines)) > MOST_LAYER_LETTERS:
        step *= 2
        lines = _without_specks(thinned(Lines(np.rint(lines.points / 2), lines.first), 1.0))
    return {"text": text, "step": step, "stroke": COLOURS[stroke], "fill": COLOURS.get(fill), "width": width}


def _without_specks(lines: Lines) -> Lines:
    """Leave out the lines that rounding has shrunk to a point."""
    line = lines.first.cumsum() - 1
    has_moved = (lines.points != lines.points[lines.first][line]).any(axis=1)
    return lines.only(np.bincount(line, has_moved)[line] > 0)


def surface_layer(scene: Scene, surface: Surface, stops: Ints, on_page: OnPage) -> Layer:
    """For surface.js. `stops` has each route's first stop among the page's sites."""
    bands = scene.facts.bands
    corner, far_corner = on_page(np.array([surface.corner, surface.corner + surface.cell]))
    columns = {"position": surface.position, "band": surface.band, "nodes": surface.nodes}
    columns["stop"] = stops[surface.route]
    if scene.drives is not None:
        columns["start"] = scene.drives.forest.start[surface.route]
    return {
        "corner": corner.tolist(),
        "cell": (far_corner - corner).tolist(),
        "columns": surface.columns,
        "rows": surface.rows,
        "colours": band_colours(bands),
        "late": [band.arrival is not Arrival.IN_TIME for band in bands],
        "integers": {name: packed_integers(values) for name, values in columns.items()},
        "time": packed_figures(scene.facts.routes.time[surface.route]),
        "weight": packed_figures(surface.weight),
        "worst": None if scene.worst is None else on_page(scene.worst).tolist(),
    }


def drives_layer(drives: DrawnDrives, on_page: OnPage) -> Layer:
    """For drives.js."""
    x, y = whole(on_page(drives.forest.points) / FINE_STEP).T
    columns = {"x": x, "y": y, "parent": drives.forest.parent, "colour": drives.colour, "rank": drives.rank}
    return {
        "step": FINE_STEP,
        "integers": {name: packed_integers(values) for name, values in columns.items()},
        "colours": [COLOURS[name] for name in drives.colour_names],
        "widths": drives.widths.round(2).tolist(),
        "shownRanks": drives.shown_ranks,
    }
