from math import inf

import pytest

from hybrid import InputError
from tests.extracts import drive

MIXED = "u,v,length_m,maxspeed,highway\nA,B,1000,30,primary\nB,C,1000,,track\nC,D,1000,60 mph,primary\n"


def legs(network):
    return pytest.approx([drive(network, *ends) for ends in zip("ABC", "BCD", strict=True)])


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("km,speed", 1),
        ("length_km,speed_kph", 1),
        ("miles,mph", 1),
        ("km,speed (mph)", 1 / 1.609344),
        ("km,SPEEDMPH", 1 / 1.609344),
        ("km,kmph", 1),
    ],
)
def test_a_column_of_speeds_turns_lengths_into_minutes(parsed, header, factor):
    network = parsed(f"u,v,{header}\nA,B,10,60\nB,C,10,30\nC,D,5,20\n", to_minutes=True)
    assert legs(network) == [10 * factor, 20 * factor, 15 * factor]
    assert (network.unit, network.warnings) == ("min", ())


@pytest.mark.parametrize(
    ("header", "options", "unit"),
    [
        ("km,speed", {}, "km"),
        ("km,kmph", {}, "km"),
        ("length,speed", {}, ""),
        ("length,avg_speed", {"unit": "km"}, "km"),
        ("length,speed_kph", {"columns": "time=length"}, ""),
    ],
)
def test_lengths_stay_lengths_unless_minutes_are_asked_for(parsed, header, options, unit):
    """Version 0.2.0 read these files so, and a standard in km must keep its meaning."""
    network = parsed(f"u,v,{header}\nA,B,10,60\nB,C,10,0\nC,D,5,20\n", **options)
    assert legs(network) == [10, 10, 5]
    assert network.unit == unit
    (warning,) = network.warnings
    assert f"--columns speed={header.split(',')[1]}" in warning


def test_a_fast_speed_asks_for_minutes(parsed):
    nodes = "id,lon,lat\nA,10,0\nB,10.05,0\nC,10.1,0\nD,10.13,0\n"
    network = parsed("u,v,km,speed\nA,B,10,60\nB,C,10,30\nC,D,5,20\n", nodes=nodes, fast_speed=200)
    assert network.times.block()[0].tolist() == pytest.approx([0, 10, 30, 45])


@pytest.mark.parametrize(
    ("name", "kmh"), [("speed_ms", 3.6), ("v (m/s)", 3.6), ("knots", 1.852), ("miles per hour", 1.609344)]
)
def test_a_named_column_has_the_unit_of_its_name(parsed, name, kmh):
    network = parsed(f"u,v,km,{name}\nA,B,1,1\nB,C,1,2\nC,D,1,3\n", columns={"speed": name})
    assert legs(network) == [60 / kmh, 30 / kmh, 20 / kmh]


def test_numbers_mean_the_same_beside_speeds_in_words(parsed):
    roads = "u,v,km,limit\nA,B,10,300\nB,C,10,20 km/h\nC,D,10,{}\n"
    assert legs(parsed(roads.format("0.0"), columns="speed=limit", speed=60)) == [2, 30, inf]
    with pytest.raises(InputError, match="line 4: -5 is no speed"):
        parsed(roads.format("-5"), columns="speed=limit", speed=60)


def test_durations_and_one_speed_for_all_come_before_an_unnamed_column(parsed):
    roads = "u,v,km,speed,minutes\nA,B,10,60,1\nB,C,10,30,2\nC,D,5,0,3\n"
    assert legs(parsed(roads)) == [1, 2, 3]
    assert legs(parsed(roads, speed=120)) == [5, 5, 2.5]
    assert legs(parsed(roads, columns="speed=speed")) == [10, 20, inf]
    assert legs(parsed(roads, columns="time=km,speed=none")) == [10, 10, 5]


def test_roads_without_a_speed_take_their_class_or_the_common_one(parsed):
    mile = 1 / 1.609344
    assert legs(parsed(MIXED, columns="speed=maxspeed", speed=12)) == [2, 5, mile]
    assert legs(parsed(MIXED, columns="speed=maxspeed", road_speeds={"track": 6})) == [2, 10, mile]
    assert legs(parsed(MIXED, road_speeds="primary,60\ntrack,6\n")) == [1, 10, 1]
    with pytest.raises(InputError, match="line 3: the road of the class 'track' has no speed"):
        parsed(MIXED, road_speeds={"primary": 60})


def test_doubtful_speeds_are_said(parsed):
    gappy = parsed("u,v,km,speed\nA,B,10,60\nB,C,10,\n", to_minutes=True)
    assert gappy.unit == "km"
    assert "--columns speed=speed" in gappy.warnings[0]
    assert "taken as mph" in parsed("u,v,miles,speed\nA,B,10,60\n", to_minutes=True).warnings[0]
    assert "--road-speeds does not apply" in parsed("id,x,y\nA,0,0\n", road_speeds={"track": 6}).warnings[0]
    with pytest.raises(InputError, match="line 2: -5 is no speed"):
        parsed("u,v,km,v85\nA,B,10,-5\n", columns="speed=v85")
    with pytest.raises(InputError, match=r"has times \(min\) and not lengths"):
        parsed("u,v,minutes,v85\nA,B,10,5\n", columns="speed=v85")
