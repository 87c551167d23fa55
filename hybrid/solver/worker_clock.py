"""Stops a solve's clock while a Dask worker compiles or loads kernels, as it stops for this process's own."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, get_worker

from hybrid.core.compiling import OFF_THE_CLOCK
from hybrid.core.kernels.policy import PROCESS

TOPIC = f"transferloc-{uuid.uuid4().hex}"  # Each process has its own, under which its workers report to it.
ROLL_CALL_SECONDS = 1.0


@contextmanager
def reporting_to(topic: str) -> Iterator[None]:
    """On a worker, for one task. One in the client's process shares its clock, and need not report."""
    if topic == TOPIC:
        yield
        return
    PROCESS.forced = PROCESS.forced or "compiled"  # Each interpreted call would be two messages.
    worker = get_worker()
    task = uuid.uuid4().hex

    def report(is_waiting: bool) -> None:
        worker.log_event(topic, [worker.address, task, is_waiting])

    with OFF_THE_CLOCK.watched(report):
        yield


class WaitingTasks:
    """On the client: the tasks that wait for kernels. Each holds the clock still."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._lock = threading.Lock()
        self._worker_of: dict[str, str] = {}
        self._is_closed = False
        self._next_roll_call = 0.0
        client.subscribe_topic(TOPIC, self._hear)

    def _hear(self, event: Any) -> None:
        _, (worker, task, is_waiting) = event
        with self._lock:
            if not is_waiting:
                self._release(task)
            elif not self._is_closed and task not in self._worker_of:
                self._worker_of[task] = worker
                OFF_THE_CLOCK.start()

    def _release(self, task: str) -> None:
        if self._worker_of.pop(task, None) is not None:
            OFF_THE_CLOCK.stop()

    def forget_dead_workers(self) -> None:
        """A worker that dies while it compiles never says that it has finished."""
        if not self._worker_of or time.monotonic() < self._next_roll_call:
            return
        self._next_roll_call = time.monotonic() + ROLL_CALL_SECONDS
        alive = {}
        with suppress(Exception):  # If the scheduler is lost, so is every worker.
            alive = self._client.nthreads()
        with self._lock:
            for task, worker in list(self._worker_of.items()):
                if worker not in alive:
                    self._release(task)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for task in list(self._worker_of):
                self._release(task)
