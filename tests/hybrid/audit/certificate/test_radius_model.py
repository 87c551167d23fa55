import math
from dataclasses import replace

import pytest

from hybrid import check, solve
from tests.certificates import judged, lines_of, packed
from tests.oracle.cases import FORMS, KINDS, costed_case, journey_case

CASES = {
    seed: [journey_case, costed_case][seed >= 24](seed, KINDS[seed % 3], "minimax", 6, FORMS[seed % 4])
    for seed in range(48)
}


@pytest.mark.parametrize("seed", [seed for seed, case in CASES.items() if 0 < case.optimum() < math.inf])
def test_the_plain_model_refutes_just_the_radii_below_the_optimum(seed):
    problem, optimum = CASES[seed].problem(), CASES[seed].optimum()
    nodes, sites = (list(map(str, ids)) for ids in (problem.network.demand_ids, problem.network.site_ids))
    header = {"format_version": 1, "tree": False, "nodes": nodes, "sites": sites}
    below, above = (
        judged(problem, [header | {"radius": optimum * share}]) for share in (1 - 1e-10, 1 + 1e-10)
    )
    assert (below.method, below.bound) == ("or-tools", pytest.approx(optimum, rel=1e-9))
    assert (above.bound, above.finished) == (0, True)


def test_without_a_tree_the_verdict_says_that_or_tools_confirmed_it():
    problem = next(case for case in CASES.values() if 0 < case.optimum() < math.inf).problem(weighted=True)
    result = solve(problem, certificate=True, jobs=1)
    assert check(problem, result, search=False).certificate_method == "tree"
    bare = packed([lines_of(result.certificate)[0] | {"tree": False}])
    verdict = check(problem, replace(result, certificate=bare), search=False)
    assert (verdict.certificate, verdict.certificate_method) == ("optimal", "or-tools")
    assert "solved in OR-Tools" in repr(verdict)
