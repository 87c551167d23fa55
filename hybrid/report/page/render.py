"""The HTML report: one file that needs no network."""

import base64
import hashlib

from hybrid.report.facts.capacities import share_used
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.onward import used_legs
from hybrid.report.facts.proof import Claim
from hybrid.report.files.saved import FORMAT_VERSION
from hybrid.report.map.colours import COLOURS, band_colours
from hybrid.report.map.scene import Scene
from hybrid.report.page.chart import chart_of, compared_rows
from hybrid.report.page.map_data import MOST_SITES, map_data
from hybrid.report.page.templates import asset, filled
from hybrid.report.text import band_words, capacity_words, money_words
from hybrid.report.text.phrases import STOPPED
from hybrid.report.text.run import run_rows
from hybrid.report.text.wording import Wording

MOST_ROUTES = 200  # Rows of the tables of those who miss the standard, and of those who are diverted.
MOST_SITE_ROWS = 2_000
SCRIPTS = ("packed.js", "base.js", "surface.js", "drives.js", "map.js")


def page_html(facts: Facts, scene: Scene | None) -> str:
    """Return the report, which has no map without a scene."""
    words = Wording(facts)
    script = "".join(map(asset, SCRIPTS))
    return filled(
        "report.html",
        words,
        Claim=Claim,
        why_stopped=STOPPED[facts.proof.stopped],
        spending_rows=money_words.spending_rows(words),
        run_rows=run_rows(words),
        compared_rows=compared_rows(words),
        chart=chart_of(words),
        most_routes=MOST_ROUTES,
        late_places=facts.node_places(facts.uncovered.only(slice(MOST_ROUTES))),
        capacity_words=capacity_words,
        share_used=share_used,
        used_legs=used_legs,
        scene=scene,
        map_data=None if scene is None else map_data(words, scene),
        colours=COLOURS,
        band_words=band_words,
        band_colours=band_colours,
        most_site_rows=MOST_SITE_ROWS,
        most_map_sites=MOST_SITES,
        style=asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        format_version=FORMAT_VERSION,
    )
