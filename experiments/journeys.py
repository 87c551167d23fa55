"""Delays, straight flights and time standards: known optima, and what they add to the time of a proof."""

import json
import math
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from experiments import scale
from experiments.geography import COUNTRIES, KINDS, largest_towns
from experiments.harness import main, table, timed, warm_up
from experiments.reference import reference
from experiments.scale import spread, write_roads
from hybrid import Problem, solve
from hybrid.cli.main import main as command


def regions(data: Path, capacities: bool = False) -> None:
    """Each row goes through the command, so its seconds include reading the file."""
    rows = [row for row in reference("regions") if ("-capacity" in row["options"]) == capacities]
    table(["File", "Options", "Answer", "Seconds"], _region_rows(data, rows))


def _region_rows(data: Path, rows: list[dict[str, str]]) -> Iterator[list[Any]]:
    for row in rows:
        words = ["solve", str(data / "towns" / row["file"]), *shlex.split(row["options"]), "--json"]
        with redirect_stdout(StringIO()) as output, redirect_stderr(StringIO()) as errors:
            status, seconds = timed(lambda: command(words))  # noqa: B023
        if row["optimum"] == "infeasible":
            answer = "refuted" if status == 3 and "no plan serves" in errors.getvalue() else "WRONG"
        else:
            result = json.loads(output.getvalue())
            agrees = math.isclose(result["objective"], float(row["optimum"]), abs_tol=1e-4)
            answer = result["status"] if agrees else f"WRONG: {result['objective']}"
        yield [row["file"], f"`{row['options']}`", answer, seconds]


def towns(data: Path) -> None:
    """The 32 cases of 1,000 towns, at 60 km/h. Each is solved in all three ways in turn."""

    def run(country: str, q: int, p: int, alpha: float, way: str) -> tuple[bool, float]:
        flights = {"fast_speed": 60 / alpha} if "flights" in way else {}
        network = largest_towns(data, country, 1000, speed=60, **flights)
        delay = 15 * ("delay" in way)
        problem = Problem(network, p=p, q=q, alpha=1 if flights else alpha, transfer_delay=delay)
        result, seconds = timed(lambda: solve(problem))
        return result.status == "optimal", seconds

    ways = ("Neither", "A delay of 15 min", "Straight flights")
    runs = [
        [run(country, q, p, alpha, way) for way in ways] for country in COUNTRIES for (q, p), alpha in KINDS
    ]
    proved, seconds = np.array(runs).transpose(2, 1, 0)
    table(
        ["Journey", "Proved", "Median s", "Slowest s", "Total s"],
        (
            [way, int(own.sum()), np.median(s), s.max(), s.sum()]
            for way, own, s in zip(ways, proved, seconds, strict=True)
        ),
    )


def roads(_: Path) -> None:
    """MLTP on 100,000 junctions, about 500 km across. It comes first, as a child inherits the peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        links = Path(folder, "roads.csv")
        nodes = Path(folder, "nodes.csv")
        degrees = write_roads(links) / 30_000 * 4.5
        table_of_links = np.loadtxt(links, delimiter=",", skiprows=1) / [1, 1, 60]
        np.savetxt(links, table_of_links, "%d,%d,%.4f", header="from,to,minutes", comments="")
        places = np.column_stack([np.arange(len(degrees)), degrees])
        np.savetxt(nodes, places, "%d,%.6f,%.6f", header="id,lon,lat", comments="")
        journey = ["--format", "edges", "--nodes", nodes, "--fast-speed", 240, "--transfer-delay", 15]

        def row(p: int) -> list[Any]:
            sites = ["-p", p, "--facilities", spread(len(degrees), 0)]
            run = scale.command("solve", links, *journey, *sites, "--gap", 1e-3, "--time-limit", 55, "--json")
            return [20, p, 100 * json.loads(run.output)["gap"], run.seconds, run.gigabytes]

        table(["q", "p", "Certified gap %", "Seconds", "Peak GB"], map(row, (500, 100)))


if __name__ == "__main__":
    warm_up()
    warm_up("minimax")
    main(__doc__, {part.__name__: part for part in (roads, regions, towns)})
