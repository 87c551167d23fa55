"""Whole commands from an empty cache of kernels: python -m experiments.first_run DATA [OTHER_PYTHON].

OTHER_PYTHON is the interpreter of an environment with another release, which takes turns with this one.
Each figure is the median of three runs.
"""

import json
import os
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from experiments.harness import load, table
from experiments.peer_race import ROOT
from experiments.peer_solvers import Job

RUNS = 3
TOWNS = 1000
SMALL = "solve towns.csv --facilities Nagano -p 2 --alpha 0.25"
GIVEN_NETWORK = "solve towns.csv --facilities Nagano --transfer-points Iida,Suwa -p 2 --alpha 0.25"
PEER_SCRIPT = """
import json, sys, numpy
from experiments.peer_solvers import CONTENDERS, Job
job = Job(*json.loads(sys.argv[2]))
assert CONTENDERS[sys.argv[1]](numpy.load(job.matrix), job).proved
"""


def seconds_of(line: Sequence[str], folder: Path, cache: str | None = None) -> float:
    """Of a whole process. Without `cache`, it gets an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache or empty}
        began = time.perf_counter()
        done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
        seconds = time.perf_counter() - began
    if done.returncode:
        raise SystemExit(f"{shlex.join(line)} failed: {done.stderr}")
    return seconds


def command(words: str, python: str = sys.executable) -> list[str]:
    return [python, "-I", "-m", "hybrid", *shlex.split(words)]


def _first_table(page: Path) -> str:
    found = re.search(r'(?s)```csv title="towns.csv"\n(.*?)```', page.read_text(encoding="utf-8"))
    assert found is not None
    return found[1]


def readme_commands(folder: Path) -> list[str]:
    """Writes the five towns. `check` is given its input, as releases before 0.3.0 need that."""
    readme = ROOT / "README.md"
    (folder / "towns.csv").write_text(_first_table(readme), encoding="utf-8")
    lines = re.findall(
        r"(?m)^transferloc (\w+ (?:towns\.csv|--solution) .*)", readme.read_text(encoding="utf-8")
    )
    return [line.replace("check --solution", "check towns.csv --solution") for line in lines]


def tutorial_command(folder: Path) -> str:
    page = ROOT / "docs" / "tutorial.md"
    (folder / "devon.csv").write_text(_first_table(page), encoding="utf-8")
    found = re.search(r"(?m)^\$ transferloc (solve .*)", page.read_text(encoding="utf-8").replace("\\\n", ""))
    assert found is not None
    return found[1].replace("towns.csv", "devon.csv").replace("--out ", "--out devon-")


def town_commands(data: Path, folder: Path) -> dict[str, str]:
    with (data / "towns" / "de.csv").open(encoding="utf-8") as file:
        lines = list(islice(file, TOWNS + 1))
    (folder / "de.csv").write_text("".join(lines), encoding="utf-8")
    largest = ",".join(line.partition(",")[0] for line in lines[1:6])
    return {
        f"MLTP on {TOWNS:,} towns": f"solve de.csv --facilities {largest} -p 20 --alpha 0.25",
        f"FTPLP on {TOWNS:,} towns": "solve de.csv -q 3 -p 10 --alpha 0.25",
    }


def peer_line(contender: str, data: Path, folder: Path, instance: str, size: int, p: int) -> list[str]:
    """A process that proves MLTP on the first nodes of an OR-Library file, from their matrix."""
    matrix = folder / f"{instance}-{size}.npy"
    np.save(matrix, load(data, instance).times.block()[:size, :size])
    job = Job(str(matrix), fixed=True, q=1, p=p, alpha=0.8, seconds=120)
    return [sys.executable, "-c", PEER_SCRIPT, contender, json.dumps(job)]


def _rows(data: Path, pythons: Sequence[str], folder: Path) -> Iterator[list[object]]:
    def row(name: str, words: str, cache: str | None = None) -> list[object]:
        turns = [[seconds_of(command(words, own), folder, cache) for own in pythons] for _ in range(RUNS)]
        return [name, *map(statistics.median, zip(*turns, strict=True))]

    commands = {words: words for words in readme_commands(folder)}
    commands |= {
        "A given network": GIVEN_NETWORK,
        "The tutorial": tutorial_command(folder),
        "The demo": "demo",
    }
    for name, words in (commands | town_commands(data, folder)).items():
        yield row(name, words)
    with tempfile.TemporaryDirectory() as cache:
        compiling = seconds_of(command("compile"), folder, cache)
        yield ["`compile`, one run", compiling, *[None] * (len(pythons) - 1)]
        for other in pythons[1:]:
            seconds_of(command(SMALL, other), folder, cache)
        yield row("A small command, with a warm cache", SMALL, cache)


def main() -> None:
    data, *other = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        rows = _rows(Path(data).resolve(), [sys.executable, *other], Path(folder))
        table(["Work", "This release, s", *["The other, s" for _ in other]], rows)


if __name__ == "__main__":
    main()
