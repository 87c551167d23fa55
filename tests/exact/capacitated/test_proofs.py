"""The knapsack bound, its fixing, the tree and the OR-Tools model against enumeration, with no heuristic."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest

from exact.capacitated.branching import Branch, Branching
from exact.capacitated.cuts import Cuts
from exact.capacitated.cutting_planes import rounds_of_cuts
from exact.capacitated.full_problem import FullProblem
from exact.capacitated.lagrangian import Ascent
from exact.capacitated.multipliers import first_multipliers
from exact.capacitated.root import RULE, bound_root
from exact.capacitated.route_lists import list_routes
from exact.capacitated.route_model import solve_in_highs
from exact.capacitated.subproblem import Subproblem
from exact.capacitated.working_set import WorkingSet
from exact.tree import Tree
from hybrid.core.plan import Plan
from hybrid.core.routing.split import find_tolls
from hybrid.core.routing.table import RouteTable
from hybrid.verify import broken_rules, evaluate
from tests.oracle.capacity_cases import capacity_case, clustered_case
from tests.oracle.cases import FORMS, KINDS
from tests.oracle.sizes import resized

SMALL = [("small", *key) for key in product(KINDS, [False, True], range(12))]
CLUSTERED = [("clustered", *key) for key in product(KINDS, [False, True], range(2))]


def never():
    return False


@cache
def drawn(family, kind, split, number):
    """A case whose capacities bind, its optimum, and the sites of some plan that fits."""
    for seed in range(100 * number, 100 * number + 100):
        case = (
            capacity_case(seed, kind, 6, FORMS[number % 4], split)
            if family == "small"
            else clustered_case(seed, kind, split, 7 if kind == "mltp" and not split else 10)
        )
        if (
            min(case.value(*plan) for plan in case.plans()) * (1 + 1e-6)
            < (optimum := case.optimum())
            < math.inf
        ):
            sites = next(plan for plan in case.plans() if case.routed_value(*plan) < math.inf)
            return case, optimum, Plan(*(np.array(level, np.int64) for level in sites))
    raise AssertionError("no such case")


class Verifier:
    """An incumbent that takes only plans with routes, so that the proof has to find the optimum itself."""

    def __init__(self, problem, value):
        self.problem, self.value, self.bounds = problem, value, []

    cutoff = property(lambda self: self.value * (1 - 1e-10))
    stop = staticmethod(never)

    def offer(self, plan):
        assert not broken_rules(self.problem, plan)
        if plan.routing is not None:
            self.value = min(self.value, evaluate(self.problem, plan).objective)

    def prove(self, bound):
        self.bounds.append(bound)


def root_of(key):
    case, optimum, sites = drawn(*key)
    full = FullProblem.of((problem := case.problem()).instance)
    tolls = find_tolls(RouteTable.of(problem.instance, sites), math.inf, never)
    root = Subproblem.root(full, list_routes(problem.instance, full.sites, never))
    return problem, root, *first_multipliers(full, sites, tolls, optimum)


def random_cuts(full, rng):
    """On any nodes and any sites of one level: also those that exist, have no limit or have a toll."""
    for level in (0, 1) * 3:
        is_in = np.zeros(len(full.opening_cost), bool)
        own = is_in[full.sites.span(level)]
        own[:] = rng.random(len(own)) < 0.7
        capacity, loads = (
            np.where(is_in, full.sites.capacity, 0),
            full.loads * (rng.random(len(full.loads)) < 0.6),
        )
        yield Cuts.rounding(
            loads, capacity, rng.choice([*capacity[(capacity > 0) & (capacity < np.inf)], 3.0])
        )


def searched(key, margin, with_cuts=False):
    """The incumbent, the finished tree, and the branches that it expanded."""
    (problem, root, dual, vector), (_, optimum, sites), branches = root_of(key), drawn(*key), []
    incumbent, working = Verifier(problem, optimum * (1 + margin)), WorkingSet(root.full.is_open(sites))
    ascent = bound_root(root, dual, vector, working, incumbent)
    if with_cuts:
        *_, ascent = ascent, *rounds_of_cuts(ascent, working, incumbent, never)
    expand = Branching(ascent, working, incumbent).expand
    tree = Tree(
        Branch(ascent.bound, root, ascent.multipliers),
        lambda node: branches.append(node) or expand(node),
        lambda: incumbent.cutoff,
    )
    tree.search(never)
    assert max(*incumbent.bounds, tree.bound()) <= optimum * (1 + 1e-9)
    return incumbent, tree, branches


@pytest.mark.parametrize("key", SMALL, ids=str)
def test_any_multipliers_give_a_valid_bound(key):
    (_, root, dual, vector), rng = root_of(key), np.random.default_rng(0)
    for size, whole_nodes in product([0.01, 0.3, 3], [False, True]):
        trial = np.maximum(vector + size * dual.scale * rng.normal(size=len(vector)), 0)
        assert Ascent(root, dual, trial, RULE, whole_nodes).price_sites()[0] <= drawn(*key)[1] * (1 + 1e-9)


@pytest.mark.parametrize("key", SMALL + CLUSTERED, ids=str)
def test_any_cuts_leave_the_bound_valid(key):
    (problem, root, dual, vector), optimum, rng = root_of(key), drawn(*key)[1], np.random.default_rng(0)
    dual, vector = dual.with_cuts(vector, [*random_cuts(root.full, rng)], optimum / 5)
    dual.views(vector).cut[:] = optimum / 50 * rng.random(6)
    ascent = Ascent(root, dual, vector, RULE)
    ascent.advance(600, Verifier(problem, 1.3 * optimum))
    assert ascent.price_sites()[0] <= ascent.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("sizes", [{}, {"working_set_entries": 1, "bidding_nodes": 0}], ids=str)
@pytest.mark.parametrize("margin", [1e-6, 0.3])
@pytest.mark.parametrize("key", SMALL[::3] + CLUSTERED, ids=str)
def test_a_tree_with_cuts_keeps_the_optimum_and_proves_it(key, margin, sizes):
    with resized(**sizes):
        incumbent, tree, _ = searched(key, margin, with_cuts=True)
    assert (incumbent.value, tree.bound()) == pytest.approx((drawn(*key)[1],) * 2, rel=1e-8)


@pytest.mark.parametrize(
    ("kind", "split"), [("single", False), ("single", True), ("mltp", True), ("ftplp", False)]
)
def test_cuts_close_a_part_of_the_gap_of_clustered_towns(kind, split):
    closed = []
    for key in (key for key in CLUSTERED if key[1:3] == (kind, split)):
        plain, cut = (searched(key, 0.01, with_cuts)[2][0].bound for with_cuts in (False, True))
        closed.append((cut - plain) / max(drawn(*key)[1] - plain, 1e-6))
    assert max(closed) > 0.2


@pytest.mark.parametrize("margin", [1e-6, 0.3])
@pytest.mark.parametrize("key", SMALL + CLUSTERED, ids=str)
def test_fixing_and_branching_keep_the_optimum_and_prove_it(key, margin):
    incumbent, tree, _ = searched(key, margin)
    assert (incumbent.value, tree.bound()) == pytest.approx((drawn(*key)[1],) * 2, rel=1e-8)


def test_those_trees_branch_on_districts_sites_and_routes():
    branches = [node for key in CLUSTERED for node in searched(key, 0.3)[2]]
    assert any(node.limit for node in branches) and any(node.route >= 0 for node in branches)
    assert any(node.decision and not node.limit for node in branches)


@pytest.mark.parametrize(
    "sizes", [{"working_set_entries": 1}, {"whole_items": 1, "knapsack_nodes": 2}], ids=str
)
@pytest.mark.parametrize("key", SMALL[::3] + CLUSTERED, ids=str)
def test_the_routes_of_large_problems_keep_the_optimum(key, sizes):
    with resized(**sizes):
        assert searched(key, 1e-6)[0].value == pytest.approx(drawn(*key)[1], rel=1e-8)


@pytest.mark.parametrize("key", [key for key in SMALL if not key[2]], ids=str)
def test_tolls_on_whole_nodes_keep_the_optimum(key):
    with resized(bidding_nodes=0):
        assert searched(key, 1e-6)[0].value == pytest.approx(drawn(*key)[1], rel=1e-8)


@pytest.mark.parametrize("key", SMALL[::2], ids=str)
def test_lists_that_are_cut_short_give_a_valid_bound(key):
    with resized(route_list_entries=1):
        incumbent, tree, _ = searched(key, 0.3)
    assert tree.bound() <= drawn(*key)[1] * (1 + 1e-9) <= incumbent.value * (1 + 1e-8)


@pytest.mark.parametrize("key", SMALL[::4] + CLUSTERED[::2], ids=str)
def test_highs_finishes_what_fixing_leaves(key):
    (problem, root, dual, vector), (case, optimum, sites), offered = root_of(key), drawn(*key), []
    incumbent, ascent = Verifier(problem, optimum * 1.01), Ascent(root, dual, vector, RULE)
    ascent.advance(100, incumbent)
    incumbent.offer = offered.append
    bound = solve_in_highs(root.restricted(*ascent.fix(incumbent.value)), sites, incumbent, 0.0, 60, never)
    assert optimum * (1 - 1e-3) <= bound <= optimum * (1 + 1e-9)
    assert case.routed_value(*offered[-1].by_level) == pytest.approx(optimum, rel=1e-6)
