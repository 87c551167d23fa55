"""The page's parts in order, and the measuring of one."""

import platform
import re
import subprocess
import time
from importlib.metadata import version
from pathlib import Path

from experiments.peer_race import ROOT
from experiments.performance import races, solves
from experiments.performance.effort import Effort
from experiments.performance.findings import Findings
from experiments.performance.first_runs import first_runs
from hybrid.core.compiling import compile_seconds
from hybrid.core.machine import core_count, memory_bytes

PARTS = {
    "first-runs": first_runs,
    "orlib": solves.graphs,
    "tsplib": solves.tsplib,
    "towns": solves.towns,
    "scale": solves.large,
    "country": solves.wide,
    "minimax": solves.worst_times,
    "certificates": solves.recorded,
    "coverage": solves.covered,
    "costs": solves.costs,
    "capacities": solves.capacitated,
    "peers": races.peers,
    "spopt-coverage": races.spopt_coverage,
    "spopt-capacities": races.spopt_capacities,
    "textbook": races.textbook,
    "formulations": races.warm_starts,
}
PACKAGES = ("numba", "ortools", "scipy", "spopt", "highspy", "kmedoids")


def _setting() -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = f"{core_count()} cores of {model[1] if model else platform.machine()}"
    commit = subprocess.run(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, capture_output=True, text=True)
    packages = (f"{name} {version(name)}" for name in PACKAGES)
    return {
        "machine": f"{cores} with {memory_bytes() / 2**30:.0f} GB, under {platform.system()}",
        "versions": ", ".join([f"Python {platform.python_version()}", *packages]),
        "commit": commit.stdout.strip() or "unknown",
    }


def measure(name: str, data: Path, effort: Effort, file: Path) -> None:
    setting = _setting()
    began = time.perf_counter()
    records = list(PARTS[name](data, effort))
    Findings(setting, time.perf_counter() - began, compile_seconds(), records).save(file)
