"""Time and peak memory of reading large inputs. Each runs in a fresh process, on a generated file.

Run as `python -m experiments.reading DATA_FOLDER [pairs] [formats] [start]`.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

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


def measured_file(write: Callable[[Path], object]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "input.csv")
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
    matrix, million = pd.DataFrame(rng.uniform(1, 99, (2000, 2000)).round(2)), pair_table(1_000_000)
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


def start(data: Path) -> None:
    names = ("orlib/pmed1.txt", "orlib/pmed40.txt", "tsplib/rl1304.tsp", "tsplib/pla85900.tsp")
    table(["File", "Import seconds", "Read seconds", "Peak MB"], ([n, *measured(data / n)] for n in names))


if __name__ == "__main__":
    main(__doc__, {"pairs": pairs, "formats": formats, "start": start})
