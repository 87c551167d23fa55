"""What stands beside a matrix is no place, whether it is a column or a row."""

import numpy as np
import pandas as pd
import pytest

from hybrid import InputError, Network, Problem, read
from tests.medians import median

PLANTS = "Name,Aby,Bro,Dal,Ed\nFir,9,31,24,40\nOak,27,12,35,18\nYew,38,29,7,21\n"
ZONES = "zone,Fir,Oak,Yew\nAby,9,27,38\nBro,31,12,29\nDal,24,35,7\nEd,40,18,21\n"
EQUAL = (92, "Oak")
TEXTBOOK = (
    "Plant,Aby,Bro,Dal,Ed,Fixed cost,Supply\nFir,9,31,24,40,500,60\nOak,27,12,35,18,800,70\n"
    "Yew,38,29,7,21,650,50\nDemand,10,20,40,27"
)
WEIGHTED = (1807, "Yew")


@pytest.mark.parametrize(
    "label", ["Demand", "Demand (t)", "Annual orders", "Tonnes per week", "Bedarf", "Domanda"]
)
@pytest.mark.parametrize("flags", ["", "--transpose"])
def test_a_row_of_demands_gives_the_weights(reading, following, label, flags):
    network = reading(f"a.csv {flags}", a=f"{PLANTS}{label},10,20,40,27\n")
    assert median(network) == WEIGHTED and network.site_ids == ("Fir", "Oak", "Yew")
    assert network.warnings or (flags and label.startswith("Demand"))
    assert not reading(f"a.csv --transpose --columns 'weight={label}'").warnings


def test_an_option_names_a_row_anywhere(reading):
    rows = [f"S{site},{site + 9},{300 - site},{site % 7 + 50}" for site in range(200)]
    rows.insert(100, "Paket,5,0,2")
    network = reading("a.csv --transpose --columns weight=Paket", a="\n".join(["id,Aby,Bro,Dal", *rows]))
    assert network.weights.tolist() == [5, 0, 2] and len(network.site_ids) == 200


def test_a_total_that_is_the_demand(following):
    network = following("a.csv --transpose", a=PLANTS + "Total,10,20,40,27\n")
    assert median(network) == WEIGHTED and not network.warnings


def test_an_odd_row_is_pointed_out(following):
    text = PLANTS + "Paletten,1000,2000,4000,2700\n"
    network = following("a.csv", a=text)
    assert median(network) == (180700, "Yew") and not network.warnings
    assert median(following("a.csv --transpose", 1)) == EQUAL
    assert "Paletten" in following("a.csv --transpose", -1).site_ids


@pytest.mark.parametrize("end", ["", ",,"])
def test_the_textbook_sheet(reading, end):
    network = reading("a.csv --transpose", a=TEXTBOOK + end)
    assert median(network) == WEIGHTED and "'Fixed cost', 'Supply' may hold" in network.warnings[0]
    problem = Problem(network, p=0, q=2, facility_cost="Fixed cost", facility_capacity="Supply")
    assert not problem.network.warnings
    assert network.site_column("Fixed cost", False).values.tolist() == [500, 800, 650]


def test_a_sheet_whose_places_are_numbered(reading):
    network = reading(
        "a.csv --transpose", a="Plant,1,2,Supply\n1,4,6,50\n2,5,9,60\n3,6,3,40\nDemand,30,70,\n"
    )
    assert median(network) == (390, "3")


def test_rows_of_costs_capacities_and_loads_can_be_named(reading):
    text = ZONES + 'Miete,$500,$800,"$1,650"\nCapacity,60,70,50\n'
    network = reading("a.csv --site-columns Miete,Capacity", a=text)
    assert median(network) == EQUAL and not network.warnings
    assert network.site_column("Miete", False).values.tolist() == [500, 800, 1650]
    network = reading("a.csv --transpose --node-columns kg", a=PLANTS + "kg,10,20,40,27\n")
    assert network.node_column("kg").values.tolist() == [10, 20, 40, 27] and median(network) == EQUAL


def test_a_bad_cell_in_a_row_is_placed(reading):
    with pytest.raises(InputError, match=r"a.csv, column 3, row 'Demand': 'many' is not"):
        reading("a.csv", a=PLANTS + "Demand,10,many,40,27\n")


def test_costs_on_the_demands_side_suggest_the_other_reading(reading, following):
    text = TEXTBOOK.rpartition("\n")[0].replace("Plant", "Name").replace("Fixed cost", "Cost")
    assert median(following("a.csv", a=text)) == EQUAL
    with pytest.raises(InputError, match="--transpose would swap"):
        reading("a.csv --site-columns Supply")


def test_weights_are_never_given_to_sites(reading):
    with pytest.raises(InputError, match="its columns are sites, which have no weights"):
        reading("a.csv --no-transpose", a=TEXTBOOK)


def test_a_row_of_weights_under_one_set_of_places(reading):
    network = reading("a.csv", a=",b,a,c\na,4,0,9\nb,0,5,2\nc,3,8,0\npopulation,20,10,30\n")
    assert network.weights.tolist() == [10, 20, 30] and network.times.block()[0].tolist() == [0, 4, 9]


def test_rows_of_coordinates_locate_the_sites(reading):
    network = reading("a.csv", a=ZONES + "lat,50.1,50.2,50.3\nlon,9.1,9.2,9.3\n")
    assert median(network) == EQUAL and network.site_coordinates[1].tolist() == [9.2, 50.2]
    network = reading("a.csv --format matrix", a="zone,lat,lon,Fir,Oak\nAby,50.1,9.1,4,7\nBro,50.2,9.2,8,3\n")
    assert network.demand_coordinates[1].tolist() == [9.2, 50.2]


@pytest.mark.parametrize(
    "text",
    [
        ZONES.replace("\n", "\nNo.,1,2,3\n", 1),
        ZONES.replace("\n", "\n,1,2,3\n", 1),
        ZONES + "Average,26,23,23.75\n",
        ZONES + "Fixed cost,20,30,25\n",
        ZONES.replace("\n", "\nTotal,104,92,95\n", 1),
        "zone,FIPS,Fir,Oak,Yew\nAby,37,9,27,38\nBro,12,31,12,29\nDal,6,24,35,7\nEd,21,40,18,21\n",
    ],
)
def test_rows_and_columns_that_are_no_places(reading, text):
    network = reading("a.csv", a=text)
    assert network.times.shape == (4, 3) and median(network) == EQUAL


def test_ignore_and_keep_name_rows(reading, following):
    assert reading("a.csv --ignore Ed", a=ZONES).demand_ids == ("Aby", "Bro", "Dal")
    assert not reading("a.csv --ignore Total", a=ZONES + "Total,104,92,95\n").warnings
    network = reading("a.csv --keep Supply", a=ZONES + "Supply,20,30,25\n")
    assert network.demand_ids[-1] == "Supply" and not network.warnings


def test_a_name_on_both_sides_means_the_column(reading):
    network = reading("a.csv --ignore c", a=",a,b,c\na,0,4,9\nb,5,0,2\nc,8,3,0\n")
    assert (network.demand_ids, network.site_ids) == (("a", "b", "c"), ("a", "b"))


def test_places_whose_names_only_resemble_values(reading):
    text = ZONES.replace("Aby", "Costa Mesa").replace("Ed", "Maxwell").replace("Yew", "Supply Depot")
    network = reading("a.csv", a=text)
    assert network.times.shape == (4, 3) and not network.warnings


def test_a_frames_rows_are_judged_too():
    frame = pd.DataFrame(
        [[9, 31], [27, 12], [38, 29], [10, 20]], ["Fir", "Oak", "Yew", "Demand"], ["Aby", "Bro"]
    )
    assert median(read(frame, transpose=True)) == (510, "Oak")


def test_a_column_of_demands_needs_no_format(reading):
    text = "Customer,Fir,Oak,Yew,Demand\nAby,9,27,38,10\nBro,31,12,29,20\nDal,24,35,7,40\nEd,40,18,21,27\n"
    network = reading("a.csv", a=text)
    assert median(network) == WEIGHTED and not network.warnings
    census = "Zone,Pop,Women,Men,Homes\na,100,52,48,40\nb,900,440,460,380\nc,300,160,140,110\n"
    assert "read as a matrix" in reading("a.csv", a=census).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        'zone,Fir,Oak\na,$12.00,"$1,200.50"\nb,$ -,$7\n',
        "zone;Fir;Oak\na;12,00 €;1.200,50 €\nb;0 €;7 €\n",
        'zone,Fir,Oak\na,$12.00,"$1,200.50"\nb,0,7\n',
        "from,to,rate\na,Fir,£12\na,Oak,£1200.5\nb,Fir,£0\nb,Oak,£7\n",
    ],
)
def test_costs_with_a_currency(reading, text):
    assert reading("a.csv", a=text).times.block().tolist() == [[12, 1200.5], [0, 7]]


def test_two_currencies_are_refused(reading):
    with pytest.raises(InputError, match=r"line 3, column 'Oak'.*different currencies"):
        reading("a.csv", a="zone,Fir,Oak\na,$1,$2\nb,$3,€4\n")


@pytest.mark.parametrize("shape", [(4, 5), (9, 4), (2, 6), (2, 3)])
@pytest.mark.parametrize("kind", [int, float])
def test_the_header_that_pandas_writes_above_an_array(reading, shape, kind):
    times = np.random.default_rng(1).integers(10, 60, shape).astype(kind)
    network = reading("a.csv", a=pd.DataFrame(times).to_csv(index=False))
    assert np.array_equal(network.times.block(), times)
    assert len(reading("a.csv --header-row 0").demand_ids) == shape[0] + 1


def test_the_same_header_above_points(reading):
    network = reading("a.csv --format points", a="0,1\n0.5,0.5\n3.5,4.5\n")
    assert network.times.block().tolist() == [[0, 5], [5, 0]]


def test_places_on_a_line_are_no_header(reading):
    assert reading("a.csv", a="0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n").times.shape == (4, 4)


def trips(sites):
    times = [9, 27, 38, 31, 12, 29, 24, 35, 7, 40, 18, 21]
    return pd.DataFrame({"ward": np.repeat(list("abcd"), 3), "clinic": sites * 4, "km": times, "min": times})


@pytest.mark.parametrize("sites", [["Fir", "Oak", "Yew"], [11, 12, 13]])
@pytest.mark.parametrize(
    "options",
    [
        {"values": ["km"]},
        {"values": ["km"], "aggfunc": ["mean"]},
        {"values": ["km"], "margins": True},
        {"values": "km", "margins": True, "aggfunc": "sum"},
    ],
)
def test_pivot_tables(reading, sites, options):
    pivot = trips(sites).pivot_table(index="ward", columns="clinic", **options)
    for network in (reading("a.csv", a=pivot.to_csv()), read(pivot)):
        assert network.demand_ids == tuple("abcd") and median(network) == (92, str(sites[1]))
        assert len(network.site_ids) == 3


def test_a_pivot_table_names_its_unit_and_one_measure_is_chosen(reading, following):
    frame = trips(["Fir", "Oak", "Yew"])
    assert (
        reading("a.csv", a=frame.pivot(index="ward", columns="clinic", values=["km"]).to_csv()).unit == "km"
    )
    assert median(following("a.csv", a=frame.pivot(index="ward", columns="clinic").to_csv())) == EQUAL


COVERS = "zone,Fir,Oak,Yew\nV,1,0,0\nW,1,1,0\nX,0,1,0\nY,0,0,1\nZ,0,0,0\n"
COVERED = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("True", "False"), ("yes", "no"), ("x", ""), ("Y", "N")])
def test_a_table_of_coverage(reading, yes, no):
    network = reading("a.csv", a=COVERS.replace("1", yes).replace("0", no))
    assert (network.times.block() <= 1).tolist() == COVERED and len(network.demand_ids) == 5
    assert not any("--drop-unreachable" in warning for warning in network.warnings)


def test_coverage_in_other_forms(reading, following):
    frame = pd.DataFrame(COVERED, list("VWXYZ"), ["Fir", "Oak", "Yew"]).astype(bool)
    pairs = frame.stack().rename_axis(["from", "to"]).rename("covered").to_csv()
    weighted = frame.assign(demand=[5, 1, 0, 3, 4])
    for network in (
        read(frame),
        Network.from_matrix(frame.to_numpy()),
        reading("a.csv", a=pairs),
        read(weighted),
    ):
        assert (network.times.block() <= 1).tolist() == COVERED
    assert not following("a.csv", a=COVERS).warnings
    assert following("a.csv", -1).times.block().tolist() == COVERED


@pytest.mark.parametrize(
    "command",
    ["a.csv", "b.csv --transpose", "c.csv --columns existing_facility=Open", "d.csv"],
)
def test_marks_of_sites_stand_beside_the_times(reading, command):
    network = reading(
        command,
        a=f"{ZONES}existing_facility,no,yes,no\n",
        b="Name,Aby,Bro,Dal,Ed,existing\nFir,9,31,24,40,\nOak,27,12,35,18,facility\nYew,38,29,7,21,\n",
        c=f"{ZONES}Open,0,1,0\n",
        d=f"{ZONES}existing,,facility,\n",
    )
    assert network.demand_ids == ("Aby", "Bro", "Dal", "Ed")
    assert network.existing_facilities == ("Oak",)
    assert not network.warnings


def test_a_row_of_zeros_and_ones_may_be_marks(following):
    network = following("a.csv", a=f"{ZONES}Open,0,1,0\n")
    assert network.existing_facilities == ("Oak",)
    assert not network.warnings


def test_places_may_have_the_names_of_roles(parsed):
    assert parsed(PLANTS.replace("Ed", "Candidate"), transpose=True).facility_candidates is None
    network = parsed("zone,Fir,Oak,Yew\nPop1,9,27,38\nPop2,31,12,29\nPop3,24,35,7\n")
    assert network.demand_ids == ("Pop1", "Pop2", "Pop3")
    lettered = parsed("zone,Fir,Oak,Yew\nPatient G,9,27,38\nPatient H,31,12,29\nPatient I,24,35,7\n")
    assert lettered.demand_ids[-1] == "Patient I"
    assert parsed(ZONES.replace("Ed", "Tokoname")).demand_ids[-1] == "Tokoname"


@pytest.mark.parametrize(
    "text",
    [
        "kind,old,old,new\nclinic,Fir,Oak,Yew\nzone,,,\n" + ZONES.partition("\n")[2],
        "region,zone,Fir,Oak,Yew\nN,Aby,9,27,38\nN,Bro,31,12,29\nS,Dal,24,35,7\nS,Ed,40,18,21\n",
        ",Unnamed: 0,Fir,Oak,Yew\n0,0,9,27,38\n1,1,31,12,29\n2,2,24,35,7\n3,3,40,18,21\n",
        "zone,Fir,Oak,Yew\nAby,CHF 9.-,27,38\nBro,31,12,29\nDal,24,35,7\nEd,40,18,21\n",
    ],
)
def test_groups_numberings_and_prices_leave_the_times_as_they_are(parsed, text):
    assert parsed(text).times.block().tolist() == parsed(ZONES).times.block().tolist()


@pytest.mark.parametrize(
    "label",
    ["Order quantity", "Shipments", "Jahresbedarf", "Demande annuelle", "Sales", "Tons to be shipped"],
)
def test_the_advice_on_a_row_named_like_values_gives_the_weights(following, label):
    network = following("a.csv --transpose", a=f"{PLANTS}{label},10,20,40,27\n")
    assert network.weights.tolist() == [10, 20, 40, 27]
    assert network.site_ids == ("Fir", "Oak", "Yew")


@pytest.mark.parametrize("table", [PLANTS, TEXTBOOK.rpartition("\n")[0]])
def test_a_row_of_demands_may_stand_above_the_header(parsed, table):
    network = parsed(f"Freight rates\nDemand,10,20,40,27\n{table}", transpose=True)
    assert network.demand_ids == ("Aby", "Bro", "Dal", "Ed")
    assert network.weights.tolist() == [10, 20, 40, 27]


def test_a_row_of_marks_is_found_in_a_table_of_coverage_and_in_a_frame(parsed):
    covers = parsed("zone,Fir,Oak,Yew\nAby,yes,no,no\nBro,no,yes,yes\ncandidate,yes,no,yes\n")
    frame = pd.DataFrame([[9, 27, 38], [31, 12, 29], [1, 0, 1]], ["Aby", "Bro", "candidate"], covers.site_ids)
    for network in (covers, read(frame)):
        assert network.demand_ids == ("Aby", "Bro")
        assert network.facility_candidates == ("Fir", "Yew")
