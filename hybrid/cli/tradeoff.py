"""`transferloc tradeoff`: what more sites or more money buy, and what fairness costs."""

from functools import partial
from pathlib import Path
from typing import Any

from hybrid.cli.given import Given
from hybrid.cli.guard import guard, in_folder
from hybrid.cli.output import run_and_report
from hybrid.cli.progress import measure_of
from hybrid.model.problem import Problem
from hybrid.model.restating import project_settings
from hybrid.project import building
from hybrid.report.files.names import JOURNAL, RESULT, TRADEOFF_FILES
from hybrid.report.files.project import write_project
from hybrid.research.tradeoff.outcome import Tradeoff
from hybrid.research.tradeoff.run import tradeoff
from hybrid.settings.declaration import among
from hybrid.settings.objectives import CRITERIA
from hybrid.settings.search import EFFORT, QUESTIONS

VARIED = ("p", "q", "budget")  # Each of these settings has a flag for a range of values.


def run(given: Given) -> int:
    settings = dict(given.settings)
    guard(given, in_folder(settings, TRADEOFF_FILES))
    ranges = {name: settings[f"{name}_range"] for name in VARIED if f"{name}_range" in settings}
    criterion = CRITERIA.get(settings.get("objective", "minisum"))
    for name, values in ranges.items():
        # Where no budget is taken, the trade-off's own refusal says more than the problem's would.
        if name != "budget" or (criterion is not None and criterion.takes_budget):
            settings.setdefault(name, max(values))
    problem = building.problem_of(settings, building.network_of(settings))
    question = settings.get("question", "both")
    work = partial(tradeoff, problem, question=question, **ranges, **among(EFFORT, settings))
    # Minisum's figures include the costs for some questions and not for others.
    measure = "" if problem.criterion.is_total else measure_of(problem)
    save = partial(_save, project=_project(problem, given))
    return run_and_report(work, save, given, measure=measure)


def _project(problem: Problem, given: Given) -> dict[str, Any] | None:
    """Return the settings that repeat this trade-off, or None if its input did not come from files alone."""
    settings = project_settings(problem)
    if settings is None:
        return None
    for name in VARIED:
        if f"{name}_range" in given.settings and name not in given.settings:
            settings.pop(name, None)  # It came from its range, and must follow if that is changed.
    return settings | among(QUESTIONS + EFFORT, given.settings)


def _save(answer: Tradeoff, folder: Path, project: dict[str, Any] | None) -> str:
    paths = answer.save(folder)
    # A result or a study in the same folder keeps its project file, which `check` and resuming rely on.
    if not any((folder / name).exists() for name in (RESULT, JOURNAL)):
        paths += write_project(folder, project)
    return f"Wrote {', '.join(path.name for path in paths)} to {folder}"
