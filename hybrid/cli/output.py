"""Gives a command's answer: its warnings, its text or JSON, its files and its exit status."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli.progress import live_progress, tell
from hybrid.errors import InputError
from hybrid.report.files.writing import writable_folder
from hybrid.report.text.escaping import printable

if TYPE_CHECKING:
    from hybrid.model.network import Network
    from hybrid.report.map.lines import Lines

FAULT, BAD_INPUT, NO_PLAN, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 130, 141


def add_map_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("map")
    group.add_argument("--background", metavar="FILE", help="boundaries to draw under the plan: a GIS layer")


def background_from(args: Namespace, network: "Network") -> "Lines | None":
    """Read before the solve, so that a bad file costs no time."""
    if args.background is None:
        return None
    if args.out is None:
        raise InputError("--background is drawn on the map and in the report, so it needs --out DIR")
    from hybrid.report.folder import checked_background

    return checked_background(args.background, network, args.out)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        tell(f"warning: {printable(warning)}")


def run_and_report(
    work: Callable[..., Any],
    save: Callable[[Any, Path], str],
    args: Namespace,
    early: Sequence[str] = (),
    measure: str = "",
) -> int:
    """Call `work(progress=...)`, print its answer and `save` it, which returns a message.

    `early` are the answer's first warnings, shown at once: they may be a reason not to wait.
    `measure` names the figures of the progress line.
    """
    folder = None if args.out is None else writable_folder(args.out)
    warn(early)
    with live_progress(measure) as progress:
        answer = work(progress=progress)
    try:
        return print_answer(answer, args, len(early))
    finally:  # A closed pipe must not cost the files.
        if folder is not None:
            tell(save(answer, folder))


def print_answer(answer: Any, args: Namespace, warned: int = 0) -> int:
    """Print a result, check, study or trade-off, and return the exit status."""
    warn(answer.warnings[warned:])
    text = answer.to_json() if args.json else answer.summary() if hasattr(answer, "summary") else answer
    print(text, flush=True)
    status = 0 if getattr(answer, "valid", True) else BAD_INPUT if answer.faults else NO_PLAN
    return INTERRUPTED if answer.stopped == "interrupted" else status
