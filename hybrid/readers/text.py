"""Reads a file's bytes, and decodes them whatever program saved them."""

from pathlib import Path

from hybrid.errors import InputError
from hybrid.readers.limits import MOST_FILE_BYTES, require_at_most
from hybrid.readers.options import Reading


def file_bytes(path: Path) -> bytes:
    try:
        require_at_most(path.name, path.stat().st_size, MOST_FILE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decoded(data: bytes, source: str, reading: Reading) -> str:
    return data.decode("utf-8-sig")
