"""`transferloc solve`: from a file to a plan."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli import inputs, options
from hybrid.cli.guard import replaced_initial
from hybrid.cli.output import add_map_options, background_from, run_and_report, warn
from hybrid.cli.progress import measure_of, tell
from hybrid.report.files.names import RESULT_FILES
from hybrid.report.files.overwriting import keep_copy

if TYPE_CHECKING:
    from hybrid.model.problem import Problem
    from hybrid.model.result import Result


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -p N [-q N] [--facilities ID,ID] [options]"
    options.add_problem_options(parser)
    options.add_solve_options(parser)
    inputs.add_input_options(parser)
    options.add_output_options(parser, RESULT_FILES)
    add_map_options(parser)


def run(args: Namespace) -> int:
    arguments = options.solve_arguments(args)
    problem = options.problem_from(inputs.read_network(args.input, args), args)
    if args.certificate and not (args.out or args.json):  # The JSON holds the root's prices.
        warn(["the certificate is not saved without --out"])
    return solve_and_report(problem, arguments, args)


def solve_and_report(problem: Problem, arguments: dict[str, Any], args: Namespace) -> int:
    from hybrid.solver.solve import solve

    background = background_from(args, problem.network)

    def save(result: Result, folder: Path) -> str:
        if earlier := replaced_initial(args):
            tell(f"\nKept the earlier result as {keep_copy(earlier)}.")
        paths = result.save(folder, background=background)
        return f"\nWrote {', '.join(path.name for path in paths)}.\nOpen {paths[-1]} in a browser."

    work = partial(solve, problem, **arguments)
    return run_and_report(work, save, args, problem.network.warnings, measure_of(problem))
