import json
from pathlib import Path

import pytest

from hybrid import load_result, read
from hybrid.cli.main import main
from hybrid.report.facts.chosen import Facts
from hybrid.report.files.tables import write_routes

TOWNS = ["A,0,0,1", "B,10,0,2", "=C,20,0,1", "D,30,0,5", "E,40,0,1"]


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("towns.csv").write_text("\n".join(["id,x,y,weight", *TOWNS]))

    def run(name, flags, status=0):
        assert main([name, "towns.csv", *flags.split(), "--json"]) == status
        captured = capsys.readouterr()
        if name == "solve":
            Path("saved.json").write_text(captured.out)
        return json.loads(captured.out) if captured.out else captured.err

    return run


@pytest.mark.parametrize(
    "flags",
    [
        "-p 2 --facilities A --transfer-points B --alpha 0.3",
        "-p 1 -q 2 --objective minimax --weighted",
        "-p 0 -q 2",
    ],
)
def test_settings_default_to_the_saved_results(command, flags):
    result, verdict = command("solve", flags), command("check", "--solution saved.json")
    assert (verdict["status"], verdict["warnings"]) == ("optimal", [])
    for name in (
        "objective",
        "alpha",
        "criterion",
        "weighted",
        "existing_facilities",
        "existing_transfer_points",
    ):
        assert verdict[name] == result[name]


def test_flags_override_the_saved_result_and_a_changed_cost_is_reported(command):
    command("solve", "-p 1 --facilities A --alpha 0.3")
    verdict = command("check", "--solution saved.json --alpha 0.8")
    assert verdict["alpha"] == 0.8
    assert "states an objective of" in verdict["warnings"][0]
    assert command("check", "--solution saved.json -p 2", 2)["status"] == "invalid"


def test_result_from_another_input_is_named(command):
    command("solve", "-p 1 --facilities A")
    Path("towns.csv").write_text("\n".join(["id,x,y,weight", *TOWNS[1:]]))
    assert "existing_facilities in saved.json: no site" in command("check", "--solution saved.json", 2)


def test_certificate_survives_reordered_rows(command):
    command("solve", "-p 1 --facilities A --alpha 0.5 --certificate")
    Path("towns.csv").write_text("\n".join(["id,x,y,weight", *reversed(TOWNS)]))
    assert command("check", "--solution saved.json --time-limit 0")["certificate"] == "optimal"


def test_better_plan_is_saved_and_its_site_table_checks_out(command):
    verdict = command("check", "--facilities A --transfer-points =C --plan-transfer-points =C,B --out out")
    assert (verdict["transfer_points_to_close"], verdict["transfer_points_to_open"]) == (["B"], ["D"])
    assert json.loads(Path("out/check.json").read_text()) == verdict
    assert load_result("out/better").objective == verdict["best_objective"]
    assert (
        command("check", "--facilities A --solution out/better/sites.csv")["objective"]
        == verdict["best_objective"]
    )


@pytest.mark.parametrize(
    ("flags", "p", "q"), [("", 0, 2), ("--facilities A", 2, 1), ("--facilities A -p 0", 0, 3)]
)
def test_counts_default_to_the_plans_own(command, flags, p, q):
    Path("plan.txt").write_text("B D")
    verdict = command("check", f"--solution plan.txt {flags}")
    assert (verdict["valid"], verdict["p"], verdict["q"]) == (True, p, q)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give the plan"),
        ("--solution a --plan-facilities A", "give the plan"),
        ("--solution a", "cannot read a"),
    ],
)
def test_missing_plan_is_bad_input(command, flags, message):
    assert message in command("check", flags, 2)


def test_ids_that_a_spreadsheet_could_run_are_read_back_from_the_site_table(command):
    ids = ["A;=1+1;", "B\t@x", "=C;-1", "D;E"]
    Path("towns.csv").write_text("id,x,y\n" + "".join(f'"{site}",{x},0\n' for x, site in enumerate(ids)))
    command("solve", "-p 3 -q 1 --out out")
    assert "A;=" not in Path("out/sites.csv").read_text(encoding="utf-8")
    verdict = command("check", "--solution out/sites.csv")
    assert sorted(verdict["facilities"] + verdict["transfer_points"]) == sorted(ids)


@pytest.mark.parametrize("objective", ["minisum", "minimax", "coverage"])
def test_the_journey_and_the_standards_come_from_the_saved_result(command, objective):
    Path("towns.csv").write_text(
        "id,lat,lon,weight,wait\nA,0,0,1,3\nB,0,1,2,9\nC,0,2,1,0\nD,0,3,5,6\nE,0,4,1,4"
    )
    journey = "--fast-speed 240 --transfer-delay wait --within 100 --max-time 250"
    result = command(
        "solve", f"-p 1 -q 1 --speed 60 {journey} --objective {objective} --certificate --out out"
    )
    verdict = command("check", "--speed 60 --solution out --no-search")
    assert (verdict["status"], verdict["certificate"], verdict["best"]) == ("optimal", "optimal", None)
    for name in ("objective", "alpha", "fast_speed", "transfer_delay", "within", "max_time", "covered_share"):
        assert verdict[name] == result[name]
    fault = command("check", "--speed 60 --solution out --max-time 20", 2)["faults"][0]
    assert "beyond the max time of 20 min" in fault


@pytest.mark.parametrize(("output", "warns"), [([], True), (["--out", "out"], False), (["--json"], False)])
def test_a_certificate_that_would_be_lost_gets_a_warning(command, capsys, output, warns):
    assert main(["solve", "towns.csv", "-p", "0", "-q", "2", "--certificate", *output]) == 0
    assert ("not saved without --out" in capsys.readouterr().err) == warns


@pytest.mark.parametrize(
    "flags",
    [
        "--facility-capacity 5 --transfer-capacity 1.5 --split",
        "--facility-capacity beds --load tons",
        "--facility-capacity inf --split",
    ],
)
def test_capacities_and_routes_come_from_the_saved_result(command, flags):
    rows = zip(TOWNS, ["4,1", "inf,2", "3,2", "3,2", "4,1"], strict=True)
    Path("towns.csv").write_text("\n".join(["id,x,y,weight,beds,tons", *map(",".join, rows)]))
    problem = f"-p 1 -q 2 --alpha 0.3 {flags}"
    result, verdict = command("solve", problem), command("check", "--solution saved.json")
    assert (verdict["status"], verdict["routing"]) == ("optimal", "stated")
    for name in ("objective", "facility_capacity", "transfer_capacity", "load", "split", "warnings"):
        assert verdict[name] == result[name]
    write_routes(Facts(load_result("saved.json")), "routes.csv")
    table = command("check", f"--solution routes.csv {problem}")
    assert (table["routing"], table["objective"]) == ("stated", result["objective"])
    assert "overloads" in command("check", "--solution saved.json --facility-capacity 3", 2)["faults"][0]


@pytest.mark.parametrize("before", [6, "inf"])
@pytest.mark.parametrize("heading", ["beds", "doctor's", "beds,2026"])
def test_a_column_that_changed_since_the_solve_gets_a_warning(command, heading, before):
    def write(beds):
        rows = (f"{row},{beds}" for row in TOWNS)
        Path("towns.csv").write_text("\n".join([f'id,x,y,weight,"{heading}"', *rows]))

    write(before)
    result = command("solve", f"-p 0 -q 2 --facility-capacity {heading}")
    assert result["columns_named"] == [["facility_capacity", heading]]
    assert load_result("saved.json", read("towns.csv")) == load_result("saved.json")
    assert command("check", "--solution saved.json")["warnings"] == []
    write(4)
    assert "differs from the input's column" in command("check", "--solution saved.json")["warnings"][-1]
    verdict = command("check", f"--solution saved.json --facility-capacity {heading}", 2)
    assert "overloads" in verdict["faults"][0] and verdict["inputs_changed"] == ["towns.csv"]
    assert len(verdict["warnings"]) == 1


@pytest.mark.parametrize(
    ("flags", "q", "p"),
    [
        ("--facilities A --transfer-points B,D --plan-transfer-points E", 1, 3),
        ("--facilities A --transfer-points B --plan-facilities E", 2, 1),
        ("--existing-facilities A --existing-transfer-points B,D --plan-transfer-points E", 1, 3),
        ("--facilities A --transfer-points B,D --solution plan.txt", 1, 3),
        ("--transfer-points B,D --solution plan.txt", 1, 2),
    ],
)
def test_a_plan_may_leave_out_the_existing_sites(command, flags, q, p):
    Path("plan.txt").write_text("E")
    verdict = command("check", flags)
    assert (verdict["valid"], verdict["q"], verdict["p"]) == (True, q, p)
