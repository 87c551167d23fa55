"""The helper processes that run OR-Tools, and the conversation with one of them."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

Message = dict[str, Any]
Listener = Callable[[Message], None]

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.2


class SolverError(RuntimeError):
    """OR-Tools refused a model or failed on it, or its process died."""


class _Helper:
    """A process that answers each job with news of its progress, and then a last message."""

    def __init__(self) -> None:
        # A script and not multiprocessing, which would import the user's __main__ again. A session of its
        # own keeps the terminal's Ctrl-C away from it.
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("mip_worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        )
        self.answer: Message = {}
        self.waiting = threading.Event()
        """Set while the process waits for a job, and once it has died."""
        self._sending = threading.Lock()
        _alive.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdin and self.process.stdout
        with self.process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                news, last = pickle.load(replies)
                self.answer = self.answer | news
                if last:
                    self.waiting.set()
        status = self.process.wait()
        self.answer = {"error": f"its process ended with status {status}; is memory short?"} | self.answer
        _alive.discard(self)
        self.waiting.set()
        with suppress(OSError):
            self.process.stdin.close()

    def send(self, message: Message | None) -> None:
        """Send a job, or None to interrupt one, without waiting for a full pipe."""

        def write() -> None:
            assert self.process.stdin
            with self._sending, suppress(OSError, ValueError):
                pickle.dump(message, self.process.stdin, pickle.HIGHEST_PROTOCOL)
                self.process.stdin.flush()

        threading.Thread(target=write, daemon=True).start()

    def wait(self, deadline: float, stop: Callable[[], bool], hear: Listener | None = None) -> bool:
        """Whether the process finished what it was doing before a stop."""
        heard: Message = {}
        while not self.waiting.wait(POLL_SECONDS):
            if hear is not None and self.answer and self.answer is not heard:
                hear(heard := self.answer)
            if stop() or time.monotonic() >= deadline:
                return False
        return True


_alive: set[_Helper] = set()
_idle: list[_Helper] = []


def converse(job: Message, deadline: float, stop: Callable[[], bool], hear: Listener | None) -> Message:
    """All that a helper had to say about a job by the time it finished or was stopped."""
    if stop() or time.monotonic() >= deadline:
        return {}
    helper, answer = _idle_helper(), {}
    busy = False
    try:
        if helper.wait(deadline, stop):
            if "error" not in helper.answer:
                busy, helper.answer = True, {}
                helper.waiting.clear()
                helper.send(job | {"seconds": deadline - time.monotonic()})
                if not helper.wait(deadline, stop, hear):
                    helper.send(None)
                busy = not helper.waiting.wait(GRACE_SECONDS)
            answer = helper.answer
    finally:
        if busy or "error" in answer:
            helper.process.kill()
        else:
            _idle.append(helper)
    if "error" in answer:
        raise SolverError(f"OR-Tools failed: {answer['error']}")
    return answer


def _idle_helper() -> _Helper:
    with suppress(IndexError):
        while (helper := _idle.pop()) not in _alive:
            pass
        return helper
    return _Helper()


@atexit.register
def _end_helpers() -> None:
    """A helper also ends by itself when its pipe closes, which covers a parent that is killed."""
    for helper in list(_alive):
        helper.process.kill()


if hasattr(os, "register_at_fork"):  # A forked child must not talk to its parent's helpers.
    os.register_at_fork(after_in_child=_alive.clear)
