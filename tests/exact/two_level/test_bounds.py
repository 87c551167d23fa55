"""FTPLP's path bound, its fixing rule, the tree, the screen and enumeration, each against every plan."""

import math

import numpy as np
import pytest

from exact.pseudo_costs import PseudoCosts
from exact.subgradient import BOUND
from exact.tree import Tree
from exact.two_level.branching import ROOT_RULE, expand, first_branch, fixed, raise_bound
from exact.two_level.candidates import Candidates
from exact.two_level.enumeration import least_total
from exact.two_level.paths import list_paths
from exact.two_level.screening import Screen
from experiments.generator import random_case
from hybrid.core.opening import OpeningRule
from tests.levels import PlainIncumbent, never


class Enumerated:
    """Each set of facilities' best total."""

    def __init__(self, seed):
        case = random_case(seed, "ftplp")
        self.instance = case.problem().instance
        self.candidates, self.totals = Candidates(self.instance), {}
        position = {site: k for k, site in enumerate(self.candidates.sites)}
        for facilities, transfer_points in case.plans():
            key = frozenset(position[site] for site in facilities)
            self.totals[key] = min(self.totals.get(key, math.inf), case.value(facilities, transfer_points))
        finite = [total for total in self.totals.values() if total < math.inf]
        self.optimum, self.worst = min(finite, default=0), max(finite, default=0)

    def root(self, reach):
        instance, candidates = self.instance, self.candidates
        typical, everyone = (
            instance.weights * self.optimum / instance.weights.sum(),
            np.arange(len(candidates.sites)),
        )
        paths = list_paths(candidates.legs, reach * typical, everyone, 10**6, never)
        return first_branch(paths, everyone, candidates.opened, instance.q, instance.new_p, typical, typical)


CASES = {seed: Enumerated(seed) for seed in range(130)}
CASES = {seed: case for seed, case in CASES.items() if case.optimum and len(case.totals) > 1}


@pytest.mark.parametrize("seed", list(CASES)[:30])
def test_each_wanted_facility_gets_its_own_paths_in_whatever_order_they_are_asked_for(seed):
    rng, legs = np.random.default_rng(seed), CASES[seed].candidates.legs
    limit, wanted = CASES[seed].optimum * rng.random(len(legs.weights)), rng.permutation(len(legs.direct))[1:]
    paths = list_paths(legs, limit, wanted, 10**6, never)
    for k in wanted:
        costs = legs.weights * (legs.first + legs.fast[k][:, None])
        useful = costs < np.minimum(legs.direct[k], limit)
        own = slice(paths.start[paths.group_start[k]], paths.start[paths.group_start[k + 1]])
        expected = zip(useful.nonzero()[1], costs[useful], strict=True)
        assert sorted(zip(paths.node[own], paths.cost[own], strict=True)) == sorted(expected)


def bounded(case, steps, reach):
    incumbent = PlainIncumbent(lambda _: math.inf, 1.05 * case.optimum)
    model, branch = case.root(reach)
    dual = raise_bound(model, branch, ROOT_RULE, steps, incumbent)
    rest, opening, free = fixed(model, dual, 0.0, incumbent)
    return dual.status[BOUND], rest.keeping(opening, free), incumbent.cutoff


@pytest.mark.parametrize(("steps", "reach"), [(1, 2), (15, 1.2), (600, 30)])
@pytest.mark.parametrize("seed", CASES)
def test_the_bound_is_valid_and_fixing_keeps_every_wanted_plan(seed, steps, reach):
    bound, rest, cutoff = bounded(CASES[seed], steps, reach)
    assert bound <= CASES[seed].optimum * (1 + 1e-12)
    for facilities, total in CASES[seed].totals.items():
        assert total > cutoff or set(rest.facilities[: rest.opened]) <= facilities <= set(rest.facilities)


def test_the_bound_is_mostly_tight_and_closes_many_facilities():
    outcomes = [(case, *bounded(case, 600, 30)) for case in CASES.values()]
    assert sum(bound > 0.98 * case.optimum for case, bound, *_ in outcomes) >= 50
    assert sum(len(case.candidates.sites) - len(rest.facilities) for case, _, rest, _ in outcomes) >= 80


@pytest.mark.parametrize("seed", CASES)
def test_the_tree_finds_and_proves_the_optimum_with_a_valid_bound_at_every_step(seed):
    case, q = CASES[seed], CASES[seed].instance.q
    incumbent, (model, root) = PlainIncumbent(lambda _: math.inf, case.worst), case.root(3)
    history = PseudoCosts(len(case.candidates.sites))

    def expand_or_solve(branch):
        if not branch.is_leaf(q):
            return expand(model, incumbent, history, branch)
        total = case.totals.get(frozenset(branch.facilities[:q]), math.inf)
        incumbent.value = min(incumbent.value, total)
        return total

    tree = Tree(root, expand_or_solve, lambda: incumbent.cutoff)
    while not tree.finished:
        tree.step()
        assert tree.bound() <= case.optimum * (1 + 1e-12)
    assert incumbent.value == pytest.approx(case.optimum, rel=1e-9) == tree.bound()


def screened(seed):
    case, opened = CASES[seed], CASES[seed].candidates.opened
    price = np.random.default_rng(seed).random(len(case.instance.weights)) * case.optimum / 2
    screen = Screen(case.candidates.legs, opened, OpeningRule(case.instance.new_p), opened, price)
    return [(screen.bound(max(facilities))[0], total) for facilities, total in case.totals.items()]


ONE_FACILITY = [seed for seed, case in CASES.items() if case.instance.new_q == 1]


@pytest.mark.parametrize("seed", ONE_FACILITY)
def test_the_screen_bounds_each_last_facility_whatever_the_prices(seed):
    assert all(bound <= total * (1 + 1e-12) for bound, total in screened(seed))


def test_the_screen_is_often_tight():
    assert sum(bound > 0.9 * total for seed in ONE_FACILITY for bound, total in screened(seed)) >= 30


@pytest.mark.parametrize("seed", CASES)
def test_trying_every_plan_finds_the_optimum_and_a_stop_proves_nothing(seed):
    case, reported = CASES[seed], []
    assert least_total(case.candidates, never, lambda _, total: reported.append(total)) == reported[-1]
    assert reported[-1] == pytest.approx(case.optimum, rel=1e-12)
    assert least_total(case.candidates, lambda: True, print) == 0
