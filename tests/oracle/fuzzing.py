"""Solves a generated problem by any route, and compares the answer with enumeration.

A case's seed draws its form of input, its method, the sizes at which routes change, when it is stopped,
and whether it has a certificate. Every fifth has capacities.
"""

import numpy as np

from tests.oracle.capacity_cases import capacity_case
from tests.oracle.cases import FORMS, WIDE_FORMS, costed_case, journey_case, many_sites_case, random_case
from tests.oracle.judging import CountingClock, solve_by_clock
from tests.oracle.sizes import resized, small_sizes, wide_sizes

SHARES = {"hybrid": 0.76, "descent": 0.05, "annealing": 0.04, "tabu": 0.04, "genetic": 0.03, "mip": 0.08}
ENOUGH_LOOKS = 50_000  # A tiny problem must end before so many looks at the clock, even as a wide one.
WIDE_OBJECTIVES = {"minisum": 0.6, "coverage": 0.2, "cost": 0.1, "minimax": 0.1}


def try_seed(seed: int) -> str:
    """Raise if anything is wrong. Otherwise say how the solve ended."""
    rng = np.random.default_rng([seed, 1])
    objective, form = (
        str(rng.choice(["minisum", "minisum", "minisum", "minimax", "minimax", "coverage", "cost"])),
        str(rng.choice(FORMS)),
    )
    draw = journey_case if objective == "coverage" or rng.random() < 0.4 else random_case
    if objective == "cost" or rng.random() < 0.3:
        case = costed_case(seed, [None, "ftplp"][seed % 2], objective, int(rng.integers(5, 8)), form)
    else:
        case = draw(seed, [None, "ftplp"][seed % 2], objective, int(rng.integers(5, 11)), form)
    method = str(rng.choice(list(SHARES), p=list(SHARES.values())))
    if method == "mip":
        one_level = not case.arguments["p"] or len(case.arguments["facilities"]) == case.arguments["q"]
        linear = objective != "coverage" and "max_time" not in case.arguments
        method = "p-median" if one_level and rng.random() < 0.7 else "flow" if linear else "hybrid"
    certificate = method == "hybrid" and rng.random() < 0.3
    sizes = small_sizes(rng) if rng.random() < 0.75 else {}
    if seed % 5 == 4:
        case, certificate = capacity_case(seed, form=form), False
        method = method if method in SHARES else "hybrid"
        sizes.pop("routing_cells", None)  # Beyond that one a problem is refused.
    last = int(10 ** rng.uniform(0, 2.7)) if rng.random() < 0.3 else 500 if sizes else 5000
    clock = CountingClock(last, float(rng.choice([1e-4, 1e-3, 1e-2])))
    gap, jobs = float(rng.choice([0, 0, 0, 0, 0.05])), int(rng.choice([1, 1, 2]))
    with resized(**sizes):
        result = solve_by_clock(case, clock, method, certificate, gap=gap, seed=seed, jobs=jobs)
    return "no plan" if result is None else result.stopped


def try_wide_seed(seed: int) -> str:
    """Do the same at sizes that make the problem wide."""
    rng = np.random.default_rng([seed, 5])
    objective = str(rng.choice(list(WIDE_OBJECTIVES), p=list(WIDE_OBJECTIVES.values())))
    form = str(rng.choice(WIDE_FORMS))
    kind = [None, "ftplp"][seed % 2]
    if objective == "cost" or rng.random() < 0.3:
        case = costed_case(seed, kind, objective, int(rng.integers(5, 8)), form)
    elif rng.random() < 0.2:
        case = many_sites_case(seed, kind, objective, form)
    else:
        draw = journey_case if objective == "coverage" or rng.random() < 0.4 else random_case
        case = draw(seed, kind, objective, int(rng.integers(5, 11)), form)
    method = str(rng.choice(list(SHARES), p=list(SHARES.values()))).replace("mip", "hybrid")
    certificate = method == "hybrid" and rng.random() < 0.25
    last = int(10 ** rng.uniform(0, 2.9)) if rng.random() < 0.3 else ENOUGH_LOOKS
    clock = CountingClock(last, float(rng.choice([1e-4, 1e-3])))
    gap = float(rng.choice([0, 0, 0, 0.05]))
    jobs = int(rng.choice([1, 1, 2]))
    with resized(**wide_sizes(rng)):
        result = solve_by_clock(case, clock, method, certificate, gap=gap, seed=seed, jobs=jobs)
    assert clock.looks < ENOUGH_LOOKS, "it did not end by itself"
    return "no plan" if result is None else result.stopped
