"""The input flags and the keywords of `read` are the same options."""

import json
from pathlib import Path

import pytest

from hybrid import load_result
from hybrid.cli.flags import parse
from hybrid.cli.main import main
from hybrid.project.building import network_of
from hybrid.readers.options import OPTION_NAMES
from hybrid.settings.reading import READING


def arguments(*words):
    return parse(["solve", *words]).settings


def test_every_keyword_is_a_flag_and_none_is_set_by_default():
    assert {setting.name for setting in READING} == set(OPTION_NAMES)
    assert arguments() == {}


def test_flags_reach_the_reader(tmp_path):
    (path := tmp_path / "roads.csv").write_text("a,b,km\nx,y,10\ny,x,20\n")
    flags = "--format edges --columns origin=a,destination=b --undirected --speed 30 --candidates y"
    network = network_of(arguments(str(path), *flags.split()))
    assert network.times.block().tolist() == [[0, 20], [20, 0]] and network.facility_candidates == ("y",)


def test_a_repeated_list_adds_to_itself_and_the_last_name_for_a_role_counts():
    args = arguments(
        *["--columns", "id=a,weight=b", "--columns", "weight=c", "--ignore", "d", "--ignore", "e"]
    )
    assert args == {"columns": "id=a,weight=c", "ignore": ["d", "e"]}


ROADS = "roads.csv --nodes nodes.csv --demand homes.csv --sites sites.csv --header-row demand=2 --ignore kind"


@pytest.fixture
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text("u,v,minutes,kind\n1,2,4,x\n2,3,6,\n4,5,1,\n")
    Path("nodes.csv").write_text("id,lat,lon\n1,50,9\n2,50.01,9\n3,50.02,9\n4,51,9\n5,51.01,9\n")
    Path("homes.csv").write_text(
        "id,x\nname,lat,lon,pop,<b>\nFarm,50,9,9,a\nMill,50.02,9,2,b\nIsle,51,9,7,c\n"
    )
    Path("sites.csv").write_text("name,lat,lon\nWest,50,9\nEast,50.02,9\n")


@pytest.mark.usefixtures("_files")
def test_what_is_left_out_is_said_and_saved(capsys):
    solve = f"solve {ROADS} -q 1 -p 0 --jobs 1"
    assert main(solve.split()) == 3 and "--drop-unreachable" in capsys.readouterr().err
    assert main(f"{solve} --drop-unreachable --json".split()) == 0
    Path("result.json").write_text(capsys.readouterr().out)
    result = load_result("result.json")
    assert result.objective == 20 and result.demand_left_out == (("Isle", 7, "no route to any site"),)
    assert result.columns_left_out == (("roads.csv", "kind"), ("homes.csv", "<b>"))
    for text in (result.summary(), result.to_html()):
        assert "roads.csv: kind" in text and "1 place with a weight of 7 (no route to any site): Isle" in text
    assert "homes.csv: &lt;b&gt;" in result.to_html()


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("check --plan-facilities West --jobs 1 --json", '"objective": 20.0'),
        ("study -q 1 -p 0 --methods descent --seeds 1 --json", "20.0"),
        ("tradeoff -q 1 -p 1 --question transfer-points --jobs 1 --json", "20.0"),
        ("export -q 1 -p 0", "model.mps"),
        ("inspect", "Farm 0 10 Mill 10 0"),
    ],
)
def test_every_command_reads_alike(capsys, command, shown):
    name, *words = command.split()
    assert main([name, *ROADS.split(), "--drop-unreachable", *words]) == 0
    printed = capsys.readouterr()
    assert shown in " ".join(printed.out.split()) and "'Isle'" in printed.err


@pytest.mark.usefixtures("_files")
def test_inspect_gives_each_columns_role_as_json(capsys):
    assert main(["inspect", *ROADS.split(), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["demand_nodes"], facts["total_weight"], facts["unit"]) == (3, 18, "min")
    assert facts["columns"][3] == {"source": "roads.csv", "name": "kind", "role": "", "example": "x"}
    assert facts["sample"]["times"] == [[0, 10], [10, 0], [None, None]]


@pytest.mark.usefixtures("_files")
def test_inspect_takes_a_solves_whole_command_line(capsys):
    words = f"inspect {ROADS} -p 0 --facilities East --objective minimax --time-limit 5 --out plan --json"
    assert main(words.split()) == 0
    assert json.loads(capsys.readouterr().out)["existing_facilities"] == ["East"]
    assert main([*words.split(), "-q", "9"]) == 0
    assert "solve would refuse this problem: q = 9 is too large" in capsys.readouterr().err
    assert not Path("plan").exists()


@pytest.mark.parametrize(("flag", "role"), [("facilities", "facility"), ("transfer-points", "transfer")])
def test_a_list_of_existing_sites_says_that_marked_ones_stay_open(flag, role, tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text(f"id,x,y,existing\nH1,0,0,{role}\nH2,9,0,{role}\nC,5,0,\n")

    def solved(option, count):
        counts = ["-p", "0"] if role == "facility" else ["-q", "1", "-p", count]
        assert main(["solve", str(path), *counts, option, "H1", "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        return result[flag.replace("-", "_")], result["warnings"]

    sites, (warning,) = solved(f"--{flag}", "2")
    assert sites == ["H1", "H2"] and "stay open too: 'H2'" in warning
    assert solved(warning.split()[-1], "1")[0] == ["H1"]
