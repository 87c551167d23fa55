"""Takes every declared setting through flags, project files, saving, loading and each command.

No setting is named here. Each gets the first of its type's sample texts that some problem accepts.
"""

import json
from contextlib import chdir
from dataclasses import MISSING
from itertools import product
from pathlib import Path

import pytest

from hybrid import Study, TransferlocError, load_project, load_result, load_tradeoff
from hybrid.cli.flags import parse
from hybrid.cli.main import main
from hybrid.project import building
from hybrid.report import folder
from hybrid.settings import file_types, list_types, types
from hybrid.settings.commands import COMMANDS
from hybrid.settings.problem import PROBLEM, SAVED
from hybrid.settings.project_file import checked_settings, load_settings, project_text
from hybrid.settings.reading import READING
from hybrid.settings.search import SOLVE, START
from hybrid.solver.solve import solve

FILES = {
    "towns.csv": "id,x,y,people,amount\nA,0,0,4,50\nB,9,2,1,51\nC,20,7,3,52\nD,31,0,5,53\nE,44,9,2,54\n",
    "times.csv": "id,A,B,C,D,E\nA,0,2,5,7,9\nB,2,0,3,5,7\nC,5,3,0,2,4\nD,7,5,2,0,2\nE,9,7,4,2,0\n",
    "roads.csv": "from,to,km\nA,B,9\nB,C,12\nC,D,13\nD,E,16\n",
}
BASE = "-q 2 -p 1 --starts 1"
PROBLEMS = [
    "towns.csv",
    "towns.csv --objective minimax",
    "towns.csv --facility-cost 2",
    "towns.csv --facility-capacity 1000",
    "towns.csv --speed 60 --unit km",
    "towns.csv --method p-median --facilities A,B",
    "towns.csv --method tabu",
    "towns.csv --initial-transfer-points C",
    "towns.csv --initial-facilities A,B",
    "times.csv",
    "roads.csv --format edges",
]
# The first type that a setting is an instance of counts.
SAMPLES = {
    types.Switch: [None],
    types.Count: ["2"],
    types.Whole: ["2"],
    types.Amount: ["70"],
    types.Number: ["0.5"],
    types.ByPlace: ["amount"],
    list_types.Seeds: ["3..4"],
    list_types.Several: ["1,1"],
    list_types.Headings: ["amount", "B"],
    list_types.Listed: ["C", "A,B"],
    list_types.Codes: ["9999"],
    list_types.Assignments: ["weight=amount", "1"],
    list_types.Parameters: ["tenure=2"],
    types.Text: ["cp1252", "EPSG:27700", "1"],
    file_types.FilesOrIds: ["A,B,C", "C"],
    file_types.Files: ["towns.csv"],
    file_types.File: ["towns.csv", "times.csv", "earlier"],
}
RUN_DEPENDENT = {"seconds", "stages", "starts", "history"}


def samples(setting):
    """The words of each way to set it."""
    kind = getattr(setting.type, "one", setting.type)
    if isinstance(kind, types.Choice):
        texts = list(kind.choices)
        texts = texts[1:] + texts[:1]  # The first is often the default.
    else:
        texts = next(own for base, own in SAMPLES.items() if isinstance(setting.type, base))
    if texts == [None]:
        is_on_by_default = solve.__kwdefaults__.get(setting.name) is True
        return [[f"--{setting.opposite}" if is_on_by_default else setting.flag]]
    return [[setting.flag, text] for text in texts]


def accepted_words(setting):
    for sample, problem in product(samples(setting), PROBLEMS):
        words = [*problem.split(), *BASE.split(), *sample]
        settings = parse(["solve", *words]).settings
        try:
            solve(
                building.problem_of(settings, building.network_of(settings)),
                **building.solve_arguments(settings),
            )
        except TransferlocError:
            continue
        return words
    raise AssertionError(f"no problem takes a sample of {setting.flag}; add one to PROBLEMS or SAMPLES")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command, and returns its JSON. Pictures are left out, as they take most of the time."""
    monkeypatch.setattr(folder, "_draw", lambda *_: [Path()])
    monkeypatch.setattr(Study, "save", lambda *_: [])
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("elsewhere").mkdir()

    def command(*words):
        status = main([*words, "--json"])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out)

    command("solve", "towns.csv", *BASE.split(), "--out", "earlier")
    return command


def stated(answer):
    return {
        name: answer[name] for name in (*(own.attribute for own in SAVED), "fast_speed", "inputs", "reading")
    }


# A scheduler is a matter of where a solve runs, so no project file is given one.
@pytest.mark.parametrize(
    "setting",
    [own for own in (*PROBLEM, *READING, *SOLVE, *START) if own.name != "scheduler"],
    ids=lambda own: own.key,
)
def test_a_setting_reaches_every_command_and_every_saved_file(setting, run):
    words = accepted_words(setting)
    result = run("solve", *words, "--out", "plan")
    if setting in SAVED:
        assert result[setting.attribute] not in (setting.default, [], MISSING)
    assert load_result("plan").to_dict() == result
    saved = load_project("plan")
    assert setting.name in saved.settings or setting.name == "initial"

    with chdir("elsewhere"):
        config = str(saved.save("copy.toml"))
        assert load_project(config) == saved
        again = run("solve", "--config", config)
        assert {name: again[name] for name in again.keys() - RUN_DEPENDENT} == {
            name: result[name] for name in result.keys() - RUN_DEPENDENT
        }

        verdict = run("check", "--solution", "../plan")
        assert (verdict["objective"], verdict["inputs_changed"]) == (pytest.approx(result["objective"]), [])
        assert stated(verdict) == stated(result)
        optimum = verdict["best_objective"]

        steps = run("tradeoff", "--config", config, "--question", "transfer-points", "--unset", "time-limit")
        assert steps["steps"][-1]["objective"] == pytest.approx(optimum)
        Path("tradeoff.json").write_text(json.dumps(steps))
        assert stated(load_tradeoff("tradeoff.json").to_dict()) == stated(result)

        study = run("study", "--config", config, "--seeds", "1", "--out", "study")
        assert study["runs"][0]["reference"] == pytest.approx(optimum)
    resumed = run("study", "--config", "elsewhere/study/problem.toml", "--out", "elsewhere/study")
    assert resumed == study | {"resumed": study["planned"]}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_of_a_command_is_a_key_of_its_project_files(command, tmp_path):
    for setting in COMMANDS[command].settings:
        if setting.flag_only:
            continue
        sample = samples(setting)[0]
        typed = parse([command, *(sample[1:] if setting.name == "input" else sample)]).settings
        settings = checked_settings(typed)
        (file := tmp_path / "project.toml").write_text(project_text(settings, tmp_path))
        loaded = load_settings(file, command, allow_code=True)
        assert (loaded.settings.keys(), loaded.unused) == ({setting.name}, [])
        assert checked_settings(loaded.settings) == settings
