"""`transferloc solve`: from a file to a plan."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli import inputs, options
from hybrid.cli.guard import replaced_initial
from hybrid.cli.main import INTERRUPTED
from hybrid.cli.progress import live_progress, tell
from hybrid.report.files import printable, writable_folder
from hybrid.report.overwriting import keep_copy

if TYPE_CHECKING:
    from hybrid.model.problem import Problem


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -p N [-q N] [--facilities ID,ID] [options]"
    parser.add_argument("input", metavar="INPUT", help="a file of points, roads or travel times")
    options.add_problem_options(parser)
    options.add_solve_options(parser)
    inputs.add_input_options(parser)
    options.add_output_options(parser)


def outputs(args: Namespace) -> list[Path]:
    from hybrid.report.folder import FILE_NAMES

    return [Path(args.out, name) for name in FILE_NAMES]


def run(args: Namespace) -> int:
    arguments = options.solve_arguments(args)
    problem = options.problem_from(inputs.read_network(args.input, args), args)
    return solve_and_report(problem, arguments, args)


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
            if earlier := replaced_initial(args):
                tell(f"\nKept the earlier result as {keep_copy(earlier)}.")
            paths = result.save(folder)
            tell(f"\nWrote {', '.join(path.name for path in paths)}.\nOpen {paths[-1]} in a browser.")
    return INTERRUPTED if result.stopped == "interrupted" else 0
