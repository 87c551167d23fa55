import bz2
import gzip
import io
import zipfile
from math import inf

import numpy as np
import pytest

from hybrid import InputError, Problem, read, solve
from hybrid.readers.networks import osm_roads
from hybrid.readers.tables import pbf
from tests.extracts import as_pbf, bends_between, degrees, drive, extract, node, way

pytest.importorskip("osmium")
LINE = extract(node(1), node(2), node(3), way(1, [1, 2, 3]))


def close(value):
    return pytest.approx(value, rel=1e-4)


@pytest.fixture
def both_ways(parsed):
    """The minutes along one kilometre with these tags, and back."""

    def times(tags, **options):
        detour = way(2, [1, 9, 2], "highway=primary maxspeed=1")
        network = parsed(extract(node(1), node(2), node(9), way(1, [1, 2], tags), detour), **options)
        return [time if time < 100 else inf for time in (drive(network, 1, 2), drive(network, 2, 1))]

    return times


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("", 1, 1),
        ("oneway=yes", 1, inf),
        ("oneway=true", 1, inf),
        ("oneway=-1", inf, 1),
        ("oneway=alternating", 1, 1),
        ("oneway=yes oneway:motorcar=no", 1, 1),
        ("oneway:bicycle=yes", 1, 1),
        ("junction=roundabout", 1, inf),
        ("junction=circular oneway=no", 1, 1),
        ("access=private", inf, inf),
        ("access=destination", 1, 1),
        ("access=no motor_vehicle=yes", 1, 1),
        ("access=yes vehicle=no", inf, inf),
        ("motor_vehicle=no motorcar=permissive", 1, 1),
        ("motor_vehicle=agricultural;forestry", inf, inf),
        ("access=no motorcar=unknown", inf, inf),
        ("motor_vehicle:backward=no", 1, inf),
        ("area=yes", inf, inf),
        ("maxspeed=30", 2, 2),
        ("maxspeed=30+mph", 2 / 1.609344, 2 / 1.609344),
        ("maxspeed=DE:zone30", 2, 2),
        ("maxspeed=DE:rural", 0.6, 0.6),
        ("maxspeed=FR:urban", 1.2, 1.2),
        ("maxspeed=GB:nsl_single", 1 / 1.609344, 1 / 1.609344),
        ("maxspeed=90;30", 2, 2),
        ("maxspeed=30 maxspeed:backward=20", 2, 3),
        ("maxspeed=30 maxspeed:forward=fast", 2, 2),
        *((f"maxspeed={junk}", 1, 1) for junk in ("none", "0", "-30", "5000", "nan", "fast", "")),
    ],
)
def test_tags_give_each_direction_its_time(both_ways, tags, forward, backward):
    assert both_ways(f"highway=primary {tags}") == close([forward, backward])


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("highway=motorway", 0.6, inf),
        ("highway=motorway oneway=no", 0.6, 0.6),
        ("highway=track", 4, 4),
        ("highway=footway", inf, inf),
        ("highway=construction", inf, inf),
        ("route=ferry", 4, 4),
        ("route=ferry duration=25", 25, 25),
        ("route=ferry duration=1:05", 65, 65),
        ("route=ferry duration=00:20:30", 20.5, 20.5),
        ("route=ferry duration=PT1H10M", 70, 70),
        ("route=ferry duration=soon", 4, 4),
        ("route=ferry duration=25 motorcar=no", inf, inf),
    ],
)
def test_classes_and_ferries(both_ways, tags, forward, backward):
    assert both_ways(tags) == close([forward, backward])


def test_the_users_speeds_overrule_the_table(both_ways, parsed):
    speeds = "highway,kmh\ntrack,30\npath,5\nservice,0\n"
    assert both_ways("highway=track", road_speeds=speeds) == close([2, 2])
    assert both_ways("highway=path", road_speeds={"path": 5}) == close([12, 12])
    assert both_ways("highway=service maxspeed=20", road_speeds=speeds) == [inf, inf]
    assert both_ways("highway=track maxspeed=20", road_speeds=speeds) == close([3, 3])
    limited = extract(node(1), node(2), way(1, [1, 2], "highway=track maxspeed=20 oneway=yes"))
    assert drive(parsed(limited, road_speeds=speeds, ignore="maxspeed"), 1, 2) == close(2)
    assert drive(parsed(limited, speed=120, directed=False), 2, 1) == close(0.5)
    assert "'primry'" in parsed(LINE, road_speeds={"primry": 9}).warnings[0]
    with pytest.raises(InputError, match="leave one out"):
        parsed(LINE, road_speeds=speeds, speed=50)
    with pytest.raises(InputError, match="the speed of 'track' must be"):
        parsed(LINE, road_speeds="highway,kmh\ntrack,-3\n")


def test_the_notes_say_what_was_assumed(parsed):
    roads = way(1, [1, 2], "highway=track maxspeed=quick"), way(2, [2, 3], "highway=primary access=no")
    network = parsed(extract(node(1), node(2), node(3), *roads), demand="id,lon,lat\nA,10.009,0.001\n")
    for words in ("their class: track 15;", "left out 1 that are private", "'quick'", "5 km/h"):
        assert words in " ".join(network.notes)
    assert (network.unit, network.warnings) == ("min", ())
    assert network.credits == ("© OpenStreetMap contributors (ODbL)",)


def test_the_walk_to_the_road_has_a_default_speed(parsed):
    demand = "id,lon,lat\nA,{},{}\n".format(*degrees(1, 0.5))
    assert parsed(LINE, demand=demand).times.block()[0] == close([6, 7, 8])
    assert parsed(LINE, demand=demand, access_speed=30).times.block()[0] == close([1, 2, 3])
    far = parsed(LINE, demand="id,lon,lat\nA,{},{}\n".format(*degrees(1, 40)))
    assert "--snap-limit 10" in far.warnings[0]


def test_every_packing_gives_the_same_roads(saved, tmp_path):
    binary = as_pbf(LINE, tmp_path / "line.osm.pbf")
    with zipfile.ZipFile(archive := tmp_path / "line.zip", "w") as packing:
        packing.write(binary, "line.osm.pbf")
    commented = LINE.replace("<osm", "<!-- Made by hand. -->\n<osm")
    packed = saved(gzip.compress(LINE.encode()), "a.osm.gz"), saved(bz2.compress(LINE.encode()), "a.osm.bz2")
    for source in (binary, archive, io.StringIO(commented), *packed):
        assert drive(read(source), 1, 3) == close(2)


def test_ids_may_be_negative_and_come_in_any_order(parsed):
    network = parsed(extract(way(-1, [-1, 4, -2, 3]), node(4, 2), node(-2, 3), node(3, 5), node(-1)))
    assert drive(network, -1, 3) == close(4)


def test_what_an_editor_deleted_is_no_road(parsed):
    deleted = way(2, [3, 4]).replace('id="2"', 'id="2" action="delete"')
    assert parsed(LINE.replace("</osm>", f"{node(4)}{deleted}</osm>")).site_ids == ("1", "2", "3")


def test_ways_may_hold_their_own_coordinates(parsed):
    ends = "".join('<nd ref="{}" lon="{:.7f}" lat="{}"/>'.format(n, *degrees(n)) for n in (1, 3))
    assert drive(parsed(extract(f'<way id="1">{ends}<tag k="highway" v="primary"/></way>')), 1, 3) == close(2)


def test_a_way_is_broken_where_the_border_cuts_it(parsed):
    ferry = way(2, [5, 6, 99], "route=ferry duration=600")
    network = parsed(extract(*map(node, (1, 2, 4, 5, 6)), way(1, [98, 1, 2, 3, 4, 5]), ferry))
    assert [drive(network, *ends) for ends in ((1, 2), (2, 4), (4, 6))] == close([1, inf, 5])


def test_no_place_joins_a_ferry_at_sea_or_a_tunnel(parsed):
    crossings = way(1, [1, 2, 3], "route=ferry duration=9"), way(2, [3, 4, 5], "highway=primary tunnel=yes")
    demand = "id,lon,lat\nA,{},{}\nB,{},{}\n".format(*degrees(1.9), *degrees(4.1))
    network = parsed(extract(*map(node, range(1, 6)), *crossings), demand=demand, access_speed=60)
    assert network.site_ids == ("1", "3", "4", "5")
    assert network.times.block()[:, 0] == close([0.9, 0.9 + 2 + 9])


def mainland_and(*elements):
    """A road of 40 km, and more."""
    return extract(*map(node, range(1, 42)), way(1, range(1, 42)), *elements)


def road_to_the_north(north, length):
    return node(51, 5, north), node(52, 5 + length, north), way(2, [51, 52])


def coast(*corners):
    nodes = [node(60 + number, *corner) for number, corner in enumerate(corners)]
    return *nodes, way(3, range(60, 60 + len(corners)), "natural=coastline")


@pytest.mark.parametrize(
    ("elements", "is_island"),
    [
        (road_to_the_north(0.1, 1.5), False),
        (road_to_the_north(30, 0.3), False),
        (road_to_the_north(3, 1.5), False),
        (road_to_the_north(30, 1.5), True),
        (road_to_the_north(3, 4), True),
        (road_to_the_north(0.1, 12), True),
        ((*road_to_the_north(3, 1.5), *coast((0, 1), (9, 1))), True),
        ((*road_to_the_north(3, 1.5), *coast((0, 1), (9, 1), (9, 2), (0, 2))), False),
        ((node(51, 5, 0.1), node(52, 25, 5), way(2, [5, 51, 52], "highway=primary oneway=yes")), False),
    ],
)
def test_places_join_islands_but_not_scraps(parsed, elements, is_island):
    text = mainland_and(*elements)
    network = parsed(text)
    assert network.weights[network.site_positions([51], "sites")] == is_island
    place = "id,lon,lat\nA,{},{}\n".format(*network.site_coordinates[network.site_ids.index("51")])
    assert np.isinf(parsed(text, demand=place).times.block()[0, 0]) == is_island
    assert np.isinf(parsed(text, sites=place).times.block()[0, 0]) == is_island


def test_a_scrap_needs_no_facility_unless_the_user_keeps_it(parsed):
    text = mainland_and(*road_to_the_north(0.1, 1.5))
    assert solve(Problem(parsed(text), p=0, q=1)).facilities == ("21",)
    assert parsed(text, scrap_limit=1).weights.all()
    assert parsed(mainland_and(*road_to_the_north(30, 4)), scrap_limit=5).weights.sum() == 41


def test_a_large_file_keeps_its_times_and_shapes_with_fewer_junctions(parsed, monkeypatch):
    nodes = [node(number, number / 25, number % 2 / 50) for number in range(1, 42)]
    text = extract(*nodes, way(1, range(1, 42), "highway=primary maxspeed:backward=30"))
    whole = parsed(text)
    monkeypatch.setattr(osm_roads, "AMPLE_JUNCTIONS", 6)
    thinned = parsed(text)
    assert len(thinned.site_ids) == 5
    kept = whole.site_positions(thinned.site_ids, "sites")
    assert thinned.times.block() == close(whole.times.block(kept, kept))
    assert np.array_equal(thinned.roads, whole.roads)
    between = whole.site_coordinates[kept[1] + 1 : kept[2]]
    assert np.array_equal(bends_between(thinned, 1, 2), between)
    assert np.array_equal(bends_between(thinned, 2, 1), between[::-1])


def test_times_agree_with_networkx(parsed):
    networkx = pytest.importorskip("networkx")
    random = np.random.default_rng(0)
    points = random.uniform(0, 5, (30, 2))
    graph = networkx.MultiDiGraph()
    ways = []
    for number in range(1, 25):
        passed = random.choice(30, 4, replace=False).tolist()
        speed = random.integers(20, 90)
        oneway = random.choice(["no", "yes", "-1"])
        ways.append(way(number, passed, f"highway=road maxspeed={speed} oneway={oneway}"))
        for tail, head in networkx.utils.pairwise(passed):
            minutes = 60 * np.hypot(*(points[tail] - points[head])) / speed
            arcs = [(tail, head)] * int(oneway != "-1") + [(head, tail)] * int(oneway != "yes")
            graph.add_edges_from(arcs, weight=minutes)
    network = parsed(extract(*(node(number, *point) for number, point in enumerate(points)), *ways))
    expected = networkx.floyd_warshall_numpy(graph, list(map(int, network.site_ids)))
    assert network.times.block() == close(expected)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (LINE[:-30], "may be damaged"),
        (LINE.replace('lat="0.0000000"', 'lat="north"', 1), "may be damaged"),
        (extract(node(1)), "no road that a car may use"),
        (extract(way(1, [1, 2])), "lacks the nodes of its roads"),
    ],
)
def test_bad_xml_is_refused(parsed, text, fault):
    with pytest.raises(InputError, match=rf"input\.csv .*{fault}"):
        parsed(text)


def test_a_bad_pbf_file_is_refused(saved, tmp_path, monkeypatch):
    data = as_pbf(LINE, tmp_path / "line.osm.pbf").read_bytes()
    for damaged in (data[:-1], data[:20], data + b"\0", data[:-20] + bytes(20), b"<html>Not found</html>"):
        with pytest.raises(InputError, match=r"bad\.osm\.pbf .*damaged"):
            read(saved(damaged, "bad.osm.pbf"))
    monkeypatch.setattr(pbf, "MOST_FILE_BYTES", 50)
    with pytest.raises(InputError, match="over the limit of 50 unpacked bytes"):
        read(io.BytesIO(data))


@pytest.mark.extended
def test_the_comoros_has_three_islands(data):
    network = read(data / "comoros" / "comores-200622.osm.pbf")
    assert "3 separate networks" in " ".join(network.notes)
    assert any(name.startswith("Moroni") for name in network.named_places.names)
