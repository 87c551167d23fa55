"""OR-Library and TSPLIB files give the distances that published optima rest on."""

import math
import subprocess
import sys

import numpy as np
import pytest

from hybrid import InputError, read

TIMES = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


def tsplib(kind, body, size=2, section="NODE_COORD_SECTION"):
    return f"NAME: t\nDIMENSION : {size}\nEDGE_WEIGHT_TYPE: {kind}\n{section}\n{body}\nEOF\n"


def test_a_repeated_edge_takes_its_last_cost_in_either_direction(parsed):
    network = parsed(" 3 3 2 \r\n 1 2 1 \r\n 2 3 4 \r\n 2 1 9 \r\n")
    assert network.times.block()[0].tolist() == [0, 9, 13]
    assert network.site_ids == ("1", "2", "3") and network.default_p == 2


@pytest.mark.parametrize(
    ("kind", "second", "rounding", "distance"),
    [
        ("EUC_2D", "2 3", None, 4),
        ("EUC_2D", "2 3", "floor", 3),
        ("EUC_2D", "2 3", "none", math.sqrt(13)),
        ("CEIL_2D", "1 1", None, 2),
        ("MAN_2D", "2 3.4", None, 5),
        ("MAX_2D", "2 3.5", None, 4),
        ("ATT", "10 0", "floor", 4),
        ("EUC_3D", "2 3 6", None, 7),
    ],
)
def test_tsplib_distance_types(parsed, kind, second, rounding, distance):
    first = " ".join("0" for _ in second.split())
    network = parsed(tsplib(kind, f"1 {first}\n2 {second}"), rounding=rounding)
    assert network.times.block()[0, 1] == distance


@pytest.mark.parametrize("seed", range(3))
def test_geo_follows_the_formula_of_the_format(parsed, seed):
    places = np.random.default_rng(seed).uniform(-80, 80, (60, 2)).round(2)
    body = "\n".join(f"{node} {lat} {lon}" for node, (lat, lon) in enumerate(places, 1))
    lat, lon = (3.141592 * (np.trunc(places) + 5 * (places - np.trunc(places)) / 3) / 180).T[:, :, None]
    q1, q2, q3 = np.cos(lon - lon.T), np.cos(lat - lat.T), np.cos(lat + lat.T)
    expected = np.floor(6378.388 * np.arccos(np.minimum(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), 1)) + 1)
    np.fill_diagonal(expected, 0)
    assert np.array_equal(parsed(tsplib("GEO", body, 60)).times.block(), expected)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999 4 5\n2 4 9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_explicit_layouts(parsed, layout, numbers):
    text = tsplib(f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}", numbers, 4, "EDGE_WEIGHT_SECTION")
    assert np.array_equal(parsed(text).times.block(), TIMES)


def test_a_demand_section_gives_weights(parsed):
    assert parsed(tsplib("EUC_2D", "1 0 0\n2 1 1\nDEMAND_SECTION\n2 7\n1 0")).weights.tolist() == [0, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2 1\n1 2 5\n2 3", "promises 2 edges.*truncated"),
        ("3 2 1\n1 2 5\n2 3 -4", "line 3: the time from 2 to 3 is negative"),
        ("3 2 1\n1 2 nan\n2 3 4", "line 2: the time from 1 to 2 is NaN"),
        ("3 2 1\n1 2 5\n\n2 4 1", "line 4: node 4 is not one of 1 to 3"),
        ("3 2 1\n1 2 5\n2 x 1", "line 3: 'x' is not a number"),
        ("1000000000 1 1\n1 2 5", "1,000,000,000 nodes is more than the limit"),
        (tsplib("EUC_2D", "1 0 0", 10**9), "1,000,000,000 nodes is more than the limit"),
        (tsplib("EXPLICIT", "0", 10**5), "over the limit"),
        (tsplib("EUC_2D", "1 0 0"), "truncated"),
        (tsplib("EUC_2D", "1 0 0\n1 2 2"), "duplicate ids: '1'"),
        (tsplib("EUC_2D", "1 0 0\n2 nan 2"), "node 2 has a blank, NaN"),
        (tsplib("XRAY1", "1 0 0"), "XRAY1 is not one of"),
        (tsplib("EUC_2D", "1 0 0", "two"), "DIMENSION must be"),
    ],
)
def test_bad_files_are_named(parsed, text, message):
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        parsed(text)


def test_published_files(data):
    first_times = {"att48": 1495, "gr96": 1690, "bays29": 107, "brazil58": 2635, "gr24": 257}
    for name, time in first_times.items():
        assert read(data / "tsplib" / f"{name}.tsp").times.block()[1, 0] == time
    assert read(data / "orlib" / "pmed1.txt").default_p == 5


def test_they_are_read_without_heavy_imports(saved):
    paths = saved("2 1 1\n1 2 3", "a.txt"), saved(tsplib("EUC_2D", "1 0 0\n2 1 1"), "b.tsp")
    code = "import sys, hybrid; list(map(hybrid.read, sys.argv[1:])); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, *paths], text=True).split()
    assert not {"pandas", "numba", "python_calamine"} & set(modules)
