"""Keeps a closed or broken standard stream from ending a run."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


@contextmanager
def usable_streams() -> Iterator[None]:
    """A stream that was closed at the start, as by 2>&-, is treated as the null device."""
    # Otherwise the next file to be opened would take its descriptor, and get what a library prints.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    with open(descriptor, "w", errors="replace") as null, ExitStack() as stack:
        output = sys.stdout or null
        errors = sys.stderr or null
        for stream in (output, errors):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # Not every terminal can show every id.
            stack.callback(_flush_or_discard, stream)
        with redirect_stdout(output), redirect_stderr(_BestEffort(errors)):
            yield


def _flush_or_discard(stream: Any) -> None:
    """Output that cannot be written would otherwise fail a second time, as Python exits."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _BestEffort:
    """A stream that drops what it cannot write."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()
