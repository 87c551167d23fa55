"""Chooses the command, and turns every expected failure into one message and an exit status."""

import gc
import logging
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from hybrid.cli.flags import parse
from hybrid.cli.given import given_by
from hybrid.cli.output import warn
from hybrid.cli.progress import tell
from hybrid.cli.signals import terminating_gently
from hybrid.cli.statuses import BAD_INPUT, BROKEN_PIPE, FAULT, INTERRUPTED, NO_PLAN
from hybrid.cli.streams import usable_streams
from hybrid.core.kernels.policy import PROCESS
from hybrid.errors import InfeasibleError, InputError, InternalError, NoPlanError, UnreachableError
from hybrid.report.files.project import project_in_use

SIGNALLED = 128  # A shell's status for a process that a signal ended is this plus the signal's number.


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `argv`, the command is the whole process."""
    if argv is None:
        gc.set_threshold(50_000)  # Importing Numba and listing routes make many objects and no garbage.
        PROCESS.is_one_command = True
    with usable_streams(), _notices(), terminating_gently() as termination:
        status = _exit_status(sys.argv[1:] if argv is None else argv)
    if termination.number is not None and status == INTERRUPTED:
        status = SIGNALLED + termination.number
    if argv is None:
        _hurry_exit(status)
    return status


def _hurry_exit(status: int) -> None:
    solver = sys.modules.get("hybrid.solver.solve")
    if solver is not None and solver.still_running():
        os._exit(status)  # A normal exit would wait for a stage that cannot be interrupted.
    gc.freeze()  # Collecting Numba's objects on the way out takes longer than a small solve.


def _exit_status(argv: Sequence[str]) -> int:
    settings: Mapping[str, Any] = {}
    try:
        given = given_by(parse(argv))
        settings = given.settings
        warn(given.warnings)
        command = import_module(f"hybrid.cli.{given.command}")
        with project_in_use(given.config, given.overrules_config):
            status = command.run(given)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(BAD_INPUT, f"error: {error}")
    except InfeasibleError as error:
        return _fail(NO_PLAN, _no_plan(error, settings))
    except NoPlanError as error:
        return _fail(INTERRUPTED if error.interrupted else NO_PLAN, str(error))
    except InternalError as error:
        return _fail(
            FAULT,
            f"INTERNAL ERROR: {error}. A cross-check failed, so there is no answer to trust. "
            "This is a fault in transferloc: please report it with the input and the command.",
        )
    except MemoryError:
        return _fail(BAD_INPUT, "error: out of memory; try fewer candidate sites, or a larger machine")
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "interrupted")
    except BrokenPipeError:
        return BROKEN_PIPE
    except OSError as error:
        return _fail(BAD_INPUT, f"error: {error}")


def _no_plan(error: InfeasibleError, settings: Mapping[str, Any]) -> str:
    if error.least_max_time is not None:
        remedies = "Raise --max-time, open more sites, or serve most with --objective coverage --within T"
        return f"{error}. {remedies}"
    if not isinstance(error, UnreachableError):
        return f"no plan: {error}"
    if settings.get("drop_unreachable"):
        remedy = "if no new facility may open, give the existing ones as --facility-candidates too"
        return f"no plan: {error}; {remedy}"
    return f"no plan: {error}; --drop-unreachable leaves out the demand that reaches no candidate site"


def _fail(status: int, message: str) -> int:
    tell(f"transferloc: {message}")
    return status


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def _notices() -> Iterator[None]:
    """Show the library's notices, such as that it is compiling, on standard error."""
    log = logging.getLogger("transferloc")
    handler = _Notices()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
