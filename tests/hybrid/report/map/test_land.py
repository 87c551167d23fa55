import numpy as np
import pytest
from matplotlib.path import Path

from hybrid import Network
from tests.plans import fixed, scene_of


def scene(*points):
    return scene_of(fixed(Network.from_points(points, geographic=True), [0]))


def inside(rings, point):
    return sum(Path(ring).contains_point(point) for ring in rings.parts()) % 2 == 1


@pytest.mark.parametrize(
    ("places", "dry", "wet"),
    [
        ([(130.4, 33.6), (141.3, 43.1)], (138, 36), (135, 39)),  # Japan.
        ([(-9.1, 38.7), (60, 57)], (10, 50), (51, 42)),  # Europe, where the Caspian is a hole in the land.
        ([(177.5, -17.6), (-178.8, -16)], (180.02, -16.85), (179, -17.5)),  # Fiji.
        ([(170, 60), (-150, 61)], (185, 66.5), (185, 58)),  # Chukotka lies on both sides of 180°.
        ([(240, 35), (280, 40)], (260, 40), (270, 25)),  # The United States, counted eastwards.
        ([(-150, 61), (0, 51), (166, -77)], (100, -85), (-30, 0)),  # The world, with Antarctica.
    ],
)
def test_land_and_sea_are_where_they_belong(places, dry, wet):
    land = scene(*places).base.land
    assert inside(land.coast, dry)
    assert not inside(land.coast, wet)
    assert len(land.coast.points) + len(land.borders.points) < 100_000  # The page stays small.


def test_lakes_and_borders_are_there_and_a_coast_is_no_border():
    land = scene((-123, 49), (-74, 41)).base.land
    assert inside(land.lakes, (-87, 43))  # Lake Michigan.
    near = [np.hypot(*(land.borders.points - place).T).min() for place in ((-110, 49), (-124, 42))]
    assert near[0] < 0.3 < 3 < near[1]


@pytest.mark.parametrize(
    ("places", "drawn"),
    [
        ([(-4.14, 50.42), (-3.61, 50.53)], True),  # A district with every place on land.
        ([(-4.14, 50.25), (-3.61, 50.53)], False),  # The same, with one place off the coast.
        ([(2.33, 48.85), (2.37, 48.87)], False),  # The middle of a city.
    ],
)
def test_a_small_area_has_land_only_where_it_cannot_mislead(places, drawn):
    shown = scene(*places)
    assert (shown.base.land is not None) == drawn
    assert ("too coarse" in shown.note) != drawn
