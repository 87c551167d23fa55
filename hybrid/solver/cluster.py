"""Runs independent tasks through joblib: on this machine's threads, or on a Dask cluster."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import takewhile
from queue import SimpleQueue
from typing import Any, TypeVar

from hybrid.core.threads import Ended
from hybrid.errors import InputError

TASKS_AHEAD = 4  # Each thread may be so many tasks ahead of the reader of the outcomes.

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def run_tasks(
    function: Callable[[Shared, Task], Outcome],
    shared: Shared,
    tasks: Iterable[Task],
    *,
    jobs: int,
    scheduler: str | None,
    stop: Callable[[], bool],
) -> Generator[Outcome, None, None]:
    """Yield `function(shared, task)` for each task, in the order in which they finish.

    `tasks` may be endless. It is read just ahead of the work, from any thread, and no further once `stop`
    is true or this generator is closed. A task that is running must end by itself. A cluster gets `shared`
    once, uses all its threads whatever `jobs` is, and is left a second after `stop`.
    """
    wanted = takewhile(lambda _: not stop(), tasks)
    if scheduler is not None:
        try:
            from hybrid.solver.dask_tasks import on_cluster
        except ImportError as error:
            raise InputError(
                f"a scheduler needs Dask ({error}); in transferloc's source folder, "
                "run: pip install '.[dask]'"
            ) from error
        yield from on_cluster(function, shared, wanted, scheduler, stop)
    elif jobs == 1:
        yield from (function(shared, task) for task in wanted)
    else:
        yield from _on_threads(function, shared, wanted, jobs)


def _on_threads(
    function: Callable[[Shared, Task], Outcome], shared: Shared, tasks: Iterator[Task], jobs: int
) -> Iterator[Outcome]:
    """joblib looks for results only every 10 ms, so each of its threads takes tasks and queues outcomes."""
    from joblib import Parallel, delayed

    outcomes: SimpleQueue[Any] = SimpleQueue()
    room = threading.Semaphore(TASKS_AHEAD * jobs)
    reading = threading.Lock()
    closed = threading.Event()

    def take() -> Any:
        room.acquire()
        with reading:
            if closed.is_set():
                return Ended()
            return next(tasks, Ended())

    def work() -> None:
        try:
            task = take()
            while not isinstance(task, Ended):
                outcomes.put(function(shared, task))
                task = take()
            outcomes.put(task)
        except BaseException as failure:
            outcomes.put(Ended(failure))

    def start() -> None:
        try:
            Parallel(jobs, backend="threading")(delayed(work)() for _ in range(jobs))
        except RuntimeError as failure:  # The system has no more threads.
            outcomes.put(Ended(InputError(f"cannot run {jobs:,} jobs: {failure}")))

    try:
        threading.Thread(target=start, daemon=True).start()
        working = jobs
        while working:
            outcome = outcomes.get()
            room.release()
            if not isinstance(outcome, Ended):
                yield outcome
            elif outcome.failure is not None:
                raise outcome.failure
            else:
                working -= 1
    finally:
        closed.set()
        room.release(jobs)
