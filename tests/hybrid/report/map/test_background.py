import json
from pathlib import Path

import pytest

from hybrid import InputError, Network
from hybrid.cli.main import main
from hybrid.report.map.background import read_background
from tests.plans import cut_off_result, fixed, line_result, scene_of

TOWNS = Network.from_points([[10, 50], [11, 51]], geographic=True)
RING = [[10, 50], [11, 50], [11, 51], [10, 50]]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def collection(*geometries):
    return {"type": "FeatureCollection", "features": [{"geometry": shape} for shape in geometries]}


def line(*positions):
    return {"type": "LineString", "coordinates": list(positions)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_every_kind_of_line_and_polygon_is_read(encoding):
    shapes = collection(
        {"type": "Polygon", "coordinates": [RING, RING]},
        {"type": "MultiPolygon", "coordinates": [[RING[:-1]], []]},
        {"type": "GeometryCollection", "geometries": [line([10, 50, 300], [12, 52])]},
        {"type": "MultiLineString", "coordinates": [RING[:2]]},
        {"type": "Point", "coordinates": [0, 0]},
        None,
    )
    Path("areas.json").write_text(json.dumps(shapes | {"name": "Köln"}, ensure_ascii=False), encoding)
    ends = [part[-1].tolist() for part in read_background("areas.json", TOWNS).parts()]
    assert ends == [[10, 50], [10, 50], [10, 50], [12, 52], [11, 50]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        ('{"features": [\n{', "line 2"),
        ("[" * 100_000, "nested too deeply"),
        ([1, 2], "is not a GeoJSON"),
        (collection({"type": "Point", "coordinates": [10, 50]}), "no polygons or lines"),
        (collection(line(*RING), line([10, 50], [11, None])), "feature 2: the LineString needs"),
        (collection({"type": "Polygon", "coordinates": RING}), "feature 1: the Polygon needs"),
        (line([570000, 5540000], [580000, 5550000]), "570,000 to 580,000 .* WGS 84"),
        (line([50, 10], [51, 11]), "off the map.* longitude before latitude"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(content, cause):
    if content is not None:
        Path("areas.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=f"background areas.json.*{cause}"):
        read_background("areas.json", TOWNS)


def test_boundaries_follow_the_map_across_the_180th_meridian():
    result = fixed(Network.from_points([[178, -17], [-179, -16]], geographic=True), [0])
    shapes = collection(line([179, -17], [-179.5, -17]), line([-179, -16], [-178, -16]))
    parts = scene_of(result, shapes).base.boundaries.parts()
    assert [part[:, 0].tolist() for part in parts] == [[179, 180.5], [181, 182]]


def test_saving_writes_nothing_if_the_background_cannot_be_used():
    with pytest.raises(InputError, match="no coordinates"):
        cut_off_result().save("plan", background=line([0, 0], [1, 1]))
    assert not Path("plan").exists()
    Path("plan.geojson").write_text(json.dumps(line([0, 0], [1, 1])))
    with pytest.raises(InputError, match="would overwrite the input"):
        line_result().save(".", background="plan.geojson")
    assert [path.name for path in Path().iterdir()] == ["plan.geojson"]


def test_the_command_refuses_before_it_solves_and_otherwise_draws(capsys):
    Path("towns.csv").write_text("id,x,y\nA,0,0\nB,300,400\n")
    words = [
        "solve",
        "towns.csv",
        "-p",
        "0",
        "--facilities",
        "A",
        "--jobs",
        "1",
        "--background",
        "areas.json",
    ]
    assert main([*words, "--out", "plan"]) == main(words) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "cannot read the background areas.json" in printed.err
    assert "needs --out" in printed.err
    Path("areas.json").write_text(json.dumps(line([0, 400], [300, 0])))
    assert main([*words, "--out", "plan"]) == 0
    assert all("Boundary" in Path("plan", name).read_text("utf-8") for name in ("map.svg", "report.html"))
