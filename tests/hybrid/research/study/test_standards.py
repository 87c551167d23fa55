import math

import numpy as np
import pandas as pd
import pytest

from hybrid import InputError, Network, Problem, load_study, study
from hybrid.research.study.design import Case
from hybrid.research.study.digests import case_digests
from tests.oracle.cases import journey_case

# With a facility at 0 and α = 0.5, a transfer point at 10, 20 or 30 gives a worst time of 25, 20 or 15.
POINTS = [[0, 0], [10, 0], [20, 0], [30, 0]]
LINE = Network.from_points(POINTS)
ON_LINE = {"p": 1, "facilities": [0], "alpha": 0.5}


def by_seed(problem, seed):
    return [], [1 + seed]


@pytest.mark.parametrize("seed", range(8))
def test_coverage_is_set_against_the_optimum_of_enumeration(seed):
    case = journey_case(seed, objective="coverage", sites=6)
    if case.optimum() == math.inf:
        case.arguments.pop("max_time")
    (run,) = study(case.problem(), methods="descent", seeds=1).runs
    assert (run.reference, run.reference_kind) == (pytest.approx(case.optimum()), "optimum")
    assert run.covered_share == pytest.approx(run.reference_share * (1 - run.gap))


def test_a_gap_is_finite_where_everyone_can_be_covered(tmp_path):
    outcome = study(LINE, **ON_LINE, objective="coverage", within=20, methods=by_seed, seeds=3)
    assert [(run.gap, run.covered_share) for run in outcome.runs] == [(0.25, 0.75), (0, 1), (0, 1)]
    assert "coverage within=20: proved optimum 100% covered" in repr(outcome)
    (tmp_path / "study.json").write_text(outcome.to_json())
    assert load_study(tmp_path).to_dict() == outcome.to_dict()


def test_a_plan_that_breaks_max_time_fails_by_name():
    outcome = study(LINE, **ON_LINE, max_time=[1, 20], methods=by_seed, seeds=2)
    assert [run.fault for run in outcome.runs] == [
        "it gave no plan that serves all demand within the problem's max_time of 20",
        "",
    ]
    assert outcome.warnings[0].startswith("left out instance1 p=1 q=1 fixed alpha=0.5 max-time=1: no plan")


def test_a_users_heuristic_sees_a_columns_delays_as_numbers():
    def quickest_handover(problem, seed):
        return [], [problem.network.site_ids[1 + np.argmin(problem.transfer_delay[1:])]]

    table = pd.DataFrame({"id": list("ABCD"), "x": [0, 10, 20, 30], "y": 0, "wait": [0, 3, 2, 1]})
    network = Network.from_points(table, site_columns=["wait"])
    arguments = {"p": 1, "facilities": ["A"], "alpha": [0.5, 0.5], "transfer_delay": "wait"}
    (run,) = study(network, **arguments, methods=quickest_handover, seeds=1).runs
    assert run.transfer_points == ("D",) and run.case.endswith("delay=wait")


def test_alpha_defaults_to_1_only_with_a_fast_speed():
    flown = Network.from_points(POINTS, geographic=True, speed=60, fast_speed=200)
    runs = study({"flown": flown, "plain": LINE}, p=1, facilities=[0], methods=by_seed, seeds=1).runs
    assert [run.case.partition("fixed ")[2] for run in runs] == ["alpha=1 fast-speed=200", "alpha=0.8"]


def test_each_setting_changes_a_cases_digest():
    settings = [
        {},
        {"within": 20},
        {"max_time": 20},
        *({"transfer_delay": [0, 1, 1, last]} for last in (2, 3)),
    ]
    problems = [Problem(LINE, **ON_LINE, **setting) for setting in settings]
    for speed in (200, 250):
        problems.append(
            Problem(Network.from_points(POINTS, geographic=True, speed=60, fast_speed=speed), **ON_LINE)
        )
    digests = case_digests({k: Case("line", problem) for k, problem in enumerate(problems)})
    assert len(set(digests.values())) == len(problems)


@pytest.mark.parametrize("setting", [{"within": 5}, {"max_time": 5}, {"transfer_delay": np.ones(4)}])
def test_a_problem_takes_no_further_settings(setting):
    with pytest.raises(InputError, match="is a Problem, which has its own"):
        study(Problem(LINE, **ON_LINE), **setting)
