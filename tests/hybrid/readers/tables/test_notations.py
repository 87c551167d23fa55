"""Durations, angles, and coordinates in one column."""

import datetime as dt
import io

import openpyxl
import pandas as pd
import pytest

from hybrid import InputError, read

DURATIONS = ["01:30:30", "1:30:30.0", "0 days 01:30:30", "5430s", "PT1H30M30S", "1 h 30 min 30 s", "90,5 min"]


@pytest.mark.parametrize("cell", [*DURATIONS, "1時間30分30秒"])
@pytest.mark.parametrize("text", ["zone;s;t\na;{};0\n", "from;to;Fahrzeit;Maut\na;s;{};3\na;t;0;3\n"])
def test_durations_are_minutes(parsed, text, cell):
    network = parsed(text.format(cell), format="pairs" if "from" in text else None)
    assert network.times.block().tolist() == [[90.5, 0]] and network.unit == "min"


def test_stored_durations(saved):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["zone", "s", "t"], ["a", dt.time(0, 12), dt.timedelta(hours=26)]):
        book.active.append(row)
    book.save(data)
    frame = pd.DataFrame({"s": pd.to_timedelta(["12min"]), "t": pd.to_timedelta(["26h"])}, index=["a"])
    assert (
        read(saved(data.getvalue())).times.block().tolist()
        == read(frame).times.block().tolist()
        == [[12, 1560]]
    )


def test_a_time_of_day_is_no_duration(parsed):
    network = parsed("u,v,departure,km\na,b,08:00:00,4\nb,c,09:10:00,5\n")
    assert network.times.block()[0, 2] == 9 and not network.warnings


def test_a_bare_number_among_durations_is_refused(parsed):
    text = "zone,s,t\na,00:12:00,999\nb,00:05:00,00:07:00\n"
    with pytest.raises(InputError, match=r"line 2, column 't': '999' is not a duration.*--unreachable 999"):
        parsed(text)
    assert parsed(text, unreachable=999).times.block()[0].tolist() == [12, float("inf")]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat;lon", "33°27′36″S;70°39′W"),
        ("lat;lon", "S 33 27 36;W 70 39.0"),
        ("lat;lon", "-33:27:36;-70:39:00"),
        ("lat;lon", "33,46 S;70,65 W"),
        ("緯度;経度", "南緯33度27分36秒;西経70度39分"),
        ("pclat10;pclon10", "-33.46;-70.65"),
        ("shape", "POINT (-70.65 -33.46)"),
        ("shape", '"SRID=4326;Point Z(-70.65 -33.46 520)"'),
        ("lat_lng", "(-33.46, -70.65)"),
        ("LonLat", "-70.65 -33.46"),
    ],
)
def test_ways_to_write_a_place(parsed, header, cells):
    network = parsed(f"name;{header}\na;{cells}\n")
    assert network.site_coordinates[0].tolist() == pytest.approx([-70.65, -33.46])
    assert network.geographic and not network.warnings


def test_the_order_of_a_pair_is_a_guess_unless_its_values_tell(following, parsed):
    assert following("a.csv", a='name,place\na,"59.5, 18.5"\n').site_coordinates.tolist() == [[18.5, 59.5]]
    assert following("a.csv", 1).site_coordinates.tolist() == [[59.5, 18.5]]
    assert not parsed('name,place\na,"139.5, 35.5"\n').warnings


def test_wkt_in_metres_is_a_plane(parsed):
    assert parsed("id,wkt\na,POINT (412000 251000)\nb,POINT (412003 251004)\n").times.block()[0, 1] == 5
