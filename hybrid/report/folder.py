"""Every file of a result, in one folder."""

from itertools import chain
from pathlib import Path

from hybrid.arguments import PathLike
from hybrid.model.network import Network
from hybrid.model.result import Result
from hybrid.report.facts.chosen import Facts
from hybrid.report.files import geojson, tables
from hybrid.report.files.names import (
    CERTIFICATE,
    GEOJSON,
    MAPS,
    PROJECT,
    REPORT,
    RESULT,
    RESULT_FILES,
    TABLES,
)
from hybrid.report.files.overwriting import protect_inputs
from hybrid.report.files.project import write_project
from hybrid.report.files.saved import json_texts
from hybrid.report.files.writing import atomic, writable_folder, write_text, write_texts
from hybrid.report.map.background import Background, read_background
from hybrid.report.map.lines import Lines


def save(result: Result, folder: PathLike, background: Background | None = None) -> list[Path]:
    """The plan is written first and the slow pictures last, so that a Ctrl-C here loses least."""
    if background is not None:
        background = checked_background(background, result.network, folder)
    home = writable_folder(folder)
    paths = [home / name for name in (RESULT, *TABLES)]
    facts = Facts(result)
    write_texts(paths[0], chain(json_texts(result, facts), "\n"))
    paths += write_project(home, result.project_settings)
    for name in RESULT_FILES:
        if name not in (RESULT, PROJECT) and (home / name).is_file():
            (home / name).unlink()  # An earlier plan's file must not pass for this one's.
    if result.certificate is not None:
        paths.append(home / CERTIFICATE)
        with atomic(paths[-1]) as temporary:
            temporary.write_bytes(result.certificate)
    tables.write_routes(facts, paths[1])
    tables.write_sites(facts, paths[2])
    if geojson.has_coordinates(facts):
        paths.append(home / GEOJSON)
        write_texts(paths[-1], geojson.collection_texts(facts))
    return paths + _draw(facts, home, background)


def checked_background(background: Background, network: Network | None, folder: PathLike) -> Lines:
    """Read a background, unless saving a result in `folder` would replace it."""
    protect_inputs([background], [Path(folder, name) for name in RESULT_FILES])
    return read_background(background, network)


def _draw(facts: Facts, home: Path, background: Background | None) -> list[Path]:
    """Matplotlib and Jinja are slow to import, so they load only here."""
    from hybrid.report.map.picture import write_pictures
    from hybrid.report.map.scene import scene_from
    from hybrid.report.page.render import page_html

    scene = None if facts.network is None else scene_from(facts, background)
    write_text(home / REPORT, page_html(facts, scene))
    if scene is None:
        return [home / REPORT]
    maps = [home / name for name in MAPS]
    write_pictures(scene, maps)
    return [*maps, home / REPORT]
