"""No input opens a file or an address that the user did not name."""

import gzip
import json
import sqlite3
import stat
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest

from hybrid import InputError, read

gpd = pytest.importorskip("geopandas")
TOWNS = gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=gpd.points_from_xy([9, 9], [50, 51]), crs=4326)
# The server has a process of its own, as GDAL holds the interpreter's lock while it waits for an answer.
SERVER = """
import http.server, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *details):
        open(sys.argv[1], "a").close()
server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The address of a server on loopback, and the file that any request to it creates."""
    trace = tmp_path_factory.mktemp("server") / "requested"
    with subprocess.Popen(
        [sys.executable, "-c", SERVER, trace], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield f"http://127.0.0.1:{int(process.stdout.readline())}/other.csv", trace
        finally:
            process.terminate()


@pytest.fixture
def address(server, monkeypatch):
    url, trace = server
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    trace.unlink(missing_ok=True)
    yield url
    assert not trace.exists()


@pytest.fixture
def other(saved):
    return saved("id,x,y\nprivate,1,2\n", "other.csv")


def virtual_layer(target):
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()


def written(path):
    TOWNS.to_file(path)
    return path


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.dbf", b""),
        ("a.dbf", b"\x03" + b"\x01" * 11 + b"\0" * 20),
        ("a.fgb", b"fgb\x03"),
        ("a.fgb", b"fgb\x03fgb\x01"),
        ("a.fgb", b"fgb\x03fgb\x01\x01\x01\x01\0"),
        ("a.gpkg", b"SQLite format 3\0"),
        ("a.shp", b"\0\0\x27\x0a"),
    ],
)
def test_a_virtual_layer_under_another_signature_is_refused(saved, other, address, name, start, is_zipped):
    for target in (other, f"/vsicurl/{address}"):
        path = saved(start + virtual_layer(target), name)
        if is_zipped:
            with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
                archive.writestr(name, gzip.compress(path.read_bytes()))
            path = path.with_suffix(".zip")
        with pytest.raises(InputError):
            read(path)
        with pytest.raises(InputError):
            read(TOWNS).outlines(path)


def test_a_shapefiles_table_must_be_one(tmp_path, other):
    path = written(tmp_path / "towns.shp")
    path.with_suffix(".dbf").write_bytes(virtual_layer(other))
    with pytest.raises(InputError, match="not a dBASE table"):
        read(path)


def test_a_side_file_may_be_a_link_only_if_the_named_file_is_one(tmp_path):
    (tmp_path / "store").mkdir()
    written(tmp_path / "store" / "real.shp")
    for part in list((tmp_path / "store").iterdir()):
        stored = part.rename(part.with_name(f"digest-of-{part.suffix[1:]}"))
        (tmp_path / f"towns{part.suffix}").symlink_to(stored)
    assert read(tmp_path / "towns.shp").site_ids == ("a", "b")
    (tmp_path / "towns.shp").unlink()
    (tmp_path / "towns.shp").write_bytes((tmp_path / "store" / "digest-of-shp").read_bytes())
    with pytest.raises(InputError, match="link to a file that was not named"):
        read(tmp_path / "towns.shp")


def test_a_zips_members_are_never_paths(tmp_path, other):
    link = zipfile.ZipInfo("link.txt")
    link.external_attr = stat.S_IFLNK << 16
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr(link, str(other))
        archive.writestr(f"../{tmp_path.name}/other.csv", "id,x,y\npacked,0,0\n")
    with pytest.raises(InputError, match="is a link"):
        read(tmp_path / "all.zip#link.txt")
    assert read(tmp_path / "all.zip#other.csv").site_ids == ("packed",)
    assert "private" in other.read_text()


def test_a_path_is_never_parsed_as_gdal_would(tmp_path, address):
    path = written(tmp_path / "towns.gpkg").rename(tmp_path / "all.zip!towns.gpkg")
    assert read(path).site_ids == ("a", "b")
    with pytest.raises(InputError, match="cannot read"):
        read(f"/vsicurl/{address}")


def with_layer(path, kind, definition):
    """A GeoPackage of towns, with a further layer that is called extra."""
    with closing(sqlite3.connect(written(path))) as database, database:
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('extra', 'attributes')")
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES (?, 'extra', 'extra', 0, ?)", (kind, definition))
    return path


@pytest.mark.parametrize(
    ("kind", "definition"),
    [
        ("table", "CREATE VIRTUAL TABLE extra USING VirtualText('{}', 'UTF-8', 1, POINT, NONE, ',')"),
        ("table", "CREATE VIRTUAL TABLE extra USING VirtualOGR('{}')"),
        ("view", "CREATE VIEW extra AS SELECT BlobFromFile('{}') AS id, 1 AS x, 2 AS y"),
        ("view", "CREATE VIEW extra AS SELECT gdal_get_pixel_value('{}', 1, 'pixel', 0, 0) AS x, 2 AS y"),
    ],
)
def test_a_geopackages_layer_may_use_no_extension(tmp_path, other, kind, definition):
    path = with_layer(tmp_path / "towns.gpkg", kind, definition.format(other))
    with pytest.raises(InputError, match="'extra' is computed by an extension"):
        read(f"{path}#extra")
    assert read(f"{path}#towns").site_ids == ("a", "b")


def test_a_plain_view_is_a_layer(tmp_path):
    view = "CREATE VIEW extra AS SELECT upper(name) AS name, fid + 0 AS x, 0 AS y FROM towns"
    assert read(f"{with_layer(tmp_path / 'towns.gpkg', 'view', view)}#extra").site_ids == ("A", "B")


def collection(system):
    feature = {"geometry": {"type": "Point", "coordinates": [9, 50]}}
    return json.dumps({"features": [feature], "crs": system})


def test_a_link_to_a_system_is_not_followed(parsed, address):
    text = collection({"type": "link", "properties": {"href": address, "type": "proj4"}})
    assert "--crs EPSG:4326 confirms" in parsed(text).warnings[0]
    assert not parsed(text, crs="EPSG:4326").warnings


def test_a_system_may_name_no_file(tmp_path, saved, other):
    proj = f"+proj=longlat +ellps=bessel +nadgrids={other}"
    gridded = TOWNS.set_crs(proj, allow_override=True)
    paths = [
        saved(collection({"properties": {"name": name}}), f"{n}.json")
        for n, name in enumerate([proj, f"+init={other}:1"])
    ]
    for suffix in (".gpkg", ".fgb"):
        gridded.to_file(tmp_path / f"towns{suffix}")
        paths.append(tmp_path / f"towns{suffix}")
    gridded.to_parquet(tmp_path / "towns.parquet")
    paths += [tmp_path / "towns.parquet", written(tmp_path / "towns.shp")]
    saved(gridded.crs.to_wkt("WKT1_GDAL"), "towns.prj")
    for path in paths:
        with pytest.raises(InputError, match="refers to another file"):
            read(path)


def test_graphml_fetches_no_document_type(parsed, address):
    graph = '<graph><edge source="a" target="b"><data key="t">2</data></edge></graph>'
    text = f'<!DOCTYPE graphml SYSTEM "{address}"><graphml><key id="t" attr.name="time"/>{graph}</graphml>'
    assert parsed(text).times.block()[0, 1] == 2
