"""Instances × parameters × methods × seeds, each run compared with the proved optimum."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from itertools import product
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heuristics.settings import SETTINGS
from hybrid.arguments import real_number, whole_number
from hybrid.errors import InfeasibleError, InputError, listed
from hybrid.model.network import Id
from hybrid.report.files import PathLike, writable_folder, write_csv, write_text
from hybrid.report.numbers import counted
from hybrid.report.overwriting import protect_inputs
from hybrid.report.saved import load, plain
from hybrid.research.design import Grid, cases_of, entrants_of, seed_list, several
from hybrid.research.fingerprints import case_digests, entrant_digests
from hybrid.research.interruption import Interruption
from hybrid.research.journal import FILE_NAME as JOURNAL
from hybrid.research.journal import FORMAT_VERSION, VERSION_KEY, Journal, open_journal
from hybrid.research.scores import Score, StudyRun, grouped, measured, scores
from hybrid.research.tables import study_summary, with_id_cells
from hybrid.research.trials import Task, Work, perform
from hybrid.solver.cluster import run_tasks
from hybrid.solver.run import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_SECONDS = 60.0
FILE_NAME = "study.json"
REPORTS = ("runs.csv", "summary.csv", FILE_NAME, "gap.png", "time-to-target.png")
FILE_NAMES = (*REPORTS, JOURNAL)


@dataclass(frozen=True, repr=False)
class Study:
    """The finished runs of a study. It prints as its tables."""

    runs: tuple[StudyRun, ...]
    planned: int
    resumed: int
    """How many of the runs an earlier call had finished."""
    target: float
    stopped: str
    """"finished" or "interrupted"."""
    warnings: tuple[str, ...]

    @cached_property
    def by_method(self) -> tuple[Score, ...]:
        """Cases with a proved optimum are scored apart from those with only a bound."""
        return scores(self.runs, by_case=False)

    @cached_property
    def by_case(self) -> tuple[Score, ...]:
        return scores(self.runs, by_case=True)

    def __repr__(self) -> str:
        return study_summary(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None in place of an infinite gap."""
        names = ("stopped", "planned", "resumed", "target", "warnings", "by_method", "by_case", "runs")
        return {"format_version": FORMAT_VERSION} | {name: plain(getattr(self, name)) for name in names}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot_gap(self, ax: Axes | None = None, *, case: str | None = None) -> Axes:
        """Each method's mean gap against time, on all cases or on one."""
        from hybrid.research import figures, study_plots

        return study_plots.plot_gap(figures.axes(ax), self._runs_of(case))

    def plot_time_to_target(self, ax: Axes | None = None, *, case: str | None = None) -> Axes:
        """The share of each method's runs that have reached the target, against time."""
        from hybrid.research import figures, study_plots

        return study_plots.plot_time_to_target(figures.axes(ax), self._runs_of(case), self.target)

    def _runs_of(self, case: str | None) -> Sequence[StudyRun]:
        groups = grouped(self.runs, lambda run: run.case)
        if case is not None and case not in groups:
            raise InputError(f"no case is called {case!r}; there are {listed(groups, 4)}")
        return self.runs if case is None else groups[case]

    def save(self, folder: PathLike) -> list[Path]:
        """Write the tables and the plots, and return their paths."""
        from hybrid.research.figures import save_figure

        runs, summary, data, gap, target = paths = [writable_folder(folder) / name for name in REPORTS]
        columns = [name for name in StudyRun._fields if name != "history"]
        write_csv(runs, columns, map(with_id_cells, map(attrgetter(*columns), self.runs)))
        write_csv(summary, Score._fields, self.by_method + self.by_case)
        write_text(data, self.to_json() + "\n")
        save_figure(gap, self.plot_gap)
        save_figure(target, self.plot_time_to_target)
        return paths


def load_study(path: PathLike) -> Study:
    """Read a study that `--json`, `--out` or `Study.save` wrote, from its file or its folder."""
    saved = load(path, FILE_NAME, Study, infinite=r"target|runs\[\d+\]\.history\[\d+\]\[1\]")
    # A gap of null is infinite if the run gave a plan, and absent if it failed.
    runs = (
        run._replace(gap=run.history[-1][1]) if run.gap is None and run.history else run for run in saved.runs
    )
    return replace(saved, runs=tuple(runs))


def study(
    instances: Any,
    *,
    p: int | Iterable[int] | None = None,
    q: int | Iterable[int] | None = None,
    alpha: float | Iterable[float] = 0.8,
    objective: str | Iterable[str] = "minisum",
    fixed: bool | Iterable[bool] = False,
    weighted: bool = False,
    facilities: Iterable[Id] = (),
    transfer_points: Iterable[Id] = (),
    methods: Any = tuple(SETTINGS),
    options: Mapping[str, float | Iterable[float]] | None = None,
    seeds: int | Iterable[int] = 10,
    starts: int | Iterable[int] | None = None,
    time_limit: float | None = None,
    proof_time_limit: float = DEFAULT_SECONDS,
    target: float = 0,
    out: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Run each method with each seed on each case. Ctrl-C returns the runs that have finished.

    Args:
        instances: Paths, `Network`s or `Problem`s: one, a list, or a dict by name. Each path or network
            makes a case with every combination of `p`, `q`, `alpha`, `objective` and `fixed`.
        fixed: Whether the first q sites are the facilities.
        methods: Names of `solve`'s methods, or functions `heuristic(problem, seed)` that return or yield
            plans, or "module:function": one, a list, or a dict by name.
        options: Values to try for each parameter, in every heuristic that has it.
        seeds: How many, from 0; or the seeds themselves.
        starts: Starts in each run of a built-in heuristic. It is 1 unless `time_limit` is given.
        time_limit: Seconds for each run; 60 by default.
        proof_time_limit: Seconds for proving each case's optimum. Failing that, its bound is used.
        target: The gap that counts as a hit.
        out: A folder for the tables, the plots and the journal from which the study resumes.
        jobs: Runs at a time. More than one makes the measured times less exact.
        scheduler: The address of a Dask scheduler that does the work.
        progress: Called after each proof and run, with their count in its `stage`.
    """
    instances = instances if isinstance(instances, Mapping) else several("instances", instances)
    if out is not None:
        sources = instances.values() if isinstance(instances, Mapping) else instances
        protect_inputs(sources, (Path(out, name) for name in FILE_NAMES))
    sites = (tuple(ids) if isinstance(ids, list | set) else ids for ids in (facilities, transfer_points))
    chosen = seed_list(seeds)
    target, jobs = real_number("target", target, 0), whole_number("jobs", jobs, 1)
    work = Work(
        entrants=entrants_of(methods, options or {}, 1 if starts is None and time_limit is None else starts),
        time_limit=DEFAULT_SECONDS if time_limit is None else real_number("time_limit", time_limit, 0),
        proof_time_limit=real_number("proof_time_limit", proof_time_limit, 0),
        cases=cases_of(instances, Grid(p, q, alpha, objective, fixed, bool(weighted), *sites)),
        interruption=Interruption(),
        version=version("transferloc"),
    )
    with open_journal(out, {} if out is None else _settings(work)) as journal:
        if missing := sorted({seed for *_, seed in journal.trials} - set(chosen)):
            raise InputError(
                f"{out} holds runs with other seeds, such as {missing[0]}; seeds can only be added"
            )
        resumed, began = len(journal.trials), time.perf_counter()
        total = len(work.cases) * (1 + len(work.entrants) * len(chosen))
        # One list of tasks holds proofs and runs, so that a cluster gets the data once.
        tasks = _tasks(work, journal, chosen)
        records = run_tasks(perform, work, tasks, jobs=jobs, scheduler=scheduler, stop=lambda: False)
        with work.interruption.watch(), closing(records):
            for record in records:
                journal.add(record)
                if progress is not None:
                    stage = f"{len(journal.proofs) + len(journal.trials):,} of {total:,} proofs and runs"
                    progress(Progress(stage, time.perf_counter() - began, None, None))
        outcome = _outcome(work, journal, chosen, resumed, target)
        if out is not None:
            outcome.save(out)
    return outcome


def _settings(work: Work) -> dict[str, Any]:
    """All that a run's outcome depends on, but for its seed."""
    return {
        VERSION_KEY: work.version,
        "time_limit": work.time_limit,
        "proof_time_limit": work.proof_time_limit,
        "methods": entrant_digests(work.entrants),
        "cases": case_digests(work.cases),
    }


def _tasks(work: Work, journal: Journal, seeds: Sequence[int]) -> Iterator[Task]:
    """What is left to do. Runs go seed by seed, so an unfinished study already covers every case."""
    yield from (case for case in work.cases if case not in journal.proofs)
    for seed, case, method in product(seeds, work.cases, work.entrants):
        if (case, method, seed) not in journal.trials and not journal.infeasible(case):
            yield case, method, seed


def _outcome(work: Work, journal: Journal, seeds: Sequence[int], resumed: int, target: float) -> Study:
    """A run is left out while its case's proof is unfinished. It stays in the journal."""
    faults = {case: f"{case}: {fault}" for case in work.cases if (fault := journal.infeasible(case))}
    if len(faults) == len(work.cases):
        raise InfeasibleError(next(iter(faults.values())))
    runs: list[StudyRun] = []
    for label, case in work.cases.items():
        if label in journal.proofs and label not in faults:
            keys = product([label], work.entrants, seeds)
            trials = [journal.trials[key] for key in keys if key in journal.trials]
            runs += measured(case, journal.proofs[label], trials, target)
    planned = (len(work.cases) - len(faults)) * len(work.entrants) * len(seeds)
    read = (
        f"{case.instance}: {text}" for case in work.cases.values() for text in case.problem.network.warnings
    )
    warnings = (*dict.fromkeys(read), *(f"left out {fault}" for fault in faults.values()), *_failures(runs))
    warnings += tuple(_mixed_versions(journal))
    stopped = "interrupted" if work.interruption.happened else "finished"
    return Study(tuple(runs), planned, min(resumed, len(runs)), target, stopped, warnings)


def _mixed_versions(journal: Journal) -> Iterator[str]:
    versions = sorted({r.version for records in (journal.proofs, journal.trials) for r in records.values()})
    if len(versions) > 1:
        yield (
            f"this study mixes work by transferloc {' and '.join(versions)}, whose methods may differ in "
            "speed and in plans; each run states its version"
        )


def _failures(runs: Iterable[StudyRun]) -> Iterator[str]:
    for method, failed in grouped((run for run in runs if run.fault), lambda run: run.method).items():
        first = failed[0]
        where = f"first on {first.case} with seed {first.seed}"
        yield f"{method} failed in {counted(len(failed), 'run')}, {where}: {first.fault}"
