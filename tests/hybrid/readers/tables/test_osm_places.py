import numpy as np
import pytest

from hybrid import InputError, Problem, Project, load_project, read
from tests.extracts import degrees, extract, node, relation, way

pytest.importorskip("osmium")
CORNERS = [node(11, 2, 1), node(12, 4, 1), node(13, 4, 3), node(14, 2, 3), node(15, 3.9, 3)]
TOWN = extract(
    *(node(1), node(2), node(3), *CORNERS),
    node(20, 1, 0.1, "amenity=hospital name=St+Luke,+East emergency=yes beds=40"),
    node(21, 3, 0.1, "amenity=clinic;pharmacy name=Post beds=5"),
    node(22, 2, 0.1, "place=village name=Dorf population=120"),
    way(1, [1, 2, 3]),
    way(2, [11, 12, 13, 15, 14, 11], "amenity=hospital name=Post beds=7"),
    way(3, [11, 12, 13], ""),
    way(4, [11, 13], ""),
    relation(1, [3, 4, 77], "type=multipolygon amenity=hospital beds=9"),
)


@pytest.fixture
def town(saved):
    return str(saved(TOWN, "town.osm"))


def test_nodes_ways_and_relations_are_places(town):
    network = read(f"{town}#amenity=hospital")
    assert network.site_ids == ("St Luke, East", "Post", "relation/1")
    expected = [degrees(1, 0.1), degrees(3, 2), degrees(10 / 3, 5 / 3)]
    assert network.site_coordinates == pytest.approx(np.array(expected), abs=1e-6)
    assert network.credits and not network.warnings


@pytest.mark.parametrize(
    ("tags", "ids"),
    [
        ("amenity=clinic", ["Post"]),
        ("amenity=hospital&emergency=yes", ["St Luke, East"]),
        ("amenity=clinic,place=village", ["Post", "Dorf"]),
        ("amenity=hospital,clinic", ["St Luke, East", "Post (node/21)", "Post (way/2)", "relation/1"]),
        ("place=*", ["Dorf"]),
    ],
)
def test_tags_combine(town, tags, ids):
    assert read(town, sites=f"{town}#{tags}").site_ids == tuple(ids)


@pytest.mark.parametrize(
    "option", ["candidates", "facility_candidates", "transfer_candidates", "existing_transfer_points"]
)
def test_each_option_for_sites_takes_a_tag(town, option):
    network = read(town, **{option: f"{town}#amenity=hospital,school"})
    listed = getattr(network, "facility_candidates" if option == "candidates" else option)
    assert listed == ("St Luke, East", "Post", "relation/1")


def test_a_named_tag_is_a_column(town):
    tables = {"sites": f"{town}#amenity=hospital", "demand": f"{town}#place=village"}
    network = read(town, **tables, site_columns="beds", columns="weight=population")
    assert network.weights.tolist() == [120]
    assert network.site_column("beds", False).values.tolist() == [40, 7, 9]
    Problem(network, p=0, q=3, facility_capacity="beds", load=1)


def test_the_roads_know_their_villages(town):
    places = read(town).named_places
    assert places.names == ("Dorf",)
    assert places.coordinates[0] == pytest.approx(degrees(2, 0.1), abs=1e-6)


def test_a_project_keeps_the_tag_and_hashes_the_file(town, tmp_path):
    hospitals = f"{town}#amenity=hospital,clinic"
    files = read(town, existing_facilities=hospitals).origin.files
    assert [(file.name, file.sha256) for file in files] == [("town.osm", files[0].sha256)] * 2
    project = Project(town, existing_facilities=hospitals, p=1)
    assert '"town.osm#amenity=hospital,clinic"' in (path := project.save(tmp_path)).read_text()
    assert load_project(path) == project


@pytest.mark.parametrize(
    ("part", "fault"),
    [
        ("", "pick places by their tag, as in town.osm#amenity=hospital"),
        ("#hospital", "names no tag"),
        ("#amenity=hospitl", "nothing tagged amenity=hospitl; its values of amenity are 'hospital'"),
    ],
)
def test_a_wrong_tag_is_refused(town, part, fault):
    with pytest.raises(InputError, match=fault):
        read(town, sites=town + part)


@pytest.mark.parametrize("level", ["facilities", "transfer_points"])
def test_an_option_for_ids_names_the_one_that_takes_a_tag(town, level):
    with pytest.raises(InputError, match=f"as --existing-{level.replace('_', '-')}"):
        Problem(read(town), p=1, q=1, **{level: [f"{town}#amenity=hospital"]})


def test_a_place_beyond_the_border_is_left_out(saved):
    path = saved(extract(node(1, tags="amenity=hospital"), way(1, [8, 9], "amenity=hospital")), "cut.osm")
    network = read(f"{path}#amenity=hospital")
    assert network.site_ids == ("node/1",)
    assert "left out 'way/1'" in network.warnings[0]
