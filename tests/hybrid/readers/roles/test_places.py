"""The ids and weights of a table of places."""

import pytest

from hybrid import InputError


def test_ids_stay_text(parsed):
    ids = ("007", "7", "12345678901234567890", "12345678901234567891", "060750479.10", "NA", "1e3")
    assert parsed("id,x,y\n" + "".join(f"{name},0,0\n" for name in ids)).site_ids == ids


def test_the_notes_say_how_the_file_was_read(parsed):
    network = parsed("名称,緯度,経度,人口\n東京,35,139,9\n横浜,36,139,3\n", speed=30)
    assert "input.csv: read as points, with id=名称, lat=緯度, lon=経度, weight=人口" in network.notes
    assert network.unit == "min" and network.times.block()[0, 1] == pytest.approx(2 * 111.19508)


def test_an_unclear_weight_is_settled_by_columns(parsed):
    text = "town,x,y,calls,beds\na,0,0,5,6\nb,1,1,7,8\n"
    with pytest.raises(InputError, match=r"which of 'calls', 'beds' is the weight.*--columns weight="):
        parsed(text)
    assert parsed(text, columns="weight=CALLS").weights.tolist() == [5, 7]
    assert parsed(text, columns={"weight": "#5"}).weights.tolist() == [6, 8]
    assert parsed(text, columns="weight=none").weights.tolist() == [1, 1]
    assert "--columns weight=calls" in parsed("x,y,calls\n0,0,5\n").warnings[0]


@pytest.mark.parametrize("axes", ["store_x,store_y", "STORE_X,STORE_Y", "centroidX,centroidY"])
def test_twins_of_x_and_y_are_coordinates(parsed, axes):
    assert parsed(f"name,{axes}\nA,10,20\nB,13,24\nC,30,7\n").times.block()[0, 1] == 5


@pytest.mark.parametrize("sites", ["Depot X,Depot Y", "Depot_X,Depot_Y", "site_w,site_x,site_y"])
def test_sites_that_are_called_x_and_y_stay_sites(parsed, sites):
    names = tuple(sites.split(","))
    rows = [f"{zone}{f',{time}' * len(names)}" for zone, time in [("A", 4), ("B", 9)]]
    assert parsed("\n".join([f"zone,{sites}", *rows])).site_ids == names


@pytest.mark.parametrize(
    ("heading", "working", "closed"),
    [("Estado", "Activo", "Cerrado"), ("Betriebsstatus", "in Betrieb", "im Bau"), ("状態", "稼働中", "廃止")],
)
def test_a_status_is_noticed_in_other_languages(following, heading, working, closed):
    network = following("a.csv", a=f"name,x,y,{heading}\nA,0,0,{closed}\nB,3,4,{working}\n")
    assert network.existing_facilities == ("B",)


def test_a_month_is_no_demand(parsed):
    orders = "name,month,qty\nA,1,4\nA,2,5\nB,1,3\n"
    assert parsed("name,x,y\nA,0,0\nB,3,4\n", demand=orders, sum_demand=True).weights.tolist() == [9, 3]
