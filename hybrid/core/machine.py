"""How much memory and how many cores this process can use."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

ASSUMED_MEMORY = 8e9


def memory_bytes() -> float:
    """Return the machine's memory, or its container's if that is less."""
    memory = ASSUMED_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        physical = _physical_memory()
        if physical > 0:
            memory = physical
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            memory = min(memory, int(Path("/sys/fs/cgroup", limit).read_text()))
    return memory


def _physical_memory() -> int:
    """Return the machine's bytes of memory, or a number that is not positive if the system does not say."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX is 64 bytes: its own length and the load in 32 bits each, then the total memory.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
