"""The helper processes that run OR-Tools, and the conversation with one of them.

A helper reads pickled jobs from its standard input, where None interrupts the present job. It replies with
pickled pairs: some news, and whether that news is the job's last. `mip_worker.py` is the helper's script.
"""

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

POLL_SECONDS = 0.02  # A waiting caller looks this often for a stop.
GRACE_SECONDS = 0.2  # An interrupted helper has this long to answer before it is killed.


class SolverError(RuntimeError):
    """OR-Tools refused a model or failed on it, or its process could not start or died."""


class _Helper:
    """A process that answers each job with news of its progress, and then a last message."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        """The process keeps its files here. Whichever process outlives the other removes the folder."""
        # The helper is a script, because multiprocessing would import the user's __main__ again.
        script = Path(__file__).with_name("mip_worker.py")
        variables = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        with open(folder / "errors", "wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(script), str(folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ | variables,
                **_away_from_ctrl_c(),
            )
        self.answer: Message = {}
        """This holds all the news of the present job. It is replaced whole, as other threads read it."""
        self.waiting = threading.Event()
        """This event is set while the process waits for a job, and once it has died."""
        self.outbox: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        """This queue holds the jobs to send, and None to interrupt one."""
        _alive.add(self)
        for work in (self._listen, self._write):
            threading.Thread(target=work, daemon=True).start()

    def _listen(self) -> None:
        """Gather the process's replies until it ends, and then clean up after it."""
        assert self.process.stdout
        with self.process.stdout as replies:
            try:
                while True:
                    news, is_last = pickle.load(replies)
                    self.answer = self.answer | news
                    if is_last:
                        self.waiting.set()
            except EOFError:
                pass
            except Exception:  # Something printed among the replies, so no more of them can be read.
                self.process.kill()
        self._clean_up()

    def _clean_up(self) -> None:
        """Wait for the process to end, and leave the cause as an error for whoever waits on it."""
        status = self.process.wait()
        cause = "is memory short?"
        with suppress(OSError, IndexError):
            printed = (self.folder / "errors").read_text(errors="replace")
            cause = printed.strip().splitlines()[-1]
        shutil.rmtree(self.folder, ignore_errors=True)
        self.answer = {"error": f"its process ended with status {status}; {cause}"} | self.answer
        _alive.discard(self)
        self.waiting.set()
        self.outbox.put(None)  # This wakes the writer, which then ends.

    def _write(self) -> None:
        """Send the jobs. This runs in a thread of its own, so that a full pipe never delays a stop."""
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while self in _alive:
                pickle.dump(self.outbox.get(), pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()

    def wait(self, deadline: float, stop: Callable[[], bool], hear: Listener | None = None) -> bool:
        """Pass on the process's news until it is ready for a job. Return False if a stop comes first."""
        heard: Message = {}
        while not self.waiting.wait(POLL_SECONDS):
            if hear is not None and self.answer and self.answer is not heard:
                heard = self.answer
                hear(heard)
            if stop() or time.monotonic() >= deadline:
                return False
        return True


def _away_from_ctrl_c() -> dict[str, Any]:
    """Return the arguments that start a process which the terminal's Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


_alive: set[_Helper] = set()
_idle: list[_Helper] = []


def converse(job: Message, deadline: float, stop: Callable[[], bool], hear: Listener | None) -> Message:
    """Return all that a helper had to say about a job by the time that it finished or was stopped."""
    if stop() or time.monotonic() >= deadline:
        return {}
    helper = _idle_helper()
    answer: Message = {}
    is_busy = False
    try:
        if helper.wait(deadline, stop):
            if "error" not in helper.answer:
                is_busy = True
                helper.answer = {}
                helper.waiting.clear()
                helper.outbox.put(job | {"seconds": deadline - time.monotonic()})
                if not helper.wait(deadline, stop, hear):
                    helper.outbox.put(None)
                is_busy = not helper.waiting.wait(GRACE_SECONDS)
            answer = helper.answer
    finally:
        if is_busy or "error" in answer:
            helper.process.kill()
        else:
            _idle.append(helper)
    if "error" in answer:
        raise SolverError(f"OR-Tools failed: {answer['error']}")
    return answer


def _idle_helper() -> _Helper:
    """Take an idle helper that is still alive, or else start one."""
    with suppress(IndexError):  # Another thread may take the last helper, so the list is not tested first.
        while True:
            helper = _idle.pop()
            if helper in _alive:
                return helper
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(prefix="transferloc-"))
        return _Helper(folder)
    except Exception as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise SolverError(f"OR-Tools failed: its process could not be started: {error}") from error


@atexit.register
def _end_helpers() -> None:
    """Kill the helpers. If this process is killed instead, each ends by itself as its pipe closes."""
    for helper in list(_alive):
        helper.process.kill()
        helper.process.wait()  # Windows cannot remove a file that is still open.
        shutil.rmtree(helper.folder, ignore_errors=True)


if hasattr(os, "register_at_fork"):  # A forked child must not talk to its parent's helpers.
    os.register_at_fork(after_in_child=_alive.clear)
