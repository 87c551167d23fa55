"""Reductions, branching and CP-SAT on cover problems, against enumeration and a plain MIP."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, count

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from exact.center.branching import ROOT_PASSES, CoverTree
from exact.center.cover import set_cover
from exact.center.routes import Legs, two_level_cover
from exact.center.sat import cover_by_sat
from hybrid.core.sizes import SIZES
from tests.oracle.sizes import resized


def never():
    return False


def by_tree(problem, _=None):
    tree = CoverTree(problem)
    tree.explore(never)
    return tree.choice, tree.refuted


def fewest_sets(covers):
    """Infinite if some node has no site."""
    if not covers.any(axis=1).all():
        return np.inf
    if not len(covers):
        return 0
    rows = LinearConstraint(covers.astype(float), lb=1)
    return round(milp(np.ones(covers.shape[1]), constraints=rows, integrality=1, bounds=Bounds(0, 1)).fun)


def random_covers(seed, nodes, sites, density):
    rng = np.random.default_rng(seed)
    covers = rng.random((nodes, sites)) < density
    covers[np.arange(nodes), rng.integers(sites, size=nodes)] = True
    return covers


def deciders(by_branching, by_sat):
    return [(by_tree, seed) for seed in range(by_branching)] + [
        (cover_by_sat, seed) for seed in range(by_sat)
    ]


@pytest.mark.parametrize(("decide", "seed"), deciders(200, 20))
def test_a_reduced_set_cover_needs_exactly_as_many_sites(decide, seed):
    covers = random_covers(seed, 2 + seed * 7 % 90, 9, 0.2 + seed % 6 / 10)
    sets = (list(sites) for size in count(1) for sites in combinations(range(9), size))
    fewest = len(next(sites for sites in sets if covers[:, sites].any(axis=1).all()))
    assert decide(set_cover(csr_array(covers), fewest - 1, never), never) == (None, True)
    choice, refuted = decide(set_cover(csr_array(covers), fewest, never), never)
    assert not refuted and len(choice.routes) == fewest and covers[:, choice.routes].any(axis=1).all()


def test_implied_nodes_and_sites_are_left_out():
    covers = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 0]], bool)
    problem = set_cover(csr_array(covers), 2, never)
    assert problem.routes.shape == (2, 2) and problem.routes.nnz == 2
    assert problem.route_labels.tolist() == [0, 2]


@pytest.mark.parametrize("decide", [by_tree, cover_by_sat])
def test_no_nodes_are_covered_at_once_and_a_node_without_sites_never(decide):
    assert not len(decide(set_cover(csr_array((0, 3), dtype=bool), 0, never), never)[0].routes)
    covers = csr_array(np.array([[1, 1], [0, 0]], bool))
    assert decide(set_cover(covers, 2, never), never) == (None, True)


@pytest.mark.parametrize("seed", range(6))
def test_deep_trees_agree_with_a_mip_when_they_are_shared_and_interrupted(seed):
    covers = random_covers(seed, 70, 45, 0.12)
    fewest = fewest_sets(covers)
    for limit in (fewest - 1, fewest):
        tree, polls = CoverTree(set_cover(csr_array(covers), limit, never)), count()
        while tree.choice is None and not tree.refuted:
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(tree.explore, [lambda polls=polls: next(polls) % 20 == 19] * 2))
        assert tree.refuted == (limit < fewest)
        assert tree.refuted or covers[:, tree.choice.routes].any(axis=1).all()
        assert not tree.refuted or tree.tree.expanded > ROOT_PASSES


def test_a_stop_proves_nothing():
    problem = set_cover(csr_array(random_covers(0, 400, 300, 0.03)), 38, never)
    tree = CoverTree(problem)
    tree.explore(lambda: tree.tree.expanded > 10)
    assert tree.choice is None and not tree.refuted
    assert cover_by_sat(problem, lambda: True) == (None, False)


def random_legs(seed):
    """With up to 150 nodes, so that a set of them takes several words."""
    rng = np.random.default_rng(seed)
    nodes, facilities, transfer_points = int(rng.choice([6, 20, 64, 150])), 9, 7
    direct = rng.random((facilities, nodes)) < rng.uniform(0.1, 0.5)
    direct[0] = False
    fast = rng.integers(0, 8, (facilities, transfer_points)).astype(float)
    fast[0] += rng.choice([3, np.inf])
    legs = Legs(direct, rng.integers(-2, 9, (transfer_points, nodes)).astype(float), fast)
    scarce = np.append(False, rng.random(facilities - 1) < rng.choice([0, 0.6]))
    return legs, int(rng.integers(1, 4)), scarce, int(rng.integers(2))


def covered(legs, facilities, transfer_points):
    facilities, transfer_points = [0, *facilities], list(transfer_points)
    relayed = legs.slack[transfer_points] >= legs.fast[facilities].min(axis=0)[transfer_points, None]
    return (legs.direct[facilities].any(axis=0) | relayed.any(axis=0)).all()


def fewest_routes(legs, q, scarce, spare):
    """For every choice of facilities at once, the smallest set of transfer points that completes it."""
    sets = (np.arange(128)[:, None] >> np.arange(7)) & 1
    fewest = np.inf
    for size in range(q + 1):
        for chosen in combinations(range(1, len(legs.direct)), size):
            if scarce[list(chosen)].sum() <= spare:
                needy = ~legs.direct[[0, *chosen]].any(axis=0)
                relayed = legs.slack[:, needy] >= legs.fast[[0, *chosen]].min(axis=0)[:, None]
                fewest = sets.sum(axis=1, dtype=float).min(where=(sets @ relayed).all(axis=1), initial=fewest)
    return fewest


@pytest.mark.parametrize(("decide", "seed"), deciders(300, 30))
@resized(cover_batch=4)
def test_two_levels_need_exactly_as_many_transfer_points_as_by_enumeration(decide, seed):
    legs, q, scarce, spare = random_legs(seed)
    fewest = fewest_routes(legs, q, scarce, spare)
    if fewest:
        too_few = two_level_cover(legs, int(min(fewest - 1, 7)), q, scarce, spare, never)
        assert decide(too_few, never) == (None, True)
    if fewest < np.inf:
        choice, _ = decide(two_level_cover(legs, int(fewest), q, scarce, spare, never), never)
        assert len(choice.routes) <= fewest and covered(legs, *choice)
        assert len(choice.facilities) <= q and scarce[choice.facilities].sum() <= spare


def test_too_many_routes_or_a_stop_give_no_problem(monkeypatch):
    legs, q, scarce, spare = random_legs(0)
    assert two_level_cover(legs, 2, q, scarce, spare, lambda: True) is None
    monkeypatch.setattr(SIZES, "cover_words", 10)
    assert two_level_cover(legs, 2, q, scarce, spare, never) is None
