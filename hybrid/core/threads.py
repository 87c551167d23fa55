"""Runs the parts of one solve side by side. Kernels release the GIL, so threads share every array."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event
from typing import NamedTuple, TypeVar, cast

Outcome = TypeVar("Outcome")
Other = TypeVar("Other")


class Ended(NamedTuple):
    """A thread's last message on a queue of outcomes."""

    failure: BaseException | None = None


def in_threads(work: Callable[[int], Outcome], jobs: int) -> list[Outcome]:
    """Run `work(job)` for each job's number. A failure is raised at once; the caller must stop the rest."""
    if jobs == 1:
        return [work(0)]
    pool = ThreadPoolExecutor(jobs)
    try:
        futures = [pool.submit(work, job) for job in range(jobs)]
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]
    finally:
        pool.shutdown(wait=False)


def side_by_side(one: Callable[[], Outcome], other: Callable[[], Other], jobs: int) -> tuple[Outcome, Other]:
    """Run two pieces of work to their ends: at once, or with one job in turn."""
    if jobs == 1:
        return one(), other()
    first, second = in_threads(lambda job: (one, other)[job](), 2)
    return cast(Outcome, first), cast(Other, second)


def beside(
    work: Callable[[], Outcome], side: Callable[[int, Callable[[], bool]], None], jobs: int
) -> Outcome:
    """Run `work` as job 0, and `side(job, done)` as each other job, which must end once `done()` is true."""
    done = Event()

    def run_job(job: int) -> Outcome | None:
        if job:
            side(job, done.is_set)
            return None
        try:
            return work()
        finally:
            done.set()

    return cast(Outcome, in_threads(run_job, jobs)[0])
