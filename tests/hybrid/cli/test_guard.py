import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from hybrid import InputError, load_result, study
from hybrid.cli.main import main
from tests.release.scenarios import MATRIX, SAVED

PROBLEM = "-p 1 --facilities A --alpha 0.5"


@pytest.fixture(autouse=True)
def _at_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("times.csv").write_text(MATRIX)
    Path("out/better").mkdir(parents=True)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(words, capsys):
    before = contents()
    assert main([*words.split(), *PROBLEM.split()]) == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(
    ("words", "file"),
    [
        ("solve {}", "plan.geojson"),
        ("solve times.csv --sites={}", "sites.csv"),
        ("solve times.csv --sites={} --sites=other.csv", "sites.csv"),
        ("solve times.csv --candidates={}#Sheet", "sites.csv"),
        ("solve times.csv --initial={}", "routes.csv"),
        ("solve times.csv --nodes={}", "sites.csv"),
        ("check times.csv --plan-transfer-points B --background={}", "check.json"),
        ("tradeoff times.csv --nodes={}#nodes", "steps.csv"),
        ("solve times.csv --background={}", "plan.geojson"),
        ("solve times.csv --initial out --demand={}", "result.json"),
        ("check times.csv --solution={}", "check.json"),
        ("check times.csv --solution={}", "better/sites.csv"),
        ("check times.csv --solution out/better", "better/result.json"),
        ("check times.csv --plan-transfer-points B --initial out/better", "better/result.json"),
        ("study times.csv {}", "runs.csv"),
        ("study out/*.csv", "summary.csv"),
        ("study times.csv --fast-times={}", "journal.jsonl"),
        ("tradeoff {} --question fairness", "steps.csv"),
        ("export {}", "model.mps"),
        ("export times.csv --demand={}", "model.ids.json"),
    ],
)
def test_no_command_writes_over_an_input(words, file, capsys):
    shutil.copy("times.csv", f"out/{file}")
    assert_refused(f"{words.format(f'~/out/{file}')} --out out", capsys)


@pytest.mark.parametrize("out", ["~/out", "out/new/..", "OUT"])
def test_the_spelling_of_the_folder_does_not_matter(out, capsys):
    if out == "OUT" and not os.path.exists("OUT"):
        os.symlink("out", "OUT")  # As a file system that ignores case has it.
    shutil.copy("times.csv", "out/routes.csv")
    assert_refused(f"solve out/routes.csv --out={out}", capsys)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_is_the_same_file(link, capsys):
    link(Path("times.csv").absolute(), "out/routes.csv")
    assert_refused("solve times.csv --out out", capsys)


@pytest.mark.parametrize("given", [str, lambda path: iter([path]), lambda path: {"name": Path(path)}])
def test_a_study_from_python_keeps_its_inputs(given):
    shutil.copy("times.csv", "out/runs.csv")
    with pytest.raises(InputError, match="would overwrite the input"):
        study(given("~/out/runs.csv"), p=1, q=1, methods="descent", seeds=1, out="out")


def test_solving_again_into_the_initial_plans_folder_keeps_the_earlier_result(capsys):
    earlier = shutil.copy(SAVED / "check/better/result.json", "out")
    before = Path(earlier).read_bytes()
    Path("out/result-1.json").write_text("the user's own")
    assert main(["solve", "times.csv", *PROBLEM.split(), "--initial=~/out", "--seed=7", "--out=out"]) == 0
    assert "result-2.json" in capsys.readouterr().err
    assert (Path("out/result-1.json").read_text(), Path("out/result-2.json").read_bytes()) == (
        "the user's own",
        before,
    )
    assert load_result("~/out").seed == 7


@pytest.mark.parametrize(
    ("words", "file"),
    [
        (
            "check ~/times.csv --solution=~/ids.txt --candidates=~/ids.txt --facilities A --out=~/new",
            "new/check.json",
        ),
        ("export ~/times.npy -p 1 -q 1 --out=~/new", "new/model.mps"),
        ("export ~/times.npy -p 1 -q 1 --out=~/new.mps", "new.ids.json"),
        ("study ~/*.npy -p 1 -q 1 --methods descent --seeds 1 --out=~/new", "new/journal.jsonl"),
    ],
)
def test_every_path_may_start_at_home(words, file):
    Path("ids.txt").write_text("id\nC\n")
    np.save("times.npy", 1 - np.eye(3))
    assert main(words.split()) == 0
    assert Path(file).is_file()
    assert not Path("~").exists()
