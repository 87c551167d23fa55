"""Before a command starts, checks that none of its outputs is one of its inputs."""

from argparse import Namespace
from pathlib import Path

from hybrid.readers.options import OPTION_NAMES
from hybrid.report.files.names import RESULT
from hybrid.report.files.overwriting import protect_inputs, same_file
from hybrid.report.files.writing import expanded, file_in


def guard(args: Namespace) -> None:
    """`args.outputs` lists every file that the command may write or delete."""
    given = vars(args)
    inputs: list[object] = []
    for value in map(given.get, ("inputs", "input", "background", *OPTION_NAMES)):
        inputs += value if isinstance(value, list) else [value]  # A repeated flag gives a list.
    plans = [given.get("solution"), None if replaced_initial(args) else given.get("initial")]
    inputs += [file_in(plan, RESULT) for plan in plans if plan is not None]
    protect_inputs(inputs, args.outputs(args))


def replaced_initial(args: Namespace) -> Path | None:
    """The result that `solve --initial DIR --out DIR` replaces. That is allowed, as solve keeps a copy."""
    if args.command != "solve" or args.initial is None:
        return None
    result = expanded(args.out) / RESULT
    return result if same_file(file_in(args.initial, RESULT), result) else None
