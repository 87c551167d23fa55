"""Certificates as lists of JSON objects, to change and to pack again."""

import gzip
import json
from functools import cache

import numpy as np

from hybrid import solve
from hybrid.audit.certificate.judging import judge_certificate
from tests.oracle.enumeration import Case


def lines_of(content):
    return [json.loads(line) for line in gzip.decompress(content).splitlines()]


def packed(lines):
    return gzip.compress("".join(json.dumps(line) + "\n" for line in lines).encode(), 1)


def judged(problem, lines):
    return judge_certificate(problem, packed(lines), lambda: False)


def case_with_a_gap(seed, kind, objective="minisum"):
    """Times without any geometry, so that a proof has to fix and to branch."""
    rng = np.random.default_rng(seed)
    sites, q, p = {"mltp": (11, 1, 3), "single": (11, 3, 0), "last": (8, 1, 2), "ftplp": (7, 2, 2)}[kind]
    sites -= 2 * (seed >= 4)
    times = rng.integers(10, 20, (30, sites)) if seed % 2 else rng.uniform(10, 20, (30, sites))
    times = np.where(rng.random(times.shape) < 0.03, np.inf, times)
    arguments = {"p": p, "q": q, "facilities": [0] * (kind == "mltp"), "transfer_points": [], "alpha": 0.1}
    arguments |= {"objective": objective, "weighted": False, "transfer_delay": seed % 3 / 4}
    arguments |= {"facility_candidates": list(range(sites)), "transfer_candidates": list(range(sites))}
    if seed >= 4:  # Free counts, by cost and then by budget.
        arguments |= {"transfer_cost": rng.integers(3, 7, sites).tolist(), "p": "any" if p else 0}
        arguments |= {"facility_cost": rng.integers(8, 14, sites).tolist(), "q": "any" if q > 1 else 1}
        arguments |= {"budget": 29 - 14 * (kind == "mltp")} if seed % 2 else {}
    arguments |= {"within": 12.0} if objective == "coverage" else {}
    return Case(
        times, rng.integers(0, 9, (sites, sites)) * 1.0, rng.integers(1, 4, 30) * 1.0, True, arguments
    )


@cache
def solved(seed, kind, objective="minisum"):
    case = case_with_a_gap(seed, kind, objective)
    return case, case.optimum(), solve(case.problem(), certificate=True, jobs=1)
