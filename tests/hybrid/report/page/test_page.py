"""The report in headless Chromium."""

import base64
import io
import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By

from hybrid import Network
from hybrid.model.geography import NamedPlaces
from hybrid.report.map.colours import COLOURS, LATE, UNREACHED
from tests.plans import (
    HOSTILE,
    LINE,
    SPLIT,
    crowded_result,
    cut_off_result,
    fixed,
    line_result,
    raster_result,
    stranded_result,
    street_result,
    streets,
    with_bound,
)

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1200,1500"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, selector):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def picture(self):
        return self.browser.execute_script("return arguments[0].toDataURL()", self["#map"])

    def colour(self, x, y):
        """Of the pixel at these shares of the map's width and height."""
        picture = Image.open(io.BytesIO(base64.b64decode(self.picture().partition(",")[2])))
        return "#{:02x}{:02x}{:02x}".format(*picture.getpixel((x * picture.width, y * picture.height)))

    def zoom(self):
        return float(self["#map"].get_attribute("data-zoom"))

    def offset(self, x):
        """The pixels from the map's centre to x on the line from 0 to 50, which fills 90% of its width."""
        return round((x - 25) / 50 * 0.9 * self["#map"].size["width"])

    def hover(self, offset):
        # The offset is from the centre of the part in view, so all of the map must be.
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'nearest'})", self["#map"])
        ActionChains(self.browser, duration=0).move_to_element_with_offset(self["#map"], offset, 0).perform()
        return self["#tooltip"].text.splitlines()


@pytest.fixture
def show(browser, tmp_path):
    def opened(result, **arguments):
        (tmp_path / "report.html").write_text(result.to_html(**arguments), encoding="utf-8")
        browser.get((tmp_path / "report.html").as_uri())
        return Page(browser)

    yield opened
    assert browser.get_log("browser") == []  # No script error, and nothing that the page's policy blocked.
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_the_page_gives_the_answer_the_times_and_the_sites(show):
    page = show(replace(line_result(), unit="min"))
    assert "average journey takes 14.8 min and the longest 26 min, from E" in page["#answer"].text
    assert "save 50.7%" in page["#answer"].text
    assert page["#times tbody"].text.splitlines() == [
        "Mean 14.8 min 30 min 50.7%",
        "Half arrive within 16 min 30 min 46.7%",
        "90% arrive within 26 min 50 min 48%",
        "Worst 26 min 50 min 48%",
    ]
    row = page["#sites tbody tr + tr"].text.replace("\n", " ")
    assert row == "D Transfer point, existing A 3 12 80% 16.83 min 26 min 6 min"


@pytest.mark.parametrize(
    ("bound", "claim"),
    [(222, "It is proved optimal"), (111, "within 50% of optimal"), (None, "It is not proved optimal.")],
)
def test_the_page_claims_only_what_was_proved(show, bound, claim):
    assert claim in show(with_bound(line_result(), bound))["#proof strong"].text


def test_the_page_shows_who_is_outside_the_standard_and_why(show):
    page = show(with_bound(line_result(objective="coverage", within=18, transfer_delay=2), 3))
    assert "66.67% of the demand to a facility within 18" in page["#answer"].text
    assert "none covers more than 80% of the demand" in page["#proof"].text
    assert page["#uncovered tbody"].text.split() == ["E", "5", "28", "A", "D", "20", "2", "6"]
    assert page.hover(page.offset(50))[3:8] == [
        "Not within 18",
        "By D to A",
        "First leg: 20",
        "Delay: 2",
        "Fast leg: 6",
    ]


def test_the_page_shows_what_is_full_and_who_is_diverted(show):
    page = show(crowded_result())
    assert "A, B are full. The capacities divert 1 node with a demand of 5" in page["#answer"].text
    assert "+0.6667 (6.02%) on the mean distance" in page["#capacities"].text
    assert page["#diverted tbody"].text.split() == ["E", "5", "A", "D", "26", "24", "+2"]
    assert page["#sites tbody tr"].text.split()[3:7] == ["2", "6", "6", "full"]
    assert page.hover(page.offset(50))[3:7] == [
        "Diverted: 2 longer than its shortest route",
        "By D to A",
        "First leg: 20",
        "Fast leg: 6",
    ]
    assert page.hover(page.offset(30))[3:] == [
        "Load: 9 (no limit)",
        "Sends a demand of 5 to A",
        "Fast leg: 6",
        "Sends a demand of 4 to B",
        "Fast leg: 4",
    ]


def test_hovering_on_a_node_that_splits_gives_each_route(show):
    page = show(crowded_result(**SPLIT | {"load": [1, 2, 3, 1, 8]}))
    assert page.hover(page.offset(50)) == [
        "E",
        "Demand: 5",
        "75%: By D to B, 24",
        "25%: By D to A, 26",
        "Diverted: 2 longer than its shortest route",
    ]


def test_a_site_tells_of_the_split_node_beneath_it(show):
    page = show(crowded_result(**SPLIT | {"load": [8, 1, 1, 1, 1]}))
    assert page.hover(page.offset(0))[-4:-2] == ["Its own demand: 1", "62.5%: Directly to B, 10"]


def test_hostile_names_stay_text_with_capacities(show, browser):
    page = show(crowded_result(HOSTILE))
    assert HOSTILE[0] in page["#diverted"].text and HOSTILE[0] in page["#sites tbody tr:last-child"].text
    assert len(browser.find_elements(By.CSS_SELECTOR, "script, img")) == 2


def test_a_node_that_reaches_no_facility_can_be_found(show):
    page = show(stranded_result())
    page["#find"].send_keys("2")
    assert page["#tooltip"].text.splitlines()[2:] == ["Journey: unreachable", "Not within 5"]


def test_hovering_describes_a_route_or_a_site(show):
    page = show(line_result())
    legs = ["By D to A", "First leg: 10", "Fast leg: 6"]
    route = ["C", "Demand: 3", "Distance: 16", *legs, "Without transfer points: 20"]
    assert page.hover(page.offset(20)) == route
    assert page.hover(page.offset(30))[2:] == ["Load: 12 from 3 nodes", "Sends to A", "Fast leg: 6"]
    assert page.hover(page.offset(40)) == []


def test_the_wheel_zooms_about_the_pointer_and_dragging_moves(show, browser):
    page = show(line_result())
    whole, at = page.picture(), page.offset(10)
    ActionChains(browser).scroll_from_origin(
        ScrollOrigin.from_element(page["#map"], at, 0), 0, -400
    ).perform()
    assert page.zoom() > 1.5
    assert page.picture() != whole
    assert page.hover(at)[0] == "B"
    ActionChains(browser, duration=0).click_and_hold().move_by_offset(80, 0).release().perform()
    assert page.hover(at) == []
    assert page.hover(at + 80)[0] == "B"
    page["#zoom-reset"].click()
    assert page.picture() == whole


def test_buttons_keys_search_and_the_site_table_drive_the_map(show):
    page = show(line_result())
    page["#zoom-in"].click()
    page["#map"].send_keys("++-")
    assert page.zoom() == 4
    page["#find"].send_keys("e")
    assert page["#tooltip"].text.startswith("E\nDemand: 5")
    page["#sites tbody tr"].click()
    assert page["#tooltip"].text.startswith("A\nFacility")


def test_hostile_names_stay_text(show, browser):
    result, markup = line_result(HOSTILE), "<!--<script>{{ 1 }}<img src=x>"
    network = replace(result.network, name=markup)
    page = show(replace(result, network=network, unit=markup, notes=(markup,), warnings=(markup,)))
    assert browser.title.startswith(markup)
    assert page["#sites tbody th"].text == HOSTILE[0]
    assert [page.hover(page.offset(x))[0] for x in LINE[:, 0]] == HOSTILE
    assert len(browser.find_elements(By.CSS_SELECTOR, "script, img")) == 2


def test_unreachable_demand_and_a_derived_layout_are_explained(show):
    text = show(cut_off_result())["body"].text
    assert "some demand could not reach a facility" in text
    assert "derived from the journeys" in text


def test_the_land_is_where_it_belongs_and_goes_when_zoomed_past_its_detail(show):
    """Darwin and Adelaide, with the outback beside the map's middle and the Coral Sea at its top right."""
    page = show(fixed(Network.from_points([[130.84, -12.46], [138.6, -34.93]], geographic=True), [0]))
    assert (page.colour(0.4, 0.5), page.colour(0.95, 0.2)) == (COLOURS["land"], COLOURS["sea"])
    assert "Natural Earth" in page[".hint"].text
    page["#map"].send_keys("+" * 9)
    assert page.colour(0.2, 0.5) == "#000000"  # Transparent.


def test_roads_and_boundaries_reach_the_page(show, browser):
    page = show(street_result(), background={"type": "LineString", "coordinates": [[0, -300], [3000, 600]]})
    assert page[".legend"].text.splitlines()[-2:] == ["Road", "Boundary"]
    script = (
        "return base.map(({text, step}) => [...decodedPoints(text)].map(([x, y]) => [x * step, y * step]))"
    )
    roads, boundary = map(np.array, browser.execute_script(script))
    assert sorted(roads[:, 0] * 3000) == pytest.approx([-1500, -500, 500, 1500], abs=0.1)
    assert boundary * 3000 == pytest.approx(np.array([[-1500, 300], [1500, -600]]), abs=0.1)


def test_a_plan_without_transfer_points_does_not_mention_them(show):
    text = show(fixed(Network.from_points([[135, 35]], geographic=True), [0]))["body"].text
    assert "1 facility" in text
    assert "transfer point" not in text.lower()


def test_a_surface_has_its_colours_a_legend_and_a_tooltip_for_each_cell(show):
    """The five cells fill 90% of the map's width."""
    page = show(raster_result(objective="coverage", within=3))
    assert [page.colour(x, 0.55) for x in (0.68, 0.86)] == [LATE[0], UNREACHED]
    assert page[".bands"].text.splitlines()[-4:] == ["Over 3, late", "40%", "No route", "30%"]
    assert page.hover(page.offset(15)) == ["Journey: 1.235", "Demand: 2", "Directly to A"]
    assert page.hover(page.offset(45))[:3] == ["E", "Demand: 3", "Journey: unreachable"]


def test_a_drive_follows_its_road_and_a_town_can_be_found(show):
    """The road from the left end to the right one bends over the top of the map."""
    network = streets([(0, 1), (1, 2)], [[0, 0], [25, 20], [50, 0]])
    towns = NamedPlaces(("Hilltop", "Ford"), np.array([[25.0, 15], [50, 1]]))
    page = show(fixed(replace(network, weights=np.array([1.0, 0, 1]), named_places=towns), [2]))
    assert page.colour(0.275, 0.5) == COLOURS["direct"]
    page["#find"].send_keys("hilltop")
    assert page["#tooltip"].text == "Hilltop"
