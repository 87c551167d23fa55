"""Opening costs in a result's reports, and in a check of it."""

import pytest

from hybrid import Network, Problem, check, load_result, solve
from hybrid.cli.main import main

LINE = Network.from_points([[0, 0], [10, 0], [30, 0]], ids=["A", "B", "C"], speed=60, unit="km")


def problem(**changes):
    return Problem(LINE, p=0, q="any", facility_cost=[15, 12, 14], **changes)


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({}, "36 = total time 10 + opening cost 26"),
        ({}, "--value-of-time"),
        ({"value_of_time": 1.25}, "30.8 = total time 10 + opening cost 26 / 1.25"),
        ({"budget": 28}, "28, of which 2 is left"),
        ({"objective": "cost", "max_time": 10}, "opening cost 26 (mean time 3.333 min)"),
    ],
)
def test_travel_and_opening_costs_are_apart(changes, phrase, tmp_path):
    result = solve(problem(**changes))
    assert phrase in result.summary() and phrase in repr(check(problem(**changes), result))
    assert "Total time       10\n" in result.summary()
    assert [(len(site), site.opening_cost) for site in result.sites] == [(9, 12), (9, 14)]
    (tmp_path / "result.json").write_text(result.to_json())
    loaded = load_result(tmp_path)
    assert loaded == result and hash(loaded) == hash(result)


def test_a_better_plan_may_have_other_counts_but_must_keep_the_budget():
    verdict = check(problem(), ["B"])
    assert (verdict.q, verdict.opening_cost, verdict.facilities_to_open) == (1, 12, ("C",))
    assert "over the budget" in check(problem(budget=20), ["B", "C"]).faults[0]


def test_a_saved_result_supplies_its_costs_and_free_counts(tmp_path, capsys):
    towns, saved = tmp_path / "towns.csv", tmp_path / "result.json"
    towns.write_text("id,x,y,weight,build_cost\nA,0,0,1,15\nB,10,0,1,12\nC,30,0,1,14\n")
    main(["solve", str(towns), "-p", "0", "-q", "any", "--facility-cost", "build_cost", "--json"])
    saved.write_text(capsys.readouterr().out)
    assert main(["check", str(towns), "--solution", str(saved)]) == 0
    out, err = capsys.readouterr()
    assert "costs 36" in out and "any number of facilities" in out and "warning" not in err
