"""Packed files, GraphML and TNTP, none of which needs the geo extra."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from hybrid import InputError, Problem, read, solve
from hybrid.readers import checks
from hybrid.readers.tables import packed, routers

POINTS = "name;x;y\nÅs;0;0\nBø;1,5;2\n"


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(README_txt="Towns", towns_csv=data)])
def test_packed_text_is_read_like_any(parsed, pack, encoding):
    network = parsed(pack(POINTS.encode(encoding)))
    assert network.site_ids == ("Ås", "Bø") and network.times.block()[0, 1] == 2.5


def test_a_member_in_the_current_folder_is_no_hidden_file(parsed):
    assert parsed(zipped(**{"./towns_csv": POINTS, "./_hidden": "x"})).site_ids == ("Ås", "Bø")


def test_one_of_several_zipped_files_is_named(saved):
    path = saved(zipped(towns_csv=POINTS, sites_csv="id,x,y\ns,3,4\n"), "all.zip")
    with pytest.raises(InputError, match=r"as in all\.zip#towns\.csv"):
        read(path)
    assert read(f"{path}#towns.csv", sites=f"{path}#sites").times.block()[0, 0] == 5


def test_members_of_one_name_are_told_apart_by_their_folders(saved):
    path = saved(zipped(**{"old/towns_csv": "id,x,y\nold,0,0\n", "new/towns_csv": POINTS}), "all.zip")
    for name in (path, f"{path}#towns.csv", f"{path}#towns"):
        with pytest.raises(InputError, match=r"as in all\.zip#old/towns\.csv"):
            read(name)
    assert read(f"{path}#old/towns.csv").site_ids == ("old",)
    assert read(f"{path}#new/towns").site_ids == ("Ås", "Bø")


def test_two_picks_of_one_file_must_agree(saved):
    with pytest.raises(InputError, match="pick different parts"):
        read(f"{saved(POINTS)}#a", sheet="b")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(big_csv=data)])
@pytest.mark.parametrize(("piece", "limit"), [(b"x", "MOST_FILE_BYTES"), (b"1,", "MOST_CELLS")])
def test_a_packed_file_over_a_limit_is_refused_without_its_memory(parsed, monkeypatch, pack, piece, limit):
    data = pack(piece * 8_000_000)
    monkeypatch.setattr(checks if limit == "MOST_FILE_BYTES" else packed, limit, 7_000_000)
    monkeypatch.setattr(packed, "PIECE_BYTES", 100_000)
    tracemalloc.start()
    with pytest.raises(InputError, match="more than the limit of 7,000,000"):
        parsed(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="c" for="graph" attr.name="crs"/><key id="x" for="node" attr.name="x"/>
<key id="y" for="node" attr.name="y"/><key id="n" for="node" attr.name="street_count"/>
<key id="l" for="edge" attr.name="length"/><key id="o" for="edge" attr.name="oneway"/>
<key id="i" for="edge" attr.name="osmid"><default>7</default></key>
<graph edgedefault="directed"><data key="c">epsg:4326</data>
<node id="1"><data key="x">7.5</data><data key="y">50</data><data key="n">4</data></node>
<node id="2"><data key="x">7.51</data><data key="y">50</data><data key="n">1</data></node>
<edge source="1" target="2"><data key="l">1000</data><data key="o">False</data></edge>
<edge source="2" target="1"><data key="l">1500</data><data key="o">False</data></edge>
</graph></graphml>"""


def test_osmnx_graphml_is_directed_in_metres_and_degrees(parsed):
    network = parsed(GRAPHML, speed=30)
    assert network.times.block().tolist() == [[0, 2], [3, 0]] and network.weights.tolist() == [1, 1]
    assert network.geographic and network.roads.tolist() == [[[7.5, 50], [7.51, 50]]] and not network.warnings
    assert parsed(GRAPHML.replace('"directed"', '"undirected"')).times.block()[1, 0] == 1000


@pytest.mark.parametrize("scope", ['for="all"', ""])
def test_a_graphml_default_may_hold_for_all(parsed, scope):
    network = parsed(
        f'<graphml><key id="t" {scope} attr.name="time"><default>4</default></key>'
        '<graph edgedefault="undirected"><edge source="a" target="b"/>'
        '<edge source="b" target="c" directed="1"><data key="t">3</data></edge></graph></graphml>'
    )
    assert network.times.block().tolist() == [[0, 4, 7], [4, 0, 3], [np.inf, np.inf, 0]]


@pytest.mark.parametrize("zipped_up", [False, True])
def test_gmns_links_have_their_directions_and_the_unit_of_their_config(saved, zipped_up):
    header = "link_id,from_node_id,to_node_id,directed,dir_flag,length\n"
    links = header + "1,a,b,true,-1,2\n2,b,c,true,1,3\n3,a,c,false,0,9\n"
    config = "dataset_name,short_length,long_length\ntown,foot,mile\n"
    saved(config, "config.csv")
    path = (
        f"{saved(zipped(link_csv=links, config_csv=config), 'n.zip')}#link"
        if zipped_up
        else saved(links, "link.csv")
    )
    network = read(path)
    assert network.times.block().tolist() == [[0, 2, 5], [12, 0, 3], [9, 11, 0]]
    assert network.unit == "mi"
    assert not network.warnings


def tntp(first_through):
    links = [(1, 3, 1), (3, 1, 1), (2, 3, 1), (3, 2, 1), (2, 4, 1), (4, 2, 1), (3, 4, 9), (4, 3, 9)]
    return (
        f"<NUMBER OF NODES> 4\n<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> 8\n"
        "<ORIGINAL HEADER>~ Tail Head ;\n<END OF METADATA>\n\n~\tInit node\tTerm node\tCapacity\t;\n"
        + "".join(f"\t{tail}\t{head}\t900\t77\t{time}\t0.{tail}\t4\t;\n" for tail, head, time in links)
    )


def test_tntp_by_free_flow_time_and_never_through_a_zone(parsed):
    through, zoned = parsed(tntp(1)), parsed(tntp(3))
    assert through.site_ids == ("1", "3", "2", "4") and through.times.block()[0].tolist() == [0, 1, 2, 3]
    assert zoned.times.block()[0].tolist() == [0, 1, 2, 10] and not zoned.warnings
    # Changing at zone 2 beats the direct road, so the triangle inequality must not be assumed.
    assert zoned.site_times.slack is None
    assert solve(Problem(zoned, p=1, facilities=["4"], alpha=1), jobs=1).objective == 3 + 2 + 1


@pytest.mark.parametrize(
    ("header", "end"), [("Node \tX \tY \t;\n", " \t \t; "), ("", ""), ("~ id east north\n", ";")]
)
def test_tntp_nodes_are_split_at_any_white_space(saved, header, end):
    rows = "".join(f"{node}  \t{node}00.500 \t \t700{end}\n" for node in range(1, 5))
    network = read(saved(tntp(1), "a_net.tntp"), nodes=saved(header + rows, "a_node.tntp"))
    assert network.site_coordinates.tolist() == [[100.5, 700], [300.5, 700], [200.5, 700], [400.5, 700]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(POINTS.encode())[:-12], "cannot be unpacked"),
        (gzip.compress(gzip.compress(b"x,y")), "another packed file"),
        (zipped(), "holds no data file"),
        ('{"code": "NoTable", "message": "No route"}', "router's error.*No route"),
        ('{"durations": [[1, 2], [3]]}', "not a whole matrix"),
        ('// Saved today\n{"times": [[1]]}', "line 1: broken or truncated JSON"),
        ('{"towns": 3}', "neither a GeoJSON"),
        (GRAPHML[:-30], "broken or truncated GraphML"),
        (GRAPHML.replace("<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml'), "XML entities"),
        (GRAPHML.replace("</graph>", '<locator href="other.graphml"/></graph>'), "has locators"),
        (tntp(1)[:-30], "promises 8 links"),
        (tntp(1).replace("\t9\t", "\tnine\t"), "line 14, column 'free_flow_time'"),
        (tntp(1).replace("LINKS> 8", "LINKS> 80000000"), "more than the limit"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n", "without links"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_bad_files_are_named(parsed, content, message):
    with pytest.raises(InputError, match=message):
        parsed(content)


def test_json_over_the_limit_is_not_parsed(monkeypatch):
    monkeypatch.setattr(checks, "MOST_CELLS", 3)
    with pytest.raises(InputError, match="4 values is more than"):
        routers.json_document("[[1, 2, 3, 4, 5", "times.json")


def test_the_home_folder_is_expanded_for_every_file(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    np.save(tmp_path / "times.npy", 1 - np.eye(3))
    (tmp_path / "open.txt").write_text("0\n2\n")
    assert read("~/times.npy", candidates="~/open.txt").facility_candidates == (0, 2)
