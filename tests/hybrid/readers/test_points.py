"""Tables and GeoJSON files of places."""

import json
import re
from importlib.resources import files

import pytest

from hybrid import InputError, Problem, read, solve


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(x, y, /, **properties):
    return {"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": properties}


def test_ids_stay_text(parsed):
    ids = ("007", "7", "12345678901234567890", "12345678901234567891", "060750479.10", "NA", "1e3")
    assert parsed("id,x,y\n" + "".join(f"{name},0,0\n" for name in ids)).site_ids == ids


def test_the_notes_say_how_the_file_was_read(parsed):
    network = parsed("名称,緯度,経度,人口\n東京,35,139,9\n横浜,36,139,3\n", speed=30)
    assert "input.csv: read as points, with id=名称, lat=緯度, lon=経度, weight=人口" in network.notes
    assert network.unit == "min" and network.times.block()[0, 1] == pytest.approx(2 * 111.19508)


def test_zero_demand_and_coincident_points_solve(parsed):
    network = parsed("id,x,y,weight\na,0,0,2\nb,0,0,3\nc,9,0,0\nd,4,0,1\n")
    assert solve(Problem(network, p=0, q=1)).objective == 4


def test_an_unclear_weight_is_settled_by_columns(parsed):
    text = "town,x,y,calls,beds\na,0,0,5,6\nb,1,1,7,8\n"
    with pytest.raises(InputError, match=r"which of 'calls', 'beds' is the weight.*--columns weight="):
        parsed(text)
    assert parsed(text, columns="weight=CALLS").weights.tolist() == [5, 7]
    assert parsed(text, columns={"weight": "#5"}).weights.tolist() == [6, 8]
    assert parsed(text, columns="weight=none").weights.tolist() == [1, 1]
    assert "--columns weight=calls" in parsed("x,y,calls\n0,0,5\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,x,y\na,0,0\nb,1,1\na,2,2\n", {}, "duplicate ids: 'a'"),
        ("id,x,y\na,0,0\n,1,1\n", {}, "line 3: the id in 'id' is blank"),
        ("id,lat,lon\na,139.7,35.7\n", {}, "line 2 has latitude 139.7 and longitude 35.7.*swapped"),
        ("id,lat,lon\na,420000,310000\n", {}, "not degrees"),
        ("id,x,y\na,0,\n", {}, "line 2 has a blank"),
        ("id,x,y,pop\na,0,0,-3\n", {}, "line 2: the weight in 'pop' is -3"),
        ("id,x,y,pop\na,0,0,\nb,0,0,1\n", {}, "line 2: the weight in 'pop' is blank"),
        ("id,x,y,pop,demand\na,0,0,1,2\n", {}, "which of 'pop', 'demand' is the weight"),
        ("id,x,y\na,0,0\n", {"columns": "weight=pop"}, "no column 'pop' for the weight"),
        ("id,x,y\na,0,0\n", {"columns": "wait=x"}, "role must be one of"),
        ("id,x,y\na,0,0\n", {"columns": "x"}, "must look like"),
        ("id,lat,height\na,0,0\n", {}, "cannot tell.*--format"),
        ("id,east,north,pop\na,0,0,1\nb,1,1,1\n", {}, "cannot tell.*--columns"),
        ("id,x,y,existing\na,0,0,yes\n", {}, "existing_facility=existing"),
        ("id,x,y,candidate\na,0,0,maybe\n", {}, "'maybe' in 'candidate' is neither yes nor no"),
        (geojson(point(0, 0))[:-9], {}, "broken or truncated"),
        (geojson({"geometry": {"type": "Polygon"}}), {}, "feature 1 is a Polygon"),
        (geojson(point(0, 0), {"geometry": None}), {}, "feature 2 has no point"),
        (geojson(point(35, 139)), {}, "swapped"),
    ],
)
def test_bad_points_are_named(parsed, text, options, message):
    with pytest.raises(InputError, match=message):
        parsed(text, **options)


def test_geojson_takes_ids_and_weights_from_properties(parsed):
    network = parsed(
        geojson(point(139.5, 35, pointID=2**70, pop=15, x=1), point(140, 36, pointID="01", pop=0.5))
    )
    assert network.site_ids == (str(2**70), "01") and network.weights.tolist() == [15, 0.5]
    assert network.geographic and network.site_coordinates.tolist() == [[139.5, 35], [140, 36]]


def test_projected_geojson_is_a_plane(parsed):
    network = parsed(in_system("urn:ogc:def:crs:EPSG::27700", point(0, 0), point(3000, 4000)))
    assert network.times.block()[0, 1] == 5000 and not network.warnings


def test_the_demo_data_reads_without_warnings():
    network = read(files("hybrid") / "data" / "japan_cities.csv")
    assert network.site_ids[0] == "Tokyo" and network.geographic and not network.warnings


def in_system(name, *features):
    return geojson(*features, crs={"type": "name", "properties": {"name": name}})


@pytest.mark.parametrize("name", ["EPSG:6318", "urn:ogc:def:crs:EPSG::6697", "EPSG:6706", "EPSG:4326"])
def test_known_geographic_systems_are_degrees(parsed, name):
    network = parsed(in_system(name, point(10, 60), point(11, 60)))
    assert network.times.block()[0, 1] == pytest.approx(55.597, abs=1e-3) and not network.warnings


@pytest.mark.parametrize("name", ["EPSG:8888", "ESRI:104199", "Survey of 1950"])
def test_an_unknown_system_that_fits_degrees_gets_advice_that_works(parsed, name):
    text = in_system(name, point(10, 60, X=5), point(11, 60.0, X=6))
    (warning,) = parsed(text).warnings
    degrees, plane = (parsed(text, columns=advice) for advice in re.findall(r"--columns (\S+)", warning))
    assert degrees.times.block()[0, 1] == pytest.approx(55.597, abs=1e-3) and not degrees.warnings
    assert plane.times.block()[0, 1] == 1 and not plane.warnings


def test_the_advice_on_an_unknown_system_also_works_for_a_sites_file(parsed):
    towns, sites = "id,lat,lon\na,60,10\n", in_system("EPSG:8888", point(11, 60)) + "\n"
    with pytest.raises(InputError, match="--columns lon=x,lat=y"):
        parsed(towns, sites=sites)
    network = parsed(towns, sites=sites, columns="lon=x,lat=y")
    assert network.times.block()[0, 0] == pytest.approx(55.597, abs=1e-3)
