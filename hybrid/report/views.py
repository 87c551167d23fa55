"""All that `Result`'s methods call. Matplotlib, Jinja and pandas are slow to import, so they load on use."""

from typing import TYPE_CHECKING, Any

from hybrid.model.result import Result, Route, Site
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.money import budget_left as budget_left
from hybrid.report.facts.money import site_costs as site_costs
from hybrid.report.files import geojson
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


def site_loads(result: Result) -> tuple[Site, ...]:
    return Facts(result).sites


def uncovered(result: Result) -> tuple[Route, ...]:
    return tuple(Facts(result).uncovered)


def diverted(result: Result) -> tuple[Route, ...]:
    return tuple(Facts(result).diverted)


def feature_collection(result: Result) -> dict[str, Any]:
    return geojson.feature_collection(Facts(result))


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
    from hybrid.report.map.scene import scene_from
    from hybrid.report.page.render import page_html

    facts = Facts(result)
    without_map = result.network is None and background is None
    return page_html(facts, None if without_map else scene_from(facts, background))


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
