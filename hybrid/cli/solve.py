"""`transferloc solve`: from a file to a plan."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.cli.given import Given
from hybrid.cli.guard import guard, in_folder, replaced_initial
from hybrid.cli.output import background_from, run_and_report, warn
from hybrid.cli.progress import measure_of, tell
from hybrid.model.problem import Problem
from hybrid.model.result import Result
from hybrid.project import building
from hybrid.report.files.names import RESULT_FILES
from hybrid.report.files.overwriting import keep_copy
from hybrid.solver.solve import solve


def run(given: Given) -> int:
    settings = given.settings
    guard(given, in_folder(settings, RESULT_FILES))
    arguments = building.solve_arguments(settings)
    problem = building.problem_of(settings, building.network_of(settings))
    is_kept = "out" in settings or settings.get("json")  # The JSON holds the root's prices.
    if settings.get("certificate") and not is_kept:
        warn(["the certificate is not saved without --out"])
    return solve_and_report(problem, arguments, given)


def solve_and_report(problem: Problem, arguments: dict[str, Any], given: Given) -> int:
    background = background_from(given, problem.network)

    def save(result: Result, folder: Path) -> str:
        earlier = replaced_initial(given)
        if earlier is not None:
            tell(f"\nKept the earlier result as {keep_copy(earlier)}.")
        if background is not None and result.project_settings is not None:
            project = {**result.project_settings, "background": given.settings["background"]}
            result = replace(result, project_settings=project)
        paths = result.save(folder, background=background)
        return f"\nWrote {', '.join(path.name for path in paths)}.\nOpen {paths[-1]} in a browser."

    work = partial(solve, problem, **arguments)
    return run_and_report(work, save, given, problem.warnings, measure_of(problem))
