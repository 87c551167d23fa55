"""Instances × parameters × methods × seeds, each run compared with the proved optimum."""

import inspect
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import MISSING, replace
from itertools import product
from pathlib import Path
from typing import Any

from heuristics.parameters import PARAMETERS
from hybrid.arguments import PathLike, real_number, whole_number
from hybrid.errors import InfeasibleError, InputError
from hybrid.report.files.names import STUDY_FILES
from hybrid.report.files.overwriting import protect_inputs
from hybrid.report.files.project import write_project
from hybrid.report.files.writing import expanded
from hybrid.report.text.numbers import counted
from hybrid.research.interruption import Interruption
from hybrid.research.study import design
from hybrid.research.study.digests import case_digests, method_digest
from hybrid.research.study.journal import VERSION_KEY, Journal, open_journal
from hybrid.research.study.outcome import Study
from hybrid.research.study.restating import study_settings
from hybrid.research.study.scores import StudyRun, grouped, measured
from hybrid.research.study.tasks import Task, Work, perform
from hybrid.research.values import Several, several
from hybrid.settings.problem import PROBLEM
from hybrid.solver.cluster import run_tasks
from hybrid.solver.run import Progress
from hybrid.version import version

DEFAULT_SECONDS = 60.0


def study(
    instances: Several[design.Source] | Mapping[str, design.Source],
    *,
    fixed: Several[bool] = False,
    methods: Several[design.Method] | Mapping[str, design.Method] = tuple(PARAMETERS),
    options: Mapping[str, Several[float]] | None = None,
    seeds: Several[int] = 10,
    starts: Several[int] | None = None,
    time_limit: float | None = None,
    proof_time_limit: float = DEFAULT_SECONDS,
    target: float = 0,
    out: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Study:
    """Run each method with each seed on each case.

    Args:
        instances: Paths, `Network`s or `Problem`s: one, a list, or a dict by name. Each path or network
            makes a case with every combination of `p`, `q`, `alpha`, `objective`, `fixed`, `max_time`,
            `within` and `budget`.
        settings: The keywords of `Problem`, but for its candidates. The axes above take one value or
            several, and the others one value for all cases.
        fixed: Whether the first q sites are the facilities.
        methods: Names of `solve`'s methods, or functions `heuristic(problem, seed)` that return or yield
            plans, or "module:function": one, a list, or a dict by name.
        options: Values to try for each parameter, in every heuristic that has it.
        seeds: How many, from 0; or the seeds themselves.
        starts: Starts in each run of a built-in heuristic. It is 1 unless `time_limit` is given.
        time_limit: Seconds for each run; 60 by default.
        proof_time_limit: Seconds for proving each case's optimum. Failing that, its bound is used.
        target: The gap that counts as a hit.
        out: A folder for the tables, the plots, the project file, and the journal from which it resumes.
        jobs: Runs at a time. More than one makes the measured times less exact.
        scheduler: The address of a Dask scheduler that does the work.
        progress: Called after each proof and run, with their count in its `stage`.

    Returns:
        The runs and their scores; after Ctrl-C, those that have finished.

    Raises:
        InputError: An input or an argument cannot be used, or `out` holds a study with other settings.
        InfeasibleError: No case has a plan that serves all demand, within `max_time` if that is set.

    Example:
        >>> from hybrid import Network
        >>> outcome = study(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1, methods="descent", seeds=3)
        >>> [(score.method, score.runs, score.hit_rate) for score in outcome.by_method]
        [('descent', 3, 1.0)]
    """
    inspect.signature(study).bind(instances, **settings)  # An unknown keyword is a TypeError, as anywhere.
    instances = instances if isinstance(instances, Mapping) else several("instances", instances)
    if out is not None:
        sources = instances.values() if isinstance(instances, Mapping) else instances
        protect_inputs(sources, (Path(out, name) for name in STUDY_FILES))
    chosen = design.seed_list(seeds)
    target = real_number("target", target, 0)
    jobs = whole_number("jobs", jobs, 1)
    grid = design.Grid.of(settings, fixed)
    methods = methods if isinstance(methods, Mapping) else several("methods", methods)
    options = {name: several(name, values) for name, values in (options or {}).items()}
    starts = None if starts is None else several("starts", starts)
    runs = {
        "methods": methods,
        "options": options or None,
        "seeds": chosen if isinstance(seeds, Iterable) else seeds,
        "starts": starts,
        "time_limit": time_limit,
        "proof_time_limit": proof_time_limit,
        "target": target,
        "jobs": jobs,
    }
    if starts is None and time_limit is None:
        starts = 1
    work = Work(
        configurations=design.configurations_of(methods, options, starts),
        time_limit=DEFAULT_SECONDS if time_limit is None else real_number("time_limit", time_limit, 0),
        proof_time_limit=real_number("proof_time_limit", proof_time_limit, 0),
        cases=design.cases_of(instances, grid),
        interruption=Interruption(),
        version=version(),
    )
    with open_journal(out, {} if out is None else _settings(work)) as journal:
        if missing := sorted({seed for *_, seed in journal.trials} - set(chosen)):
            raise InputError(f"{out} has runs with other seeds, like {missing[0]}; seeds can only be added")
        if out is not None:
            write_project(expanded(out), study_settings(instances, work.cases, grid, runs))
        resumed = len(journal.trials)
        began = time.perf_counter()
        total = len(work.cases) * (1 + len(work.configurations) * len(chosen))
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


def _with_settings(signature: inspect.Signature) -> inspect.Signature:
    """The signature with each setting of a problem as a keyword, so that `help` and editors show them."""
    parameters = list(signature.parameters.values())[:-1]
    for setting in PROBLEM:
        default = None if setting.default is MISSING else setting.default
        parameters.append(inspect.Parameter(setting.name, inspect.Parameter.KEYWORD_ONLY, default=default))
    return signature.replace(parameters=parameters)


study.__signature__ = _with_settings(inspect.signature(study))  # type: ignore[attr-defined]


def _settings(work: Work) -> dict[str, Any]:
    """All that a run's outcome depends on, but for its seed."""
    return {
        VERSION_KEY: work.version,
        "time_limit": work.time_limit,
        "proof_time_limit": work.proof_time_limit,
        "methods": {label: method_digest(each) for label, each in work.configurations.items()},
        "cases": case_digests(work.cases),
    }


def _tasks(work: Work, journal: Journal, seeds: Sequence[int]) -> Iterator[Task]:
    """What is left to do. Runs go seed by seed, so an unfinished study already covers every case."""
    yield from (case for case in work.cases if case not in journal.proofs)
    for seed, case, method in product(seeds, work.cases, work.configurations):
        if (case, method, seed) not in journal.trials and not journal.infeasible(case):
            yield case, method, seed


def _outcome(work: Work, journal: Journal, seeds: Sequence[int], resumed: int, target: float) -> Study:
    """A run whose case has no finished proof cannot be scored yet, so it stays in the journal only."""
    faults = {case: f"{case}: {fault}" for case in work.cases if (fault := journal.infeasible(case))}
    if len(faults) == len(work.cases):
        raise InfeasibleError(next(iter(faults.values())))
    runs: list[StudyRun] = []
    for label, case in work.cases.items():
        if label in journal.proofs and label not in faults:
            keys = product([label], work.configurations, seeds)
            trials = [journal.trials[key] for key in keys if key in journal.trials]
            runs += measured(case, journal.proofs[label], trials, target)
    planned = (len(work.cases) - len(faults)) * len(work.configurations) * len(seeds)
    read = (f"{name}: {text}" for name, problem in work.cases.values() for text in problem.warnings)
    left_out = (f"left out {fault}" for fault in faults.values())
    warnings = (*dict.fromkeys(read), *left_out, *_failures(runs), *_mixed_versions(journal))
    outcome = Study(tuple(runs), planned, min(resumed, len(runs)), target, "finished", warnings)
    return replace(outcome, stopped="interrupted") if work.interruption.happened else outcome


def _mixed_versions(journal: Journal) -> Iterator[str]:
    versions = sorted({r.version for records in (journal.proofs, journal.trials) for r in records.values()})
    if len(versions) > 1:
        yield f"this study mixes work by transferloc {' and '.join(versions)}; each run states its version"


def _failures(runs: Iterable[StudyRun]) -> Iterator[str]:
    for method, failed in grouped((run for run in runs if run.fault), lambda run: run.method).items():
        first = failed[0]
        where = f"first on {first.case} with seed {first.seed}"
        yield f"{method} failed in {counted(len(failed), 'run')}, {where}: {first.fault}"
