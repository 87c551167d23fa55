import csv
import math
from dataclasses import replace

from hybrid.report.facts.chosen import Facts
from hybrid.report.files.tables import write_routes, write_sites
from tests.plans import SPLIT, crowded_result, cut_off_result, line_result


def header(write, result, folder):
    write(Facts(result), folder / "table.csv")
    with open(folder / "table.csv", encoding="utf-8-sig") as file:
        return next(csv.reader(file))


def test_the_frames_have_the_columns_that_the_tuples_lack():
    result = line_result(transfer_delay=1)
    routes = result.routes_frame().set_index("node")
    assert routes.loc["E", ["first_leg", "delay", "fast_leg", "time"]].tolist() == [20, 1, 6, 27]
    assert routes["share"].isna().all()
    sites = result.sites_frame()
    assert sites[["id", "existing", "load"]].values.tolist() == [["A", True, 15], ["D", True, 12]]


def test_the_frames_have_every_column_of_the_tables(tmp_path):
    result = replace(crowded_result(**SPLIT, within=10, facility_cost=3), site_places={"A": "Ueda"})
    assert list(result.routes_frame()) == header(write_routes, result, tmp_path)
    assert list(result.sites_frame()) == header(write_sites, result, tmp_path)
    assert result.routes_frame()["covered"].tolist() == [route.time <= 10 for route in result.routes]
    assert result.sites_frame()["feeds"].tolist() == [site.feeds for site in result.sites]


def test_whole_ids_stay_whole_beside_missing_ones():
    routes = cut_off_result().routes_frame()
    assert repr(routes["transfer_point"].tolist()) == "[None, 2, 2, None]"
    assert routes["time"].iloc[3] == math.inf
