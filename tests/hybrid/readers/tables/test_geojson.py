"""GeoJSON files of places, and their reference systems."""

import json
import re
import sys

import pytest

from hybrid import InputError


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(x, y, /, **properties):
    return {"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": properties}


def test_geojson_takes_ids_and_weights_from_properties(parsed):
    network = parsed(
        geojson(point(139.5, 35, pointID=2**70, pop=15, x=1), point(140, 36, pointID="01", pop=0.5))
    )
    assert network.site_ids == (str(2**70), "01") and network.weights.tolist() == [15, 0.5]
    assert network.geographic and network.site_coordinates.tolist() == [[139.5, 35], [140, 36]]


def test_projected_geojson_is_a_plane(parsed):
    network = parsed(in_system("urn:ogc:def:crs:EPSG::27700", point(0, 0), point(3000, 4000)))
    assert network.times.block()[0, 1] == 5000 and not network.warnings


def in_system(name, *features):
    return geojson(*features, crs={"type": "name", "properties": {"name": name}})


@pytest.mark.parametrize("name", ["EPSG:6318", "urn:ogc:def:crs:EPSG::6697", "EPSG:8888", "EPSG:4326"])
def test_known_geographic_systems_are_degrees(parsed, name):
    pytest.importorskip("pyproj")
    network = parsed(in_system(name, point(10, 60), point(11, 60)))
    assert network.times.block()[0, 1] == pytest.approx(55.597, abs=1e-3) and not network.warnings


@pytest.mark.parametrize("name", ["EPSG:99999", "Survey of 1950", "foo"])
def test_an_unknown_system_that_fits_degrees_gets_advice_that_works(parsed, name):
    text = in_system(name, point(10, 60, X=5), point(11, 60.0, X=6))
    (warning,) = parsed(text).warnings
    degrees, plane = (parsed(text, columns=advice) for advice in re.findall(r"--columns (\S+)", warning))
    assert degrees.times.block()[0, 1] == pytest.approx(55.597, abs=1e-3) and not degrees.warnings
    assert plane.times.block()[0, 1] == 1 and not plane.warnings


def test_the_advice_on_an_unknown_system_also_works_for_a_sites_file(parsed):
    towns, sites = "id,lat,lon\na,60,10\n", in_system("EPSG:99999", point(11, 60)) + "\n"
    with pytest.raises(InputError, match="--columns lon=x,lat=y"):
        parsed(towns, sites=sites)
    network = parsed(towns, sites=sites, columns="lon=x,lat=y")
    assert network.times.block()[0, 0] == pytest.approx(55.597, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (geojson(point(0, 0))[:-9], "broken or truncated"),
        (geojson({"geometry": {"type": "Polygon"}}), "feature 1 has a broken geometry"),
        (geojson(point(0, 0), {"geometry": None}), "feature 2 has no point"),
        (geojson(point(35, 139)), "swapped"),
    ],
)
def test_bad_geojson_is_named(parsed, text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ("Łódź", "Kraków", "Gdańsk", "Poznań")),
        ("cp1251", ("Москва", "Тверь", "Казань", "Самара")),
        ("gbk", ("北京", "上海", "广州", "深圳")),
    ],
    ids=["cp1250", "cp1251", "gbk"],
)
def test_a_code_page_is_guessed_from_the_names_and_not_the_keys(parsed, encoding, names):
    document = json.loads(geojson(*(point(x, 50, name=name) for x, name in enumerate(names))))
    network = parsed(json.dumps(document, ensure_ascii=False).encode(encoding))
    assert network.site_ids == names
    assert f"read as {encoding}; if {names[0]!r} looks wrong" in network.warnings[0]


def moved(code, *degrees):
    transformer = pytest.importorskip("pyproj").Transformer.from_crs(4326, code, always_xy=True)
    return [point(*transformer.transform(*place)) for place in degrees]


@pytest.mark.parametrize(("code", "lon", "lat"), [(4647, 9, 52), (4301, 139, 35), (4807, 3, 47)])
def test_codes_in_the_4000s_may_be_projected_or_another_datum(parsed, code, lon, lat):
    network = parsed(in_system(f"urn:ogc:def:crs:EPSG::{code}", *moved(code, (lon, lat))))
    assert network.site_coordinates[0].tolist() == pytest.approx([lon, lat], abs=1e-6)


def test_without_pyproj_another_datum_is_taken_as_wgs_84_with_a_warning(parsed, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    network = parsed(in_system("EPSG:4301", point(139, 35)))
    assert network.geographic
    assert "taken as WGS 84" in network.warnings[0]


def test_crs_gives_the_system_of_coordinates_that_are_not_degrees(parsed):
    text = geojson(*moved(25832, (9, 52)))
    with pytest.raises(InputError, match="--crs"):
        parsed(text)
    network = parsed(text, crs="EPSG:25832", sites=geojson(point(9, 52)) + "\n")
    assert network.times.block()[0, 0] == pytest.approx(0, abs=1e-6)
    assert not network.warnings


def test_a_plane_has_its_systems_unit_and_other_layers_join_it(parsed):
    towns = in_system("EPSG:25832", *moved(25832, (11, 52), (11, 52.1)))
    sites = in_system("EPSG:25833", *moved(25833, (11, 52))) + "\n"
    network = parsed(towns, sites=sites, speed=60)
    assert network.times.block()[:, 0].tolist() == pytest.approx([0, 11.12], abs=0.01)
    assert not network.warnings


def test_a_system_given_by_its_code_alone(parsed):
    text = geojson(*moved(3857, (9, 52)), crs={"type": "EPSG", "properties": {"code": 3857}})
    assert parsed(text).site_coordinates[0].tolist() == pytest.approx([9, 52])
