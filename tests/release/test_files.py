import csv
import json
from pathlib import Path

import pytest

import hybrid
from tests.release.scenarios import COMMANDS, HERE, SAVED, STUDY, study_from_python, transferloc

FILE_NAMES = json.loads((HERE / "interface.json").read_text())["files"]
# These record the search and its timing, or are text for people. Only their presence is pinned.
FREE = {"seconds", "stages", "starts", "history", "prices", "notes", "warnings", "faults", "fault"}


def loaded(path):
    return json.loads(Path(path).read_bytes())


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def assert_holds(now, released, free=(), place=""):
    """`now` has all that `released` has, and perhaps further keys."""
    if isinstance(released, dict):
        assert released.keys() <= now.keys(), place
        for key in released.keys() - free:
            assert_holds(now[key], released[key], free, f"{place}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), place
        for k, pair in enumerate(zip(now, released, strict=True)):
            assert_holds(*pair, free, f"{place}[{k}]")
    else:
        assert now == (pytest.approx(released) if isinstance(released, float) else released), place


def assert_same_files_and_headers(folder, name):
    assert set(FILE_NAMES[name]) <= {path.name for path in folder.iterdir()}
    for table in (SAVED / name).rglob("*.csv"):
        header = rows(table)[0]
        assert rows(folder / table.relative_to(SAVED / name))[0][: len(header)] == header


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "study"])
def test_a_command_writes_the_same_files_keys_columns_and_answers(name):
    transferloc(*COMMANDS[name].split(), "--out", "now")
    assert_same_files_and_headers(Path("now"), name)
    for file in (SAVED / name).rglob("*.*json"):
        assert_holds(loaded("now" / file.relative_to(SAVED / name)), loaded(file), FREE)


@pytest.mark.parametrize("name", ["result", "certificate", "check/better"])
def test_a_saved_result_opens_whole(name):
    assert_holds(hybrid.load_result(SAVED / name).to_dict(), loaded(SAVED / name / "result.json"))


def test_a_saved_result_is_a_first_plan():
    answer = json.loads(transferloc(*COMMANDS["result"].split(), "--initial", "saved/result", "--json"))
    assert answer["objective"] == pytest.approx(loaded("saved/result/result.json")["objective"])


def test_a_saved_certificate_alone_proves_its_plan():
    words = "check matrix.csv --solution saved/certificate --time-limit 0 --json"
    verdict = json.loads(transferloc(*words.split()))
    assert (verdict["status"], verdict["certificate"], verdict["warnings"]) == ("optimal", "optimal", [])


@pytest.mark.parametrize(
    ("words", "source"),
    [
        ("towns.csv --solution saved/result", "result/result.json"),
        (
            "towns.csv --solution saved/result/sites.csv --alpha 0.5 --objective minimax --weighted",
            "result/result.json",
        ),
        ("matrix.csv --solution saved/check/check.json", "check/check.json"),
    ],
)
def test_a_saved_plan_can_be_checked(words, source):
    verdict = json.loads(transferloc("check", *words.split(), "--json"))
    released = loaded(SAVED / source)
    assert_holds(verdict, {key: released[key] for key in ("status", "objective", "transfer_points")})


def test_a_finished_study_is_reported_whole_and_nothing_runs_again():
    for file in Path("saved/study").iterdir():
        if file.name != "journal.jsonl":
            file.unlink()
    now = json.loads(transferloc(*STUDY.split(), "--out", "saved/study", "--json"))
    released = loaded(SAVED / "study/study.json")
    assert_holds(now, released | {"resumed": released["planned"]})
    assert loaded("saved/study/study.json") == now
    assert_same_files_and_headers(Path("saved/study"), "study")


def test_a_study_from_python_is_reported_whole():
    released = loaded(SAVED / "python-study/study.json")
    now = study_from_python("saved/python-study").to_dict()
    assert_holds(now, released | {"resumed": released["planned"]}, {"warnings"})


def test_a_half_finished_study_resumes():
    now = json.loads(transferloc(*STUDY.split(), "--out", "saved/half-study", "--json"))
    released = loaded(SAVED / "study/study.json")
    assert (now["stopped"], now["resumed"], len(now["runs"])) == ("finished", 5, released["planned"])
    # The time of a run shows whether it was kept or made again.
    pairs = zip(now["runs"], released["runs"], strict=True)
    kept = [(run, before) for run, before in pairs if run["seconds"] == before["seconds"]]
    assert len(kept) == 5
    for run, before in kept:
        assert_holds(run, before)
