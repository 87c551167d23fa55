"""The cluster's side of `run_tasks`: joblib's Dask back end, guarded against waiting for ever."""

import asyncio
import logging
import math
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import takewhile
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
from distributed import Client
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from hybrid.core.threads import Ended
from hybrid.errors import ClusterLostError, InputError
from hybrid.solver.worker_clock import TOPIC, WaitingTasks, reporting_to

CONNECT_SECONDS = 5.0
WORKER_SECONDS = 30.0  # An adaptive cluster starts its first worker only when there is work.
POLL_SECONDS = 0.05
GRACE_SECONDS = 1.0  # After a stop, the running tasks have this long to send their outcomes.


class _Backend(DaskDistributedBackend):
    """joblib runs the tasks on this machine if the cluster has one thread, and misses Dask's own errors."""

    def __init__(self, client: Client, outcomes: SimpleQueue[Any]) -> None:
        super().__init__(client=client, wait_for_workers_timeout=0)
        self.outcomes = outcomes
        self.unfinished: dict[Future[Any], Callable[[Any], None]] = {}

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(2, super().effective_n_jobs(n_jobs))

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        future = super().submit(func, callback)
        self.unfinished[future] = callback
        future.add_done_callback(self._finished)
        return future

    def _finished(self, future: Future[Any]) -> None:
        callback = self.unfinished.pop(future, None)
        if callback is None:
            return
        error = future.exception()
        if error is not None:
            self.outcomes.put(Ended(ClusterLostError(f"the cluster gave up on a task: {error}")))
            callback(None)

    def abandon(self) -> None:
        """An empty answer to each task lets joblib's thread end."""
        while self.unfinished:
            with suppress(KeyError):
                _, callback = self.unfinished.popitem()
                callback(None)


def on_cluster(
    function: Callable[[Any, Any], Any],
    shared: Any,
    tasks: Iterator[Any],
    scheduler: str,
    stop: Callable[[], bool],
) -> Iterator[Any]:
    outcomes: SimpleQueue[Any] = SimpleQueue()
    closed = threading.Event()
    with _without_tracebacks(), _connect(scheduler) as client, closing(WaitingTasks(client)) as waiting:
        data = _send(client, shared)
        backend = _Backend(client, outcomes)
        # Dask would look inside a task that is an argument, and rebuild its tuples.
        calls = (delayed(partial(_call, TOPIC, function, task))(data) for task in tasks)
        feed = takewhile(lambda _: not closed.is_set(), calls)
        try:
            if _arrived(data, scheduler, stop):
                threading.Thread(target=_dispatch, args=(backend, feed), daemon=True).start()
                yield from _collect(client, outcomes, waiting, scheduler, stop)
        finally:
            closed.set()
            backend.abandon()


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs its attempts to reach a dead scheduler at length. One error of ours says the same."""

    def is_news(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError))

    logs = [logging.getLogger(name) for name in ("distributed.client", "tornado.application")]
    for log in logs:
        log.addFilter(is_news)
    try:
        yield
    finally:
        for log in logs:
            log.removeFilter(is_news)


def _connect(scheduler: str) -> Client:
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler must be an address, such as tcp://127.0.0.1:8786, not {scheduler!r}")
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error


def _send(client: Client, shared: Any) -> Any:
    """Scattered data dies with the workers that hold it. The scheduler keeps a task, and can run it again."""
    try:
        pickled = cloudpickle.dumps(shared)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"the work cannot be sent to the cluster: {error}") from error
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(pickle.loads, pickled, pure=False)


def _arrived(data: Any, scheduler: str, stop: Callable[[], bool]) -> bool:
    """Wait until a worker holds the data. Return False if `stop` comes first."""
    deadline = time.monotonic() + WORKER_SECONDS
    while not data.done():
        if stop():
            return False
        if time.monotonic() > deadline and not data.client.nthreads():
            raise InputError(f"the Dask scheduler at {scheduler} has had no worker for {WORKER_SECONDS:g} s")
        time.sleep(POLL_SECONDS)
    if data.status == "error":
        raise InputError(
            f"the workers at {scheduler} cannot load the work ({data.exception()}); "
            "each needs the same transferloc as this machine, and the module of any heuristic of your own"
        )
    return True


def _call(topic: str, function: Callable[[Any, Any], Any], task: Any, shared: Any) -> Any:
    with reporting_to(topic):
        return function(shared, task)


def _dispatch(backend: _Backend, calls: Iterator[Any]) -> None:
    try:
        for outcome in Parallel(-1, backend=backend, batch_size=1, return_as="generator_unordered")(calls):
            backend.outcomes.put(outcome)
        backend.outcomes.put(Ended())
    except BaseException as failure:
        backend.outcomes.put(Ended(failure))


def _collect(
    client: Client,
    outcomes: SimpleQueue[Any],
    waiting: WaitingTasks,
    scheduler: str,
    stop: Callable[[], bool],
) -> Iterator[Any]:
    deadline = math.inf
    while time.monotonic() < deadline:
        if deadline == math.inf and stop():
            deadline = time.monotonic() + GRACE_SECONDS
        waiting.forget_dead_workers()
        try:
            outcome = outcomes.get(timeout=POLL_SECONDS)
        except Empty:
            if client.status == "running":
                continue
            outcome = Ended()
        if not isinstance(outcome, Ended):
            yield outcome
        elif client.status != "running":
            raise ClusterLostError(f"the Dask scheduler at {scheduler} stopped answering")
        elif outcome.failure is not None:
            raise outcome.failure
        else:
            return
