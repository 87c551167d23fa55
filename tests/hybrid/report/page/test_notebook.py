import base64
import io
import re
from dataclasses import replace
from html import escape

import numpy as np
from matplotlib import pyplot
from PIL import Image

from hybrid import Network
from hybrid.report.map.scene import with_fewer_nodes
from hybrid.report.page import notebook
from tests.plans import HOSTILE, cut_off_result, fixed, line_result, scene_of


def test_a_notebook_shows_the_sites_and_a_small_map_and_leaves_no_figure():
    figures = pyplot.get_fignums()
    html = line_result()._repr_html_()
    assert "D Transfer point, existing 3 12 16.83 26" in " ".join(re.sub("<[^>]*>", " ", html).split())
    (source,) = re.findall('src="data:image/png;base64,([^"]*)"', html)
    assert Image.open(io.BytesIO(base64.b64decode(source))).width < 900
    assert len(html) < 100_000
    assert pyplot.get_fignums() == figures


def test_without_coordinates_there_is_only_a_table():
    html = cut_off_result()._repr_html_()
    assert "<table" in html and "<img" not in html


def test_users_text_stays_text():
    markup = "<script>run()</script>"
    html = replace(line_result(HOSTILE), network=None, unit=markup, warnings=(markup,))._repr_html_()
    assert escape(markup) in html
    assert not re.search("<(script|img|style)", html)


def test_a_large_result_does_not_build_its_routes(monkeypatch):
    monkeypatch.setattr(notebook, "MOST_ROUTES", 4)
    result = line_result()
    assert "plot()" in result._repr_html_()
    assert "_routes" not in vars(result.routes)


def test_a_crowded_map_draws_a_sample_with_demand_first_and_says_so():
    network = Network.from_points(np.arange(60.0).reshape(30, 2), weights=[1, 0, 0] * 10)
    scene = with_fewer_nodes(scene_of(fixed(network, [0])), 12)
    assert (len(scene.drawn_nodes), scene.weights[scene.drawn_nodes].sum()) == (12, 10)
    assert "12 of the 30 nodes" in scene.note
