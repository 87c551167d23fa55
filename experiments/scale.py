"""The whole command on large inputs. Each run is a process of its own."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from experiments.harness import main, table
from hybrid.core.arrays import Floats

GAP = 5e-4
USA_OPTIMUM = 29_268_216  # Duran-Mateluna, Ales and Elloumi (2023), for 1,000 sites.


class Finished(NamedTuple):
    output: str
    seconds: float
    gigabytes: float


def command(*arguments: object, interrupt_after: float | None = None, **environment: str) -> Finished:
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        line = [sys.executable, "-m", "hybrid", *map(str, arguments)]
        process = subprocess.Popen(
            line, stdout=output, stderr=subprocess.DEVNULL, env=os.environ | environment
        )
        if interrupt_after is not None:
            time.sleep(interrupt_after)
            process.send_signal(signal.SIGINT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 130):
            raise SystemExit(f"{' '.join(line)} failed")
        output.seek(0)
        return Finished(output.read(), seconds, usage.ru_maxrss * 1024 / 1e9)


def write_roads(path: Path, size: int = 100_000) -> Floats:
    """Towns on a sparse countryside, joined by a spanning tree and by some of its neighbouring edges.

    A tenth of the roads are twice as fast, and the mean degree is about 3, as on real road maps. Returns
    the junctions' places, in a square whose side takes about 30,000 to cross.
    """
    rng = np.random.default_rng(0)
    towns = rng.random((200, 2))
    in_town = towns[rng.integers(len(towns), size=size // 2)] + rng.normal(0, 0.01, (size // 2, 2))
    points = 30_000 * np.vstack([in_town, rng.random((size - size // 2, 2))])
    corners = Delaunay(points).simplices
    edges = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1), axis=0)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    tree = minimum_spanning_tree(coo_array((lengths, edges.T), (size, size))).tocsr()
    kept = (tree[edges[:, 0], edges[:, 1]] > 0) | (rng.random(len(edges)) < 0.25)
    times = np.ceil(lengths / np.where(rng.random(len(edges)) < 0.1, 2, 1))
    np.savetxt(path, np.column_stack([edges, times])[kept], "%d", ",", header="from,to,time", comments="")
    return points


def spread(size: int, first: int) -> str:
    """Twenty node ids, drawn with a fixed seed."""
    return ",".join(map(str, first + np.random.default_rng(0).permutation(size)[:20]))


def large_cases(data: Path, folder: str) -> dict[str, tuple[int, Sequence[object]]]:
    """Each case's time limit and arguments."""
    write_roads(roads := Path(folder) / "roads.csv")
    usa, pla, rl = (data / "tsplib" / f"{name}.tsp" for name in ("usa13509", "pla85900", "rl5934"))
    mltp = ["-p", 500, "--gap", GAP, "--facilities"]
    return {
        "usa13509, p = 0, q = 1,000": (115, [usa, "--rounding", "floor", "-p", 0, "-q", 1000, "--gap", GAP]),
        "pla85900, MLTP, q = 20, p = 500": (290, [pla, *mltp, spread(85_900, 1)]),
        "100,000 road nodes, MLTP, q = 20, p = 500": (
            290,
            [roads, "--format", "edges", *mltp, spread(100_000, 0)],
        ),
        "rl5934, FTPLP, q = 5, p = 100": (55, [rl, "--rounding", "floor", "-p", 100, "-q", 5]),
    }


def large(data: Path) -> None:
    def rows() -> Iterator[list[Any]]:
        with tempfile.TemporaryDirectory() as folder:
            for name, (limit, arguments) in large_cases(data, folder).items():
                run = command("solve", *arguments, "--time-limit", limit, "--json")
                result = json.loads(run.output)
                above = 100 * (result["objective"] / USA_OPTIMUM - 1) if name.startswith("usa") else None
                yield [name, result["objective"], above, 100 * result["gap"], run.seconds, run.gigabytes]

    table(["Case", "Objective", "Above optimum %", "Certified gap %", "Seconds", "Peak GB"], rows())


def limits(data: Path) -> None:
    """The worst delay after a time limit of 2 or 10 s, and from Ctrl-C at those times until the exit."""

    def rows() -> Iterator[list[Any]]:
        with tempfile.TemporaryDirectory() as folder:
            for name, (_, arguments) in large_cases(data, folder).items():
                line = ("solve", *arguments, "--gap", 0, "--json")
                late = []
                slow = []
                for seconds in (2, 10):
                    late.append(
                        json.loads(command(*line, "--time-limit", seconds).output)["seconds"] - seconds
                    )
                    run = command(*line, interrupt_after=seconds + 1)
                    assert json.loads(run.output)["stopped"] == "interrupted"
                    slow.append(run.seconds - seconds - 1)
                yield [name, max(late), max(slow)]

    table(["Case", "Seconds past the limit", "Seconds from Ctrl-C to exit"], rows())


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Or a background job's children ignore it.
    main(__doc__, {part.__name__: part for part in (large, limits)})
