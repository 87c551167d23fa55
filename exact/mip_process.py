"""The helper processes that run OR-Tools, and the conversation with one of them."""

import atexit
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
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
    """OR-Tools refused a model or failed on it, or its process could not start or died."""


class _Helper:
    """A process that answers each job with news of its progress, and then a last message."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        """For the process's files. Whichever of the two processes outlives the other removes it."""
        # A script and not multiprocessing, which would import the user's __main__ again.
        with open(folder / "errors", "wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("mip_worker.py")), str(folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ
                | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
                **_away_from_ctrl_c(),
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
        with self.process.stdout as replies:
            try:
                while True:
                    news, last = pickle.load(replies)
                    self.answer = self.answer | news
                    if last:
                        self.waiting.set()
            except EOFError:
                pass
            except Exception:  # Something printed among the replies, so no more of them can be read.
                self.process.kill()
        status, cause = self.process.wait(), "is memory short?"
        with suppress(OSError, IndexError):
            cause = (self.folder / "errors").read_text(errors="replace").strip().splitlines()[-1]
        shutil.rmtree(self.folder, ignore_errors=True)
        self.answer = {"error": f"its process ended with status {status}; {cause}"} | self.answer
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


def _away_from_ctrl_c() -> dict[str, Any]:
    """How to start a process that the terminal's Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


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
    folder = None
    try:
        return _Helper(folder := Path(tempfile.mkdtemp(prefix="transferloc-")))
    except Exception as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise SolverError(f"OR-Tools failed: its process could not be started: {error}") from error


@atexit.register
def _end_helpers() -> None:
    """A helper also ends by itself when its pipe closes, which covers a parent that is killed."""
    for helper in list(_alive):
        helper.process.kill()
        helper.process.wait()  # Windows cannot remove a file that is still open.
        shutil.rmtree(helper.folder, ignore_errors=True)


if hasattr(os, "register_at_fork"):  # A forked child must not talk to its parent's helpers.
    os.register_at_fork(after_in_child=_alive.clear)
