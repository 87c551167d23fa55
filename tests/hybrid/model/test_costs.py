"""Opening costs as they are given: in arguments, in columns and in flags."""

import json
import pickle
from dataclasses import fields, replace
from io import StringIO

import numpy as np
import pytest

from hybrid import InputError, Network, Problem, read, reduced_matrix
from hybrid.cli.flags import parse
from hybrid.cli.main import main
from hybrid.project.building import problem_of

THREE = Network.from_points([[0, 0], [9, 0], [20, 0]], ids=["A", "B", "C"])
PRICED = {"p": 0, "q": "any", "facility_cost": 5}


def towns(*costs, delimiter=",", heading="pop,build"):
    rows = [f"id,x,y,{heading}".split(",")]
    rows += [
        [name, str(x), "0", str(x + 1), f'"{cost}"']
        for x, (name, cost) in enumerate(zip("ABC", costs, strict=True))
    ]
    return "\n".join(delimiter.join(row) for row in rows) + "\n"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"facility_cost": None}, r"q = any needs facility_cost \(--facility-cost\)"),
        ({"p": "any"}, "p = any needs transfer_cost"),
        ({"q": "all"}, "or \"any\", not 'all'"),
        ({"facility_cost": -1}, "facility_cost must be a number of at least 0, not -1"),
        ({"facility_cost": [1, -2, 3]}, "facility_cost of 'B' is negative"),
        ({"facility_cost": {"A": 1, "C": 3}}, "'B' is blank or missing, but 'B' can be a new facility"),
        ({"budget": 4}, "budget of 4 buys no valid plan: the cheapest, with 1 new facility, costs 5"),
        (
            {"p": 2, "transfer_cost": [1, 2, 3], "budget": 7},
            "1 new facility and 2 new transfer points, costs 8",
        ),
        ({"budget": -1}, "budget must be a number of at least 0"),
        ({"q": 1, "facility_cost": None, "budget": 9}, "a budget needs opening costs"),
        ({"objective": "minimax"}, "added to minimax, so they need a budget"),
        ({"objective": "coverage", "within": 5}, "added to coverage, so they need a budget"),
        ({"objective": "cost"}, "give max_time"),
        ({"objective": "cost", "max_time": 9, "budget": 9}, "takes no budget"),
        ({"facility_candidates": []}, "q = any needs a facility"),
        ({"p": 3}, "p = 3 and one facility need 4 distinct sites"),
        ({"value_of_time": 0}, "must be above 0"),
        ({"value_of_time": 1e-300}, "too small"),
        ({"value_of_time": 2, "budget": 9}, "not with a budget"),
        ({"value_of_time": 2, "q": 1, "facility_cost": None}, "converts opening costs"),
    ],
)
def test_senseless_problems_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Problem(THREE, **PRICED | change)


@pytest.mark.parametrize("cost", [4, "build", {"B": 5, "C": 6}, np.array([4, 5, 6]), [None, 5, 6]])
@pytest.mark.parametrize("rule", [{"budget": 9}, {"value_of_time": 2}, {"objective": "cost", "max_time": 9}])
def test_copies_are_the_same_problem(cost, rule):
    network = read(StringIO(towns(4, 5, 6)))
    sites = {"facilities": iter("A"), "transfer_candidates": iter("BC")}
    problem = Problem(
        network, p="any", q="any", facility_cost=cost, transfer_cost=iter([1, 2, 3]), **sites, **rule
    )
    given = [
        replace(problem, **{own.name: getattr(problem, own.name)}) for own in fields(problem) if own.init
    ]
    for copy in (*given, pickle.loads(pickle.dumps(problem))):
        assert (copy.p, copy.q, copy.saved) == ("any", "any", problem.saved)
        spending = [own.instance.opening.main_spending() for own in (copy, problem)]
        assert (spending[0].amount == spending[1].amount).all()
        assert copy.network.notes == problem.network.notes


@pytest.mark.parametrize(
    ("cells", "delimiter", "costs", "warned"),
    [
        (("$1,200", "$ 950", "12"), ",", [1200, 950, 12], False),
        (("£1,200", "£1,250,000.50", "£3"), "\t", [1200, 1250000.5, 3], False),
        (("1.200 €", "950 €", "12.000 €"), ";", [1200, 950, 12000], False),
        (("€1.200", "€950", "€12.000"), ",", [1200, 950, 12000], True),
        (("1.200,50 €", "1,250 €", "3 €"), ";", [1200.5, 1.25, 3], False),
        (("CHF 1'200", "CHF 5", "CHF 7.5"), ",", [1200, 5, 7.5], False),
        (("1,200円", "５円", "0円"), ",", [1200, 5, 0], False),
        (("1,200,000", "1 200", "5"), ",", [1200000, 1200, 5], False),
    ],
)
def test_money_is_read_as_it_is_meant(cells, delimiter, costs, warned):
    network = read(StringIO(towns(*cells, delimiter=delimiter)))
    problem = Problem(network, **PRICED | {"facility_cost": "build"})
    assert problem.money.cost[0].tolist() == costs and bool(problem.network.warnings) == warned


@pytest.mark.parametrize(
    ("cell", "message"),
    [("€7", "different currencies"), ("-$7", "negative"), ("$7k", "not a number"), ("$ -", "blank")],
)
def test_a_bad_sum_is_located(cell, message):
    with pytest.raises(InputError, match=f"line 3.*{message}"):
        Problem(read(StringIO(towns("$5", cell, "$6"))), **PRICED | {"facility_cost": "build"})


@pytest.mark.parametrize("cells", [(6000, 900, 4500), ("$61", "$9", "$45")])
def test_an_unused_cost_column_gets_advice(cells):
    (warning,) = read(StringIO(towns(*cells))).warnings
    assert "'build'" in warning and "--facility-cost or --transfer-cost" in warning


@pytest.mark.parametrize("flag", ["--facility-cost", "--transfer-cost"])
def test_a_named_column_gets_no_other_role(tmp_path, capsys, flag):
    (path := tmp_path / "a.csv").write_text("build,x,y\n700,0,0\n900,4,0\n800,9,0\n", encoding="utf-8")
    assert main(["inspect", str(path), flag, "build", "--json"]) == 0
    facts, name = json.loads(capsys.readouterr().out), flag[2:]
    assert facts["columns"][0]["role"] == name.replace("-", " ") and facts["total_weight"] == 3
    assert facts["site_values"] == {name.replace("-", "_"): {"least": 700, "most": 900, "blank": 0}}
    assert not facts["warnings"]


def test_flags_may_hold_a_saved_results_values():
    args = parse(["solve", "a.csv", "-p", "any", "-q", "ANY", "--transfer-cost", "2", "--budget", "9"])
    args.settings["facility_cost"] = {"A": 1.0, "B": 2.0, "C": 3.0}
    assert problem_of(args.settings, THREE).money.cost.tolist() == [[1, 2, 3], [2, 2, 2]]


def test_the_reduced_matrix_needs_given_facilities_and_holds_no_costs():
    plain = Problem(THREE, p=1, facilities=["A"])
    assert (reduced_matrix(replace(plain, p="any", transfer_cost=3)) == reduced_matrix(plain)).all()
    with pytest.raises(InputError, match="q = any"):
        reduced_matrix(Problem(THREE, **PRICED))
