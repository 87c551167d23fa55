"""The disk cache of compiled kernels. Whatever goes wrong in it, the kernel is just compiled again.

Numba's own cache misses an edit to a callee in another file, and trusts what it reads. This one is keyed on
all the kernels' sources. Each entry is one file with a checksum, and there is no index for writers to share.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
KERNEL_FOLDERS = ("heuristics", "exact", "hybrid/core")
CHECKSUM_BYTES = 32


def cached(dispatcher: Any) -> Any:
    """Give a `numba.njit` function the cache, if the key covers its source and a folder is writable."""
    with suppress(Exception):  # Numba's cache classes are private, and may change.
        from numba.core.caching import NullCache

        function = dispatcher.py_func
        source = Path(function.__code__.co_filename).resolve()
        if source in _sources_at_start() and not function.__closure__:
            entries = _Entries(function)
            hook = NullCache()
            vars(hook).update(load_overload=_or_none(entries.load), save_overload=_or_none(entries.save))
            dispatcher._cache = hook
    return dispatcher


def _or_none(action: Callable[..., Any]) -> Callable[..., Any]:
    """Return the same action, which gives None in place of any failure."""

    def attempt(*arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return action(*arguments, **options)

    return attempt


def _sources() -> dict[Path, bytes]:
    paths = sorted(path for folder in KERNEL_FOLDERS for path in (ROOT / folder).rglob("*.py"))
    return {path.resolve(): path.read_bytes() for path in paths if path.is_file()}


_sources_at_start = cache(_sources)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@cache
def _prefix() -> str:
    """Return how the names of all current entries begin."""
    return f"kernel-{_digest(numba.__version__, np.__version__, *_sources_at_start().values())}-"


@cache
def _numba_cache() -> Any:
    """Numba still chooses a writable folder, and turns machine code into data and back."""
    from numba.core.caching import FunctionCache

    return FunctionCache(cached)


def _checksum(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


class _Entries:
    """One kernel's machine code, in a file for each signature and kind of machine."""

    def __init__(self, function: Any) -> None:
        self.name = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        self.folder = Path(_numba_cache().cache_path)
        self.packer = _numba_cache()._impl

    def path(self, signature: Any, codegen: Any) -> Path:
        key = _digest(self.name, signature, codegen.magic_tuple(), sys.implementation.cache_tag)
        return self.folder / f"{_prefix()}{key}.nbc"

    def load(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self.path(signature, context.codegen())
        content = path.read_bytes()
        data = content[CHECKSUM_BYTES:]
        if content[:CHECKSUM_BYTES] != _checksum(path, data):  # Damaged machine code would crash the process.
            return None
        saved_for, code = pickle.loads(data)
        # Different types can print alike, and so share a file's name.
        return self.packer.rebuild(context, code) if saved_for == signature else None

    def save(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        # After an upgrade under a running process, its modules may come from either version.
        if _sources() != _sources_at_start() or not self.packer.check_cachable(compiled):
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        for entry in self.folder.glob("kernel-*"):
            if not entry.name.startswith(_prefix()):
                with suppress(OSError):
                    entry.unlink()
        path = self.path(signature, compiled.codegen)
        data = dumps((signature, self.packer.reduce(compiled)))
        draft = path.with_suffix(f".{uuid.uuid4().hex[:12]}")
        try:
            draft.write_bytes(_checksum(path, data) + data)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
