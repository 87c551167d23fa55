"""Hypothesis strategies for tiny problems with extreme numbers, and for certificates that no solve wrote."""

import math

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from hybrid import InputError
from tests.oracle.enumeration import Case

LEVELS = ("facilities", "transfer_points")
LEAF = {"step": "leaf"}
PROBLEM_SCALES = [1.0, 5e-324, 1e-320, 1e-308, 1e-162, 1e-17, 0.1, 1e17, 1e99]
MULTIPLIER_SCALES = [5e-324, 1e-323, 1e-310, 1e-160, 1e-17, 1.0, 1e17, 1e160, 1e200, 1e299]
FACTORS = [0.0, 1.0, 2.0, 3.0, 0.6, 0.7, 1.5, 1 / 3, 7.0]

# Hypothesis chooses a seed for each part. NumPy then draws the many numbers, which is far quicker.
generators = st.integers(0, 2**32).map(np.random.default_rng)


def _numbers(rng, shape):
    """Numbers of one scale, which tie and cancel, or else of all scales at once."""
    scales = rng.choice(PROBLEM_SCALES, shape if rng.random() < 0.2 else None)
    return rng.choice(FACTORS, shape) * (1.0 if rng.random() < 0.5 else scales)


@st.composite
def small_cases(draw, objective):
    rng = draw(generators)
    nodes = int(rng.integers(1, 5))
    sites = int(rng.integers(3, 5))
    times = np.where(rng.random((nodes, sites)) < 0.05, math.inf, _numbers(rng, (nodes, sites)))
    fast = np.where(rng.random((sites, sites)) < 0.05, math.inf, _numbers(rng, (sites, sites)))
    np.fill_diagonal(fast, 0)
    weights = np.maximum(_numbers(rng, nodes), rng.choice([5e-324, 5e-324, 1.0]))
    given = {
        "objective": objective,
        "weighted": objective == "minimax" and rng.random() < 0.5,
        "q": int(rng.integers(1, 3)),
        "p": int(rng.integers(0, 3)),
        "alpha": float(rng.choice([0, 5e-324, 1e-310, 0.3, 0.6, 1])),
        "transfer_delay": float(_numbers(rng, 1)[0]) if rng.random() < 0.3 else 0.0,
        "facilities": [0] if rng.random() < 0.3 else [],
        "facility_candidates": list(range(sites)),
        "transfer_candidates": list(range(sites)),
    }
    given["transfer_points"] = [1] if given["p"] and rng.random() < 0.2 else []
    finite_times = np.append(times[np.isfinite(times)], 0.0)
    if objective == "coverage":
        given["within"] = float(rng.choice(finite_times))
    if objective == "cost" or rng.random() < 0.2:
        given["max_time"] = float(rng.choice(finite_times, 3).max())
    if objective == "cost" or rng.random() < 0.7:
        given |= _money(rng, given, sites)
    case = Case(times, fast, weights, True, given)
    try:
        case.problem()
    except InputError:
        assume(False)
    return case


def _money(rng, given, sites):
    facility_cost, transfer_cost = _numbers(rng, (2, 1 if rng.random() < 0.6 else sites)) * np.ones(sites)
    if rng.random() < 0.35:  # Times the least float, one such cost is rounded up, and two down.
        facility_cost = transfer_cost = rng.uniform(0.55, 0.7, sites)
    money = {"facility_cost": facility_cost.tolist(), "transfer_cost": transfer_cost.tolist()}
    objective = given["objective"]
    if objective in ("minimax", "coverage") or (objective == "minisum" and rng.random() < 0.5):
        order = rng.permutation(sites)  # The budget is just what some plan costs.
        q = given["q"]
        money["budget"] = math.fsum([*facility_cost[order[:q]], *transfer_cost[order[q : q + given["p"]]]])
    elif objective == "minisum" and rng.random() < 0.5:
        money["value_of_time"] = float(rng.choice([0.3, 1.5, 1e17, 1e300]))
    for count in "pq":
        if rng.random() < 0.25:
            money[count] = "any"
    return money


def header(case, radius):
    nodes, sites = case.times.shape
    ids = {"nodes": list(map(str, range(nodes))), "sites": list(map(str, range(sites)))}
    return {"format_version": 1, "radius": radius} | ids


def _extreme(rng):
    if rng.random() < 0.1:
        return [-0.0, 10**299, 1e300][rng.integers(3)]
    if rng.random() < 0.5:  # A product with one of these keeps hardly a digit.
        return int(rng.choice([1, 1, 1, 2, 3])) * 5e-324
    return float(rng.choice(FACTORS) * rng.choice(MULTIPLIER_SCALES))


def _by_node(rng, exact):
    """Multipliers that are all 0, all alike, unrelated, or near a plan's costs, where a bound is tightest."""
    count = len(exact.nodes)
    kind = rng.integers(7)
    if kind >= 5:
        return [0] * count
    if kind == 1:
        return [_extreme(rng)] * count
    if kind == 2:
        return [None if rng.random() < 0.2 else _extreme(rng) for _ in range(count)]
    plans = list(exact.case.plans())
    costs = exact.costs(*plans[rng.integers(len(plans))])
    factor = float(rng.choice([1, 1 + 1e-15, 1.5, 3, 1e17]))
    return [min(float(min(cost, 1e300)) * factor, 1e300) for cost in costs]


def _multiplier_steps(rng, exact):
    """A step of prices, and then one of bids for each site."""
    fee = _extreme(rng) if rng.random() < 0.5 else 0
    steps = [{"step": "prices", "prices": _by_node(rng, exact), "fee": fee, "rate": _extreme(rng)}]
    for site in range(len(exact.case.fast)):
        bids = _by_node(rng, exact) if rng.random() < 0.4 else [None] * len(exact.nodes)
        steps.append({"step": "bids", "sites": [site], "bids": bids})
    return steps


def multipliers(exact):
    return generators.map(lambda rng: _multiplier_steps(rng, exact))


def forged_trees(exact):
    return generators.map(lambda rng: _tree(rng, exact, depth=int(rng.integers(4))))


def _tree(rng, exact, depth):
    """The steps of a whole tree, with every kind of step."""
    site_count = len(exact.case.fast)

    def some_sites(most):
        return rng.integers(site_count, size=rng.integers(most + 1)).tolist()

    steps = _multiplier_steps(rng, exact)
    if rng.random() < 0.2:
        steps[rng.integers(1, len(steps))]["sites"] = some_sites(3)
    for level in rng.permutation(LEVELS).tolist():
        fixing = {"close": some_sites(2), "open": some_sites(1)} if rng.random() < 0.4 else {}
        steps.append({"step": "bound", "level": level} | fixing)
    if not depth:
        return [*steps, LEAF]
    level = str(rng.choice(LEVELS))
    if rng.random() < 0.25:
        steps.append({"step": "count", "level": level, "most": [0, 1, 1.5, 2, 10**299][rng.integers(5)]})
    else:
        steps.append({"step": "branch", "level": level, "sites": some_sites(2)})
    return steps + _tree(rng, exact, depth - 1) + _tree(rng, exact, depth - 1)
