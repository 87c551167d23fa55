"""`transferloc tradeoff`: what more sites or more money buy, and what fairness costs."""

from functools import partial
from pathlib import Path

from hybrid.cli.given import Given
from hybrid.cli.guard import guard, in_folder
from hybrid.cli.output import run_and_report
from hybrid.cli.progress import measure_of
from hybrid.project import building
from hybrid.report.files.names import TRADEOFF_FILES
from hybrid.research.tradeoff.outcome import Tradeoff
from hybrid.research.tradeoff.run import tradeoff
from hybrid.settings.declaration import among
from hybrid.settings.objectives import CRITERIA
from hybrid.settings.search import EFFORT


def run(given: Given) -> int:
    settings = dict(given.settings)
    guard(given, in_folder(settings, TRADEOFF_FILES))
    ranges = {name: settings[f"{name}_range"] for name in ("p", "q", "budget") if f"{name}_range" in settings}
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
    return run_and_report(work, _save, given, measure=measure)


def _save(answer: Tradeoff, folder: Path) -> str:
    return f"Wrote {', '.join(path.name for path in answer.save(folder))} to {folder}"
