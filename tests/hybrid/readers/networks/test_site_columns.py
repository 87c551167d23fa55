import json
import pickle
from dataclasses import replace

import pandas as pd
import pytest

from hybrid import InputError, Problem, read, solve
from hybrid.cli.main import main

POINTS = "id,x,y,weight,pad\nA,0,0,1,5\nB,3,4,2,6\nC,6,8,3,7.5\n"
PLAIN = "id,x,y,weight\nA,0,0,1\nB,3,4,2\nC,6,8,3\n"
ROADS = "u,v,minutes\nA,B,4\nB,C,3\n"
SQUARE = "id,C,A,B\nA,7,0,4\nB,3,4,0\nC,0,7,3\n"
WIDE = "id,A,B,C\nn1,1,2,3\nn2,3,2,1\n"
BY_ID = "id,pad\nC,7.5\nA,5\nB,6\n"
LOCATED = "id,lat,lon,pad\nC,50.2,8,7.5\nA,50,8,5\nB,50.1,8,6\n"
EXPECTED = {"A": 5, "B": 6, "C": 7.5}


def delayed(network, name="pad", **arguments):
    return Problem(network, **{"p": 1, "q": 1, "transfer_delay": name} | arguments)


def points(*cells, heading="pad", mark=","):
    rows = zip(PLAIN.replace(",", mark).splitlines(), (heading, *cells), strict=True)
    return "".join(f"{row}{mark}{cell}\n" for row, cell in rows)


@pytest.mark.parametrize("announced", [None, "pad"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (POINTS, {}),
        (PLAIN, {"sites": BY_ID}),
        (POINTS.replace("7.5", "99"), {"sites": "id,x,y,pad\nC,1,1,7.5\nA,2,2,5\nB,3,3,6\n"}),
        (PLAIN, {"transfer_candidates": BY_ID}),
        (ROADS, {"nodes": LOCATED + "Elsewhere,51,8,unknown\n"}),
        (ROADS, {"demand": "id,weight,pad\nC,1,7.5\nA,1,5\nB,1,6\n"}),
        (
            "u,v,minutes\n1,2,4\n",
            {
                "nodes": "id,lat,lon\n1,50,8\n2,50.2,8\n",
                "sites": LOCATED.replace("A,", "Far,60,8,-1\nA,"),
                "snap_limit": 20,
            },
        ),
        (SQUARE, {"demand": "id,weight,pad\nD,1,x\nC,1,7.5\nA,1,5\nB,1,6\n", "drop_unmatched": True}),
        (WIDE, {"sites": LOCATED, "fast_speed": 200}),
        (LOCATED.replace("A,", "Lost,0,0,-1\nA,"), {"zero_points": "drop"}),
        (points(5, "", 7.5), {"sites": "id,pad\nA,\nB,6\nC,7.5\n"}),
    ],
    ids=[
        "points",
        "by-id",
        "own-sites",
        "list",
        "nodes",
        "demand",
        "snapped",
        "square",
        "wide",
        "zeros",
        "two-tables",
    ],
)
def test_a_column_stays_with_its_sites_and_counts_as_used(parsed, text, options, announced):
    problem = delayed(parsed(text, site_columns=announced, **options))
    assert problem.saved["transfer_delay"] == EXPECTED
    assert "transfer delay" in [column.role for column in problem.network.columns if column.name == "pad"]
    assert not any("pad" in warning for warning in problem.network.warnings)
    assert replace(pickle.loads(pickle.dumps(problem)), p=2).saved["transfer_delay"] == EXPECTED


def test_frames_layers_and_graphs_have_columns_too(saved):
    frame = pd.DataFrame({"id": list("ABC"), "x": [0, 3, 6], "y": [0, 4, 8], "pad": [5, 6, 7.5]})
    frame["wait"] = pd.to_timedelta(frame["pad"], unit="min")
    assert (
        delayed(read(frame)).saved["transfer_delay"]
        == delayed(read(frame), "wait").saved["transfer_delay"]
        == EXPECTED
    )
    features = [
        {"properties": {"id": site, "pad": pad}, "geometry": {"type": "Point", "coordinates": [8, pad]}}
        for site, pad in EXPECTED.items()
    ]
    layer = saved(json.dumps({"type": "FeatureCollection", "features": features}), "sites.geojson")
    assert delayed(read(layer)).saved["transfer_delay"] == EXPECTED
    graph = pytest.importorskip("networkx").Graph([("C", "B", {"time": 1}), ("B", "A", {"time": 2})])
    graph.add_nodes_from((site, {"pad": pad}) for site, pad in EXPECTED.items())
    assert delayed(read(graph)).saved["transfer_delay"] == EXPECTED


@pytest.mark.parametrize("name", ["pad", "#32"])
def test_a_column_beside_a_matrix_is_no_site_once_it_is_announced(parsed, name):
    ids = [f"S{site}" for site in range(30)]
    rows = [[site, *(abs(row - other) for other in range(30)), row] for row, site in enumerate(ids)]
    text = "".join(",".join(map(str, row)) + "\n" for row in [["id", *ids, "pad"], *rows])
    assert delayed(parsed(text, site_columns=name), name).saved["transfer_delay"] == dict(
        zip(ids, range(30), strict=True)
    )
    with pytest.raises(InputError, match=r"was read as a site's id.*site_columns=\['pad'\]"):
        delayed(parsed(text), p=0)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (points(5, 6, "7,5", mark=";"), "PAD"),
        (points("5 min", "0:06:00", "450s"), "pad"),
        (points(300, 360, 450, heading="Pad (s)"), "pad"),
        (points(5, 6, 7.5, heading="h"), "h"),
        (POINTS, "#5"),
    ],
)
def test_cells_are_read_like_other_times(parsed, text, name):
    assert delayed(parsed(text, speed=60, unit="km"), name).saved["transfer_delay"] == EXPECTED


def test_a_delay_gets_the_unit_of_the_travel_times(parsed):
    sites = BY_ID.replace("pad", "pad_min")
    seconds = parsed(ROADS.replace("minutes", "seconds"), sites=sites)
    assert delayed(seconds, "pad_min").saved["transfer_delay"] == {"A": 300, "B": 360, "C": 450}
    with pytest.raises(InputError, match=r"holds times \(min\), but journeys are distances \(km\)"):
        delayed(parsed(ROADS.replace("minutes", "km"), sites=sites), "pad_min")


@pytest.mark.parametrize(
    ("cell", "fault"),
    [("", "is blank"), ("-2", "is negative"), ("inf", "is infinite"), ("soon", "'soon' is not a number")],
)
def test_a_bad_cell_is_an_error_once_its_column_is_named(parsed, cell, fault):
    network = parsed(points(5, cell, 7))
    with pytest.raises(InputError, match=f"input.csv, line 3.*'pad'.*{fault}"):
        delayed(network)


def test_a_blank_is_fine_where_no_transfer_can_be(parsed):
    network = parsed(points(5, "", 7))
    assert delayed(network, facilities=["B"]).saved["transfer_delay"] == {"A": 5, "C": 7}
    assert solve(delayed(network, p=0)).objective == solve(Problem(network, p=0, q=1)).objective
    with pytest.raises(InputError, match=r"demand.csv: the row of 'C' is blank or missing"):
        delayed(parsed(ROADS, demand="id,weight,pad\nA,1,5\nB,1,6\n"))


def test_an_unknown_name_lists_the_columns(parsed):
    message = (
        "'pod' is neither a number nor a column of the sites: input.csv has 'id', 'x', 'y', 'weight', 'pad'"
    )
    with pytest.raises(InputError, match=message):
        delayed(parsed(POINTS), "pod")
    with pytest.raises(InputError, match=message):
        parsed(POINTS, site_columns="pod")
    with pytest.raises(InputError, match=r"input.csv has that column, but does not list the sites"):
        delayed(parsed(POINTS, sites=PLAIN))


def test_two_tables_must_agree(parsed):
    with pytest.raises(InputError, match=r"input.csv, line 3: .* is 6 for 'B', but sites.csv, line 4 has 9"):
        delayed(parsed(POINTS, sites=BY_ID.replace("6", "9")))


def test_a_named_column_is_never_guessed_to_be_the_weight(parsed):
    assert parsed(ROADS, demand=BY_ID, site_columns="pad").weights.tolist() == [1, 1, 1]
    with pytest.raises(InputError, match="'pad' was read as the weight"):
        delayed(parsed(ROADS, demand=BY_ID))
    with pytest.raises(InputError, match="--columns weight=weight if it is both"):
        parsed(PLAIN, site_columns="weight")
    both = delayed(parsed(PLAIN, site_columns="weight", columns="weight=weight"), "weight")
    assert both.network.weights.tolist() == list(both.saved["transfer_delay"].values()) == [1, 2, 3]


def test_the_roads_own_column_of_that_name_keeps_its_role(parsed):
    network = parsed(ROADS, sites=BY_ID.replace("pad", "minutes"), site_columns="minutes")
    assert (
        network.times.block()[0, 2] == 7 and delayed(network, "minutes").saved["transfer_delay"] == EXPECTED
    )


def test_a_warning_lapses_only_for_the_named_column_and_only_while_it_is_named(parsed):
    network = parsed(PLAIN, sites="id,pad,beds\nA,5,70\nB,6,80\nC,7,90\n")
    assert "--ignore pad,beds" in network.warnings[0]
    problem = delayed(network)
    result = solve(problem)
    assert result.columns_left_out == (("sites.csv", "beds"),) and "--ignore beds " in result.warnings[0]
    again = replace(problem, transfer_delay=3).network
    assert (again.columns, again.notes, again.warnings) == (network.columns, network.notes, network.warnings)


def test_the_command_announces_the_column_that_its_flag_names(saved, capsys):
    roads, demand = saved(ROADS), saved(BY_ID, "demand.csv")
    flags = ["-p", "1", "-q", "1", "--transfer-delay", "pad", "--json"]
    assert main(["solve", str(roads), "--demand", str(demand), *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["objective"], result["transfer_delay"], result["warnings"]) == (7, EXPECTED, [])


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        pytest.param(("1.600", "900", "1.125"), True, id="beside-hundreds"),
        pytest.param(("1.600", "2.000", "1.250"), True, id="all-round"),
        pytest.param(("1.625", "2", "1.125"), False, id="fractions"),
        pytest.param(("1.600", "900", "0.5"), False, id="settled-by-a-cell"),
    ],
)
def test_a_point_that_may_separate_thousands_gets_a_warning(parsed, cells, warns):
    for options, expected in (({}, warns), ({"decimal": "."}, False)):
        network = parsed(points(*cells, heading="beds"), **options)
        warnings = Problem(network, p=0, q=1, facility_capacity="beds").network.warnings
        assert any("1.600 was read as 1.6;" in warning for warning in warnings) == expected
