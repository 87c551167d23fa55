"""The source files of all kernels, on which the cache is keyed."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
KERNEL_FOLDERS = ("heuristics", "exact", "hybrid/core")


def read_sources() -> dict[str, bytes]:
    """Return each file's content by its path. Every command runs this, so it avoids the slower `rglob`."""
    paths = []
    for top in KERNEL_FOLDERS:
        for folder, inner, names in os.walk(ROOT / top):
            inner[:] = [name for name in inner if name != "__pycache__"]
            paths += [os.path.join(folder, name) for name in names if name.endswith(".py")]
    return {path: Path(path).read_bytes() for path in sorted(paths) if os.path.isfile(path)}


AT_START = read_sources()
"""The files as they were before any kernel was imported. Numba may be loaded much later, after an upgrade."""
