import hashlib
import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("TRANSFERLOC_SHARED", ROOT.parent / "shared"))


def _kernel_digest():
    """Numba's cache misses edits to a callee in another file, so key the cache on every kernel."""
    files = sorted(
        path for package in ("hybrid", "heuristics", "exact") for path in (ROOT / package).rglob("*.py")
    )
    sources = (path.read_bytes() for path in files)
    return hashlib.sha256(b"".join(text for text in sources if b"kernel" in text)).hexdigest()[:16]


os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".cache" / "numba" / _kernel_digest()))

# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data folder is absent; set TRANSFERLOC_SHARED to the folder that holds data/")
    return SHARED / "data"
