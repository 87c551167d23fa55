"""The part that times whole processes, from an empty cache of kernels and from a full one."""

import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from experiments import first_run
from experiments.first_run import command, seconds_of
from experiments.peer_race import ROOT
from experiments.performance.effort import Effort
from experiments.performance.findings import FirstRun

PEERS = {"a sparse MIP": "sparse MIP", "spopt": "spopt"}
RACES = {  # The file, how many of its nodes, and p.
    "MLTP on 20 nodes": ("pmed1", 20, 3),
    "MLTP on pmed13": ("pmed13", 300, 30),
}


def first_runs(data: Path, effort: Effort) -> Iterator[FirstRun]:
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory() as cache:
        folder = Path(name)

        def median(line: Sequence[str], home: Path, cache: str | None = None) -> float:
            return statistics.median(seconds_of(line, home, cache) for _ in range(effort.runs))

        compiling = seconds_of(command("compile"), folder, cache)
        yield FirstRun("`transferloc compile`", 1, compiling, None, {})
        for case, shape in effort.some(RACES.items()):
            ours = first_run.peer_line("transferloc", data, folder, *shape)
            peers = {
                peer: median(first_run.peer_line(own, data, folder, *shape), ROOT)
                for peer, own in PEERS.items()
            }
            yield FirstRun(
                case, effort.runs, median(ours, ROOT), median(ours, ROOT, cache), peers, headline=True
            )
        first_run.readme_commands(folder)
        commands = {"The command on five towns": first_run.SMALL, "The demo": "demo"}
        for case, words in effort.some((commands | first_run.town_commands(data, folder)).items()):
            line = command(words)
            yield FirstRun(case, effort.runs, median(line, folder), median(line, folder, cache), {})
