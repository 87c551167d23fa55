"""`transferloc study`: heuristics compared over instances, parameters and seeds."""

import sys
from contextlib import redirect_stdout

from hybrid.cli.given import Given
from hybrid.cli.guard import guard, in_folder
from hybrid.cli.output import print_answer
from hybrid.cli.progress import live_progress, tell
from hybrid.cli.statuses import INTERRUPTED
from hybrid.project.studying import study_arguments
from hybrid.report.files.names import STUDY_FILES
from hybrid.research.study.run import study


def run(given: Given) -> int:
    out = given.settings.get("out")
    guard(given, in_folder(given.settings, STUDY_FILES))
    arguments = study_arguments(given.settings)
    with live_progress() as progress, redirect_stdout(sys.stderr):  # A user's heuristic may print.
        outcome = study(progress=progress, **arguments)
    status = print_answer(outcome, given)
    if out is not None:
        tell(f"Wrote the tables and plots to {out}")
    if status == INTERRUPTED:
        tell("Repeat the command to resume." if out else "With --out DIR, a study can be resumed.")
    return status
