"""Time and peak memory of reading large inputs. Each runs in a fresh process, on a generated file.

Run as `python -m experiments.reading DATA_FOLDER [pairs] [formats] [growth] [start]`. `growth` needs the
test extra.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.harness import main, table

# VmHWM is the process's own peak; getrusage would report the parent's too.
MEASURE = """
import sys, time
def peak():
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
began = time.perf_counter()
from hybrid import read
ready, before = time.perf_counter(), peak()
read(sys.argv[1])
print(ready - began, time.perf_counter() - ready, peak() - before)
"""


def measured(path: Path) -> list[float]:
    """Seconds to import, seconds to read, and the megabytes by which reading raised the peak."""
    output = subprocess.run([sys.executable, "-c", MEASURE, path], capture_output=True, text=True, check=True)
    return [float(word) for word in output.stdout.split()]


def measured_file(write: Callable[[Path], object], name: str = "input.csv") -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / name)
        return [path.stat().st_size / 1e6, *measured(path)[1:]]


def pair_table(count: int, sites: int = 200) -> pd.DataFrame:
    origin, site = np.divmod(np.arange(count), sites)
    return pd.DataFrame(
        {
            "origin": [f"{node:011d}" for node in origin],
            "destination": [f"Site {number}" for number in site],
            "time": np.random.default_rng(0).uniform(1, 3000, count),
        }
    )


def pairs(data: Path) -> None:
    """Ten times the rows should take about ten times the seconds and memory."""

    def rows() -> Iterator[list[object]]:
        for count in (10_000, 100_000, 1_000_000):
            frame = pair_table(count)
            yield [f"{count:,}", *measured_file(partial(frame.to_csv, index=False))]

    table(["Pairs", "File MB", "Seconds", "Peak MB"], rows())


def formats(data: Path) -> None:
    rng = np.random.default_rng(0)
    points = pd.DataFrame(rng.uniform(1, 80, (100_000, 3)), columns=["lat", "lon", "demand"])
    roads = pd.DataFrame({"u": np.arange(200_000) // 2, "v": rng.integers(0, 100_000, 200_000), "time": 1.5})
    matrix = pd.DataFrame(rng.uniform(1, 99, (2000, 2000)).round(2))
    million = pair_table(1_000_000)
    writers: dict[str, Callable[[Path], object]] = {
        "100,000 points": lambda path: points.to_csv(path, index_label="id"),
        "200,000 edges": lambda path: roads.to_csv(path, index=False),
        "2,000 × 2,000 matrix": matrix.to_csv,
        "1,000,000 pairs, UTF-16 with decimal commas": lambda path: million.to_csv(
            path, index=False, sep=";", decimal=",", encoding="utf-16"
        ),
    }
    rows = ([name, *measured_file(write)] for name, write in writers.items())
    table(["Input", "File MB", "Seconds", "Peak MB"], rows)


def _grid_of_lines(count: int) -> Any:
    import geopandas
    import shapely

    side = int((count / 2) ** 0.5)
    starts = np.stack(np.divmod(np.arange(side * side), side), axis=1) / 1000 + [9, 50]
    paths = [np.stack([starts, starts + step / 2, starts + step], axis=1) for step in np.eye(2) / 1000]
    return geopandas.GeoDataFrame(geometry=shapely.linestrings(np.concatenate(paths)), crs=4326)


def _towns(count: int, zones: bool = False) -> Any:
    import geopandas
    import shapely

    points = shapely.points(np.random.default_rng(0).uniform(4e5, 6e5, (count, 2)))
    columns = {"id": [f"Town {town}" for town in range(count)], "population": np.arange(count) % 900}
    return geopandas.GeoDataFrame(
        columns, geometry=shapely.buffer(points, 50, quad_segs=2) if zones else points, crs=27700
    )


def _write_graphml(count: int, path: Path) -> None:
    import networkx

    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": 9 + node / count, "y": 50.5}) for node in range(count + 1))
    graph.add_edges_from((node, node + 1, {"osmid": node, "length": 5.5}) for node in range(count))
    networkx.write_graphml(graph, path)


def _write_tntp(count: int, path: Path) -> None:
    links = "".join(f"\t{node}\t{node + 1}\t900\t5\t1.5\t;\n" for node in range(1, count + 1))
    path.write_text(f"<NUMBER OF LINKS> {count}\n<END OF METADATA>\n{links}")


def _write_durations(count: int, path: Path) -> None:
    frame = pair_table(count)
    frame.assign(time=pd.to_timedelta(frame["time"].round(), "s")).to_csv(path, index=False)


def _write_osrm(count: int, path: Path) -> None:
    path.write_text(json.dumps({"durations": pair_table(count)["time"].to_numpy().reshape(-1, 200).tolist()}))


def _write_google(count: int, path: Path) -> None:
    cells = (divmod(cell, 200) for cell in range(count))
    path.write_text(
        json.dumps([{"originIndex": i, "destinationIndex": j, "duration": "72s"} for i, j in cells])
    )


# Each writes a number of rows to a file with this name.
WRITERS: dict[str, Callable[[int, Path], object]] = {
    "pairs.csv.gz": lambda count, path: pair_table(count).to_csv(path, index=False),
    "pairs.csv.zip": lambda count, path: pair_table(count).to_csv(path, index=False),
    "pairs.parquet": lambda count, path: pair_table(count).to_parquet(path),
    "durations.csv": _write_durations,
    "osrm.json": _write_osrm,
    "google.json": _write_google,
    "wkt-points.csv": lambda count, path: _towns(count).to_csv(path, index=False),
    "points.gpkg": lambda count, path: _towns(count).to_file(path),
    "points.shp": lambda count, path: _towns(count).to_file(path),
    "polygons.parquet": lambda count, path: _towns(count, zones=True).to_parquet(path),
    "polygons.geojson": lambda count, path: path.write_text(_towns(count, zones=True).to_json()),
    "lines.gpkg": lambda count, path: _grid_of_lines(count).to_file(path),
    "roads.graphml": _write_graphml,
    "roads.tntp": _write_tntp,
}


def growth(data: Path) -> None:
    """Ten times the rows should take at most ten times as long. The seconds include importing libraries."""

    def rows() -> Iterator[list[object]]:
        for name, write in WRITERS.items():
            small, large = (measured_file(partial(write, count), name) for count in (20_000, 200_000))
            yield [name, small[1], large[1], small[2], large[2]]

    table(["File", "Seconds, 20,000 rows", "200,000 rows", "Peak MB, 20,000 rows", "200,000 rows"], rows())


def start(data: Path) -> None:
    names = ("orlib/pmed1.txt", "orlib/pmed40.txt", "tsplib/rl1304.tsp", "tsplib/pla85900.tsp")
    table(["File", "Import seconds", "Read seconds", "Peak MB"], ([n, *measured(data / n)] for n in names))


if __name__ == "__main__":
    main(__doc__, {"pairs": pairs, "formats": formats, "growth": growth, "start": start})
