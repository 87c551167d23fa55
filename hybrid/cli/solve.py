"""`transferloc solve`: from a file to a plan."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli import inputs, options
from hybrid.cli.main import INTERRUPTED
from hybrid.cli.progress import live_progress, tell
from hybrid.errors import InputError
from hybrid.report.files import printable, writable_folder

if TYPE_CHECKING:
    from hybrid.model.problem import Problem


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -p N [-q N] [--facilities ID,ID] [options]"
    parser.add_argument("input", metavar="INPUT", help="a file of points, roads or travel times")
    options.add_problem_options(parser)
    options.add_solve_options(parser)
    inputs.add_input_options(parser)
    options.add_output_options(parser)


def run(args: Namespace) -> int:
    if args.out is not None:
        _protect_inputs(Path(args.out), [args.input, *inputs.read_options(args).values()])
    arguments = options.solve_arguments(args)
    problem = options.problem_from(inputs.read_network(args.input, args), args)
    return solve_and_report(problem, arguments, args)


def _protect_inputs(folder: Path, values: list[object]) -> None:
    """A planner's own sites.csv in the output folder would be overwritten."""
    from hybrid.report.folder import FILE_NAMES

    targets = {os.path.realpath(folder / name) for name in FILE_NAMES}
    for value in values:
        if isinstance(value, str) and os.path.isfile(value) and os.path.realpath(value) in targets:
            raise InputError(f"--out {folder} would overwrite the input {value}; choose another folder")


def solve_and_report(problem: Problem, arguments: dict[str, Any], args: Namespace) -> int:
    """Solve, then give the result as the output options ask, even after Ctrl-C."""
    from hybrid.solver.solve import solve

    folder = None if args.out is None else writable_folder(args.out)
    early = problem.network.warnings  # Shown first: they may be a reason not to wait, or for having no plan.
    for warning in early:
        tell(f"warning: {printable(warning)}")
    with live_progress() as progress:
        result = solve(problem, progress=progress, **arguments)
    for warning in result.warnings[len(early) :]:
        tell(f"warning: {printable(warning)}")
    try:
        print(result.to_json() if args.json else result.summary(), flush=True)
    finally:  # A closed pipe must not cost the files.
        if folder is not None:
            paths = result.save(folder)
            tell(f"\nWrote {', '.join(path.name for path in paths)}.\nOpen {paths[-1]} in a browser.")
    return INTERRUPTED if result.stopped == "interrupted" else 0
