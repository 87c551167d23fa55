"""Runs one function on each of a solve's jobs."""

from collections.abc import Callable

from hybrid.solver.cluster import run_tasks


def in_threads(work: Callable[[int], None], jobs: int) -> None:
    """Call `work` with each job's number. A failure is raised at once, and the run then stops the rest."""
    for _ in run_tasks(
        lambda _, job: work(job), None, range(jobs), jobs=jobs, scheduler=None, stop=lambda: False
    ):
        pass
