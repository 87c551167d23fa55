"""A column of loads is read from the demand nodes' own table, and is never the weight unannounced."""

import json
import pickle
from dataclasses import replace

import pandas as pd
import pytest

from hybrid import InputError, Problem, read
from hybrid.cli.main import main

POINTS = "id,x,y,weight,tons\nA,0,0,1,5\nB,3,4,2,6\nC,6,8,3,7.5\n"
SITES = "id,x,y,tons\nA,1,1,90\nS,2,2,80\n"
ROADS = "u,v,minutes\nA,B,4\nB,C,3\n"
WIDE = "id,S,T\nC,1,2\nB,3,2\nA,4,1\n"
PAIRS = "origin,destination,time,tons\nA,S,1,5\nB,S,2,6\nC,S,3,7.5\nA,T,2,5\nB,T,2,6\nC,T,1,7.5\n"
DEMAND = "id,weight,tons\nB,2,6\nA,1,5\nC,3,7.5\n"
EXPECTED = {"A": 5, "B": 6, "C": 7.5}
SOURCES = {
    "points": (POINTS, {}),
    "own-sites": (POINTS, {"sites": SITES}),
    "matrix": (WIDE, {"demand": DEMAND}),
    "unmatched": (WIDE, {"demand": DEMAND + "D,1,x\n", "drop_unmatched": True}),
    "pairs": (PAIRS, {"columns": "weight=none"}),
    "beside-pairs": (PAIRS.replace("tons", "rank"), {"demand": DEMAND}),
    "roads": (ROADS, {"demand": DEMAND}),
    "off-roads": (
        "u,v,minutes\n1,2,4\n",
        {
            "nodes": "id,lat,lon,tons\n1,50,8,1\n2,50.001,8,1\n",
            "demand": "id,lat,lon,weight,tons\nA,50,8,1,5\nFar,60,8,1,-1\nB,50,8,2,6\nC,50,8,3,7.5\n",
            "snap_limit": 20,
        },
    ),
}


def loaded(network, name="tons"):
    return Problem(network, p=0, q=1, facility_capacity=99, load=name)


def loads(problem):
    return problem.saved["load"]


@pytest.mark.parametrize("announced", [None, "tons"])
@pytest.mark.parametrize("source", SOURCES)
def test_a_column_stays_with_its_nodes_and_counts_as_used(parsed, source, announced):
    text, options = SOURCES[source]
    problem = loaded(parsed(text, node_columns=announced, **options))
    assert loads(problem) == loads(replace(pickle.loads(pickle.dumps(problem)), q=2)) == EXPECTED
    assert [column.role for column in problem.network.columns].count("load") == 1
    assert not any("'tons'" in text and "sites.csv" not in text for text in problem.network.warnings)


def test_frames_layers_and_matrices_have_columns_too(saved, parsed):
    frame = pd.DataFrame({"id": list("ABC"), "x": [0, 3, 6], "y": [0, 4, 8], "tons": [5, 6, 7.5]})
    assert loads(loaded(read(frame, sites=[[0, 1]]))) == EXPECTED
    features = [
        {"properties": {"id": node, "tons": tons}, "geometry": {"type": "Point", "coordinates": [8, tons]}}
        for node, tons in EXPECTED.items()
    ]
    layer = saved(json.dumps({"type": "FeatureCollection", "features": features}), "towns.geojson")
    assert loads(loaded(read(layer, sites=[[8, 1]]))) == EXPECTED
    beside = parsed("id,S,tons,T\nA,1,5,2\nB,3,6,2\nC,4,7.5,1\n", node_columns="tons")
    assert loads(loaded(beside)) == EXPECTED and beside.site_ids == ("S", "T")


def test_a_node_without_demand_needs_no_load(parsed):
    assert loads(loaded(parsed(ROADS, demand=DEMAND.replace("A,1,5", "A,0,")))) == EXPECTED | {"A": 0}


@pytest.mark.parametrize(
    ("header", "columns", "weights", "warning"),
    [
        ("demand", None, [5, 6, 7.5], "'demand' is the weight as well as the load"),
        ("demand", "weight=demand", [5, 6, 7.5], None),
        ("demand", "weight=none", [1, 1, 1], None),
        ("calls", None, [1, 1, 1], "every weight is 1, as 'calls' is only the load"),
        ("calls", "weight=calls", [5, 6, 7.5], None),
    ],
    ids=["usual", "usual-both", "usual-apart", "other", "other-both"],
)
def test_the_load_is_the_weight_only_openly(parsed, header, columns, weights, warning):
    table = f"id,{header}\nA,5\nB,6\nC,7.5\n"
    problem = loaded(parsed(ROADS, demand=table, node_columns=header, columns=columns), header)
    assert loads(problem) == EXPECTED and problem.network.weights.tolist() == weights
    assert [warning in text for text in problem.network.warnings] == [True] * bool(warning)


def test_the_load_leaves_the_other_usual_name_to_the_weight(parsed):
    network = parsed(POINTS.replace("tons", "demand"), node_columns="demand")
    assert network.weights.tolist() == [1, 2, 3] and loads(loaded(network, "demand")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (POINTS.replace("2,6", "2,"), {}, "input.csv, line 3: the value in 'tons' is blank.*'B' has demand"),
        (POINTS.replace("2,6", "2,-6"), {}, "input.csv, line 3: the value in 'tons' is negative"),
        (WIDE, {"demand": DEMAND.replace("2,6", "2,six")}, "demand.csv, line 2.*'six' is not a number"),
        (
            PAIRS.replace("B,T,2,6", "B,T,2,9"),
            {},
            "line 6: 'tons' is '9' for the origin 'B', but '6' at line 3",
        ),
        (
            POINTS.replace("tons", "kg"),
            {"sites": SITES},
            "sites.csv has that column, but does not list the demand",
        ),
        (ROADS, {}, "no table lists the demand nodes, so give one with --demand"),
    ],
    ids=["blank", "negative", "text", "uneven", "sites", "none"],
)
def test_a_fault_is_located(parsed, text, options, message):
    with pytest.raises(InputError, match=message):
        loaded(parsed(text, **options))


def test_inspect_shows_capacities_and_loads_and_neither_is_the_weight(saved, capsys):
    towns = saved("name,lat,lon,beds,tons\nA,50,8,70,5\nB,51,8,inf,6\nC,52,8,90,7\n")
    assert main(["inspect", str(towns), "--facility-capacity", "beds", "--load", "tons", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["total_weight"] == 3 and facts["site_values"] == {
        "facility_capacity": {"least": 70, "most": 90, "blank": 0, "unlimited": 1},
        "load": {"least": 5, "most": 7, "blank": 0, "total": 18},
    }
