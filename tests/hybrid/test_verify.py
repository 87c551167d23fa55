"""The verifier agrees with the definition, and does so whatever the engines' searches do."""

import numpy as np
import pytest

from hybrid import InternalError, Network, Problem, solve
from hybrid.core.plan import Plan
from hybrid.core.times import Block
from hybrid.model.points import PointTimes
from hybrid.verify import evaluate
from tests.oracle.cases import FORMS, random_case
from tests.oracle.sizes import resized


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(15))
@resized(matrix_pairs=1, cached_pairs=7)
def test_a_plan_gets_the_value_of_the_definition(seed, form):
    case = random_case(seed, objective=["minisum", "minimax"][seed % 2], form=form)
    plan = next(case.plans())
    value = evaluate(case.problem(), Plan(*(np.array(level, np.int64) for level in plan))).objective
    assert value == pytest.approx(case.value(*plan), rel=1e-10)


def test_a_fault_in_the_pruning_is_caught(monkeypatch):
    blocks_near = PointTimes.blocks_near

    def with_site_0_far_off(self, rows, columns, *others):
        for some, kept, block in blocks_near(self, rows, columns, *others):
            yield Block(some, kept, block + 5 * (columns[kept] == 0))

    monkeypatch.setattr(PointTimes, "blocks_near", with_site_0_far_off)
    with resized(matrix_pairs=1), pytest.raises(InternalError):
        solve(Problem(Network.from_points(np.random.default_rng(0).random((9, 2))), p=2, facilities=[0]))
