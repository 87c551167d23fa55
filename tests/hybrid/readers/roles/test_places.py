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
