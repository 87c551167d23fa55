"""Sweeps any number of lanes, batch by batch, in as many threads as it is given."""

from collections.abc import Callable

from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.sweeps.batches import Lanes, Sweep, Swept
from hybrid.core.sweeps.vectors import LANES
from hybrid.core.threads import in_threads

RUN_LANES = 8 * LANES  # A thread takes up to so many lanes at a time, as neighbours share its caches.
RUNS_A_JOB = 4  # Runs are shorter where each thread would otherwise get fewer than this.

Visit = Callable[[int, slice, Swept], None]
"""Such a function takes the number of a job, the lanes of one batch, and what was swept for them."""


class Sweeper:
    """Only one thread may use a sweeper at a time."""

    def __init__(self, new_sweep: Callable[[], Sweep], jobs: int) -> None:
        self.sweeps = [new_sweep() for _ in range(jobs)]

    @property
    def jobs(self) -> int:
        return len(self.sweeps)

    def visit_all(self, lanes: Lanes, limits: Floats, visit: Visit, stop: Stop) -> bool:
        """Visit every batch once, and return True unless a stop has left some out."""
        batch_count = -(-lanes.size // LANES)
        run_lanes = min(RUN_LANES, LANES * max(1, batch_count // (RUNS_A_JOB * self.jobs)))
        runs = iter(range(0, lanes.size, run_lanes))  # The threads share this iterator.

        def work(job: int) -> bool:
            sweep = self.sweeps[job]
            sweep.limit_to(limits)
            for run in runs:
                for first in range(run, min(run + run_lanes, lanes.size), LANES):
                    if stop():
                        return False
                    batch = lanes.batch(first)
                    visit(job, slice(first, first + batch.width), sweep(batch))
            return True

        return all(in_threads(work, max(1, min(self.jobs, batch_count))))
