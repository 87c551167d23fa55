import json

import pytest

from hybrid.cli.main import main
from hybrid.settings.project_file import HEADER


@pytest.fixture
def command(tmp_path):
    (tmp_path / "line.txt").write_text("4 3 1\n1 2 10\n2 3 10\n3 4 10\n")
    return ["tradeoff", str(tmp_path / "line.txt"), "--facilities", "1", "--alpha", "0.5"]


def test_it_prints_both_tables_and_writes_both_plots(command, tmp_path, capsys):
    assert main([*command, "--out", str(tmp_path / "out")]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["1", "10", "40", "20", "40", "0%", "optimal"] in rows
    assert ["10", "20", "40", "0%", "yes", "least", "total,", "least", "worst"] in rows
    assert {path.name for path in (tmp_path / "out").glob("*.png")} == {"steps.png", "front.png"}


def test_a_range_of_p_as_json(command, capsys):
    assert main([*command, "--p-range", "1..3", "--question", "transfer-points", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["format_version"], answer["front"]) == (1, [])
    assert [(step["objective"], step["saving"]) for step in answer["steps"]] == [(40, None), (35, 5), (30, 5)]


def test_its_folder_repeats_it_from_anywhere(command, tmp_path, monkeypatch, capsys):
    def steps(*arguments):
        assert main([*arguments, "--json"]) == 0
        answer = json.loads(capsys.readouterr().out)
        return [(step["p"], step["objective"]) for step in answer["steps"]], answer["p"], answer["front"]

    out = tmp_path / "out"
    first = steps(*command, "--p-range", "1..3", "--question", "transfer-points", "--out", str(out))
    monkeypatch.chdir(out)
    assert steps("tradeoff", "--config", ".") == first == ([(1, 40), (2, 35), (3, 30)], 3, [])
    assert steps("tradeoff", "--config", ".", "--p-range", "1..2") == ([(1, 40), (2, 35)], 2, [])


@pytest.mark.parametrize("answer", ["result.json", "journal.jsonl"])
def test_another_answer_in_its_folder_keeps_its_project_file(command, tmp_path, answer):
    (tmp_path / answer).touch()
    (tmp_path / "problem.toml").write_text(f"{HEADER}p = 2\n")
    assert main([*command, "--question", "fairness", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "problem.toml").read_text() == f"{HEADER}p = 2\n"
