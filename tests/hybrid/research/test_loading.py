import math
import shutil
from importlib.metadata import version

import pytest

from hybrid import InputError, Network, Problem, load_study, load_tradeoff, study, tradeoff
from tests.release.scenarios import SAVED, study_from_python, write_inputs

# Only the transfer point 2 serves the one node with demand in no time.
LINE = Network.from_points([[0, 0], [10, 0], [20, 0]], weights=[0, 0, 1])


@pytest.mark.parametrize("target", [0, math.inf])
def test_a_study_loads_back_equal_with_its_infinite_gaps_and_failures(tmp_path, target):
    methods = {"by seed": lambda _, seed: ([], [1 + seed]), "broken": lambda *_: None}
    outcome = study(LINE, p=1, facilities=[0], alpha=0, methods=methods, seeds=2, target=target)
    assert [run.gap for run in outcome.runs] == [math.inf, 0, None, None]
    (tmp_path / "study.json").write_text(outcome.to_json())
    assert load_study(tmp_path) == load_study(tmp_path / "study.json") == outcome
    assert str(load_study(tmp_path)) == str(outcome)


def test_a_tradeoff_loads_back_equal_with_its_infeasible_steps(tmp_path):
    times = [[0, math.inf], [math.inf, 0]]
    network = Network.from_matrix(times, fast_times=[[0, 4], [4, 0]])
    answer = tradeoff(Problem(network, p=1, facilities=[0], objective="minimax", weighted=1), jobs=1)
    assert [step.status for step in answer.steps] == ["infeasible", "optimal"]
    (tmp_path / "tradeoff.json").write_text(answer.to_json())
    assert load_tradeoff(tmp_path) == answer


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("study", '"format_version": 1', '"format_version": 2', "reads up to 1"),
        ("study", '"planned"', '"intended"', "the key planned is missing"),
        ("study", '"seed": 0', '"seed": "0"', r"runs\[0\].seed cannot be '0'"),
        ("study", '"history": [[', '"history": [[1, ', r"runs\[0\].history\[0\] cannot be"),
        ("study", "{", "", "not a saved study, as it is not valid JSON"),
        ("tradeoff", '"proved": true', '"proved": null', r"front\[0\].proved cannot be None"),
        ("tradeoff", '"format_version"', '"format"', "not a saved tradeoff"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(tmp_path, name, old, new, message):
    (tmp_path / f"{name}.json").write_text((SAVED / name / f"{name}.json").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"{name}.json: .*{message}"):
        {"study": load_study, "tradeoff": load_tradeoff}[name](tmp_path)


def test_a_folder_without_the_file_is_named():
    with pytest.raises(InputError, match=r"cannot read .*study\.json"):
        load_study(SAVED / "tradeoff")


@pytest.mark.parametrize("kept", [0, 3, 8])
def test_another_versions_study_resumes_and_says_if_it_then_mixes_versions(tmp_path, monkeypatch, kept):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    write_inputs()
    journal = shutil.copytree(SAVED / "python-study", tmp_path / "out") / "journal.jsonl"
    lines = journal.read_text().replace('"0.1.0"', '"0.0.9"').splitlines(keepends=True)
    journal.write_text("".join(lines[: 5 + kept]))  # The settings and four proofs come first.
    first = study_from_python("out")
    outcome = study_from_python("out")
    assert sorted(run.version for run in outcome.runs) == ["0.0.9"] * kept + [version("transferloc")] * (
        8 - kept
    )
    assert any("mixes work by transferloc 0.0.9 and" in text for text in outcome.warnings) == (kept < 8)
    assert outcome.runs == first.runs
