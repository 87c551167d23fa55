"""FTPLP's path bound, its patches, the tree, the screen and enumeration, each against every plan."""

import math
from itertools import combinations

import numpy as np
import pytest

from exact.tree import Tree
from exact.two_level.branching import Branch, expand
from exact.two_level.candidates import Candidates
from exact.two_level.enumeration import least_total
from exact.two_level.fixing import best_rows
from exact.two_level.lagrangian import NO_GROUP, Limits
from exact.two_level.root import Root
from exact.two_level.screening import Screen
from exact.two_level.split_bound import plan_prices
from hybrid.core.opening.rule import OpeningRule
from tests.levels import PlainIncumbent, never
from tests.oracle.cases import random_case
from tests.oracle.sizes import resized

FEW_PATCHES = {"first_patch_pairs": 1, "patch_pairs": 1}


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

    def root(self, value, steps, seed=0):
        """From random prices and facilities, with an incumbent of this value that never improves."""
        instance, rng = self.instance, np.random.default_rng(seed)
        times = 2 * rng.random(len(instance.weights)) * self.optimum / instance.weights.sum()
        first = plan_prices(instance, instance.random_plan(rng), times)
        root = Root(self.candidates, first, PlainIncumbent(lambda _: math.inf, value))
        root.pace.steps = steps
        root.newcomers = 1
        assert root.start(np.array(sorted(list(self.totals)[rng.integers(len(self.totals))])))
        return root


CASES = {seed: Enumerated(seed) for seed in range(130)}
CASES = {seed: case for seed, case in CASES.items() if case.optimum and len(case.totals) > 1}


def rounds(root, count):
    for _ in range(count):
        if root.bound < root.incumbent.cutoff:
            assert root.ascend() and root.price_patches(1)
    return root


def in_play(root):
    return set(np.concatenate(list(root.patches.members.values())))


@pytest.mark.parametrize(("steps", "sizes"), [(1, {}), (15, FEW_PATCHES), (300, {})])
@pytest.mark.parametrize("seed", CASES)
def test_the_bound_is_valid_and_closing_patches_keeps_every_wanted_plan(seed, steps, sizes):
    case = CASES[seed]
    with resized(**sizes):
        root = rounds(case.root(1.05 * case.optimum, steps, seed), 4)
    assert root.bound <= case.optimum * (1 + 1e-12)
    for facilities, total in case.totals.items():
        assert total > root.incumbent.cutoff or facilities <= in_play(root)


def test_the_bound_is_mostly_tight_and_closes_many_facilities():
    roots = [(case, rounds(case.root(1.05 * case.optimum, 300), 6)) for case in CASES.values()]
    assert sum(root.bound > 0.98 * case.optimum for case, root in roots) >= 50
    assert sum(len(case.candidates.sites) - len(in_play(root)) for case, root in roots) >= 80


@pytest.mark.parametrize("seed", list(CASES)[:40])
def test_a_patch_is_no_slower_than_any_of_its_members_however_it_is_split(seed):
    case = CASES[seed]
    patches, legs = case.root(case.worst, 1).patches, case.candidates.legs
    patches.remove(rows := patches.rows)
    free = np.arange(case.candidates.opened, len(case.candidates.sites))
    rows = patches.add(patches.divided(free, 2), never)
    for _ in range(3):
        assert sorted(np.concatenate([patches.members[row] for row in rows])) == list(free)
        for row in rows:
            direct = legs.objective.factors * patches.direct[row]
            assert (direct <= legs.direct[patches.members[row]] * (1 + 1e-12)).all()
        rows = patches.split(rows, never)


@pytest.mark.parametrize("seed", range(30))
def test_the_best_rows_are_the_most_profitable_with_one_of_each_group(seed):
    rng = np.random.default_rng(seed)
    profit, group = rng.integers(0, 5, 7).astype(float), np.append([0, 1], rng.integers(NO_GROUP, 2, 5))
    q = int(rng.integers(2, 6))
    allowed = [list(rows) for rows in combinations(range(7), q) if {0, 1} <= set(group[list(rows)])]
    rows = sorted(best_rows(profit, group, q))
    assert rows in allowed and profit[rows].sum() == max(profit[other].sum() for other in allowed)


def plans_of(branch, q):
    groups = set(branch.group) - {NO_GROUP}
    sets = (list(rows) for rows in combinations(range(len(branch.group)), q))
    return {frozenset(branch.facilities[rows]) for rows in sets if groups <= set(branch.group[rows])}


@pytest.mark.parametrize(
    ("group", "ball"), [([-1, -1, -1, -1, 0], 2), ([0, 0, 0, 1, -1], 2), ([0, 0, 1, 1, -1], 1)]
)
@pytest.mark.parametrize("q", [2, 3])
def test_closing_a_ball_and_requiring_it_share_out_the_plans(group, ball, q):
    branch, members = (
        Branch(0.0, np.arange(5), np.array(group), None, np.zeros((5, 1)), Limits(q, q, 0, 0)),
        np.arange(5) < ball,
    )
    without, within = plans_of(branch.closing(members), q), plans_of(branch.requiring(members), q)
    assert without | within == plans_of(branch, q) and not without & within


def searched(case, steps):
    """The tree below a root that has taken so many steps, once it is finished."""
    root, q = rounds(case.root(1.01 * case.worst, steps), 1), case.instance.q
    incumbent, (model, left, position, first) = root.incumbent, root.branch()

    def expand_or_solve(branch):
        if len(branch.facilities) > q:
            return expand(model, left, position, incumbent, branch)
        total = case.totals.get(frozenset(left[branch.facilities]), math.inf)
        incumbent.value = min(incumbent.value, total)
        return total

    tree = Tree(first, expand_or_solve, lambda: incumbent.cutoff)
    while not tree.finished:
        tree.step()
        assert tree.bound() <= case.optimum * (1 + 1e-12)
    return tree, incumbent


@pytest.mark.parametrize("steps", [1, 300])
@pytest.mark.parametrize("seed", CASES)
def test_the_tree_finds_and_proves_the_optimum_with_a_valid_bound_at_every_step(seed, steps):
    tree, incumbent = searched(CASES[seed], steps)
    assert incumbent.value == pytest.approx(CASES[seed].optimum, rel=1e-9) == tree.bound()


def screened(seed):
    case, opened = CASES[seed], CASES[seed].candidates.opened
    price = np.random.default_rng(seed).random(len(case.instance.weights)) * case.optimum / 2
    screen = Screen(case.candidates.legs, opened, OpeningRule.exactly(case.instance.new_p), opened, price)
    screen.learn(len(case.candidates.sites) - 1, price[::-1])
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
