"""Has listings of the catalogue compiled in other processes, as one process compiles only one at a time."""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable

from hybrid.core.kernels.sources import ROOT

# With -P and the package's own folder first, no file in the current folder can stand in for a module.
SCRIPT = "import sys; sys.path.insert(0, sys.argv[2]); from hybrid.core.kernels.helper import main; main()"


class Helpers:
    """Some helper processes, and the listings that wait for them.

    Neighbouring listings share callees, which a process compiles only once. So helpers work from both ends of
    the queue, and the first from the back, since a solve itself works from the front.

    Attributes:
        finished: The listings that are done, each with its fault, which is usually empty.
    """

    def __init__(self, count: int, niceness: int = 0) -> None:
        self.finished: dict[int, str] = {}
        self._waiting: deque[int] = deque()
        self._in_hand: set[int] = set()
        self._changed = threading.Condition()
        self._is_closed = False
        self._processes = [_started(niceness) for _ in range(count)]
        self._alive = count
        for place, process in enumerate(self._processes):
            threading.Thread(target=self._feed, args=(process, place % 2 == 0), daemon=True).start()

    def assign(self, numbers: Iterable[int]) -> None:
        """Replace the listings that wait."""
        with self._changed:
            taken = self._in_hand | self.finished.keys()
            self._waiting = deque(number for number in numbers if number not in taken)
            self._changed.notify_all()

    def in_hand(self) -> set[int]:
        with self._changed:
            return set(self._in_hand)

    def wait_for(self, numbers: set[int]) -> None:
        """Return once none of these listings is being compiled."""
        with self._changed:
            self._changed.wait_for(lambda: self._in_hand.isdisjoint(numbers))

    def wait_for_all(self, seconds: float) -> bool:
        """Whether there is nothing left that a helper could do, after waiting up to so long for that."""
        with self._changed:
            return self._changed.wait_for(
                lambda: not self._alive or not (self._waiting or self._in_hand), seconds
            )

    def close(self) -> None:
        """End the processes. What they have finished is in the cache."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for process in self._processes:
            process.kill()
            process.wait()

    def _feed(self, process: "subprocess.Popen[bytes]", from_the_back: bool) -> None:
        assert process.stdin is not None and process.stdout is not None
        with process.stdin, process.stdout:
            while (number := self._next(from_the_back)) is not None:
                answer = _answer(process, number)
                with self._changed:
                    self._in_hand.discard(number)
                    if answer:
                        self.finished[number] = answer.strip()
                    else:
                        self._alive -= 1
                    self._changed.notify_all()
                if not answer:
                    return

    def _next(self, from_the_back: bool) -> int | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_closed)
            if self._is_closed:
                return None
            number = self._waiting.pop() if from_the_back else self._waiting.popleft()
            self._in_hand.add(number)
            return number


def _started(niceness: int) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that a Ctrl-C reaches only the parent, which then ends it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", SCRIPT, str(niceness), str(ROOT)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
    )


def _answer(process: "subprocess.Popen[bytes]", number: int) -> str:
    """A whole line, or nothing if the process has ended."""
    assert process.stdin is not None and process.stdout is not None
    try:
        process.stdin.write(b"%d\n" % number)
        return process.stdout.readline().decode("ascii", "replace")
    except OSError:
        return ""
