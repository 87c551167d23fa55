"""A result as a notebook shows it: a fragment of HTML with no script, and no style that could leak out."""

import base64

from hybrid.report.facts.chosen import Facts
from hybrid.report.page.templates import filled
from hybrid.report.text.run import place_rows
from hybrid.report.text.summary import brief_rows, headline
from hybrid.report.text.wording import Wording

MOST_SITES = 12
MOST_DOTS = 2_000
MOST_ROUTES = 500_000  # The table of sites and the map look at every route, which would then take seconds.


def notebook_html(facts: Facts) -> str:
    words = Wording(facts)
    is_large = len(facts.routes) > MOST_ROUTES
    return filled(
        "notebook.html",
        words,
        headline=headline(words),
        rows=[*brief_rows(words), *place_rows(facts)],
        is_large=is_large,
        most_sites=MOST_SITES,
        picture=None if is_large else _picture(facts),
    )


def _picture(facts: Facts) -> str | None:
    """Return the map as a PNG in base64, if the demand has coordinates. Only then is matplotlib loaded."""
    if facts.network is None or facts.network.demand_coordinates is None:
        return None
    from hybrid.report.map.picture import small_png
    from hybrid.report.map.scene import scene_from, with_fewer_nodes

    scene = with_fewer_nodes(scene_from(facts), MOST_DOTS)
    return base64.b64encode(small_png(scene)).decode()
