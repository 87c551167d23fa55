"""Project files, from the command and from Python."""

import hashlib
import json
import shutil
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hybrid import (
    InputError,
    Network,
    Problem,
    Project,
    Study,
    check,
    load_project,
    load_result,
    read,
    solve,
    study,
)
from hybrid.cli.main import main
from hybrid.report import folder
from hybrid.settings.commands import COMMANDS

TOWNS = "id,x,y,people\nA,0,0,4\nB,9,2,1\nC,20,7,3\nD,31,0,5\nE,44,9,2\n"
PROJECT = 'input = "towns.csv"\np = 1\nq = 1\nalpha = 0.5\n'
HEURISTIC = (
    "import pathlib\npathlib.Path('ran').touch()\ndef first(problem, seed):\n    return ['A'], ['B']\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command. Returns its JSON, or its messages if it fails; `run.messages` has them too."""
    monkeypatch.setattr(folder, "_draw", lambda *_: [Path()])
    monkeypatch.setattr(Study, "save", lambda *_: [])
    monkeypatch.setattr(sys, "path", sys.path[:])
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    Path("towns.csv").write_text(TOWNS)

    def command(words, status=0, **files):
        for name, text in files.items():
            Path(f"{name}.toml").write_text(text, encoding="utf-8")
        found = main([*words.split(), *(["--json"] if not words.startswith("export") else [])])
        printed = capsys.readouterr()
        command.messages = printed.err
        assert found == status, printed.err
        return json.loads(printed.out) if printed.out.startswith("{") else printed.err

    yield command
    sys.modules.pop("my_own", None)


def test_paths_are_relative_to_the_file_and_flags_overrule_it(run, monkeypatch):
    Path("few.csv").write_text("id\nB\nC\n")
    first = run("solve --config a.toml", a=PROJECT + 'candidates = "few.csv"\nmax_time = 99\nout = "plan"')
    assert first["facilities"] + first["transfer_points"] == ["C", "B"]
    monkeypatch.chdir("..")
    Path("few.csv").write_text("id\nD\nE\n")
    second = run("solve --config home/a.toml --alpha 0.25 --unset max-time")
    assert (second["alpha"], second["max_time"], second["facilities"]) == (0.25, None, ["C"])
    assert load_result("home/plan").alpha == 0.25
    Path("home/few.csv").unlink()
    assert "few.csv" in run("solve --config home/a.toml", 2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("alhpa = 0.5", "a.toml: there is no key 'alhpa'; the nearest is 'alpha'"),
        ("timelimit = 5", "the nearest is 'time-limit'"),
        ('within = "soon"', "a.toml: within must be a number of at least 0, not 'soon'"),
        ("gap = 5", "a.toml: gap must be a number from 0 to 1, not 5"),
        ("seed = 1.5", "seed must be a whole number"),
        ("seed = true", "not true"),
        ("budget = 2026-01-01", "budget must be a number of at least 0, not 2026-01-01"),
        ("budget = 1" + "0" * 400, "budget must be a number"),
        ('split = "yes"', "split must be true or false"),
        ('objective = "minmax"', "objective must be one of 'minisum', 'minimax'"),
        ("within = [10, 20]", "within must be a number"),
        ("demand = 5", "demand must be a path"),
        ("directed = true\nundirected = true", "directed and undirected set the same thing"),
        ("[search]\nseed = 1", "there is no table [search]"),
        ("[limits]\ntime_limit = 1", "there is no table [limits]"),
        ("delay = 5", "the nearest is 'transfer-delay'"),
        ("p_rang = 5", "the nearest is 'p-range'"),
        ("format_version = 2", "format_version 2, but this transferloc reads up to 1"),
        ("allow-code = true", "allow-code cannot be a key"),
        ('config = "b.toml"', "config cannot be a key"),
        ('scheduler = "tcp://127.0.0.1:1"', "give --allow-code"),
        ("seed 5", "a.toml is not valid TOML: Expected '=' after a key in a key/value pair (at line 5"),
        ('demand = "C:\\data\\people.csv"', "goes in single quotes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_names_the_file_and_the_key(run, line, message):
    assert message in run("solve --config a.toml", 2, a=PROJECT + line)


@pytest.mark.parametrize("key", ["delay", "question", "modle"])
def test_unset_suggests_only_a_key_that_it_takes(run, key):
    message = run(f"solve --config a.toml --unset {key}", 2, a=PROJECT)
    nearest = message.rpartition("the nearest is ")[2].strip("'\n")
    assert nearest in {own for setting in COMMANDS["solve"].settings for own in setting.keys}


def test_options_that_are_no_mapping_are_refused():
    with pytest.raises(InputError, match="options must be numbers by name"):
        solve(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1), options=[1])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read(run, encoding):
    Path("a.toml").write_text(PROJECT, encoding=encoding, newline="\r\n")
    assert run("solve --config a.toml")["alpha"] == 0.5


@pytest.mark.parametrize("command", ["inspect", "check", "study --seeds 1", "tradeoff", "export"])
def test_every_command_takes_a_solves_project_file_and_names_what_it_does_not_use(run, command):
    run("solve towns.csv -q 1 -p 1 --method descent --starts 1 --gap 0.1 --out plan")
    run(f"{command} --config plan/problem.toml")
    is_said = "does not use" in run.messages and "'gap'" in run.messages
    assert is_said == (command not in ("inspect", "check"))


def test_a_result_records_its_version_inputs_and_time_limit(run):
    Path("few.csv").write_text("id\nB\nC\n")
    result = run("solve towns.csv --candidates few.csv -q 1 -p 1 --time-limit 7")
    assert (result["version"], result["time_limit"]) == (sys.modules["hybrid"].__version__, 7)
    assert result["inputs"] == [
        {"name": name, "sha256": hashlib.sha256(Path(name).read_bytes()).hexdigest(), "option": option}
        for name, option in (("towns.csv", "input"), ("few.csv", "candidates"))
    ]


@pytest.mark.parametrize("words", ["--solution plan", "towns.csv --solution plan", "--config plan"])
def test_check_needs_nothing_retyped_and_says_what_changed(run, words):
    Path("calls.csv").write_text("id,n\nA,1\nB,9\nC,1\nD,1\nE,1\n")
    reading = "--speed 30 --unit km --demand calls.csv --columns weight=n --candidates C,D,E"
    result = run(f"solve towns.csv {reading} -q 1 -p 1 --out plan")
    verdict = run(f"check {words}")
    assert (verdict["status"], verdict["objective"]) == ("optimal", result["objective"])
    assert (verdict["inputs_changed"], verdict["warnings"]) == ([], result["warnings"])
    Path("calls.csv").write_text("id,n\nA,1\nB,9\nC,1\nD,1\nE,2\n")
    assert run(f"check {words}")["inputs_changed"] == ["calls.csv"]
    assert "calls.csv has changed since the plan was solved" in run.messages


def test_a_result_alone_gives_its_speed_but_never_a_file_to_open(run):
    result = run("solve towns.csv --speed 30 --unit km -q 1 -p 1")
    Path("private.csv").write_text("id\nD\nE\n")
    result["reading"] |= {"candidates": ["private.csv"], "sites": ["private.csv"], "input": "private.csv"}
    result["inputs"].append({"name": "private.csv", "sha256": "", "option": "sites"})
    Path("saved.json").write_text(json.dumps(result))
    verdict = run("check towns.csv --solution saved.json")
    assert (verdict["unit"], verdict["objective"]) == ("min", result["objective"])
    assert [file["name"] for file in verdict["inputs"]] == ["towns.csv"]


def test_another_input_takes_the_saved_speed_where_it_can_and_says_what_it_did_not_take(run):
    run("solve towns.csv --speed 30 --unit km --columns weight=people -q 1 -p 0 --out plan")
    Path("later.csv").write_text(TOWNS.replace("people", "weight"))
    assert run("check later.csv --solution plan")["unit"] == "min"
    assert "--unit, --columns did not apply" in run.messages
    Path("trips.csv").write_text("from,to,minutes\nA,B,1\nB,C,1\nC,D,1\nD,E,1\n")
    assert run("check trips.csv --format edges --solution plan")["valid"]
    assert "--speed" in run.messages


def test_defaults_that_depend_on_other_settings_stay_defaults(run):
    run("solve towns.csv --facilities A -p 1 --speed 60 --unit km --out plan")
    assert not load_project("plan").settings.keys() & {"q", "alpha"}
    other = run("solve --config plan --facilities A,B --fast-speed 200")
    assert (other["facilities"], other["alpha"]) == (["A", "B"], 1)


def test_a_folder_that_moves_with_its_inputs_still_reruns(run, monkeypatch):
    result = run("solve towns.csv -q 1 -p 1 --out plan")
    monkeypatch.chdir("..")
    shutil.move("home", "moved")
    assert run("solve --config moved/plan")["objective"] == result["objective"]


def test_users_text_stays_text(run):
    hostile = 'A"\nmethods = ["os:system"]\n\\'
    frame = pd.read_csv("towns.csv").replace({"A": hostile})
    frame.to_json("towns.json", orient="records")
    problem = Problem(read("towns.json"), p=1, facilities=[read("towns.json").site_ids[0]])
    path = Project.from_problem(
        replace(problem, transfer_delay=dict.fromkeys(problem.network.site_ids, 1))
    ).save(".")
    assert "methods" not in tomllib.loads(path.read_text())
    assert load_project(path).problem().facilities == problem.facilities


def test_a_users_own_project_file_in_the_output_folder_is_never_lost(run):
    own = "# Mine\n" + PROJECT
    run("solve --config problem.toml --out .", problem=own)
    assert Path("problem.toml").read_text() == own
    run("solve --config problem.toml --out . --alpha 0.25")
    assert (Path("problem-1.toml").read_text(), load_project(".").settings["alpha"]) == (own, 0.25)
    run("solve towns.csv -q 2 -p 0 --out .")
    assert not Path("problem-2.toml").exists()
    run("solve towns.csv -q 2 -p 0 --out .", problem=own)
    assert Path("problem-2.toml").read_text() == own


def test_an_earlier_project_file_does_not_pass_for_a_result_that_has_none(run):
    run("solve towns.csv -q 1 -p 1 --out plan")
    load_result("plan").save("copy")
    assert load_project("copy") == load_project("plan")
    solve(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1)).save("plan")
    assert not Path("plan/problem.toml").exists()


def test_a_study_reruns_from_its_folder_and_runs_code_only_if_allowed(run, monkeypatch):
    Path("my_own.py").write_text(HEURISTIC)
    Path("other").mkdir()
    shutil.copy("towns.csv", "other")
    grid = "-q 1 -p 1 --alpha 0.2,0.5 --methods descent,my_own:first --seeds 7..8"
    first = run(f"study towns.csv other/towns.csv {grid} --out study")
    del sys.modules["my_own"]
    sys.path.pop()
    monkeypatch.chdir("study")
    assert "would run that code" in run("study --config problem.toml", 2)
    with pytest.raises(InputError, match="allow_code"):
        load_project(".")
    assert not Path("ran").exists()
    assert run("study --config problem.toml --allow-code --out .") == first | {"resumed": 16}
    assert len(load_project(".", allow_code=True).study().runs) == 16


def test_a_study_from_python_writes_a_project_file_where_one_can_hold_it(run):
    delays = np.arange(5.0)
    first = study("towns.csv", p=range(1, 3), q=1, transfer_delay=delays, methods="descent", seeds=1, out="a")
    assert load_project("a").study(out="a").resumed == len(first.runs) == 2
    study("towns.csv", p=1, q=1, methods=lambda problem, seed: (["A"], ["B"]), seeds=1, out="b")
    assert not Path("b/problem.toml").exists()
    with pytest.raises(TypeError, match="alhpa"):
        study("towns.csv", p=1, q=1, alhpa=0.5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"facility_candidates": ["A", "E"], "transfer_candidates": ["B"]},
        {"facility_capacity": [9, 9, np.inf, 9, 9], "load": {"A": 1, "B": 2, "C": 3, "D": 4, "E": 5}},
        {"transfer_delay": [None, 1, 2, 3, 4], "facilities": ["A"]},
        {"facility_capacity": 99, "load": "people"},  # The column is the weight too, as nothing reserved it.
    ],
)
def test_a_problem_from_python_is_saved_whole(run, arguments):
    result = solve(Problem(read("towns.csv"), p=1, q=1, **arguments), seed=3)
    result.save("plan")
    again = load_project("plan").solve()
    assert (again.objective, list(again.routes), again.seed) == (result.objective, list(result.routes), 3)
    assert run("check --solution plan")["status"] == "optimal"


def test_a_network_that_no_file_gives_has_no_project(run):
    towns = read("towns.csv")
    in_memory = read("towns.csv", demand=pd.read_csv("towns.csv"))
    for network in (replace(towns, weights=2 * towns.weights), in_memory, read(pd.read_csv("towns.csv"))):
        with pytest.raises(InputError, match="from files alone"):
            Project.from_problem(Problem(network, p=1, q=1))


def test_check_in_python_says_that_an_input_has_changed(run):
    result = solve(Problem(read("towns.csv"), p=1, q=1))
    Path("towns.csv").rename("renamed.csv")
    assert check(Problem(read("renamed.csv"), p=1, q=1), result).inputs_changed == ()
    Path("towns.csv").write_text(TOWNS + "F,1,1,0\n")
    assert check(Problem(read("towns.csv"), p=1, q=1), result).inputs_changed == ("towns.csv",)


def test_python_names_a_wrong_setting_and_keeps_its_input(run):
    with pytest.raises(InputError, match="no setting 'timelimit'; the nearest is 'time_limit'"):
        Project("towns.csv", timelimit=5)
    with pytest.raises(InputError, match="demand must be a path"):
        Project("towns.csv", demand=pd.read_csv("towns.csv"))
    with pytest.raises(InputError, match="would overwrite the input"):
        Project("towns.csv").save("towns.csv")
