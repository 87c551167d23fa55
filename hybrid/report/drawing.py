"""Hands a result's facts to the page and the map. Importing it loads matplotlib and Jinja, which is slow."""

from collections.abc import Iterable

from hybrid.arguments import PathLike
from hybrid.model.result import Result
from hybrid.report.facts.chosen import Facts
from hybrid.report.map import picture
from hybrid.report.map.background import Background
from hybrid.report.map.scene import Scene, scene_from
from hybrid.report.page.render import page_html


def scene_of(result: Result, background: Background | None = None) -> Scene:
    return scene_from(Facts(result), background)


def render(result: Result, scene: Scene | None) -> str:
    """Return the page, which has no map without a scene. A scene has worked out the slow facts already."""
    facts = Facts(result) if scene is None else scene.facts
    return page_html(facts, scene)


def write_maps(result: Result, scene: Scene, paths: Iterable[PathLike]) -> None:
    """Save the scene of a result in the format of each path's suffix."""
    picture.write_pictures(scene, paths)
