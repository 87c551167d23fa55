"""The disk cache of compiled kernels. Whatever goes wrong in it, the kernel is just compiled again.

Numba's own cache misses an edit to a callee in another file, and trusts what it reads. This one is keyed on
all the kernels' sources. Each entry is one file with a checksum, and there is no index for writers to share.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from hybrid.core.compiling import OFF_THE_CLOCK
from hybrid.core.kernels import ahead, sources

CHECKSUM_BYTES = 32


def cached(dispatcher: Any) -> Any:
    """Give a `numba.njit` function the cache, if the key covers its source and a folder is writable."""
    with suppress(Exception):  # Numba's cache classes are private, and may change.
        from numba.core.caching import NullCache

        function = dispatcher.py_func
        parent, name = os.path.split(function.__code__.co_filename)
        source = os.path.join(os.path.realpath(parent), name)
        if source in sources.AT_START and not function.__closure__:
            entries = _Entries(function)
            hook = NullCache()
            vars(hook).update(load_overload=_or_none(entries.load), save_overload=_or_none(entries.save))
            dispatcher._cache = hook
    return dispatcher


def folder() -> Path | None:
    """Return where the entries are kept, or None if nowhere can be written."""
    with suppress(Exception):
        return Path(_numba_cache().cache_path)
    return None


def _entry_paths() -> list[Path]:
    return sorted(Path(_numba_cache().cache_path).glob(f"{_prefix()}*.nbc"))


def entry_count() -> int:
    return len(_entry_paths())


def saved_signatures() -> Iterator[tuple[str, Any]]:
    """Yield the kernel's name and the signature of each entry."""
    for path in _entry_paths():
        name, signature, _ = pickle.loads(path.read_bytes()[CHECKSUM_BYTES:])
        yield name, signature


def has_entries(function: Any) -> bool:
    """Whether the cache has a kernel for some signature."""
    with suppress(Exception):
        entries = _Entries(function)
        return any(entries.folder.glob(f"{entries.stem}*.nbc"))
    return False


def _or_none(action: Callable[..., Any]) -> Callable[..., Any]:
    """Return the same action, which gives None in place of any failure."""

    def attempt(*arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return action(*arguments, **options)

    return attempt


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@cache
def _prefix() -> str:
    """Return how the names of all current entries begin."""
    return f"kernel-{_digest(numba.__version__, np.__version__, *sources.AT_START.values())}-"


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
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.stem = f"{_prefix()}{_digest(self.name, function.__code__.co_firstlineno)}-"
        self.folder = Path(_numba_cache().cache_path)
        self.packer = _numba_cache()._impl

    def path(self, signature: Any, codegen: Any) -> Path:
        key = _digest(signature, codegen.magic_tuple(), sys.implementation.cache_tag)
        return self.folder / f"{self.stem}{key}.nbc"

    def load(self, signature: Any, context: Any) -> Any:
        """Return None if the kernel has to be compiled."""
        with OFF_THE_CLOCK:
            compiled = _or_none(self._read)(signature, context)
            if compiled is not None:
                ahead.note_loaded(self.name)
            elif ahead.note_missing(self.name):
                compiled = self._read(signature, context)
            return compiled

    def _read(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self.path(signature, context.codegen())
        content = path.read_bytes()
        data = content[CHECKSUM_BYTES:]
        if content[:CHECKSUM_BYTES] != _checksum(path, data):  # Damaged machine code would crash the process.
            return None
        _, saved_for, code = pickle.loads(data)
        # Different types can print alike, and so share a file's name.
        return self.packer.rebuild(context, code) if saved_for == signature else None

    def save(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        # After an upgrade under a running process, its modules may come from either version.
        if sources.read_sources() != sources.AT_START or not self.packer.check_cachable(compiled):
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        for entry in self.folder.glob("kernel-*"):
            if not entry.name.startswith(_prefix()):
                with suppress(OSError):
                    entry.unlink()
        path = self.path(signature, compiled.codegen)
        data = dumps((self.name, signature, self.packer.reduce(compiled)))
        draft = path.with_suffix(f".{uuid.uuid4().hex[:12]}")
        try:
            draft.write_bytes(_checksum(path, data) + data)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
