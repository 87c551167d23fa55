"""`transferloc export`: a model for Gurobi, CPLEX or any other solver."""

from hybrid.cli.given import Given
from hybrid.cli.guard import guard
from hybrid.cli.output import warn
from hybrid.project import building
from hybrid.report.files.writing import expanded, writable_folder
from hybrid.report.text.numbers import counted
from hybrid.solver.export import export, model_files

DEFAULT_NAME = "model.mps"


def run(given: Given) -> int:
    settings = given.settings
    out = expanded(settings.get("out", DEFAULT_NAME))
    is_folder = out.is_dir() or not out.suffix
    path = out / DEFAULT_NAME if is_folder else out
    guard(given, model_files(path))
    problem = building.problem_of(settings, building.network_of(settings))
    warn(problem.warnings)
    if is_folder:
        writable_folder(out)
    done = export(problem, path, model=settings.get("model"))
    size = f"{counted(done.variables, 'variable')} ({done.binaries:,} binary) and {counted(done.rows, 'row')}"
    print(f"Wrote the {problem.objective} {done.model} model to {done.path}: {size}")
    print(f"The ids behind its variables are in {done.ids_path}")
    return 0
