"""Which side of a table is the demand, and which the sites."""

import pandas as pd
import pytest

from hybrid import read
from tests.medians import median

PLANTS, MARKETS = ["Fir", "Oak", "Yew"], ["Aby", "Bro", "Dal", "Ed"]
TIMES = pd.DataFrame([[9, 31, 24, 40], [27, 12, 35, 18], [38, 29, 7, 21]], PLANTS, MARKETS)
LANES = TIMES.stack().rename("cost")


@pytest.mark.parametrize(
    "text",
    [
        TIMES.rename_axis("Warehouse").to_csv(),
        TIMES.rename_axis("DC / Store").to_csv(),
        TIMES.add_prefix("Customer ").to_csv(),
        LANES.rename_axis(["Warehouse", "Customer"]).to_csv(),
        LANES.rename_axis(["plant_id", "store_id"]).to_csv(),
        LANES.rename_axis(["from_depot", "to"]).to_csv(),
        TIMES.add_prefix("Market ").stack().rename("cost").rename_axis(["from", "to"]).to_csv(),
    ],
)
def test_headings_that_run_from_the_sites(reading, following, text):
    network = following("a.csv", a=text)
    assert median(network) == (92, "Oak") and not network.warnings
    confirmed = following("a.csv", -1)
    assert confirmed.demand_ids == tuple(PLANTS) and not confirmed.warnings


def test_a_frame_gets_the_warning_too():
    assert "--transpose" in read(TIMES.rename_axis("plant")).warnings[0]


@pytest.mark.parametrize("names", [["Customer", "Warehouse"], ["store", "depot"], ["from", "to"]])
def test_headings_that_run_from_the_demand(reading, names):
    assert not reading("a.csv", a=TIMES.T.stack().rename("cost").rename_axis(names).to_csv()).warnings


@pytest.mark.parametrize(
    "header",
    [
        "zone_id,zone_name,clinic_id,clinic_name,minutes",
        "origin,origin_label,clinic_id,clinic_name,minutes",
        "from_stop_id,a,to_stop_id,b,travel_time",
    ],
)
def test_ends_are_known_by_plain_headings(reading, header):
    rows = [
        f"{100 + MARKETS.index(market)},{market},{200 + PLANTS.index(plant)},{plant},{time}"
        for (plant, market), time in LANES.items()
    ]
    network = reading("a.csv", a="\n".join([header, *rows]))
    assert median(network) == (92, "201") and not network.warnings


def test_ids_and_a_number_of_unknown_name_are_pairs(reading):
    text = "zone_id,site_id,value\n" + "".join(
        f"{z},{s},{z % 7 + s}\n" for z in (11, 12, 13) for s in (21, 22)
    )
    assert median(reading("a.csv", a=text)) == (78, "21")
