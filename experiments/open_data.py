"""OpenStreetMap's roads and a population raster: times beside OSMnx's, and how long reading takes.

Run as `python -m experiments.open_data DATA_FOLDER [osmnx] [reading]`. It needs the geo extra, and downloads
nothing.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from experiments.harness import main, table
from hybrid import Network, read
from hybrid.core.arrays import Floats
from hybrid.readers.roles.driving import CLOSED
from hybrid.readers.roles.speed_limits import CLASS_SPEEDS

ORIGINS = 40
MOST_DIFFERENCE = 1e-6  # As a share of a time. OSMnx's Earth is 20 cm larger than ours.


def _is_for_cars(tags: Any) -> bool:
    """OSMnx filters ways only when it downloads them, so this stands in for its filter."""
    keys = ("motorcar", "motor_vehicle", "vehicle", "access")
    access = next((tags[key] for key in keys if key in tags), "yes")
    return tags.get("highway") in CLASS_SPEEDS and access not in CLOSED and "area" not in tags


def _osmnx_graph(extract: Path) -> Any:
    """OSMnx settles the directions and the lengths by itself."""
    import osmium
    import osmnx

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "roads.osm")
        with osmium.BackReferenceWriter(path, extract) as writer:
            for way in osmium.FileProcessor(extract, osmium.osm.WAY):
                if _is_for_cars(way.tags):
                    writer.add(way)
        return osmnx.graph_from_xml(path, simplify=False, retain_all=True)


def _networkx_minutes(graph: Any, network: Network, origins: list[int]) -> Floats:
    import networkx
    import osmnx

    osmnx.add_edge_travel_times(graph)
    ids = list(map(int, network.site_ids))
    found = (networkx.shortest_path_length(graph, ids[origin], weight="travel_time") for origin in origins)
    return np.array([[seconds.get(site, np.inf) for site in ids] for seconds in found]) / 60


def _compared(name: str, graph: Any, network: Network) -> list[object]:
    if set(map(str, graph)) != set(network.site_ids):
        raise SystemExit(f"{name}: OSMnx has other junctions")
    origins = np.random.default_rng(0).choice(len(network.site_ids), ORIGINS, replace=False)
    ours = network.times.block(origins)
    theirs = _networkx_minutes(graph, network, origins.tolist())
    if not np.allclose(ours, theirs, rtol=MOST_DIFFERENCE, atol=0):
        raise SystemExit(f"{name}: the times disagree with OSMnx's")
    reached = np.isfinite(ours)
    seconds = 60 * np.abs(ours[reached] - theirs[reached]).max()
    return [name, f"{ours.size:,}", f"{np.count_nonzero(~reached):,}", f"{seconds:.1e}"]


def osmnx_times(data: Path) -> None:
    """From some junctions of Andorra to all. A disagreement is fatal."""
    import networkx
    import osmnx

    extract = data / "andorra" / "andorra.osm.pbf"
    graph = _osmnx_graph(extract)

    def rows() -> Iterator[list[object]]:
        networkx.set_edge_attributes(graph, 50, "speed_kph")
        yield _compared("50 km/h", graph, read(extract, speed=50))
        # OSMnx reads no list such as 90;30, of which we take the lowest.
        for _, _, tags in graph.edges(data=True):
            if ";" in tags.get("maxspeed", ""):
                tags["maxspeed"] = min(tags["maxspeed"].split(";"), key=float)
        osmnx.add_edge_speeds(graph, hwy_speeds=CLASS_SPEEDS)
        yield _compared("maxspeed and classes", graph, read(extract))

    table(["Speeds", "Pairs", "With no route", "Largest difference, seconds"], rows())


def reading(data: Path) -> None:
    folder = data / "comoros"
    extract = folder / "comores-200622.osm.pbf"
    began = time.process_time()
    network = read(extract, demand=folder / "com_ppp_2020_UNadj.tif")
    counts = f"{len(network.site_ids):,}", f"{len(network.demand_ids):,}"
    table(
        ["Input", "Junctions", "Cells", "CPU seconds"],
        [["The Comoros", *counts, time.process_time() - began]],
    )


if __name__ == "__main__":
    main(__doc__, {"osmnx": osmnx_times, "reading": reading})
