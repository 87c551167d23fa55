"""Demand in several rows, codes for an unknown value, and numbers that are no amounts."""

import re

import pytest

from hybrid import InputError, Problem
from tests.medians import median

TIMES = "zone,Fir,Oak\nAby,9,27\nBro,31,12\nDal,24,35\n"
ORDERS = "zone,item,demand,kg\nAby,nut,1,2\nBro,nut,20,1\nAby,bolt,2.5,2\nDal,nut,4,7\nBro,bolt,5,1\n"


def test_a_nodes_rows_are_added_up(following):
    network = following("a.csv --demand b.csv --node-columns kg", a=TIMES, b=ORDERS)
    assert network.weights.tolist() == [3.5, 25, 4] and not network.warnings
    assert network.node_column("kg").values.tolist() == [4, 2, 7]


def test_a_load_that_was_not_added_up_is_refused(reading):
    with pytest.raises(InputError, match="'kg' was not added up"):
        reading("a.csv --demand b.csv --sum-demand", a=TIMES, b=ORDERS).node_column("kg")


def test_sums_keep_their_decimals(reading):
    orders = "zone;demand\nAby;1,2\nAby;0,034\nBro;1\nDal;2\n"
    for flags in ("", "--decimal ,"):
        network = reading(f"a.csv --demand b.csv --sum-demand {flags}", a=TIMES, b=orders)
        assert network.weights == pytest.approx([1.234, 1, 2])


def test_pairs_with_a_row_for_each_product(following):
    rows = ["Aby,Fir,nut,3,1", "Aby,Oak,nut,4,1", "Bro,Fir,nut,8,2", "Bro,Oak,nut,1,2"]
    text = "\n".join(["customer,depot,item,cost,demand", *rows, "Aby,Fir,bolt,3,5", "Aby,Oak,bolt,4,5"])
    assert following("a.csv", -1, a=text).weights.tolist() == [6, 2]


def test_rows_without_a_weight_are_counted(reading):
    calls = "zone,kind\nAby,fire\nBro,fall\nAby,fall\nDal,fire\n"
    assert reading("a.csv --demand b.csv --sum-demand", a=TIMES, b=calls).weights.tolist() == [2, 1, 1]


def test_points_are_added_up_only_at_one_place(reading, following):
    text = "customer,item,x,y,demand\nAby,nut,0,0,1\nBro,nut,3,4,2\nAby,bolt,0,0,6\n"
    assert median(following("a.csv", a=text)) == (10, "Aby")
    with pytest.raises(InputError, match="line 4: 'x' is '9', but '0'"):
        reading("a.csv --sum-demand", a=text.replace("bolt,0", "bolt,9"))


@pytest.mark.parametrize("code", ["-999", "-666666666", "withheld", "", "99999"])
@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("a.csv --demand b.csv", "zone,pop\nAby,3\nBro,{}\nDal,4\n"),
        ("b.csv", "zone,x,y,pop\nAby,0,0,3\nBro,1,1,{}\nDal,2,2,4\n"),
        ("b.csv --transpose", "site,Aby,Bro,Dal\nFir,9,31,24\nOak,27,12,35\nDemand,3,{},4\n"),
    ],
)
def test_a_node_of_unknown_weight_can_be_left_out(following, command, text, code):
    network = following(command, a=TIMES, b=text.format(code))
    assert network.demand_ids == ("Aby", "Dal") and network.weights.tolist() == [3, 4]
    assert network.demand_left_out == (("Bro", 0, "an unknown value"),)


@pytest.mark.parametrize("code", ["-999", "unknown", "blank"])
def test_a_site_of_unknown_size_can_be_left_out(reading, code):
    command = "a.csv --sites b.csv --site-columns beds"
    network = reading(command, a=TIMES, b=f"site,beds\nFir,{code.replace('blank', '')}\nOak,80\n")
    with pytest.raises(InputError, match=f"line 2.*--drop-missing {code} "):
        Problem(network, p=0, q=1, facility_capacity="beds")
    network = reading(f"{command} --drop-missing {code}")
    assert network.facility_candidates == ("Oak",) and "'Fir'" in network.warnings[0]
    Problem(network, p=0, q=1, facility_capacity="beds")
    with pytest.raises(InputError, match=r"'Fir'.*needs a value"):
        Problem(network, p=0, q=2, facilities=["Fir"], facility_capacity="beds")


def test_a_level_that_has_no_such_values_keeps_its_sites(reading):
    sites = "site,x,y,beds,facility_candidate,transfer_candidate\nA,0,0,,1,0\nB,1,1,80,1,0\nPad,2,2,,0,1\n"
    network = reading("a.csv --site-columns beds --drop-missing blank", a=sites)
    assert (network.facility_candidates, network.transfer_candidates) == (("B",), ("Pad",))


CODES = ["COUNTYFIPS", "ST_FIPS", "NAICS_CODE", "class", "Station", "station number", "STATION_NO", "StateFP"]


@pytest.mark.parametrize("name", CODES)
def test_codes_are_not_proposed_as_amounts(reading, name):
    places = f"name,x,y,{name}\nFir,0,0,37100\nOak,3,4,12050\n"
    assert not reading("b.csv", b=places).warnings
    assert not reading("a.csv --sites b.csv", a=TIMES).warnings


@pytest.mark.parametrize("name", ["number of calls", "pop_district", "beds per station"])
def test_counts_are_still_proposed(reading, name):
    assert reading("a.csv --sites b.csv", a=TIMES, b=f"name,{name}\nFir,371\nOak,120\n").warnings


def test_a_column_of_unknown_values_alone_is_not_proposed(reading):
    assert not reading("a.csv --sites b.csv", a=TIMES, b="name,staff\nFir,-999\nOak,-999\n").warnings


@pytest.mark.parametrize(
    ("name", "values", "right"),
    [
        ("use", ["open", "closed", "planned", "sold", "moved", "unknown", "merged"], "a"),
        ("Status", ["Open, all day", "Open (days)", "Not open", "Closed 2019", "Planned", "?", "Sold"], "ab"),
        ("state", ["closed", "running", "closed", "planned", "running", "closed", "closed"], "be"),
    ],
)
def test_a_status_is_noticed_however_many_words_it_has(following, name, values, right):
    rows = [f'{site},{x},0,"{value}"' for x, (site, value) in enumerate(zip("abcdefg", values, strict=True))]
    network = following("a.csv", a="\n".join([f"id,x,y,{name}", *rows]))
    assert network.existing_facilities == tuple(right) and not network.warnings


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("osm_id,name,id,x,y\n11,,,0,0\n12,,,3,4\n", False),
        ("osm_id,name,x,y\n11,Fir,0,0\n12,,3,4\n", True),
        ("name,store_id,x,y\nFir,11,0,0\nFir,12,3,4\n", True),
    ],
)
def test_a_complete_id_column_beats_an_incomplete_one(reading, text, warns):
    network = reading("a.csv", a=text)
    assert network.site_ids == ("11", "12") and bool(network.warnings) == warns


@pytest.mark.parametrize("cell", ["{} $/t", "${}/t", "{} EUR / pallet", "£{} per tonne"])
def test_a_rate_with_its_unit(parsed, cell):
    first = cell.format(12)
    second = cell.format(7.5)
    network = parsed(f"zone,Fir,Oak\na,{first},{second}\nb,{second},{first}\n")
    assert network.times.block().tolist() == [[12, 7.5], [7.5, 12]]


def test_rates_in_two_units_are_refused(parsed):
    with pytest.raises(InputError, match="different currencies or units"):
        parsed("zone,Fir,Oak\na,12 $/t,3 $/t\nb,7 $/t,2 $/kg\n")


@pytest.mark.parametrize("cells", ["-999,-999", "50.5,-999", ",", "unknown,unknown"])
@pytest.mark.parametrize("option", ["", "--sites", "--candidates"])
def test_places_with_unknown_coordinates_can_be_left_out(reading, cells, option):
    known = "id,lat,lon,pop\nAby,50.1,9.1,5\nBro,50.4,9.3,7\n"
    text = f"id,lat,lon,pop\nDal,50.2,9.2,3\nEd,{cells},4\nFors,50.3,9.6,2\n"
    command = f"a.csv {option} b.csv" if option else "b.csv"
    with pytest.raises(InputError, match="--drop-missing") as refusal:
        reading(command, a=known, b=text)
    network = reading(f"{command} {re.search('--drop-missing [^ ]+', str(refusal.value))[0]}")
    assert network.site_ids == ("Dal", "Fors")
    assert any("unknown coordinates: 'Ed'" in warning for warning in network.warnings)
    assert [place[0] for place in network.demand_left_out] == ([] if option else ["Ed"])


def test_demand_beside_roads_with_unknown_coordinates_is_left_out(parsed):
    network = parsed(
        "from,to,time\na,b,4\n",
        nodes="id,lat,lon\na,50.1,9.1\nb,50.2,9.2\n",
        demand="id,lat,lon,pop\nDal,50.1,9.11,3\nEd,-999,-999,4\n",
        drop_missing=-999,
        format="edges",
    )
    assert network.demand_ids == ("Dal",)


def test_a_code_may_be_a_true_coordinate(parsed):
    network = parsed("id,x,y,pop\na,-1,4,5\nb,3,0,-1\nc,2,2,6\nd,7,5,1\n", drop_missing=-1)
    assert network.demand_ids == ("a", "c", "d")
