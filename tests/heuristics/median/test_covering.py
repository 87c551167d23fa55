"""The searches for maximal covering."""

import numpy as np
import pytest

from heuristics.median.covering.annealing import cool, melting_point
from heuristics.median.covering.blocks import in_blocks, is_covering
from heuristics.median.covering.breeding import Breeder
from heuristics.median.covering.state import LEAST, LISTED, UNCOVERED, best_sites, open_places, swap
from heuristics.median.covering.weighting import reweigh
from heuristics.median.descent import descend
from heuristics.median.search import local_search
from heuristics.parameters import Annealing, Tabu
from tests.levels import Covers, Medians, never


def assert_up_to_date(case, blocks, state):
    covers, weight = case.covers[:, blocks.site], blocks.weight
    uncovered = ~covers[:, state.open].any(axis=1) & (weight > 0)
    assert state.counts[UNCOVERED] == weight @ uncovered
    assert state.counts[LEAST] == weight @ ~covers[:, state.best].any(axis=1)
    assert sorted(state.uncovered[: state.counts[LISTED]]) == np.flatnonzero(uncovered).tolist()
    for slot in range(case.count):
        left = ~covers[:, np.delete(state.open, slot)].any(axis=1)
        assert ((state.gain + state.regained[slot])[: case.sites] == (weight * left) @ covers).all()


@pytest.mark.parametrize("seed", range(18))
def test_swap_values_match_recomputation_after_every_kind_of_move(seed):
    case = Covers(seed, nodes=120, sites=14 + 3 * seed, most=9)
    blocks = in_blocks(case.lists)
    assert sorted(blocks.site) == list(range(case.sites))
    state = open_places(blocks, case.random_sites(), case.rng)
    for _ in range(10):
        swap(blocks, state, case.rng.integers(case.count), case.rng.integers(case.sites))
    assert_up_to_date(case, blocks, state)
    cool(blocks, state, np.arange(case.count), 1e12, melting_point(state), 20, never)
    assert_up_to_date(case, blocks, state)
    reweigh(blocks, state, 300, never)
    assert_up_to_date(case, blocks, state)


def test_a_site_that_two_slots_hold_is_given_once():
    case = Covers(0)
    blocks = in_blocks(case.lists)
    sites = best_sites(blocks, open_places(blocks, np.array([1, 1, 1, 7]), case.rng))
    assert len(set(sites)) == len(sites) == 4
    assert set(blocks.site[[1, 7]]) < set(sites)


def test_only_lists_without_costs_are_covering():
    assert is_covering(Covers(0).lists, 3)
    assert not is_covering(Covers(0).lists, Covers(0).sites)
    assert not is_covering(Medians(1).lists, 3)


@pytest.mark.parametrize("seed", range(15))
def test_each_search_finds_the_optimum_of_a_small_case(seed):
    case = Covers(seed)
    found = [
        local_search(case.lists, case.random_sites(), parameters, case.rng, never).open
        for parameters in (Annealing(sweeps=50), Tabu(iterations=300))
    ]
    found.append(Breeder(case.lists).breed([case.random_sites()], 3, case.rng, never, len))
    least = pytest.approx(min(case.totals().values()), abs=1e-7 * case.cap.sum())
    assert [(len(set(sites)), case.total(sites)) for sites in found] == [(case.count, least)] * 3


def test_breeding_beats_the_best_of_many_descents_and_offers_what_it_finds():
    case, offered = Covers(3, nodes=900, sites=300, radius=0.11), []
    case.count = 28
    descents = [descend(case.lists, case.random_sites(), case.rng, never).open for _ in range(20)]
    bred = Breeder(case.lists).breed(descents, 3, case.rng, never, offered.append)
    assert case.total(bred) == case.total(offered[-1]) < min(map(case.total, descents))


def test_a_stopped_breeder_gives_the_best_champion():
    case = Covers(1)
    champions = [case.random_sites() for _ in range(5)]
    bred = Breeder(case.lists).breed(champions, 3, case.rng, lambda: True, len)
    assert case.total(bred) == min(map(case.total, champions))
