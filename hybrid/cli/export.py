"""`transferloc export`: a model for Gurobi, CPLEX or any other solver."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hybrid.cli import inputs, options
from hybrid.cli.output import warn
from hybrid.report.files.writing import expanded, writable_folder
from hybrid.report.text.numbers import counted

DEFAULT_NAME = "model.mps"


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -p N [-q N] [--facilities ID,ID] [--out FILE] [options]"
    add = parser.add_argument
    add("--model", "--method", metavar="M", help="p-median or flow (default: p-median, if one level is free)")
    add("--out", default=DEFAULT_NAME, metavar="FILE", help="NAME.mps[.gz] or a folder (default: model.mps)")
    options.add_problem_options(parser)
    inputs.add_input_options(parser)
    parser.set_defaults(outputs=outputs)


def outputs(args: Namespace) -> list[Path]:
    """The model, and its ids."""
    from hybrid.solver.export import model_files

    path = expanded(args.out)
    return model_files(path / DEFAULT_NAME if path.is_dir() or not path.suffix else path)


def run(args: Namespace) -> int:
    from hybrid.solver.export import export

    problem = options.problem_from(inputs.read_network(args.input, args), args)
    warn(problem.network.warnings)
    path, _ = outputs(args)
    if path != expanded(args.out):
        writable_folder(path.parent)
    done = export(problem, path, model=args.model)
    size = f"{counted(done.variables, 'variable')} ({done.binaries:,} binary) and {counted(done.rows, 'row')}"
    print(f"Wrote the {problem.objective} {done.model} model to {done.path}: {size}")
    print(f"The ids behind its variables are in {done.ids_path}")
    return 0
