"""Gives a command's answer: its warnings, its text or JSON, its files and its exit status."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hybrid.cli.progress import live_progress, tell
from hybrid.report.files import printable, writable_folder

FAULT, BAD_INPUT, NO_PLAN, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 130, 141


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        tell(f"warning: {printable(warning)}")


def run_and_report(
    work: Callable[..., Any], save: Callable[[Any, Path], str], args: Namespace, early: Sequence[str] = ()
) -> int:
    """Call `work(progress=...)`, print its answer and `save` it, which returns a message.

    `early` are the answer's first warnings, shown at once: they may be a reason not to wait.
    """
    folder = None if args.out is None else writable_folder(args.out)
    warn(early)
    with live_progress() as progress:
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
    status = 0 if getattr(answer, "valid", True) else BAD_INPUT
    return INTERRUPTED if answer.stopped == "interrupted" else status
