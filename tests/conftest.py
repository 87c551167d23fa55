import gc
import os
import signal
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("TRANSFERLOC_SHARED", ROOT.parent / "shared"))
LEAST_SEEDS = 3

os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".cache" / "numba"))
os.environ.setdefault("TRANSFERLOC_KERNELS", "compiled")  # The tests of the other path ask for it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Each core already has a worker of pytest's.

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Collecting tests and compiling kernels make millions of lasting objects, which each collection would walk.
gc.set_threshold(100_000, 10, 10)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`make test` takes the first eighth of each test's seeds, and `make test-extended` the rest."""
    by_test = defaultdict(lambda: defaultdict(list))
    for item in items:
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            by_test[item.function][item.callspec.params["seed"]].append(item)
    for by_seed in by_test.values():
        for further in list(by_seed.values())[max(LEAST_SEEDS, len(by_seed) // 8) :]:
            for item in further:
                item.add_marker("extended")


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data folder is absent; set TRANSFERLOC_SHARED to the folder that holds data/")
    return SHARED / "data"


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of packing, and pytest's workers must all see the same names of tests."""
    return argname if isinstance(val, bytes) else None
