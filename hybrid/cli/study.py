"""`transferloc study`: heuristics compared over instances, parameters and seeds."""

import os
import sys
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import redirect_stdout
from glob import glob
from inspect import signature
from typing import Any

from hybrid.cli import inputs, options
from hybrid.cli.lists import id_list, name_and_numbers, number_or_name, real_numbers, whole_numbers
from hybrid.cli.output import INTERRUPTED, print_answer
from hybrid.cli.progress import live_progress, tell
from hybrid.report.files.names import STUDY_FILES
from hybrid.report.files.writing import expanded


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT [INPUT ...] [-p N,N] [-q N,N] [--methods M,M] [--seeds N] [options]"
    parser.add_argument(
        "inputs", nargs="+", action=_Wildcards, metavar="INPUT", help="files of points, roads or travel times"
    )
    _add_cases(parser)
    options.add_capacity_options(parser)
    _add_runs(parser)
    inputs.add_input_options(parser)
    options.add_output_options(parser, STUDY_FILES)


class _Wildcards(Action):
    """Expands *.txt where the shell has not, as on Windows. A name that exists stands for itself."""

    def __call__(self, parser: ArgumentParser, args: Namespace, names: Any, flag: object = None) -> None:
        args.inputs = []
        for name in names:
            matches = [] if os.path.exists(expanded(name)) else glob(os.path.expanduser(name))
            args.inputs += sorted(matches) or [name]


def _add_cases(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("cases", "Every combination is tried. Counts may be ranges: 1..5.")
    add = group.add_argument
    add("-p", type=_counts, metavar="N,N", help="transfer points, or any (default: an OR-Library file's)")
    add("-q", type=_counts, metavar="N,N", help="facilities, or any (default: as many as exist)")
    add(
        "--alpha",
        type=real_numbers,
        metavar="A,A",
        help="fast-leg factors (default: 0.8; 1 with --fast-speed)",
    )
    add(
        "--objective",
        type=id_list,
        default="minisum",
        metavar="O,O",
        help="minisum (default), minimax, coverage, cost",
    )
    add("--within", type=real_numbers, metavar="T,T", help="time standards, for coverage or to report on")
    add("--max-time", type=real_numbers, metavar="T,T", help="times that no one may exceed")
    add(
        "--transfer-delay",
        type=number_or_name,
        metavar="X",
        help="for all cases: a time, or a column of the sites",
    )
    inputs.add_site_value(group, "facility_cost")
    inputs.add_site_value(group, "transfer_cost")
    add("--budget", type=real_numbers, metavar="B,B", help="limits on what the new sites may cost in all")
    add("--value-of-time", type=float, metavar="V", help="the money that one unit of weight x time is worth")
    add("--weighted", action="store_true", help="minimax takes the worst weight x time")
    add("--fixed", action="store_true", help="the first q sites are the facilities")
    add("--free", action="store_true", help="facilities are chosen (the default); with --fixed, try both")
    options.add_id_list(group, "--facilities", "facilities that exist already; they count towards q")
    options.add_id_list(group, "--transfer-points", "transfer points that exist already")


def _add_runs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("runs", "With --out, the same command resumes a study.").add_argument
    add(
        "--methods",
        "--method",
        type=id_list,
        action="extend",
        metavar="M,M",
        help="any of solve's methods, or your own as module:function (default: the four heuristics)",
    )
    add(
        "--option",
        type=name_and_numbers,
        action="append",
        metavar="NAME=V,V",
        help="values to try for a parameter of the heuristics, such as tenure=3,7; may be repeated",
    )
    add("--seeds", type=_seeds, default=10, metavar="N", help="how many (default: 10), or which: 100..109")
    add("--starts", type=whole_numbers, metavar="N,N", help="in each run (default: 1 without --time-limit)")
    add("--time-limit", type=float, metavar="S", help="seconds for each run (default: 60)")
    add("--proof-time-limit", type=float, default=60, metavar="S", help="for each optimum (default: 60)")
    add("--target", type=float, default=0, metavar="G", help="largest gap of a hit: 0.01 is 1%% (default: 0)")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time (default: 1, for exact times)")
    add("--scheduler", metavar="ADDRESS", help="do the work on this Dask scheduler")


def _counts(text: str) -> list[int | str]:
    parts = [part.strip().lower() for part in text.split(",")]
    numbers = [part for part in parts if part != "any"]
    return [*(whole_numbers(",".join(numbers)) if numbers else ()), *["any"] * ("any" in parts)]


def _seeds(text: str) -> int | list[int]:
    return int(text) if text.isdecimal() else whole_numbers(text)


def run(args: Namespace) -> int:
    from hybrid.research.study.run import study

    networks = [inputs.read_network(path, args) for path in args.inputs]
    names = [network.name for network in networks]
    instances = dict(zip(names if len(set(names)) == len(names) else args.inputs, networks, strict=True))
    keywords = _arguments(args, signature(study).parameters)
    for level in ("facilities", "transfer_points"):
        keywords[level] = options.site_ids(getattr(args, level), networks[0])
    if any(":" in method for method in args.methods or ()):
        sys.path.append(os.getcwd())  # Last, so that no file here replaces an installed module.
    with live_progress() as progress, redirect_stdout(sys.stderr):  # A user's heuristic may print.
        outcome = study(instances, progress=progress, **keywords)
    status = print_answer(outcome, args)
    if args.out is not None:
        tell(f"Wrote the tables and plots to {args.out}")
    if status == INTERRUPTED:
        tell("Repeat the command to resume." if args.out else "With --out DIR, a study can be resumed.")
    return status


def _arguments(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The keywords of `study`, most of which are flags of the same name."""
    given = {name: value for name in names if (value := getattr(args, name, None)) is not None}
    values: dict[str, list[float]] = {}
    for name, numbers in args.option or ():
        values.setdefault(name, []).extend(numbers)
    return given | {"options": values, "fixed": [True, False] if args.fixed and args.free else args.fixed}
