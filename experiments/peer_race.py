"""Runs a contender in a process of its own, and values its plans here."""

import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.harness import Case
from experiments.peer_solvers import NO_PLAN, Answer, Floats, Job, peak_megabytes
from hybrid.core.plan import Plan
from hybrid.model.network import Network
from hybrid.verify import broken_rules, evaluate

ROOT = Path(__file__).resolve().parent.parent
OVERRUN_SECONDS = 3  # A contender that passes its cap by this much is killed.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


class Measure(NamedTuple):
    """One contender on some cases: the total time, the peak memory and the worst gap."""

    name: str
    seconds: float
    megabytes: float
    gap: float
    """To the known optimum: infinite without a plan, and NaN if the optimum is unknown."""
    value: float
    proved: bool
    capped: bool
    startup: float
    """Seconds from launch to the end of a toy problem."""


def measure(name: str, cases: Sequence[tuple[Case, Floats]], cap: float) -> Measure:
    """Each case comes with its distance matrix, and may take `cap` seconds."""
    with tempfile.TemporaryDirectory() as folder:
        jobs = [Job(f"{folder}/{case.instance}.npy", *case[2:6], cap) for case, _ in cases]
        for job, (_, times) in zip(jobs, cases, strict=True):
            np.save(job.matrix, times)
        with _launched(name, jobs) as process:
            began = time.perf_counter()
            _line(process, name)
            startup = time.perf_counter() - began
            _line(process, name)
            seconds, megabytes, answers = zip(*_answers(process, name, jobs), strict=True)
    values = [_value(case, times, answer) for (case, times), answer in zip(cases, answers, strict=True)]
    gaps = [
        0.0 if case.reached(value) else value / case.optimum - 1
        for (case, _), value in zip(cases, values, strict=True)
    ]
    proved = all(answer.proved for answer in answers)
    capped = any(answer.capped for answer in answers)
    if min(gaps) < 0 or (proved and max(gaps) > 0):
        raise SystemExit(f"{name} disagrees with a known optimum: the gaps are {gaps}")
    return Measure(name, sum(seconds), max(megabytes), max(gaps), sum(values), proved, capped, startup)


@contextmanager
def _launched(name: str, jobs: Sequence[Job]) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-m", "experiments.peer_solvers", name, json.dumps(jobs)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=ROOT, env=os.environ | ONE_THREAD, process_group=0
    ) as process:
        try:
            yield process
        finally:
            _kill(process)


def _kill(process: subprocess.Popen[str]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def _line(process: subprocess.Popen[str], name: str) -> str:
    assert process.stdout is not None
    if not (line := process.stdout.readline()):
        raise SystemExit(f"{name} failed; the peers come with: pip install '.[experiments]'")
    return line


def _answers(
    process: subprocess.Popen[str], name: str, jobs: Sequence[Job]
) -> Iterator[tuple[float, float, Answer]]:
    """Once it has been killed, the remaining jobs have no plan and take no time."""
    peaks: list[float] = []

    def give_up() -> None:
        peaks.append(peak_megabytes(process.pid))
        _kill(process)

    for job in jobs:
        if peaks:
            yield 0.0, peaks[0], NO_PLAN
            continue
        timer = threading.Timer(job.seconds + OVERRUN_SECONDS, give_up)
        timer.start()
        try:
            seconds, megabytes, answer = json.loads(_line(process, name))
            yield seconds, megabytes, Answer(*answer)
        except SystemExit:
            if not peaks:
                raise
            yield timer.interval, peaks[0], NO_PLAN
        finally:
            timer.cancel()


def _value(case: Case, times: Floats, answer: Answer) -> float:
    if not answer.facilities:
        return math.inf
    problem = case.problem(Network.from_matrix(times))
    plan = Plan(np.array(answer.facilities, np.int64), np.array(answer.transfer_points, np.int64))
    if faults := broken_rules(problem, plan):
        raise SystemExit(f"an invalid plan for {case.instance}: {'; '.join(faults)}")
    return evaluate(problem, plan).objective
