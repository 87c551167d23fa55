"""Every file of a result, in one folder."""

import json
from pathlib import Path

from hybrid.arguments import PathLike
from hybrid.model.network import Network
from hybrid.model.result import Result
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
from hybrid.report.files.writing import atomic, writable_folder, write_text
from hybrid.report.map.background import Background, read_background
from hybrid.report.map.lines import Lines


def save(result: Result, folder: PathLike, background: Background | None = None) -> list[Path]:
    """The plan is written first and the slow pictures last, so that a Ctrl-C here loses least."""
    if background is not None:
        background = checked_background(background, result.network, folder)
    home = writable_folder(folder)
    paths = [home / name for name in (RESULT, *TABLES)]
    write_text(paths[0], result.to_json() + "\n")
    paths += write_project(home, result.project_settings)
    for name in RESULT_FILES:
        if name not in (RESULT, PROJECT) and (home / name).is_file():
            (home / name).unlink()  # An earlier plan's file must not pass for this one's.
    if result.certificate is not None:
        paths.append(home / CERTIFICATE)
        with atomic(paths[-1]) as temporary:
            temporary.write_bytes(result.certificate)
    tables.write_routes(result, paths[1])
    tables.write_sites(result, paths[2])
    if geojson.has_coordinates(result):
        paths.append(home / GEOJSON)
        write_text(paths[-1], json.dumps(result.to_geojson(), allow_nan=False, ensure_ascii=False) + "\n")
    return paths + _draw(result, home, background)


def checked_background(background: Background, network: Network | None, folder: PathLike) -> Lines:
    """Read a background, unless saving a result in `folder` would replace it."""
    protect_inputs([background], [Path(folder, name) for name in RESULT_FILES])
    return read_background(background, network)


def _draw(result: Result, home: Path, background: Background | None) -> list[Path]:
    from hybrid.report.drawing import render, scene_of, write_maps

    scene = None if result.network is None else scene_of(result, background)
    write_text(home / REPORT, render(result, scene))
    if scene is None:
        return [home / REPORT]
    maps = [home / name for name in MAPS]
    write_maps(result, scene, maps)
    return [*maps, home / REPORT]
