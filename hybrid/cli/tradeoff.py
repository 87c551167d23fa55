"""`transferloc tradeoff`: what more transfer points buy, and what fairness costs."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hybrid.cli import inputs, options
from hybrid.cli.lists import whole_numbers
from hybrid.cli.main import INTERRUPTED
from hybrid.cli.progress import live_progress, tell
from hybrid.report.files import printable, writable_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -p N [-q N] [--facilities ID,ID] [--question Q] [options]"
    parser.add_argument("input", metavar="INPUT", help="a file of points, roads or travel times")
    options.add_problem_options(parser)
    add = parser.add_argument_group("questions").add_argument
    add(
        "--question",
        default="both",
        metavar="Q",
        help="transfer-points (the objective for each p), fairness (total against worst time, at -p) "
        "or both (the default)",
    )
    add(
        "--p-range",
        type=whole_numbers,
        metavar="N..N",
        help="the p to try: 0..10, 10..50..10 or 1,2,5 (default: all up to -p); -p defaults to the last",
    )
    add("--time-limit", type=float, default=60, metavar="S", help="seconds for all of it (default: 60)")
    add("--seed", type=int, default=0, metavar="N", help="random seed (default: 0)")
    add("--jobs", type=int, metavar="N", help="threads to use (default: every core)")
    inputs.add_input_options(parser)
    options.add_output_options(parser)


def outputs(args: Namespace) -> list[Path]:
    from hybrid.research.tradeoff import FILE_NAMES

    return [Path(args.out, name) for name in FILE_NAMES]


def run(args: Namespace) -> int:
    from hybrid.research.tradeoff import tradeoff

    if args.p is None and args.p_range:
        args.p = max(args.p_range)
    problem = options.problem_from(inputs.read_network(args.input, args), args)
    folder = None if args.out is None else writable_folder(args.out)
    with live_progress() as progress:
        keywords = {name: getattr(args, name) for name in ("question", "time_limit", "seed", "jobs")}
        answer = tradeoff(problem, p=args.p_range, progress=progress, **keywords)
    for warning in answer.warnings:
        tell(f"warning: {printable(warning)}")
    try:
        print(answer.to_json() if args.json else answer, flush=True)
    finally:  # A closed pipe must not cost the files.
        if folder is not None:
            tell(f"Wrote {', '.join(path.name for path in answer.save(folder))} to {folder}")
    return INTERRUPTED if answer.stopped == "interrupted" else 0
