import json
from pathlib import Path

import pytest

import hybrid
from tests.release.scenarios import transferloc
from tests.release.test_files import FREE, assert_holds, loaded, rows
from tests.release.v0_2_0.scenarios import COMMANDS, HERE, SAVED, study_from_python

FILE_NAMES = loaded(HERE / "interface.json")["files"]


def written_by(verb):
    return [name for name, command in COMMANDS.items() if command.startswith(verb)]


def printed_json(command):
    return json.loads(transferloc(*command.split(), "--json"))


def check_of(name):
    """A saved result gives the problem, but not the speed at which its input was read."""
    source = COMMANDS[name].split()[1]
    speed = " --speed 60" if source == "places.csv" else ""
    return f"check {source} --solution saved/{name}{speed}"


@pytest.mark.parametrize("name", [name for name in COMMANDS if name not in written_by("study")])
def test_a_command_writes_the_same_files_keys_columns_and_answers(name):
    transferloc(*COMMANDS[name].split(), "--out", "now")
    assert set(FILE_NAMES[name]) <= {path.name for path in Path("now").iterdir()}
    for table in (SAVED / name).rglob("*.csv"):
        header = rows(table)[0]
        assert rows("now" / table.relative_to(SAVED / name))[0][: len(header)] == header
    for file in (SAVED / name).rglob("*.*json"):
        assert_holds(loaded("now" / file.relative_to(SAVED / name)), loaded(file), FREE)


def test_inspect_prints_the_same_keys():
    assert_holds(printed_json("inspect towns.csv --load cases"), loaded(SAVED / "inspect.json"), FREE)


@pytest.mark.parametrize("name", [*written_by("solve"), "check/better"])
def test_a_saved_result_opens_whole(name):
    result = hybrid.load_result(SAVED / name)
    assert_holds(result.to_dict(), loaded(SAVED / name / "result.json"))
    assert str(result.facilities[0]) in result.summary()
    assert str(result.facilities[0]) in result.to_html()


@pytest.mark.parametrize("name", [name for name in COMMANDS if "--certificate" in COMMANDS[name]])
def test_a_saved_certificate_alone_proves_its_plan(name):
    verdict = printed_json(f"{check_of(name)} --no-search")
    assert (verdict["status"], verdict["certificate"]) == ("optimal", "optimal")
    assert verdict["objective"] == pytest.approx(loaded(SAVED / name / "result.json")["objective"])


@pytest.mark.parametrize("name", ["capacities", "split"])
def test_a_saved_plan_is_checked_on_its_routes(name):
    verdict = printed_json(check_of(name))
    assert (verdict["status"], verdict["routing"]) == ("optimal", "stated")
    assert verdict["objective"] == pytest.approx(loaded(SAVED / name / "result.json")["objective"])


@pytest.mark.parametrize("name", written_by("tradeoff"))
def test_a_saved_tradeoff_opens_whole(name):
    assert_holds(hybrid.load_tradeoff(SAVED / name).to_dict(), loaded(SAVED / name / "tradeoff.json"))


@pytest.mark.parametrize("name", [*written_by("study"), "python-study"])
def test_a_saved_study_opens_whole(name):
    assert_holds(hybrid.load_study(SAVED / name).to_dict(), loaded(SAVED / name / "study.json"))


@pytest.mark.parametrize("name", written_by("study"))
def test_a_finished_study_is_reported_whole_and_nothing_runs_again(name):
    released = loaded(SAVED / name / "study.json")
    now = printed_json(f"{COMMANDS[name]} --out saved/{name}")
    assert_holds(now, released | {"resumed": released["planned"]}, {"warnings"})


def test_a_study_from_python_is_reported_whole():
    released = loaded(SAVED / "python-study/study.json")
    now = study_from_python("saved/python-study").to_dict()
    assert_holds(now, released | {"resumed": released["planned"]}, {"warnings"})
