"""Gives a command's answer: its warnings, its text or JSON, its files and its exit status."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli.given import Given
from hybrid.cli.progress import live_progress, tell
from hybrid.cli.signals import uninterrupted
from hybrid.cli.statuses import BAD_INPUT, INTERRUPTED, NO_PLAN
from hybrid.errors import InputError
from hybrid.report.files.writing import writable_folder
from hybrid.report.text.escaping import printable

if TYPE_CHECKING:
    from hybrid.model.network import Network
    from hybrid.report.map.lines import Lines


def background_from(given: Given, network: "Network") -> "Lines | None":
    """Read before the solve, so that a bad file costs no time."""
    settings = given.settings
    if "background" in given.flags and "out" not in settings:
        raise InputError("--background is drawn on the map and in the report, so it needs --out DIR")
    if "background" not in settings or "out" not in settings:
        return None
    from hybrid.report.folder import checked_background

    return checked_background(settings["background"], network, settings["out"])


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        tell(f"warning: {printable(warning)}")


def run_and_report(
    work: Callable[..., Any],
    save: Callable[[Any, Path], str],
    given: Given,
    early: Sequence[str] = (),
    measure: str = "",
) -> int:
    """Call `work(progress=...)`, print its answer and `save` it, which returns a message.

    `early` are the answer's first warnings, shown at once: they may be a reason not to wait.
    `measure` names the figures of the progress line.
    """
    folder = writable_folder(given.settings["out"]) if "out" in given.settings else None
    warn(early)
    with live_progress(measure) as progress:
        answer = work(progress=progress)
    with uninterrupted():
        try:
            return print_answer(answer, given, len(early))
        finally:  # A closed pipe must not cost the files.
            if folder is not None:
                tell(save(answer, folder))


def print_answer(answer: Any, given: Given, warned: int = 0) -> int:
    """Print a result, check, study or trade-off, and return the exit status."""
    warn(answer.warnings[warned:])
    if given.settings.get("json"):
        print(answer.to_json(), flush=True)
    else:
        print(answer.summary() if hasattr(answer, "summary") else answer, flush=True)
    if answer.stopped == "interrupted":
        return INTERRUPTED
    if getattr(answer, "valid", True):
        return 0
    return BAD_INPUT if answer.faults else NO_PLAN
