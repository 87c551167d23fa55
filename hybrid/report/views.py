"""All that `Result`'s methods call. Matplotlib, Jinja and pandas are slow to import, so they load on use."""

from typing import TYPE_CHECKING

from hybrid.model.result import Result
from hybrid.report.facts.capacities import diverted as diverted
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.coverage import uncovered as uncovered
from hybrid.report.facts.money import budget_left as budget_left
from hybrid.report.facts.money import site_costs as site_costs
from hybrid.report.facts.sites import site_loads as site_loads
from hybrid.report.files.geojson import feature_collection as feature_collection
from hybrid.report.files.saved import to_dict as to_dict
from hybrid.report.files.saved import to_json as to_json
from hybrid.report.folder import save as save
from hybrid.report.map.background import Background as Background
from hybrid.report.text import summary as text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


def brief(result: Result) -> str:
    return text.brief(Facts(result))


def summary(result: Result) -> str:
    return text.summary(Facts(result))


def routes_frame(result: Result) -> "DataFrame":
    from hybrid.report.files import frames

    return frames.routes_frame(result)


def sites_frame(result: Result) -> "DataFrame":
    from hybrid.report.files import frames

    return frames.sites_frame(result)


def notebook(result: Result) -> str:
    from hybrid.report.page.notebook import notebook_html

    return notebook_html(Facts(result))


def page(result: Result, background: Background | None = None) -> str:
    from hybrid.report.drawing import render, scene_of

    without_map = result.network is None and background is None
    return render(result, None if without_map else scene_of(result, background))


def plot(result: Result, ax: "Axes | None" = None, *, background: Background | None = None) -> "Axes":
    """Draw a result's map in the input's own coordinates, and return the axes.

    Args:
        result: A solved plan. One that was loaded needs `load_result(path, network)`.
        ax: The matplotlib axes to draw on. The default is a new pyplot figure.
        background: Boundaries to draw under the plan: a GIS file, GeoJSON as a mapping, or a GeoDataFrame.

    Raises:
        InputError: The result has no network, or the background cannot be read or is off the map.

    Example:
        >>> from hybrid import Network, Problem, solve
        >>> plot(solve(Problem(Network.from_points([[0, 0], [3, 4]]), p=0, q=1))).get_title("left")
        '1 facility'
    """
    from hybrid.report.map.picture import draw
    from hybrid.report.map.scene import scene_from

    return draw(scene_from(Facts(result), background), ax)
