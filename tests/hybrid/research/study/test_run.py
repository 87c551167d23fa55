import csv
import json
import os
import signal
import time
from functools import partial

import numpy as np
import pytest

from hybrid import InfeasibleError, InputError, InternalError, Network, Problem, load_study, solve, study
from hybrid.research.study.design import Case
from hybrid.research.study.records import Proof, Trial
from hybrid.research.study.scores import measured, scores, wilson
from tests.oracle.cases import random_case

# Nodes at 0, 10, 20, 30 and a facility at 0. At α = 0.5 a transfer point at 10, 20 or 30 gives 45, 40 or 45.
LINE = Network.from_points([[0, 0], [10, 0], [20, 0], [30, 0]])
ON_LINE = {"p": 1, "facilities": [0], "alpha": 0.5}
CLOUD = Network.from_points(np.random.default_rng(0).random((30, 2)))
BRIEF = {"trials": 1, "population": 3, "generations": 1}


def by_seed(problem, seed):
    return [], [1 + seed % 3]


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
@pytest.mark.parametrize("seed", range(10))
def test_every_run_is_set_against_the_optimum_of_enumeration(seed, objective):
    case = random_case(seed, objective=objective)
    if case.optimum() == np.inf:
        with pytest.raises(InfeasibleError):
            study(case.problem(), seeds=1, options=BRIEF)
        return
    outcome = study(case.problem(), seeds=1, options=BRIEF)
    assert len(outcome.runs) == outcome.planned == 4
    for run in outcome.runs:
        assert (run.reference, run.reference_kind) == (pytest.approx(case.optimum()), "optimum")
        assert run.objective == pytest.approx(case.value(run.facilities, run.transfer_points))
        assert run.hit == (run.objective <= run.reference * (1 + 1e-9))


def test_the_grid_crosses_parameters_and_gives_each_option_to_the_methods_that_have_it():
    grid = {"p": [1, 2], "q": 2, "alpha": [0.4, 0.8], "fixed": [True, False]}
    outcome = study(CLOUD, **grid, methods=["descent", "tabu"], options={"tenure": [2, 5]}, seeds=[7, 9])
    assert len({run.case for run in outcome.runs}) == 8
    assert [score.method for score in outcome.by_method] == ["descent", "tabu tenure=2", "tabu tenure=5"]
    assert {run.facilities for run in outcome.runs if run.fixed} == {(0, 1)}
    last = outcome.runs[-1]
    alone = solve(Problem(CLOUD, p=2, q=2), method="tabu", options={"tenure": 5}, starts=1, seed=9)
    assert (last.objective, last.transfer_points) == (alone.objective, alone.transfer_points)


def test_scores_are_those_worked_out_by_hand():
    (score,) = study(LINE, **ON_LINE, methods=by_seed, seeds=3).by_method
    assert (score.runs, score.hit_rate, score.worst_gap) == (3, 1 / 3, 0.125)
    half = 4.302653 * np.std([0.125, 0, 0.125], ddof=1) / 3**0.5
    assert (score.mean_gap, score.mean_gap_low, score.mean_gap_high) == pytest.approx(
        (1 / 12, 0, 1 / 12 + half)
    )
    assert study(LINE, **ON_LINE, methods=by_seed, seeds=3, target=0.125).by_method[0].hit_rate == 1
    assert wilson(8, 10) == pytest.approx((0.8, 0.4902, 0.9433), abs=1e-4)


def test_a_bound_is_labelled_as_one_unless_a_run_meets_it():
    case = Case("line", Problem(LINE, **ON_LINE))

    def runs(bound):
        return measured(case, Proof("", 45, bound), [Trial("", "m", 0, 2, "finished", ((0, 45), (1, 40)))], 0)

    (run,) = runs(32)
    assert (run.reference_kind, run.reference, run.gap, run.hit, run.time_to_best) == (
        "bound",
        32,
        0.25,
        False,
        1,
    )
    assert (runs(40)[0].reference_kind, runs(40)[0].time_to_target) == ("optimum", 1)
    assert len(scores(runs(32) + runs(40), by_case=False)) == 2
    with pytest.raises(InternalError):
        runs(41)


def test_without_time_for_a_proof_the_tables_say_bound():
    outcome = study(CLOUD, p=3, q=3, methods="descent", seeds=2, proof_time_limit=0)
    assert {run.reference_kind for run in outcome.runs} == {"bound"}
    assert "lower bound" in str(outcome)
    assert "proved optimum" not in str(outcome)
    assert json.loads(outcome.to_json())["runs"][0]["reference_kind"] == "bound"


@pytest.mark.parametrize(
    ("heuristic", "fault"),
    [
        (lambda *_: ([], [1, 2]), "2 distinct transfer points, but the problem has 1"),
        (lambda *_: ([], [0]), "both a facility and a transfer point"),
        (lambda *_: ([], [9]), "no site has the id"),
        (lambda *_: None, "not a pair"),
        (lambda *_: (plan for plan in []), "no plan"),
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda: 0, "TypeError"),
    ],
)
def test_a_heuristic_that_fails_or_breaks_a_rule_is_a_miss_with_a_warning(heuristic, fault):
    outcome = study(LINE, **ON_LINE, methods={"mine": heuristic}, seeds=1)
    (run,) = outcome.runs
    assert (run.objective, run.hit, run.stopped) == (None, False, "failed")
    assert fault in run.fault
    assert fault in outcome.warnings[0]
    assert "1 failed" in str(outcome)


def test_a_heuristic_cannot_flatter_itself():
    def cheat(problem, seed):
        problem.network.weights.flags.writeable = True
        problem.network.weights[:] = 1e-3
        return [], [1]

    def wrong_problem(problem, seed):
        return solve(Problem(LINE, p=1, facilities=[0], alpha=0, transfer_candidates=[2]))

    outcome = study(LINE, **ON_LINE, methods=[cheat, wrong_problem], seeds=1)
    assert [run.objective for run in outcome.runs] == [45, 40]


def test_a_generator_leaves_a_history_and_is_stopped_at_the_time_limit():
    def endless(problem, seed, time_limit):
        yield [], [1]
        yield [], [2]
        while True:
            time.sleep(time_limit / 2)
            yield [], [3]

    (run,) = study(LINE, **ON_LINE, methods=endless, seeds=1, time_limit=0.1).runs
    assert ([gap for _, gap in run.history], run.stopped) == ([0.125, 0], "time_limit")
    assert run.time_to_best < run.seconds


def test_the_number_of_jobs_changes_no_plan():
    one, two = (
        study(CLOUD, p=4, q=2, methods=["descent", "genetic"], options=BRIEF, seeds=3, jobs=jobs)
        for jobs in (1, 2)
    )
    assert [run.transfer_points for run in one.runs] == [run.transfer_points for run in two.runs]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "taboo"}, "a method is one of"),
        ({"methods": "no_such_module:f"}, "cannot load the heuristic"),
        ({"methods": ["tabu", "tabu"]}, "two methods are called 'tabu'"),
        ({"methods": "descent", "options": {"tenure": 3}}, "no heuristic in this study has the option"),
        ({"options": {"tenure": [3, 0]}}, "tenure must be"),
        ({"seeds": 0}, "seeds must be"),
        ({"p": []}, "p needs at least one value"),
        ({"p": [1, 9]}, "instance1: p = 9 is too large"),
        ({"fixed": True}, "no others may exist"),
        ({"weighted": True}, "minimax only"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        study(LINE, **ON_LINE | arguments, out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_case_without_a_plan_is_left_out_with_a_warning():
    apart = Network.from_matrix([[0, np.inf], [np.inf, 0]])
    outcome = study({"apart": apart, "line": LINE}, p=0, q=1, methods="descent", seeds=1)
    assert ([run.instance for run in outcome.runs], outcome.planned) == (["line"], 1)
    assert outcome.warnings[0].startswith("left out apart")
    with pytest.raises(InfeasibleError):
        study(apart, p=0, q=1)


def test_the_files_hold_every_run_and_keep_names_as_text(tmp_path):
    methods = {"=1+1": by_seed, "_$\\bad$ 東京": partial(by_seed), "broken": lambda *_: None}
    outcome = study({"@line": LINE}, **ON_LINE, methods=methods, seeds=2, out=tmp_path)
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["objective"] for row in rows] == ["45.0", "40.0", "45.0", "40.0", "", ""]
    assert (rows[0]["instance"], rows[0]["method"], rows[0]["transfer_points"]) == ("'@line", "'=1+1", "1")
    assert json.loads((tmp_path / "study.json").read_text()) == outcome.to_dict()
    assert {path.name for path in tmp_path.glob("*.png")} == {"gap.png", "time-to-target.png"}


def test_the_curves_end_at_the_mean_gap_and_the_hit_rate():
    from matplotlib.figure import Figure

    outcome = study(LINE, **ON_LINE, methods=by_seed, seeds=3)
    gap, target = Figure().subplots(2)
    assert outcome.plot_gap(gap).lines[0].get_ydata()[-1] == pytest.approx(100 / 12)
    assert outcome.plot_time_to_target(target).lines[0].get_ydata()[-1] == pytest.approx(100 / 3)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_run_that_absorbs_ctrl_c_is_not_counted_as_finished(jobs):
    def absorbing(problem, seed):
        try:
            if seed == 2:
                time.sleep(0.3)
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.3)
        except KeyboardInterrupt:
            pass
        return [], [1]

    outcome = study(LINE, **ON_LINE, methods=absorbing, seeds=3, jobs=jobs)
    assert (outcome.stopped, [run.seed for run in outcome.runs]) == ("interrupted", [0, 1])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_before_the_first_run_still_writes_whole_files(tmp_path):
    def press(progress):
        raise KeyboardInterrupt

    outcome = study(LINE, **ON_LINE, out=tmp_path, progress=press)
    assert str(outcome) == "Interrupted study: 0 of 40 runs finished"
    assert json.loads((tmp_path / "study.json").read_text())["runs"] == []


def test_an_optimum_says_what_was_held_fixed(tmp_path):
    network = Network.from_matrix([[0, 4, 9], [3, 0, 5], [8, 6, 0]])
    outcome = study(network, p=[1, 2], q=1, alpha=0.5, fixed=True, methods="descent", seeds=1, out=tmp_path)
    chosen, only = str(outcome).split("\n\n")[1:3]
    assert (
        "proved optimum 7\nfor 1 transfer point among 2 candidate sites, with 1 existing facility" in chosen
    )
    assert "nothing to choose, evaluated at 5.5\nas the candidate sites allow only this plan" in only
    assert str(load_study(tmp_path)) == str(outcome)
