"""GIS files, GeoDataFrames and NetworkX graphs, which need the geo extra."""

import shutil
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest

from hybrid import InputError, Network, read
from hybrid.readers import checks
from hybrid.report.map.background import read_background

gpd, shapely, nx = (pytest.importorskip(name) for name in ("geopandas", "shapely", "networkx"))
DEGREE = 111.19508  # km
PLACES = np.array([[9.0, 50.0], [9.0, 50.1], [9.0, 50.3]])
TOWNS = gpd.GeoDataFrame(
    {"name": ["Ås", "007", "東"], "pop": [5, 7, 1]}, geometry=shapely.points(PLACES), crs=4326
)


def assert_towns(network):
    assert network.site_ids == ("Ås", "007", "東") and network.weights.tolist() == [5, 7, 1]
    assert network.times.block()[0, 2] == pytest.approx(0.3 * DEGREE, rel=1e-5) and not network.warnings


def written(frame, path, **options):
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_file(path, **options)
    return path


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".parquet", ".geojson"])
@pytest.mark.parametrize("zones", [False, True])
def test_points_and_zones_in_a_projected_system(tmp_path, suffix, zones):
    frame = TOWNS.to_crs(3857 if suffix == ".geojson" else 25832)
    frame = frame.set_geometry(frame.buffer(300)) if zones else frame
    assert_towns(read(written(frame, tmp_path / f"towns{suffix}")))
    assert_towns(read(frame))


def test_a_shapefile_by_any_part_or_zipped(tmp_path):
    (folder := tmp_path / "layer").mkdir()
    assert_towns(read(written(TOWNS, folder / "towns.shp").with_suffix(".dbf")))
    assert_towns(read(shutil.make_archive(str(tmp_path / "towns"), "zip", tmp_path, "layer")))
    (folder / "towns.shx").unlink()
    with pytest.raises(InputError, match=r"needs its \.shx"):
        read(folder / "towns.shp")


def test_a_layer_is_chosen_by_name(tmp_path):
    written(TOWNS[:1], path := tmp_path / "all.gpkg", layer="sites")
    written(TOWNS, path, layer="towns")
    assert "all.gpkg#towns chooses" in read(path).warnings[0]
    assert_towns(read(f"{path}#towns"))
    with pytest.raises(InputError, match="several layers"):
        read_background(path, read(TOWNS))
    assert read(path, sheet="towns", sites=f"{path}#sites").times.shape == (3, 1)


def test_x_and_y_share_a_layers_system_or_are_given_one(parsed):
    projected = TOWNS.to_crs(25832)
    table = projected.drop(columns="geometry").join(projected.get_coordinates())
    assert_towns(read(table, crs="EPSG:25832"))
    assert_towns(read(projected, sites=table))
    assert read(table, sites=projected).times.block()[0, 2] == pytest.approx(300 * DEGREE, rel=1e-3)


def test_wkt_polygons_and_one_across_the_date_line(parsed):
    halves = "((179 0, 180 0, 180 2, 179 2, 179 0)), ((-180 0, -179 0, -179 2, -180 2, -180 0))"
    network = parsed(f'name;wkt\na;"SRID=4326;MULTIPOLYGON ({halves})"\n')
    assert network.site_coordinates.tolist() == [[180, 1]]


def test_a_polygon_with_many_vertices_fits_in_a_cell(parsed):
    zone = shapely.Point(9.5, 50.5).buffer(0.1, quad_segs=1200).wkt
    assert len(zone) > 131_072
    assert parsed(f'name,WKT\na,"{zone}"\n').site_coordinates[0].tolist() == pytest.approx([9.5, 50.5])


def lines(**columns):
    """A street north from 50°, and one that crosses it at its middle vertex."""
    paths = [[(9, 50), (9, 50.01), (9, 50.03)], [(8.99, 50.01), (9, 50.01), (9.01, 50.01)]]
    return gpd.GeoDataFrame(columns, geometry=list(map(shapely.LineString, paths)), crs=4326)


def test_lines_meet_at_shared_vertices():
    network = read(lines().to_crs(25832))
    assert network.site_ids == ("J1", "J2", "J3", "J4", "J5") and network.unit == "km"
    assert network.times.block()[0, :3].tolist() == pytest.approx([0, 0.01 * DEGREE, 0.03 * DEGREE])
    assert network.roads.shape == (4, 2, 2) and not network.warnings


def test_a_lines_time_and_direction_hold_for_its_parts(tmp_path):
    network = read(written(lines(minutes=[6, 4], oneway=["T", "B"]), tmp_path / "roads.geojson"))
    assert network.times.block()[2].tolist() == pytest.approx([6, 4, 0, 6, 6])
    assert np.isinf(network.times.block()[0, 1:]).all()


def test_lines_with_ids_keep_them_even_if_drawn_backwards(parsed):
    rows = ["a;b;2;LINESTRING (0 0, 1 0)", "b;c;3;LINESTRING (2 0, 1 0)", "c;a;9;LINESTRING (2 0, 1 1, 0 0)"]
    network = parsed("u;v;time;geometry\n" + "\n".join(rows))
    assert network.times.block()[0].tolist() == [0, 2, 5] and len(network.roads) == 4
    assert network.site_coordinates.tolist() == [[0, 0], [1, 0], [2, 0]]


def test_a_column_of_wkt_changes_no_list_of_edges(parsed):
    edges = "u;v;Dauer;geometry\na;b;2;LINESTRING (412000 251000, 413000 251000)\n"
    network = parsed(edges, demand="id,lat,lon,pop\nb,52.1,-1.8,5\n")
    assert network.times.block().tolist() == [[2, 0]] and not network.warnings


def test_lines_that_do_not_meet_are_pointed_out():
    apart = gpd.GeoDataFrame(geometry=shapely.linestrings([[(0, 0), (2, 0)], [(1, -1), (1, 1)]]))
    assert "2 separate networks" in read(apart).warnings[0]


def test_an_osmnx_graph_in_a_projected_system():
    graph, xy = nx.MultiDiGraph(crs="EPSG:25832"), TOWNS.to_crs(25832).get_coordinates().to_numpy()
    graph.add_nodes_from((node, {"x": x, "y": y, "street_count": 3}) for node, (x, y) in enumerate(xy, 101))
    bend = shapely.LineString([xy[0], xy[0] + 50, xy[1]])
    graph.add_edge(101, 102, osmid=[1, 2], length=12000, travel_time=600, oneway=False, geometry=bend)
    graph.add_edge(102, 101, osmid=1, length=12000, travel_time=900, oneway=False)
    graph.add_edge(102, 103, osmid=3, length=23000, travel_time=1200, oneway=True)
    network = Network.from_edges(graph)
    assert network.times.block()[:2].tolist() == [[0, 600, 1800], [900, 0, 1200]] and network.unit == "s"
    assert network.site_coordinates == pytest.approx(PLACES) and len(network.roads) == 4
    assert read(graph, demand=TOWNS).weights.tolist() == [5, 7, 1] and not network.warnings


def test_a_plain_graph_has_its_own_weights():
    graph = nx.Graph([("a", "b", {"weight": 2.0})])
    graph.nodes["b"]["demand"] = 4
    assert read(graph).times.block()[1, 0] == 2 and read(graph).weights.tolist() == [0, 4]


@pytest.mark.parametrize(
    ("suffix", "module"),
    [(".gpkg", "pyogrio"), (".parquet", "pyarrow.parquet"), (".geojson", "shapely.geometry")],
)
def test_without_the_extra_the_error_says_what_to_install(tmp_path, monkeypatch, suffix, module):
    path = written(lines(time=[1, 2]), tmp_path / f"roads{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"roads.*pip install '\.\[geo\]'"):
        read(path)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".parquet"])
def test_layers_over_a_limit_or_damaged_are_refused(tmp_path, monkeypatch, suffix):
    path = written(TOWNS, tmp_path / f"towns{suffix}")
    monkeypatch.setattr(checks, "MOST_CELLS", 8)
    with pytest.raises(InputError, match="9 cells is more than the limit"):
        read(path)
    path.write_bytes(path.read_bytes()[:90])
    with pytest.raises(InputError, match="may be damaged"):
        read(path)


@pytest.mark.parametrize("name", ["zones.gpkg", "zones.geojson", "zones.parquet", ""])
def test_a_background_comes_in_the_networks_coordinates(tmp_path, name):
    square = shapely.box(8.9, 49.9, 9.1, 50.4)
    frame = gpd.GeoDataFrame(geometry=[square, shapely.Point(9, 50)], crs=4326).to_crs(25832)
    drawn = read_background(written(frame, tmp_path / name) if name else frame, read(TOWNS))
    assert drawn.points[:5] == pytest.approx(shapely.get_coordinates(square)) and drawn.first.sum() == 1


def test_a_layer_inside_a_zip_is_chosen_by_name(tmp_path):
    written(TOWNS[:1], tmp_path / "all.gpkg", layer="sites")
    written(TOWNS, tmp_path / "all.gpkg", layer="towns")
    path = shutil.make_archive(str(tmp_path / "all"), "zip", tmp_path, "all.gpkg")
    assert "all.zip#all.gpkg#towns chooses" in read(path).warnings[0]
    assert_towns(read(f"{path}#all.gpkg#towns"))
    assert_towns(read(f"{path}#all.gpkg", sheet="towns"))
    assert_towns(read(path, sheet="towns"))


def test_a_geopackages_key_is_its_id(tmp_path):
    unnamed = TOWNS.drop(columns="name")
    keyed = written(unnamed.assign(id=[1, 2, 3]), tmp_path / "a.gpkg", layer_options={"FID": "id"})
    assert read(keyed).site_ids == ("1", "2", "3")
    assert read(written(unnamed.assign(fid=[4, 7, 9]), tmp_path / "b.gpkg")).site_ids == ("4", "7", "9")


def test_a_key_that_only_counts_the_rows_is_used_on_request(tmp_path):
    path = written(TOWNS.drop(columns="name"), tmp_path / "towns.gpkg")
    assert list(read(path).site_ids) == [0, 1, 2]
    assert "--columns id=fid" in read(path).notes[0]
    assert read(path, columns="id=fid").site_ids == ("1", "2", "3")


JAPANESE = ("北病院", "みなみ診療所", "東京")


@pytest.mark.parametrize(
    ("names", "encoding", "declared", "language", "is_guessed"),
    [
        (JAPANESE, "cp932", None, 0, True),
        (JAPANESE, "cp932", None, 0x57, True),
        (JAPANESE, "cp932", "UTF-8", 0, True),
        (JAPANESE, "cp932", None, 0x13, False),
        (JAPANESE, "cp932", "SJIS", 0, False),
        (JAPANESE, "utf-8", None, 0, False),
        (("Тверь", "Омск", "Уфа"), "cp1251", "ANSI 1251", 0, False),
        (("Tromsø", "Bodø", "Gävle"), "cp1252", None, 0x57, False),
    ],
)
def test_a_shapefiles_encoding_is_declared_or_guessed(
    tmp_path, names, encoding, declared, language, is_guessed
):
    path = written(TOWNS.assign(name=names), tmp_path / "towns.shp", encoding=encoding.upper())
    path.with_suffix(".cpg").unlink()
    if declared:
        path.with_suffix(".cpg").write_text(declared)
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = language
    path.with_suffix(".dbf").write_bytes(table)
    network = read(path)
    assert network.site_ids == names
    assert ["give --encoding" in warning for warning in network.warnings] == [True] * is_guessed
    confirmed = read(path, encoding=encoding)
    assert confirmed.site_ids == names
    assert not confirmed.warnings


def test_nested_parquet_columns_are_left_out(tmp_path):
    nested = TOWNS.assign(tags=[["a"], ["b", "c"], []], address=[{"street": name} for name in "xyz"])
    network = read(written(nested, tmp_path / "towns.parquet"))
    assert_towns(network)
    assert [column.name for column in network.columns if not column.role] == ["tags", "address"]


ISLANDS = shapely.MultiPolygon([shapely.box(176, 10, 177, 11), shapely.box(-179, 10, -178, 11)])


@pytest.mark.parametrize(
    ("zone", "system", "lon"),
    [
        (ISLANDS, 4326, 179),
        (ISLANDS, 3857, 179),
        (shapely.Polygon([(179, 10), (-177, 10), (-177, 11), (179, 11)]), 4326, -179),
        (shapely.Polygon([(359, 10), (3, 10), (3, 11), (359, 11)]), 4326, 1),
        (shapely.box(-80, 10, 90, 11), 4326, 5),
    ],
)
def test_a_zone_across_the_edge_of_the_map_stands_where_it_is(zone, system, lon):
    network = read(gpd.GeoDataFrame(geometry=[zone], crs=4326).to_crs(system))
    assert network.site_coordinates[0].tolist() == pytest.approx([lon, 10.5], abs=0.01)


def test_a_zone_has_its_point_on_it_and_at_its_centroid_where_it_can():
    bow = shapely.Polygon([(9, 50), (10, 51), (10, 50), (9, 51.01)])
    ring = shapely.box(9, 50, 10, 51).difference(shapely.box(9.1, 50.1, 9.9, 50.9))
    points = read(
        gpd.GeoDataFrame(geometry=[bow, ring, shapely.box(9, 50, 10, 51)], crs=4326)
    ).site_coordinates
    assert shapely.make_valid(bow).intersects(shapely.Point(points[0]))
    assert ring.contains(shapely.Point(points[1]))
    assert points[2].tolist() == pytest.approx([9.5, 50.5])


def test_crs_stands_in_for_an_undefined_system_of_lines():
    roads = lines().to_crs(25832).set_crs('LOCAL_CS["Undefined",UNIT["metre",1]]', allow_override=True)
    assert read(roads, crs="EPSG:25832").site_coordinates[0].tolist() == pytest.approx([9, 50])


def test_a_graph_keeps_the_defaults_of_its_graphml():
    graph = nx.Graph([("a", "b"), ("b", "c", {"time": 2})], edge_default={"time": 5})
    assert read(graph).times.block()[0].tolist() == [0, 5, 7]


def test_a_centroid_far_from_every_part_gets_a_warning():
    mainland = shapely.box(8, 50, 9, 51)
    for island, count in [(shapely.box(-53, 3, -52.5, 3.5), 1), (shapely.box(10, 50, 11, 51), 0)]:
        network = read(gpd.GeoDataFrame(geometry=[mainland.union(island)], crs=4326))
        assert ["far from all" in warning for warning in network.warnings] == [True] * count


@pytest.mark.parametrize(("key", "last"), [("site_no", 7), ("ogc_fid", 7), ("OBJECTID", 3)])
def test_a_key_of_any_name_gives_the_ids_where_nothing_else_does(tmp_path, key, last):
    TOWNS[["geometry"]].assign(**{key: [1, 2, last]}).to_file(tmp_path / "towns.gpkg", FID=key)
    network = read(tmp_path / "towns.gpkg")
    assert network.site_ids == ("1", "2", str(last))
    assert not network.warnings


def test_edits_that_are_still_in_the_journal_get_a_warning(tmp_path):
    path = written(TOWNS, tmp_path / "towns.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DELETE FROM towns WHERE pop = 1")
        database.commit()
        assert "-wal file" in read(path).warnings[0]
    saved = read(path)
    assert saved.site_ids == ("Ås", "007")
    assert not saved.warnings


def test_a_zone_that_stands_off_its_centroid_is_said(parsed):
    square = 'A,"POLYGON ((0 0, 900 0, 900 900, 0 900, 0 0))"\n'
    ring = 'B,"POLYGON ((0 0, 900 0, 900 900, 0 900, 0 0), (100 100, 800 100, 800 800, 100 800, 100 100))"\n'
    assert not any("another point" in note for note in parsed(f"id,geometry\n{square}").notes)
    assert any("1 of those stand at another" in note for note in parsed(f"id,geometry\n{square}{ring}").notes)
