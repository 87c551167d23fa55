"""The helper processes that run OR-Tools, and the conversation with one of them."""

import atexit
import os
import pickle
import queue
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
        self.outbox: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        """Jobs, and None to interrupt one."""
        _alive.add(self)
        for work in (self._listen, self._write):
            threading.Thread(target=work, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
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
        self.outbox.put(None)  # Wakes the writer, which then ends.

    def _write(self) -> None:
        """In a thread of its own, so that a full pipe never delays a stop."""
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while self in _alive:
                pickle.dump(self.outbox.get(), pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()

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
                helper.outbox.put(job | {"seconds": deadline - time.monotonic()})
                if not helper.wait(deadline, stop, hear):
                    helper.outbox.put(None)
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
