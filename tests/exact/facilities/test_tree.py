"""FTPLP's path bound, its fixing rule, the tree and the one-facility screen, each against enumeration."""

import math

import numpy as np
import pytest

from exact.facilities.paths import list_paths
from exact.facilities.screening import Screen
from exact.facilities.tree import ROOT_PACE, facility_tree, first_choice, narrowed, raise_bound
from exact.median.prices import BOUND
from experiments.generator import random_case
from hybrid.solver.minisum.facility_judge import FacilityJudge
from hybrid.solver.run import Run
from tests.levels import never


class Enumerated:
    """A referee that knows each set of facilities' best total, and starts from the worst."""

    def __init__(self, case):
        self.instance = (problem := case.problem()).instance
        judge = FacilityJudge(Run(problem, 60))
        self.legs, self.opened, self.allows = judge.legs(), judge.opened, judge.allows
        position, self.totals = {site: k for k, site in enumerate(judge.sites)}, {}
        for facilities, transfer_points in case.plans():
            key = frozenset(position[site] for site in facilities)
            self.totals[key] = min(self.totals.get(key, math.inf), case.value(facilities, transfer_points))
        finite = [total for total in self.totals.values() if total < math.inf]
        self.optimum, self.best = min(finite, default=0), max(finite, default=0)

    def target(self):
        return self.best

    def threshold(self):
        return self.best * (1 - 1e-10)

    def stop(self):
        return False

    def offer(self, facilities):
        pass

    def settle(self, facilities):
        total = self.totals.get(frozenset(facilities), math.inf)
        self.best = min(self.best, total)
        return total

    def root(self, reach):
        instance = self.instance
        typical = instance.weights * self.optimum / instance.weights.sum()
        everyone = np.arange(len(self.legs.direct))
        paths = list_paths(self.legs, reach * typical, everyone, 10**6, never)
        return first_choice(paths, everyone, self.opened, instance.q, instance.new_p, typical, typical)


def referees(count):
    everyone = (Enumerated(random_case(seed, "ftplp")) for seed in range(count))
    return [
        referee
        for referee in everyone
        if referee.optimum > 0 and len(referee.legs.direct) > referee.instance.q
    ]


def test_each_wanted_facility_gets_its_own_paths_in_whatever_order_they_are_asked_for():
    rng = np.random.default_rng(0)
    for referee in referees(40):
        legs = referee.legs
        limit = referee.optimum * rng.random(len(legs.weights))
        wanted = rng.permutation(len(legs.direct))[1:]
        paths = list_paths(legs, limit, wanted, 10**6, never)
        for k in wanted:
            costs = legs.weights * (legs.first + legs.fast[k][:, None])
            useful = costs < np.minimum(legs.direct[k], limit)
            own = slice(paths.start[paths.group_start[k]], paths.start[paths.group_start[k + 1]])
            expected = zip(useful.nonzero()[1], costs[useful], strict=True)
            assert sorted(zip(paths.node[own], paths.cost[own], strict=True)) == sorted(expected)


@pytest.mark.parametrize(("steps", "reach"), [(1, 2), (15, 1.2), (600, 30)])
def test_the_bound_is_valid_and_fixing_keeps_every_wanted_plan(steps, reach):
    tight = fixed = 0
    for referee in referees(120):
        referee.best = 1.05 * referee.optimum
        model, choice = referee.root(reach)
        market = raise_bound(model, choice, ROOT_PACE, steps, referee)
        assert market.status[BOUND] <= referee.optimum * (1 + 1e-12)
        tight += market.status[BOUND] > 0.98 * referee.optimum
        rest, opening, free = narrowed(model, market, 0.0, referee)
        rest = rest.keeping(opening, free)
        fixed += len(choice.facilities) - choice.opened - len(free)
        for facilities, total in referee.totals.items():
            if total <= referee.threshold():
                assert set(rest.facilities[: rest.opened]) <= facilities <= set(rest.facilities)
    assert steps < 600 or (tight >= 50 and fixed >= 100)


def test_the_tree_finds_and_proves_the_optimum_with_a_valid_bound_at_every_step():
    for referee in referees(150):
        tree = facility_tree(*referee.root(3), referee)
        while not tree.finished:
            tree.step()
            assert tree.bound() <= referee.optimum * (1 + 1e-12)
        assert referee.best == pytest.approx(referee.optimum, rel=1e-9)
        assert tree.bound() == pytest.approx(referee.optimum, rel=1e-9)


def test_the_screen_bounds_each_last_facility_whatever_the_prices():
    rng, tight = np.random.default_rng(0), 0
    for referee in referees(150):
        instance, opened = referee.instance, referee.opened
        if instance.new_q == 1:
            price = rng.random(len(instance.weights)) * referee.optimum / 2
            screen = Screen(referee.legs, opened, instance.new_p, opened, price)
            for facilities, total in referee.totals.items():
                bound = screen.bound(max(facilities))[0]
                assert bound <= total * (1 + 1e-12)
                tight += bound > 0.9 * total
    assert tight >= 30
