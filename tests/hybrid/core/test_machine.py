import ctypes
import os
import struct
import sys
from types import SimpleNamespace

from hybrid.core.machine import core_count, memory_bytes


def test_memory_on_windows(monkeypatch):
    def fill(status):
        """As documented, it fails unless the structure begins with its own length."""
        if struct.unpack_from("<I", status) != (64,):
            return 0
        struct.pack_into("<II7Q", status, 0, 64, 40, 123_456_789, *range(6))
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    with monkeypatch.context() as windows:
        windows.setattr(ctypes, "windll", windll, raising=False)
        windows.delattr(os, "sysconf", raising=False)
        windows.setattr(sys, "platform", "win32")
        memory = memory_bytes()
    assert memory == 123_456_789


def test_cores_where_the_system_has_no_affinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 37)
    assert core_count() == 37
