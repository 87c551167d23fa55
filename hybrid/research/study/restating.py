"""States a study again as the settings of a project file, which repeat it from its files."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hybrid.model.problem import Problem
from hybrid.model.restating import project_settings, reading_settings
from hybrid.research.study.design import Case, Grid
from hybrid.settings.problem import BY_PLACE


def study_settings(
    instances: Mapping[str, object] | list[object],
    cases: Mapping[str, Case],
    grid: Grid,
    runs: Mapping[str, Any],
) -> dict[str, Any] | None:
    """None if no file can hold the study: a method is a function, or the inputs are not files read alike."""
    methods = runs["methods"]
    if isinstance(methods, Mapping) or not all(isinstance(method, str) for method in methods):
        return None
    problems = {case.instance: case.problem for case in cases.values()}
    sources = instances.values() if isinstance(instances, Mapping) else instances
    if any(isinstance(source, Problem) for source in sources):
        each = [project_settings(case.problem) for case in cases.values()]
    else:
        each = [_of_grid(problem, grid) for problem in problems.values()]
    settings = _as_one(each)
    if settings is None or len(each) != len(problems):
        return None
    if any(name != problem.network.name for name, problem in problems.items()):
        settings["names"] = list(problems)
    settings |= {name: value for name, value in runs.items() if value is not None}
    return settings | _import_folder(methods)


def _of_grid(problem: Problem, grid: Grid) -> dict[str, Any] | None:
    origin = problem.network.origin
    if not origin.is_complete:
        return None
    axes = {name: values[0] if len(values) == 1 else values for name, values in grid.axes.items()}
    # The problem holds plain copies of values by place, which may have come as arrays.
    common = {
        name: getattr(problem, name) if name in BY_PLACE else value for name, value in grid.common.items()
    }
    fixed = grid.axes.get("fixed", [False])
    axes.pop("fixed", None)
    if any(fixed):
        axes |= {"fixed": True} if all(fixed) else {"fixed": True, "free": True}
    return {"input": origin.settings["input"]} | axes | common | reading_settings(origin, common)


def _as_one(each: list[dict[str, Any] | None]) -> dict[str, Any] | None:
    """The settings with a list of inputs, if they differ in nothing else."""
    complete = [settings for settings in each if settings is not None]
    if len(complete) < len(each):
        return None
    inputs = {"input": [settings["input"] for settings in complete]}
    first = complete[0] | inputs
    return first if all(settings | inputs == first for settings in complete) else None


def _import_folder(methods: Iterable[str]) -> dict[str, str]:
    """Where the user's own heuristics lie, unless they are installed."""
    for name in (method.partition(":")[0] for method in methods if ":" in method):
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is not None and not Path(file).is_relative_to(sys.prefix):
            depth = name.count(".") + (Path(file).stem == "__init__")
            return {"import_from": str(Path(file).parents[depth])}
    return {}
