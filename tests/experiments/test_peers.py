import math
import sys

import numpy as np
import pytest

from experiments import peer_solvers
from experiments.harness import Case
from experiments.peer_race import measure
from tests.oracle import enumeration


def small_mltp(seed):
    points = np.random.default_rng(seed).random((12, 2))
    times = np.linalg.norm(points[:, None] - points, axis=2)
    sites = dict.fromkeys(("facility_candidates", "transfer_candidates"), range(12))
    given = {
        "p": 3,
        "q": 2,
        "facilities": [0, 1],
        "transfer_points": [],
        "alpha": 0.4,
        "objective": "minisum",
    }
    return enumeration.Case(times, times, np.ones(12), False, given | sites)


@pytest.mark.parametrize("seed", range(5))
def test_the_baseline_is_exact(seed):
    case = small_mltp(seed)
    answer = peer_solvers.sparse_mip(case.times, peer_solvers.Job("", True, 2, 3, 0.4, 30))
    assert answer.proved
    assert case.value(answer.facilities, answer.transfer_points) == pytest.approx(case.optimum())


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_contender_is_measured_in_its_own_process():
    small = small_mltp(0)
    case = Case("small", "minisum", True, 2, 3, 0.4, small.optimum())
    one = measure("sparse MIP", [(case, small.times)], 30)
    assert (one.gap, one.proved, one.capped) == (0, True, False)
    assert 0 < one.megabytes < math.inf
