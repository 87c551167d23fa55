"""Each form of times has a sweep, which must agree with its dense block."""

import numpy as np
import pytest

from hybrid.core.sweeps.batches import Lanes, dense_values
from hybrid.core.sweeps.hierarchy import hierarchy_of
from hybrid.core.sweeps.points import PointSweep
from hybrid.core.sweeps.sweeper import Sweeper
from hybrid.core.times import MatrixTimes
from hybrid.model.points import METRICS, ROUNDINGS, PointTimes
from hybrid.model.roads import RoadTimes, road_graph
from tests.levels import never
from tests.oracle.sizes import resized

ROWS = 90
SITES = 75
CLOSE = 1e-12


def assert_sweeps_as_block(times, rng):
    """One sweep takes single sites and patches, under limits that come and go."""
    block = times.block()
    typical = np.append(block[np.isfinite(block)], 1.0)
    sweep = times.sweep()
    for patch_size, has_limits in ((1, False), (1, True), (2, True), (40, True), (3, False)):
        sites = rng.permutation(times.shape[1])
        offsets = rng.choice(typical, len(sites)) * rng.choice([0, 0, 0.25, 1], len(sites))
        offsets[rng.random(len(sites)) < 0.05] = np.inf
        start = np.append(np.arange(0, len(sites), patch_size), len(sites))
        limits = np.full(len(block), np.inf)
        if has_limits:
            limits = rng.choice(np.append(typical, [0.0, np.inf]), len(block)) * rng.choice([0.3, 1.0])
        sweep.limit_to(limits)
        least = np.minimum.reduceat(block[:, sites] + offsets, start[:-1], axis=1)
        for lanes, batch in Lanes(start, sites, offsets).batches(never):
            swept = sweep(batch)
            assert len(set(swept.rows)) == len(swept.rows)
            values = dense_values(swept, len(block))
            assert np.isinf(values[:, batch.width :]).all()
            found = np.minimum(values[:, : batch.width], limits[:, None])
            wanted = np.minimum(least[:, lanes], limits[:, None])
            assert (found <= wanted * (1 + CLOSE)).all()
            if patch_size == 1 or not isinstance(sweep, PointSweep):
                assert (found >= wanted * (1 - CLOSE)).all()


def random_roads(rng):
    """One-way roads with loops, zero times, dead ends, and rows and sites that share a vertex."""
    size = int(rng.choice([2, 30, 150]))
    tails, heads = rng.integers(size, size=(2, int(size * rng.choice([1, 2, 4]))))
    lengths = rng.integers(0, 9, len(tails)) * rng.choice([1.0, 0.1, np.pi])
    if rng.random() < 0.4:
        tails, heads, lengths = np.append(tails, heads), np.append(heads, tails), np.tile(lengths, 2)
    graph = road_graph(tails, heads, lengths, size)
    return RoadTimes(graph, rng.integers(size, size=ROWS), rng.integers(size, size=SITES))


@pytest.mark.parametrize("shortcuts", [-1, 2, 10_000])
@pytest.mark.parametrize("seed", range(40))
def test_roads_are_swept_whatever_the_size_of_their_top(seed, shortcuts):
    rng = np.random.default_rng(seed)
    with resized(vertex_shortcuts=shortcuts):
        assert_sweeps_as_block(random_roads(rng), rng)


@pytest.mark.parametrize(("shortcuts", "tops"), [(-1, [64]), (9, range(1, 64)), (10_000, [0])])
def test_a_grid_is_swept_with_all_some_or_none_of_it_in_the_top(shortcuts, tops):
    rng = np.random.default_rng(0)
    grid = np.arange(64).reshape(8, 8)
    ends = np.hstack([[grid[:-1].ravel(), grid[1:].ravel()], [grid[:, :-1].ravel(), grid[:, 1:].ravel()]])
    tails, heads = np.hstack([ends, ends[::-1]])
    graph = road_graph(tails, heads, rng.random(len(tails)), 64)
    with resized(vertex_shortcuts=shortcuts):
        assert hierarchy_of(graph).top_count in tops
        assert_sweeps_as_block(RoadTimes(graph, grid.ravel(), grid.ravel()), rng)


def test_vertices_without_any_road_are_swept():
    nowhere = np.zeros(0, np.int64)
    times = RoadTimes(road_graph(nowhere, nowhere, np.zeros(0), 3), np.arange(3), np.arange(3))
    assert_sweeps_as_block(times, np.random.default_rng(0))


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(12))
def test_points_are_swept_in_every_metric_and_rounding(seed, metric, rounding):
    """Whole coordinates give ties. On the sphere, the widest spread gives long chords."""
    rng = np.random.default_rng(seed)
    dimensions = 2 if metric in ("great-circle", "tsplib-geo") else 1 + seed % 4
    shape = (ROWS + SITES, dimensions)
    places = [rng.integers(0, 7, shape) * 1.0, rng.random(shape) * 9, rng.uniform(-89, 89, shape)][seed % 3]
    times = PointTimes(places[:ROWS], places[ROWS:], metric, rounding, [1.0, 0.7][seed % 2])
    with resized(group_points=4):
        assert_sweeps_as_block(times, rng)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("copies", [3, 7])
def test_a_patch_of_coincident_sites_is_never_rounded_above_them(copies, rounding):
    """The patch's centre misses its sites by a rounding error, and many distances are whole numbers."""
    origins = np.mgrid[-40:41, -40:41].reshape(2, -1).T * 0.1
    places = np.random.default_rng(0).choice(origins, 32)
    times = PointTimes(origins, np.repeat(places, copies, axis=0), rounding=rounding)
    sites = np.arange(times.shape[1])
    sweep = times.sweep()
    sweep.limit_to(np.full(len(origins), np.inf))
    batch = Lanes(np.arange(33) * copies, sites, np.zeros(len(sites))).batch(0)
    assert (dense_values(sweep(batch), len(origins)) <= times.block()[:, ::copies] * (1 + CLOSE)).all()


def test_opposite_points_of_the_earth_are_swept_to_the_last_digits():
    rng = np.random.default_rng(0)
    places = rng.uniform((0, -89), (180, 89), (40, 2))
    assert_sweeps_as_block(PointTimes(places, places * [1, -1] - [180, 0], "great-circle"), rng)


@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_is_swept(seed):
    rng = np.random.default_rng(seed)
    matrix = np.where(rng.random((ROWS, SITES)) < 0.2, np.inf, rng.integers(0, 9, (ROWS, SITES)))
    assert_sweeps_as_block(MatrixTimes(matrix), rng)


@pytest.mark.parametrize("jobs", [1, 2, 3])
@pytest.mark.parametrize("count", [0, 1, 32, 33, 700])
def test_a_sweeper_visits_every_lane_once(count, jobs):
    times = MatrixTimes(np.arange(700.0)[None])
    lanes = Lanes.single(np.arange(count), np.zeros(count))
    seen = []

    def visit(_job, own, swept):
        seen.extend(swept.values[0, : own.stop - own.start])

    sweeper = Sweeper(times.sweep, jobs)
    assert sweeper.visit_all(lanes, np.full(1, np.inf), visit, never)
    assert sorted(seen) == list(range(count))
    assert sweeper.visit_all(lanes, np.full(1, np.inf), visit, lambda: True) == (count == 0)


@pytest.mark.parametrize("swept_sites", [1, 1000])
@pytest.mark.parametrize("rounding", ["none", "ceil"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "great-circle"])
def test_very_many_points_find_their_nearest_sites_as_a_block_does(metric, rounding, swept_sites):
    rng = np.random.default_rng(0)
    times = PointTimes(
        rng.integers(0, 30, (ROWS, 2)) * 1.0, rng.integers(0, 30, (SITES, 2)) * 1.0, metric, rounding, 0.7
    )
    columns = rng.permutation(SITES)[:70]
    offsets = rng.choice([0, 2, np.inf], len(columns))
    totals = times.block(None, columns) + offsets
    with resized(ordered_nodes=1, stored_pairs=1, swept_sites=swept_sites):
        least, position = times.nearest(columns, offsets)
        assert times.least(columns) == pytest.approx(times.block(None, columns).min(axis=1), rel=CLOSE)
    assert least == pytest.approx(totals.min(axis=1), rel=CLOSE)
    assert least == pytest.approx(totals[np.arange(ROWS), position], rel=CLOSE)
