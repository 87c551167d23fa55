"""A matrix's structure shows up values that are sized like the times and have no known label."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest

from hybrid import InputError, read

TOWNS = ["Aby", "Bro", "Dal", "Ed", "Fors"]
TIMES = [
    [0, 30, 41, 52, 22],
    [31, 0, 19, 38, 27],
    [40, 20, 0, 21, 25],
    [50, 39, 22, 0, 30],
    [23, 26, 24, 31, 0],
]
SQUARE = pd.DataFrame(TIMES, TOWNS, TOWNS)
DEMAND = [12, 55, 9, 14, 48]
ZONES = "zone,Fir,Oak,Yew\nAby,9,27,38\nBro,31,12,29\nDal,24,35,7\nEd,40,18,21\n"
PLANTS = "Name,Aby,Bro,Dal,Ed\nFir,9,31,24,40\nOak,27,12,35,18\nYew,38,29,7,21\n"


def with_values(label, side, position, values=DEMAND):
    frame = SQUARE.T.copy() if side == "row" else SQUARE.copy()
    frame.insert(position, label, values)
    return frame.T if side == "row" else frame


@pytest.mark.parametrize("position", [0, 5])
@pytest.mark.parametrize("side", ["row", "column"])
@pytest.mark.parametrize("label", ["Paletten", ""])
def test_a_square_with_one_line_more(following, label, side, position):
    text = with_values(label, side, position).to_csv()
    network = following("a.csv", a=text)
    assert network.weights.tolist() == DEMAND
    assert network.times.block().tolist() == TIMES
    assert not network.warnings
    without = following("a.csv", 1)
    assert without.demand_ids == without.site_ids == tuple(TOWNS)
    assert without.weights.tolist() == [1] * 5


def test_the_line_stays_a_place_if_the_user_says_so(following):
    network = following("a.csv", -1, a=with_values("Paletten", "row", 5).to_csv())
    assert network.demand_ids[-1] == "Paletten"
    assert not network.warnings


def test_values_that_hardly_vary_are_found_too(reading):
    text = with_values("Miete", "row", 5, [40, 42, 41, 40, 43]).to_csv()
    assert "'Miete' counted among the demand nodes" in reading("a.csv", a=text).warnings[0]
    assert not reading("a.csv --site-columns Miete").warnings


@pytest.mark.parametrize("side", ["row", "column"])
def test_a_frame_is_judged_as_a_file_is(side):
    assert "weight=Paletten" in read(with_values("Paletten", side, 5)).warnings[0]


@pytest.mark.parametrize(
    ("side", "position", "header"), [("row", 5, True), ("row", 0, True), ("column", 5, False)]
)
def test_zeros_show_the_square_where_there_are_no_labels(following, side, position, header):
    text = with_values("", side, position).to_csv(index=False, header=header)
    network = following("a.csv --columns id=none", a=text)
    assert network.weights.tolist() == DEMAND
    assert network.times.block().tolist() == TIMES


def test_demands_above_a_bare_square_are_not_silently_its_ids(following):
    text = with_values("", "row", 0).to_csv(index=False, header=False)
    assert following("a.csv", a=text).weights.tolist() == DEMAND
    assert not following("a.csv", -1).warnings


def test_a_row_without_a_label_is_refused_with_advice(reading, following):
    with pytest.raises(InputError, match="line 5 has no demand node id"):
        reading("a.csv", a=PLANTS + ",10,20,40,27\n")
    network = following("a.csv")
    assert network.weights.tolist() == [10, 20, 40, 27]
    assert network.site_ids == ("Fir", "Oak", "Yew")
    costs = reading("b.csv --site-columns 'line 6'", b=ZONES + ",30,20,25\n")
    assert costs.site_column("line 6", False).values.tolist() == [30, 20, 25]


def test_the_table_of_sites_shows_a_row_that_is_none(following):
    command = "a.csv --transpose --sites b.csv"
    network = following(command, a=PLANTS + "Paletten,10,20,40,27\n", b="id\nFir\nOak\nYew\n")
    assert network.weights.tolist() == [10, 20, 40, 27]
    assert not network.warnings


@pytest.mark.parametrize(
    "text",
    [
        PLANTS + "\nPaletten,10,20,40,27\n",
        "Name,Aby,Bro,Dal,Ed,Supply\nFir,9,31,24,40,60\nOak,27,12,35,18,70\nYew,38,29,7,21,50\n"
        "Paletten,10,20,40,27,\n",
    ],
)
def test_an_empty_line_or_corner_shows_a_row_that_is_no_place(following, text):
    network = following("a.csv --transpose" + " --site-columns Supply" * ("Supply" in text), a=text)
    assert network.weights.tolist() == [10, 20, 40, 27]
    assert not network.warnings


def test_an_empty_corner_shows_a_column_that_is_no_place(following):
    sheet = "Name,Aby,Bro,Dal,Miete\nFir,9,31,24,40\nOak,27,12,35,18\nYew,38,29,7,21\nDemand,10,20,40,\n"
    network = following("a.csv --transpose", -1, a=sheet)
    assert network.demand_ids == ("Aby", "Bro", "Dal")
    assert network.weights.tolist() == [10, 20, 40]


def test_a_header_that_lacks_a_heading_is_no_title(reading):
    with pytest.raises(InputError, match="column #4 has no site id"):
        reading("a.csv", a=ZONES.replace("zone", "").replace("Yew", ""))


def test_a_place_that_another_table_lists_raises_no_doubt(reading):
    text = with_values("Paletten", "row", 5).to_csv()
    people = "id,people\n" + "".join(f"{town},5\n" for town in [*TOWNS, "Paletten"])
    assert not reading("a.csv --demand b.csv", a=text, b=people).warnings


@pytest.mark.parametrize("seed", range(12))
def test_one_more_place_on_a_map_raises_no_doubt(seed):
    names = [*TOWNS, "Gnarp", "Hede", "Idre"]
    points = np.random.default_rng(seed).random((8, 2)) * 60
    distances = pd.DataFrame(np.hypot(*(points[:, None] - points).T).round(), names, names)
    for frame in (distances.iloc[:-1], distances.iloc[:, 1:]):
        network = read(StringIO(frame.to_csv()))
        assert network.times.shape == frame.shape
        assert not any("counted among" in warning for warning in network.warnings)


@pytest.mark.parametrize("names", [[f"Zone {number}" for number in range(6)], list("ABCDEF")])
def test_the_next_of_a_series_is_a_place(parsed, names):
    assert not parsed(pd.DataFrame([*TIMES, DEMAND], names, names[:5]).to_csv()).warnings


@pytest.mark.parametrize("name", ["Cost", "Supply", "Beds"])
def test_towns_that_are_named_like_values(reading, name):
    for town in ("Oak", "Bro"):
        network = reading("a.csv", a=ZONES.replace(town, name))
        assert network.times.shape == (4, 3)
        assert f"--keep {name}" in network.warnings[0]
    for command in ("a.csv --sites b.csv", f"a.csv --candidates Fir,{name}"):
        network = reading(command, a=ZONES.replace("Yew", name), b=f"id\nFir\nOak\n{name}\n")
        assert network.site_ids == ("Fir", "Oak", name)
        assert not network.warnings
    network = reading(
        "a.csv --demand b.csv", a=ZONES.replace("Ed", name), b=f"id,pop\nAby,1\nBro,2\nDal,3\n{name},4\n"
    )
    assert network.weights.tolist() == [1, 2, 3, 4]
    assert not network.warnings


def test_stores_may_be_the_demand(reading):
    assert not reading("a.csv", a=ZONES.replace("zone", "Store")).warnings
    assert "--transpose" in reading("a.csv", a=ZONES.replace("zone", "Store / Customer")).warnings[0]
    assert "--transpose" in reading("a.csv", a=ZONES.replace("zone", "Hospital")).warnings[0]


def test_two_sites_that_are_named_for_their_kind_are_no_ends_of_pairs(parsed):
    network = parsed("zone,Depot,Hospital,Yew\nAby,9,27,38\nBro,9,12,29\nDal,24,12,7\nEd,40,18,21\n")
    assert network.site_ids == ("Depot", "Hospital", "Yew")
