"""Recorded proofs hold, and no change to one or to its input proves a false bound."""

import copy
import math
from dataclasses import replace

import numpy as np
import pytest

from hybrid import check, solve
from hybrid.audit.certificate.judging import judge_certificate
from tests.certificates import case_with_a_gap, judged, lines_of, solved
from tests.oracle.cases import FORMS, costed_case, journey_case
from tests.oracle.judging import CountingClock, solve_by_clock
from tests.oracle.sizes import WIDE, resized

KINDS = ("mltp", "single", "last", "ftplp")
PROOFS = [
    (seed, kind, objective)
    for kind in KINDS
    for seed, objective in enumerate(["minisum"] * 2 + ["coverage", "minimax", "minisum", "minisum"])
]
LEVELS = ("facilities", "transfer_points")


@pytest.mark.parametrize(("seed", "kind", "objective"), PROOFS)
def test_an_optimum_is_certified_by_its_tree(seed, kind, objective):
    case, optimum, result = solved(seed, kind, objective)
    verdict = check(case.problem(), result, search=False)
    assert (verdict.status, verdict.certificate, verdict.certificate_method) == ("optimal", "optimal", "tree")
    assert verdict.best is None
    assert optimum * (1 - 1e-9) <= verdict.certificate_bound <= optimum * (1 + 1e-14)


def test_these_proofs_bid_close_and_branch_at_both_levels():
    steps = [step for proof in PROOFS for step in lines_of(solved(*proof)[2].certificate)[1:]]
    used = {(key, step.get("level")) for step in steps for key in ("close", "sites", "most") if step.get(key)}
    assert used >= {("sites", None), *((key, level) for key in ("close", "sites") for level in LEVELS)}
    assert any(key == "most" for key, _ in used)


@pytest.mark.parametrize(("seed", "kind", "objective"), PROOFS[::2])
def test_without_any_one_leaf_it_proves_nothing(seed, kind, objective):
    case, _, result = solved(seed, kind, objective)
    lines, problem = lines_of(result.certificate), case.problem()
    leaves = [place for place, line in enumerate(lines) if line.get("step") == "leaf"]
    for place in {leaves[0], leaves[len(leaves) // 2], leaves[-1]}:
        finding = judged(problem, lines[:place] + lines[place + 1 :])
        assert finding.bound is None
        assert "do not cover every plan" in finding.fault
    assert "after the last leaf" in judged(problem, [*lines, {"step": "leaf"}]).fault


def _mutated(lines, rng):
    """Every change keeps the tree whole, so that the bound is computed."""
    lines, sites = copy.deepcopy(lines), len(lines[0]["sites"])
    for _ in range(rng.integers(1, 6)):
        line = lines[place := rng.integers(1, len(lines))]
        some, level = rng.permutation(sites)[: rng.integers(1, 4)].tolist(), str(rng.choice(LEVELS))
        if rng.random() < 0.3:
            lines.insert(place, {"step": "bound", "level": level, str(rng.choice(["close", "open"])): some})
        elif rng.random() < 0.15:
            lines[place:place] = [{"step": "branch", "level": level, "sites": some}, {"step": "leaf"}]
        elif rng.random() < 0.15:
            lines[place:place] = [{"step": "count", "level": level, "most": len(some)}, {"step": "leaf"}]
        elif line["step"] == "bound":
            line.setdefault(str(rng.choice(["close", "open"])), []).extend(some)
        elif "sites" in line and rng.random() < 0.6:
            line["sites"] = some + line["sites"] * int(rng.integers(2))
        elif (key := line["step"]) in ("prices", "bids"):
            factor = rng.choice([0.0, 0.9, 1.05, 1.5, 1e17, 1e250])
            line[key] = [value and min(value * factor, 1e300) for value in line[key]]
            line |= {name: line.get(name, 0) * rng.choice([0, 0.5, 1, 2]) for name in ("fee", "rate")}
    return lines


@pytest.mark.parametrize(("seed", "kind", "objective"), PROOFS)
def test_no_change_to_its_steps_proves_a_false_bound(seed, kind, objective):
    case, optimum, result = solved(seed, kind, objective)
    lines, problem, rng = lines_of(result.certificate), case.problem(), np.random.default_rng(seed)
    if objective == "minimax":  # Now the claim is false, and the steps must not be able to prove it.
        lines[0]["radius"] = optimum * 1.0001
    for _ in range(8):
        assert judged(problem, _mutated(lines, rng)).bound <= optimum * (1 + 1e-14)


@pytest.mark.parametrize(("seed", "kind", "objective"), PROOFS)
def test_a_changed_input_gets_no_false_bound(seed, kind, objective):
    case, optimum, result = solved(seed, kind, objective)
    lines, rng, optima = lines_of(result.certificate), np.random.default_rng(seed), []
    faster = np.where(rng.random(case.times.shape) < 0.1, 1.0, case.times)
    lighter = case.weights * (rng.random(len(case.weights)) < 0.7)
    letter = "p" if kind == "mltp" else "q"
    more_sites = (
        {"facility_cost": 1, "transfer_cost": 1} if seed >= 4 else {letter: case.arguments[letter] + 1}
    )
    for changed in (
        replace(case, times=faster),
        replace(case, weights=lighter),
        replace(case, fast=case.fast.T / 2),
        replace(case, arguments=case.arguments | more_sites),
    ):
        optima.append(changed.optimum())
        assert judged(changed.problem(), lines).bound <= optima[-1] * (1 + 1e-14)
    assert min(optima) < optimum


@pytest.mark.parametrize("kind", KINDS)
def test_fixing_an_optimal_site_closed_cannot_certify_the_next_best_plan(kind):
    case, optimum, result = solved(0, kind)
    level, name = ("transfer_points", "transfer") if kind == "mltp" else ("facilities", "facility")
    site, key = getattr(result, level)[0], f"{name}_candidates"
    without = case.problem(**{key: [other for other in case.arguments[key] if other != site]})
    worse = solve(without, certificate=True, jobs=1)
    header, *steps = lines_of(worse.certificate)
    assert judged(without, [header, *steps]).bound > optimum * (1 + 1e-6)
    priced = next(step for step in steps if step["step"] == "prices")
    for first in ([], [priced]):
        forged = [header, *first, {"step": "bound", "level": level, "close": [site]}, *steps]
        assert judged(case.problem(), forged).bound <= optimum


@pytest.mark.parametrize("seed", range(120))
def test_random_multipliers_and_fixings_give_a_valid_bound(seed):
    objective = ["minisum", "coverage"][seed % 2]
    case, rng = (
        [journey_case, costed_case][seed >= 60](
            seed, [None, "ftplp"][seed % 3 > 0], objective, 6, FORMS[seed // 2 % 4]
        ),
        np.random.default_rng(seed),
    )
    problem, best = case.problem(), min(case.plans(), key=lambda plan: case.value(*plan))
    times, nodes, sites = case.node_times(*best), problem.instance.nodes, problem.network.site_ids
    costs = np.minimum(problem.instance.objective.costs(times[nodes]), 1e12)
    header = {
        "format_version": 1,
        "nodes": [str(problem.network.demand_ids[i]) for i in nodes],
        "sites": list(map(str, sites)),
    }
    prices = costs * rng.uniform(1, 1.5, len(costs))
    steps = [
        {
            "step": "prices",
            "prices": prices.tolist(),
            "fee": rng.random() * prices.mean(),
            "rate": rng.random(),
        }
    ]
    steps += [
        {"step": "bids", "sites": [k], "bids": (prices * rng.uniform(0.9, 1.2)).tolist()}
        for k in range(len(sites))
    ]
    steps += [{"step": "bound", "level": level} for level in LEVELS] + [{"step": "leaf"}]
    for _ in range(3):
        assert judged(problem, _mutated([header, *steps], rng)).bound <= case.value(*best) * (1 + 1e-11)


@pytest.mark.parametrize("last", [3, 9, 14, 20, 30, 45, 70, 110])
@pytest.mark.parametrize("kind", KINDS)
def test_a_stopped_solve_has_a_certificate_for_its_bound(kind, last):
    """`solve_by_clock` checks it."""
    result = solve_by_clock(case_with_a_gap(1, kind), CountingClock(last), certificate=True)
    assert result is None or result.certificate


def test_a_check_that_is_stopped_keeps_the_bound_of_the_steps_so_far():
    case, optimum, result = solved(0, "single")
    looks = iter(range(10**6))
    finding = judge_certificate(case.problem(), result.certificate, lambda: next(looks) > 3)
    assert not finding.finished
    assert 0.9 * optimum < finding.bound < optimum * (1 - 1e-6)


def test_recording_ends_at_the_size_limit_with_a_warning_and_a_certified_bound():
    case, optimum, _ = solved(0, "single")
    with resized(certificate_bytes=300):
        result = solve(case.problem(), certificate=True, jobs=1)
    assert result.status == "feasible"
    assert "certificate reached" in result.warnings[-1]
    bound = check(case.problem(), result, search=False).certificate_bound
    assert 0 < bound < optimum
    assert math.isclose(bound, result.lower_bound, rel_tol=1e-9)


@pytest.mark.parametrize("kind", ["mltp", "single"])
def test_sites_that_were_priced_by_sweeps_are_certified(kind):
    case = case_with_a_gap(0, kind)
    with resized(**WIDE, patch_sites=2):
        assert solve_by_clock(case, CountingClock(5000), certificate=True).lower_bound > 0
