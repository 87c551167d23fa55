"""Sites from several tables, and which of them are candidates at which level."""

import io

import numpy as np
import pandas as pd
import pytest

from hybrid import InputError, Network, read

FILES = {
    "towns": "name,x,y,pop\nAby,0,0,5\nBro,30,40,2\nDal,60,80,1\n",
    "wards": "name,x,y,beds,cost\nGeneral,0,10,70,900\nMercy,60,70,40,500\n",
    "pads": "name,x,y,cost\nField,30,0,20\n",
}
BOTH = ("General", "Mercy", "Field")


def levels(network):
    return network.facility_candidates, network.transfer_candidates


def test_several_tables_of_sites_add_up(reading):
    network = reading("towns.csv --sites wards.csv --sites pads.csv", **FILES)
    assert network.site_ids == BOTH and levels(network) == (None, None)
    assert network.times.block()[0].tolist() == [10, np.hypot(60, 70), 30]
    assert network.site_column("cost", False).values.tolist() == [900, 500, 20]


@pytest.mark.parametrize("first", ["--facility-candidates", "--sites"])
def test_each_level_has_its_own_table(reading, first):
    network = reading(f"towns.csv {first} wards.csv --transfer-candidates pads.csv", **FILES)
    assert network.site_ids == BOTH and levels(network) == (BOTH[:2], BOTH[2:])
    assert network.site_column("beds", False).values[:2].tolist() == [70, 40]


def test_the_points_stay_candidates_where_no_table_replaces_them(reading):
    network = reading("towns.csv --existing-facilities wards.csv --transfer-candidates pads.csv", **FILES)
    assert levels(network) == (("Aby", "Bro", "Dal"), ("Field",))
    assert network.existing_facilities == BOTH[:2] and network.site_times.block()[0, -2] == 10


def test_a_repeated_list_adds_files_and_ids(reading):
    flags = "--candidates wards.csv --candidates Aby,Dal --candidates pads.csv --existing-facilities Mercy"
    network = reading(f"towns.csv {flags}", **FILES)
    assert set(network.facility_candidates) == {*BOTH, "Aby", "Dal"}
    assert network.existing_facilities == ("Mercy",)


def test_python_takes_lists_of_frames_and_arrays():
    towns, wards, pads = (pd.read_csv(io.StringIO(text)) for text in FILES.values())
    assert read(towns, sites=[wards, pads]).site_ids == BOTH
    assert levels(read(towns, facility_candidates=[wards, "Aby"]))[0] == ("General", "Mercy", "Aby")
    network = Network.from_points([[0, 0]], sites=[np.array([[3, 4]]), np.array([[0, 2]])])
    assert network.times.block().tolist() == [[5, 2]] and network.site_ids == ("0", "sites 2:0")


def test_equal_ids_at_different_places_are_different_sites(reading):
    files = {
        **FILES,
        "wards": "id,x,y,cost\n1,0,10,9\n2,60,70,8\n",
        "pads": "id,x,y,cost\n1,30,0,7\n3,9,9,6\n",
    }
    network = reading("towns.csv --facility-candidates wards.csv --transfer-candidates pads.csv", **files)
    assert levels(network) == (("1", "2"), ("pads:1", "pads:3")) and "'pads:1'" in network.warnings[0]
    assert network.site_column("cost", False).values.tolist() == [9, 8, 7, 6]


def test_equal_ids_at_one_place_are_one_site(reading):
    files = {**FILES, "pads": "name,x,y\nField,30,0\nMercy,60,70\n"}
    network = reading("towns.csv --facility-candidates wards.csv --transfer-candidates pads.csv", **files)
    assert network.site_ids == BOTH and network.transfer_candidates == ("Field", "Mercy")


def test_a_list_with_the_points_ids_is_judged_by_its_coordinates(reading, following):
    command = "towns.csv --existing-facilities b.csv"
    network = reading(command, **FILES, b="name,x,y\nBro,30,40\n")
    assert network.existing_facilities == ("Bro",) and len(network.site_ids) == 3 and not network.warnings
    assert reading(command, b="name,x,y\nBro,1,1\n").existing_facilities == ("b:Bro",)
    assert following(command, -1).existing_facilities == ("Bro",)
    assert reading(command, b="name,x,y\nBro,31,40\n").existing_facilities == ("Bro",)
    assert following(command, -1).existing_facilities == ("b:Bro",)


def test_marks_hold_for_their_own_table(reading):
    wards = "name,x,y,candidate,existing\nGeneral,0,10,no,facility\nMercy,60,70,yes,\n"
    network = reading("towns.csv --sites wards.csv --sites pads.csv", **{**FILES, "wards": wards})
    assert network.facility_candidates == ("Mercy", "Field") and network.existing_facilities == ("General",)


def test_a_status_picks_among_existing_sites(following):
    wards = "name,x,y,status\nGeneral,0,10,closed\nMercy,60,70,open\n"
    for choice in (0, 1):
        network = following("towns.csv --existing-facilities wards.csv", choice, **{**FILES, "wards": wards})
        assert network.existing_facilities == ("Mercy",)


ROADS = {
    "roads": "u,v,minutes\na,b,4\nb,c,6\n",
    "nodes": "id,lat,lon\na,50,9\nb,50.01,9\nc,50.02,9\n",
    "homes": "name,lat,lon,pop\nFarm,50,9.001,3\nMill,50.02,9.001,1\n",
    "wards": "name,lat,lon\nGeneral,50.0201,9\n",
    "pads": "name,lat,lon\nField,50.0101,9\n",
}
ON_ROADS = "roads.csv --nodes nodes.csv --demand homes.csv"


@pytest.mark.parametrize(
    "flags",
    ["--sites wards.csv --sites pads.csv", "--facility-candidates wards.csv --transfer-candidates pads.csv"],
)
def test_several_tables_join_the_roads(reading, flags):
    network = reading(f"{ON_ROADS} {flags}", **ROADS)
    assert network.site_ids == ("General", "Field") and network.times.block().tolist() == [[10, 4], [0, 6]]
    assert network.site_times.block().tolist() == [[0, 6], [6, 0]]


def test_existing_sites_join_roads_whose_junctions_stay_candidates(reading):
    network = reading(f"{ON_ROADS} --existing-facilities wards.csv --access-speed 6", **ROADS)
    assert network.facility_candidates == ("a", "b", "c") and network.existing_facilities == ("General",)
    stretch = 0.0001 * 111.195 * 10
    assert network.site_times.block()[:, 3] == pytest.approx([10 + stretch, 6 + stretch, stretch, 0], 1e-4)
    assert np.diff(network.times.block()[0]) == pytest.approx([4, 6, stretch], 1e-4)


def test_beside_a_matrix_tables_join_by_id(reading):
    files = {**FILES, "a": "zone,General,Mercy,Field,Spare\nAby,1,2,3,4\nBro,5,3,4,9\n"}
    network = reading("a.csv --sites wards.csv --sites pads.csv", **files)
    assert levels(network) == (BOTH, BOTH) and "'Spare'" in network.warnings[0]
    network = reading("a.csv --facility-candidates wards.csv --transfer-candidates pads.csv")
    assert network.site_coordinates[:3].tolist() == [[0, 10], [60, 70], [30, 0]]
    with pytest.raises(InputError, match=r"towns.csv: no site has the id"):
        reading("a.csv --candidates towns.csv")


def test_a_list_may_have_a_hash_in_its_name(parsed, saved):
    listing = saved("name,x,y\nH,1,1\n", "list #2.csv")
    assert parsed("name,x,y\nA,0,0\nB,3,4\n", candidates=str(listing)).site_ids == ("H",)


def test_a_list_with_unknown_headings_is_told_to_name_its_coordinates(parsed):
    towns = "name,x,y\nA,0,0\nB,3,4\n"
    listing = "name,rechts,hoch\nH,1,1\n"
    with pytest.raises(InputError, match="x=NAME,y=NAME"):
        parsed(towns, candidates=listing)
    assert parsed(towns, candidates=listing, columns="x=rechts,y=hoch").site_ids == ("H",)


def test_the_side_file_that_gives_a_unit_is_among_the_inputs(saved):
    saved("dataset_name,long_length\ntown,mile\n", "config.csv")
    network = read(saved("from_node_id,to_node_id,directed,length\n1,2,false,3\n", "link.csv"))
    assert [file.name for file in network.origin.files] == ["link.csv", "config.csv"]
