"""Times between points, computed when they are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from hybrid.core.arrays import Floats, Ints
from hybrid.core.partition import nearest_seed_by
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import Lanes, Sweep
from hybrid.core.times import Block, Components, MatrixTimes, Nearest, Neighbours, Times

if TYPE_CHECKING:
    from hybrid.core.sweeps.points import Balls, Metric

EARTH_RADIUS_KM = 6371.0088
TSPLIB_EARTH_RADIUS_KM = 6378.388


def _on_unit_sphere(lon_lat: Floats) -> Floats:
    lon = np.radians(lon_lat[:, 0])
    lat = np.radians(lon_lat[:, 1])
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _angle(origins: Floats, sites: Floats) -> Floats:
    """Central angles from two chords, which stay accurate for near and for opposite points."""
    a = _on_unit_sphere(origins)
    b = _on_unit_sphere(sites)
    return 2 * np.arctan2(cdist(a, b), cdist(a, -b))


def _tsplib_geo(origins: Floats, sites: Floats) -> Floats:
    """TSPLIB adds one kilometre before it rounds down; a point stays at 0 from itself."""
    angle = _angle(origins, sites)
    return np.where(angle > 0, TSPLIB_EARTH_RADIUS_KM * angle + 1, 0.0)


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": cdist,
    "manhattan": lambda a, b: cdist(a, b, "cityblock"),
    "chebyshev": lambda a, b: cdist(a, b, "chebyshev"),
    "great-circle": lambda a, b: EARTH_RADIUS_KM * _angle(a, b),
    "att": lambda a, b: np.sqrt(cdist(a, b, "sqeuclidean") / 10),
    "tsplib-geo": _tsplib_geo,
}
ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda distance: distance,
    "floor": np.floor,
    "nearest": lambda distance: np.floor(distance + 0.5),
    "ceil": np.ceil,
}


@dataclass(eq=False)
class PointTimes(Times):
    """Distance in a metric, rounded, times `scale`. Spherical metrics take (longitude, latitude) rows."""

    origins: Floats
    sites: Floats
    metric: str = "euclidean"
    rounding: str = "none"
    scale: float = 1.0

    def __post_init__(self) -> None:
        self.shape = (len(self.origins), len(self.sites))
        self.slack = 0.0 if self.rounding == "none" else self.scale

    def block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        origins = self.origins if rows is None else self.origins[rows]
        return self._between(origins, self.sites if columns is None else self.sites[columns])

    def _between(self, origins: Floats, sites: Floats) -> Floats:
        return self._as_times(METRICS[self.metric](origins, sites))

    def _as_times(self, distances: Floats) -> Floats:
        rounded = ROUNDINGS[self.rounding](distances)
        return rounded if self.scale == 1 else rounded * self.scale

    def nearest(self, columns: Ints, offsets: Floats) -> Nearest:
        """Sweeps value a plan's few sites on very many rows far sooner than blocks do."""
        row_count = self.shape[0]
        if row_count <= SIZES.ordered_nodes or len(columns) > SIZES.swept_sites or self._swept_metric is None:
            return super().nearest(columns, offsets)
        from hybrid.core.sweeps.serving import take_nearer

        nearest = Nearest.unreached(row_count)
        sweep = self.sweep()
        for lanes, batch in Lanes.single(columns, offsets).batches(lambda: False):
            sweep.limit_to(nearest.time)
            take_nearer(sweep(batch), lanes.start, *nearest)
        return nearest

    def least(self, columns: Ints) -> Floats:
        """A tree finds the nearest of many sites sooner than blocks do."""
        is_large = len(columns) > SIZES.swept_sites and len(columns) * self.shape[0] > SIZES.stored_pairs
        if not is_large or self.metric not in ("euclidean", "great-circle"):
            return super().least(columns)
        return self._as_times(
            nearest_points(self.origins, self.sites[columns], self.metric != "euclidean")[1]
        )

    def take(self, rows: Ints) -> Times:
        return replace(self, origins=self.origins[rows])

    def with_sites_at(self, points: Floats) -> tuple[Times, Times] | None:
        if points.shape[1] != self.origins.shape[1]:
            return None
        return replace(self, sites=points), replace(self, origins=points, sites=points)

    @property
    def decimals(self) -> int | None:
        return 0 if self.rounding != "none" and float(self.scale).is_integer() else None

    def blocks_near(
        self, rows: Ints, columns: Ints, offsets: Floats, count: int | Ints, limits: Floats | None = None
    ) -> Iterator[Block]:
        ranks = np.clip(np.broadcast_to(count, len(rows)), 1, len(columns)) - 1

        def reach(group: Ints, totals: Floats, radius: float) -> float:
            rank = ranks[group].max()
            limit = np.inf if limits is None else limits[group].max()
            return min(np.partition(totals, rank)[rank] + radius, limit) + radius

        return self._blocks(rows, columns, offsets, reach)

    def sweep(self) -> Sweep:
        from hybrid.core.sweeps.points import PointSweep

        if self._swept_metric is None:
            return super().sweep()
        return PointSweep(self._swept_metric, self._balls, self._sites_in_space)

    @cached_property
    def _swept_metric(self) -> "Metric | None":
        """None for the times that a sweep takes from blocks."""
        from hybrid.core.sweeps import points

        kinds = {
            "euclidean": (points.EUCLIDEAN, 1.0),
            "manhattan": (points.MANHATTAN, 1.0),
            "chebyshev": (points.CHEBYSHEV, 1.0),
            "great-circle": (points.GREAT_CIRCLE, EARTH_RADIUS_KM),
        }
        if self.metric not in kinds or self.origins.shape[1] > 3 or not self.scale:
            return None
        roundings = {
            "none": points.UNROUNDED,
            "floor": points.ROUNDED_DOWN,
            "nearest": points.NEAREST,
            "ceil": points.ROUNDED_UP,
        }
        return points.Metric(*kinds[self.metric], roundings[self.rounding], float(self.scale))

    @cached_property
    def _balls(self) -> "Balls":
        from hybrid.core.sweeps.points import balls_of

        assert self._swept_metric is not None
        groups = list(_groups(self.origins, np.arange(self.shape[0]), 2 * SIZES.group_points))
        start = np.cumsum([0, *map(len, groups)])
        return balls_of(self._swept_metric.kind, self._in_space(self.origins), start, np.concatenate(groups))

    @cached_property
    def _sites_in_space(self) -> Floats:
        return self._in_space(self.sites)

    def _in_space(self, points: Floats) -> Floats:
        """Return at least three coordinates for each point, in which neighbours are near each other."""
        if self.metric in ("great-circle", "tsplib-geo"):
            return _on_unit_sphere(points)
        padding = np.zeros((len(points), max(0, 3 - points.shape[1])))
        return np.ascontiguousarray(np.hstack([points, padding]))

    def neighbours(self) -> Neighbours:
        return Neighbours(
            nearest_seed_by(self._in_space(self.origins)), nearest_seed_by(self._sites_in_space)
        )

    def components(self) -> Components:
        return Components.uniform(self.shape, 0.0)

    def _blocks(
        self, rows: Ints, columns: Ints, offsets: Floats, reach: Callable[[Ints, Floats, float], float]
    ) -> Iterator[Block]:
        """Rows that lie close together share the sites within `reach` of their centre.

        By the triangle inequality, a row's times differ from the centre's by the group's radius at most.
        """
        origins = self.origins[rows]
        sites = self.sites[columns]
        size = SIZES.group_points if len(columns) > 2000 else 8 * SIZES.group_points
        for group in _groups(origins, np.arange(len(rows)), size):
            centre = origins[group].mean(axis=0, keepdims=True)
            radius = self._between(centre, origins[group]).max() + (self.slack or 0.0)
            totals = self._between(centre, sites)[0] + offsets
            kept = np.flatnonzero(totals <= reach(group, totals, radius) * (1 + 1e-9))
            near = sites[kept]
            for part in np.array_split(
                group, min(len(group), 1 + len(group) * len(kept) // SIZES.cached_pairs)
            ):
                yield Block(part, kept, self._between(origins[part], near))


class PartlyLocated(Times):
    """Times between points of which some are NaN. Nothing leads to or from those."""

    def __init__(self, times: PointTimes) -> None:
        self.times = times
        self.shape = times.shape

    def block(self, rows: Ints | None = None, columns: Ints | None = None) -> Floats:
        times = self.times.block(rows, columns)
        return np.where(np.isnan(times), np.inf, times)

    def take(self, rows: Ints) -> Times:
        return PartlyLocated(replace(self.times, origins=self.times.origins[rows]))

    @property
    def decimals(self) -> None:
        return None

    def components(self) -> Components:
        rows, columns = (np.isnan(side.sum(axis=1)) * 1 for side in (self.times.origins, self.times.sites))
        return Components(MatrixTimes(np.array([[0, np.inf], [np.inf, np.inf]])), rows, columns)


def _groups(points: Floats, members: Ints, size: int) -> Iterator[Ints]:
    """Halve the points along their widest side until each group is small."""
    if len(members) > size:
        own = points[members]
        order = np.argpartition(own[:, np.ptp(own, axis=0).argmax()], len(members) // 2)
        yield from _groups(points, members[order[: len(members) // 2]], size)
        yield from _groups(points, members[order[len(members) // 2 :]], size)
    elif len(members):
        yield members


def straight_distances(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """From each start to its own end; in kilometres if the rows are (longitude, latitude)."""
    if not geographic:
        return np.linalg.norm(starts - ends, axis=1)
    a = _on_unit_sphere(starts)
    b = _on_unit_sphere(ends)
    return EARTH_RADIUS_KM * 2 * np.arctan2(np.linalg.norm(a - b, axis=1), np.linalg.norm(a + b, axis=1))


def nearest_points(points: Floats, others: Floats, geographic: bool) -> tuple[Ints, Floats]:
    """For each point, the position of the nearest among `others`, and its distance."""
    tree = KDTree(_on_unit_sphere(others) if geographic else others)
    position = tree.query(_on_unit_sphere(points) if geographic else points)[1]
    return position, straight_distances(points, others[position], geographic)
