"""The sweep on points: distances to a batch's sites, from the rows that a ball around the batch can reach.

Places are points in three dimensions, where those on the Earth lie on a unit sphere. A patch is a ball, and
its value is taken from the nearest point of that ball. The rows are grouped in balls too, so that most of
those that are too far away are left out together.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel
from hybrid.core.sweeps import vectors
from hybrid.core.sweeps.batches import Batch, Swept
from hybrid.core.sweeps.vectors import LANES, Vector

EUCLIDEAN, MANHATTAN, CHEBYSHEV, GREAT_CIRCLE = range(4)
UNROUNDED, ROUNDED_DOWN, NEAREST, ROUNDED_UP = range(4)
BALL_MARGIN = 1e-9  # A ball's radius and a row's reach are this share too long, so that rounding is safe.
SHORT_CHORD = 0.25  # This is about 1,600 km on the Earth.
NEARLY_OPPOSITE = 1.99  # A chord through the centre has the length 2.
X, Y, Z, RADIUS, OFFSET = range(5)  # These are the rows of the lanes' array.


class Metric(NamedTuple):
    """A time is `scale` times the rounding of `unit` times a distance. Only the sphere has a unit but 1."""

    kind: int
    unit: float
    rounding: int
    scale: float


class Balls(NamedTuple):
    """Ball k holds the entries `start[k]:start[k + 1]` of `row` and `point`."""

    start: Ints
    row: Ints
    point: Floats
    centre: Floats
    radius: Floats


class _Reach(NamedTuple):
    """The limits, as straight distances for an offset of 0. The rows are in the order of `Balls.row`."""

    of_row: Floats
    of_ball: Floats


def balls_of(kind: int, points: Floats, start: Ints, rows: Ints) -> Balls:
    """Return the balls of some groups of rows, which should be neighbours."""
    ordered = np.ascontiguousarray(points[rows])
    balls = Balls(start, rows, ordered, np.empty((len(start) - 1, 3)), np.empty(len(start) - 1))
    _measure_balls(kind, points, balls)
    return balls


class PointSweep:
    def __init__(self, metric: Metric, balls: Balls, sites: Floats) -> None:
        row_count = len(balls.row)
        self._metric = metric
        self._balls = balls
        self._sites = sites
        self._reach = _Reach(np.zeros(row_count), np.zeros(len(balls.radius)))
        self._lanes = vectors.empty(5)
        self._swept = Swept(np.empty(row_count, np.int64), np.arange(row_count), vectors.empty(row_count))

    def limit_to(self, limits: Floats) -> None:
        metric = self._metric
        rounded_away = 0.0 if metric.rounding == UNROUNDED else 1.0
        with np.errstate(over="ignore"):
            of_row = (limits[self._balls.row] / metric.scale + rounded_away) / metric.unit * (1 + BALL_MARGIN)
        self._reach = _Reach(of_row, np.maximum.reduceat(of_row, self._balls.start[:-1]))

    def __call__(self, batch: Batch) -> Swept:
        swept = self._swept
        count = _sweep(self._metric, self._balls, self._reach, self._sites, batch, self._lanes, swept)
        return Swept(swept.rows[:count], swept.place[:count], swept.values)


@inlined_kernel
def _length(kind: int, x: float, y: float, z: float) -> float:
    """Return the length of a straight step. On the sphere that is a chord, which no arc is shorter than."""
    if kind == MANHATTAN:
        return abs(x) + abs(y) + abs(z)
    if kind == CHEBYSHEV:
        return max(abs(x), abs(y), abs(z))
    return np.sqrt(x * x + y * y + z * z)


@kernel
def _ball(kind: int, points: Floats, members: Ints) -> tuple[float, float, float, float]:
    """Return the centre and the radius of a ball around some points. One point is its own centre, exactly."""
    x = 0.0
    y = 0.0
    z = 0.0
    for member in members:
        x += points[member, X] / len(members)
        y += points[member, Y] / len(members)
        z += points[member, Z] / len(members)
    radius = 0.0
    for member in members:
        radius = max(
            radius, _length(kind, points[member, X] - x, points[member, Y] - y, points[member, Z] - z)
        )
    return x, y, z, radius * (1 + BALL_MARGIN)


@kernel
def _measure_balls(kind: int, points: Floats, balls: Balls) -> None:
    for ball in range(len(balls.radius)):
        centre = balls.centre[ball]
        members = balls.row[balls.start[ball] : balls.start[ball + 1]]
        centre[X], centre[Y], centre[Z], balls.radius[ball] = _ball(kind, points, members)


@kernel
def _sweep(
    metric: Metric, balls: Balls, reach: _Reach, sites: Floats, batch: Batch, lanes: Floats, swept: Swept
) -> int:
    """Fill `swept`, and return its number of rows. `lanes` is scratch."""
    least_offset = _describe_lanes(metric.kind, sites, batch, lanes)
    x, y, z, radius = _ball(metric.kind, sites, batch.sites)
    # A row is near if its distance from the batch's centre, less this, is within its reach.
    spare = radius - least_offset / metric.scale / metric.unit * (1 - BALL_MARGIN)
    count = 0
    for ball in range(len(balls.radius)):
        centre = balls.centre[ball]
        apart = _length(metric.kind, centre[X] - x, centre[Y] - y, centre[Z] - z)
        if not apart - balls.radius[ball] - spare <= reach.of_ball[ball]:
            continue
        for entry in range(balls.start[ball], balls.start[ball + 1]):
            point = balls.point[entry]
            if _length(metric.kind, point[X] - x, point[Y] - y, point[Z] - z) - spare <= reach.of_row[entry]:
                swept.rows[count] = entry
                count += 1
    _find_values(metric, balls.point, lanes, swept, count)
    for place in range(count):
        swept.rows[place] = balls.row[swept.rows[place]]
    return count


@kernel
def _describe_lanes(kind: int, sites: Floats, batch: Batch, lanes: Floats) -> float:
    """Give each lane its ball and its least offset, and return the least of those."""
    least_offset = np.inf
    for lane in range(LANES):
        for axis in (X, Y, Z):
            lanes[axis, lane] = sites[batch.sites[0], axis]
        lanes[RADIUS, lane] = 0.0
        lanes[OFFSET, lane] = np.inf
    for lane in range(len(batch.start) - 1):
        members = batch.sites[batch.start[lane] : batch.start[lane + 1]]
        lanes[X, lane], lanes[Y, lane], lanes[Z, lane], lanes[RADIUS, lane] = _ball(kind, sites, members)
        for entry in range(batch.start[lane], batch.start[lane + 1]):
            lanes[OFFSET, lane] = min(lanes[OFFSET, lane], batch.offsets[entry])
        least_offset = min(least_offset, lanes[OFFSET, lane])
    return least_offset


@inlined_kernel
def _distances(kind: int, x: Vector, y: Vector, z: Vector) -> Vector:
    """Do what `_length` does, for every lane."""
    if kind == MANHATTAN:
        return vectors.absolute(x) + vectors.absolute(y) + vectors.absolute(z)
    if kind == CHEBYSHEV:
        return vectors.greater(vectors.greater(vectors.absolute(x), vectors.absolute(y)), vectors.absolute(z))
    return vectors.square_root(x * x + y * y + z * z)


@kernel
def _find_values(metric: Metric, points: Floats, lanes: Floats, swept: Swept, count: int) -> None:
    """Give the first `count` places their values. `swept.rows` must have their positions in `points`."""
    # A tiny ball's own margin is less than the error of a long distance, which could then round up too far.
    share = vectors.if_below(0.0, vectors.load(lanes, RADIUS), 1 - BALL_MARGIN, 1.0)
    for place in range(count):
        entry = swept.rows[place]
        x = vectors.load(lanes, X) - points[entry, X]
        y = vectors.load(lanes, Y) - points[entry, Y]
        z = vectors.load(lanes, Z) - points[entry, Z]
        to_centres = share * _distances(metric.kind, x, y, z)
        distances = vectors.greater(to_centres - vectors.load(lanes, RADIUS), 0.0)
        if metric.kind == GREAT_CIRCLE:
            distances = metric.unit * _arcs(distances, points[entry], lanes, swept.values, place)
        if metric.rounding == ROUNDED_DOWN:
            distances = vectors.rounded_down(distances)
        elif metric.rounding == NEAREST:
            distances = vectors.rounded_down(distances + 0.5)
        elif metric.rounding == ROUNDED_UP:
            distances = vectors.rounded_up(distances)
        vectors.store(swept.values, place, distances * metric.scale + vectors.load(lanes, OFFSET))


@inlined_kernel
def _arcs(chords: Vector, point: Floats, lanes: Floats, scratch: Floats, row: int) -> Vector:
    """Turn chords of the unit sphere into arcs, by 2·arcsin(chord / 2).

    The arcsine is no vector instruction. Its series is, and is exact to the last digits for a short chord. So
    long arcs are first halved until their chords are short.
    """
    if vectors.most(chords) > NEARLY_OPPOSITE:
        vectors.store(scratch, row, chords)
        for lane in range(LANES):
            scratch[row, lane] = _long_arc(scratch[row, lane], point, lanes, lane)
        return vectors.load(scratch, row)
    parts = 1.0
    while vectors.most(chords) > SHORT_CHORD:
        across = vectors.square_root(4.0 - chords * chords)
        chords = chords / vectors.square_root(2.0 + across)
        parts *= 2
    square = chords * chords
    tail = 35 / 294912 + square * (63 / 2883584 + square * (231 / 54525952 + square * (143 / 167772160)))
    series = 1.0 + square * (1 / 24 + square * (3 / 640 + square * (5 / 7168 + square * tail)))
    return parts * chords * series


@kernel
def _long_arc(chord: float, point: Floats, lanes: Floats, lane: int) -> float:
    """The arcsine loses half its digits for opposite points, so a site's arc is found from two chords."""
    if chord < NEARLY_OPPOSITE or lanes[RADIUS, lane]:
        return 2 * np.arcsin(min(chord / 2, 1.0))
    x = lanes[X, lane] + point[X]
    y = lanes[Y, lane] + point[Y]
    z = lanes[Z, lane] + point[Z]
    return 2 * np.arctan2(chord, _length(GREAT_CIRCLE, x, y, z))
