"""Rebuilds the demo's table of drives: the nearly straight ways between its cities that stay on land.

Run as `python -m experiments.demo_drives`. It needs Shapely, from the geo extra.
"""

import csv
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from hybrid import read
from hybrid.core.arrays import Floats
from hybrid.model.points import straight_distances
from hybrid.report.map.land import land_around

DATA = Path(__file__).resolve().parent.parent / "hybrid" / "data"
JAPAN = (np.array([120.0, 22.0]), np.array([150.0, 47.0]))
SHORE = 0.01  # Degrees, or about 1 km. The coast is only that exact, and a bridge can span twice as much.
# A way may bend once to follow the shore.
BEND_AT = (0.15, 0.5, 0.85)
BEND_DEGREES = (0, -0.03, 0.03, -0.07, 0.07)


def land(cities: Floats) -> Any:
    """The land that the maps show, with its shore, as one shape."""
    around = land_around(cities, JAPAN, span=1.0)  # The span of a close view, which keeps every detail.
    assert around is not None
    rings = [ring for ring in around.coast.parts() if len(ring) > 3]
    shape = shapely.union_all([shapely.Polygon(ring).buffer(SHORE) for ring in rings])
    shapely.prepare(shape)
    return shape


def drives(starts: Floats, ends: Floats, ground: Any) -> Floats:
    """The kilometres from each start to its end, or infinity where the sea is in the way."""
    least = np.full(len(starts), np.inf)
    along = ends - starts
    across = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
    for share, degrees in product(BEND_AT, BEND_DEGREES):
        bends = starts + share * along + degrees * across
        dry = shapely.covers(ground, shapely.linestrings(np.stack([starts, bends, ends], axis=1)))
        km = straight_distances(starts, bends, True) + straight_distances(bends, ends, True)
        least[dry] = np.minimum(least, km)[dry]
    # A map draws the drive as a straight line, so that too must not leave the coast.
    shapely.prepare(coastal := ground.buffer(SHORE))
    lines = shapely.linestrings(np.stack([starts, ends], axis=1))
    return np.where(shapely.covers(coastal, lines), least, np.inf)


def main() -> None:
    cities = read(DATA / "japan_cities.csv")
    points = cities.site_coordinates
    assert points is not None
    km = np.zeros((len(points), len(points)))
    (first, second) = np.triu_indices(len(points), 1)
    km[first, second] = km[second, first] = drives(points[first], points[second], land(points))
    with (DATA / "japan_drives.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["city", *cities.site_ids])
        for city, row in zip(cities.site_ids, km, strict=True):
            writer.writerow([city, *(f"{distance:.0f}" for distance in row)])
    print(f"{np.isfinite(km[first, second]).sum():,} of {len(first):,} pairs of cities are joined over land")


if __name__ == "__main__":
    main()
