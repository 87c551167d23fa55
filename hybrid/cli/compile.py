"""`transferloc compile`: builds every kernel, so that no later run waits for the compiler."""

import time
from contextlib import closing

from hybrid.arguments import whole_number
from hybrid.cli.given import Given
from hybrid.cli.progress import tell
from hybrid.core.kernels import cache
from hybrid.core.kernels.catalogue import catalogue
from hybrid.core.kernels.helpers import Helpers
from hybrid.core.kernels.notices import SECONDS_BETWEEN_NOTICES
from hybrid.core.machine import core_count
from hybrid.errors import InputError, InternalError
from hybrid.report.text.numbers import counted

MOST_JOBS = 16  # Each process needs some 400 MB, and beyond this they mostly compile the same callees.


def run(given: Given) -> int:
    jobs = given.settings.get("jobs", -1)
    jobs = min(core_count(), MOST_JOBS) if jobs == -1 else whole_number("jobs", jobs, 1)
    folder = cache.folder()
    if folder is None:
        raise InputError("no folder can be written to keep the kernels in; set NUMBA_CACHE_DIR to one")
    total = len(catalogue().listings)
    tell(f"Compiling all {total} parts on {counted(jobs, 'core')}. Ctrl-C keeps those that are done.")
    began = time.perf_counter()
    with closing(Helpers(jobs)) as helpers:
        helpers.assign(range(total))
        while not helpers.wait_for_all(SECONDS_BETWEEN_NOTICES):
            tell(f"{len(helpers.finished)} of {total} done in {time.perf_counter() - began:.0f} s")
    _require_all(helpers.finished, total)
    print(f"All {total} parts are in {folder}, after {time.perf_counter() - began:.0f} s.")
    return 0


def _require_all(finished: dict[int, str], total: int) -> None:
    if len(finished) < total:
        missing = counted(total - len(finished), "part")
        raise InputError(
            f"a compiling process ended early, leaving {missing}; if memory is short, try --jobs 1"
        )
    for number, fault in finished.items():
        if fault:
            raise InternalError(f"{catalogue().listings[number].kernel} did not compile: {fault:.300}")
    kept = cache.entry_count()
    if kept < total:
        raise InputError(
            f"only {kept} of {total} parts could be written to {cache.folder()}; is its disk full?"
        )
