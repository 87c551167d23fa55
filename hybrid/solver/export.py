"""Writes the p-median and flow models for other solvers."""

import gzip
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from exact.formulations.forms import Form
from exact.formulations.mps import mps_lines
from hybrid.arguments import PathLike, choice
from hybrid.errors import InputError
from hybrid.model.problem import Problem
from hybrid.report.files.saved import FORMAT_VERSION
from hybrid.report.files.writing import atomic, expanded, write_text
from hybrid.settings.methods import FORMULATIONS, Formulation
from hybrid.solver.schedules.formulation import form_for
from hybrid.solver.support import require_export_support, require_support

BYTES_A_VARIABLE = 800


class Exported(NamedTuple):
    model: str
    path: Path
    ids_path: Path
    """This JSON file gives the ids behind the variables' names."""
    variables: int
    binaries: int
    rows: int


def export(problem: Problem, path: PathLike, *, model: Formulation | None = None) -> Exported:
    """Write NAME.mps or NAME.mps.gz, and NAME.ids.json beside it. Coefficients are exact and unscaled.

    Args:
        problem: The problem to write as a mixed-integer model.
        path: The model's file, in a folder that exists.
        model: The formulation. The default is p-median, unless both levels are free.

    Returns:
        The formulation's name, both paths and the model's size.

    Raises:
        InputError: The model does not fit the problem or the memory, or the file cannot be written.

    Example:
        >>> from hybrid import Network
        >>> export(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1), "two.mps").ids_path.name
        'two.ids.json'
    """
    if not isinstance(problem, Problem):
        raise InputError(f"export needs a Problem, not {type(problem).__name__}")
    instance = problem.instance
    file, ids_path = model_files(path)
    require_export_support(problem)
    default = "p-median" if instance.has_one_level else "flow"
    name = default if model is None else choice("model", model, FORMULATIONS)
    require_support(name, problem)
    form_type = form_for(instance, name, BYTES_A_VARIABLE)
    form = form_type(instance)
    opener: Any = gzip.open if file.suffix.lower() == ".gz" else open
    with atomic(file) as temporary, opener(temporary, "wt", encoding="ascii", newline="\n") as stream:
        stream.writelines(mps_lines(form.model, {"i": instance.nodes, "j": form.sites, "k": form.sites}))
        write_text(ids_path, json.dumps(_ids(problem, name, form), indent=1) + "\n")
    mip = form.model.mip()
    return Exported(name, file, ids_path, len(mip.cost), int(mip.integer.sum()), len(mip.row_lower))


def model_files(path: PathLike) -> list[Path]:
    """Return the model's file, and the file of ids beside it."""
    if not isinstance(path, str | os.PathLike) or not Path(path).name.lower().endswith((".mps", ".mps.gz")):
        raise InputError(f"the model's file name must end in .mps or .mps.gz, not {str(path)!r}")
    file = expanded(path)
    stem = file.name[: file.name.lower().rindex(".mps")]
    return [file, file.with_name(f"{stem}.ids.json")]


def _ids(problem: Problem, name: str, form: Form) -> dict[str, Any]:
    """Return what it takes to read a solution, whose plan is the existing sites and those that are 1."""
    network = problem.network

    def variables(letter: str) -> dict[str, Any]:
        return {f"{letter}_{site}": network.site_ids[site] for site in form.sites.tolist()}

    if name == "flow":
        site_variables = {"open_sites": variables("x"), "facilities": variables("y")}
    elif problem.instance.new_q:
        site_variables = {"facilities": variables("y")}
    else:
        site_variables = {"transfer_points": variables("y")}
    return {
        "format_version": FORMAT_VERSION,
        "model": name,
        "criterion": problem.objective,
        "existing_facilities": problem.facilities,
        "existing_transfer_points": problem.transfer_points,
        "variables": site_variables,
        "nodes": list(network.demand_ids),
        "sites": list(network.site_ids),
    }
