"""Measures an OpenStreetMap PBF file from its blocks' headers, without unpacking any.

The file is a row of blocks. Each has four bytes for its header's length, the header, and the packed data.
"""

import re

from hybrid.errors import InputError
from hybrid.readers.checks import MOST_FILE_BYTES

PBF_MARK = re.compile(rb"\0\0..\n\tOSMHeader", re.S)
STORED_SIZE = 3  # The field of a block's header that gives the length of its data.
UNPACKED_SIZE = 2  # The field of that data that gives its length once unpacked.
MOST_FIELDS = 8  # A header has three at most, and the data two.
WHOLE_NUMBER = 0  # Protocol Buffers' two wire types that these messages use.
BYTES = 2


def require_whole_pbf(data: bytes, source: str) -> None:
    """Refuses a file that is cut short, or that would be over the limit once unpacked."""
    view = memoryview(data)
    start = 0
    unpacked = 0
    while start < len(data):
        try:
            end, size = _block(view, start)
        except (IndexError, KeyError, ValueError):
            raise InputError(
                f"{source} is cut short or damaged in the block at byte {start:,}; download it again"
            ) from None
        start = end
        unpacked += size
        if unpacked > MOST_FILE_BYTES:
            raise InputError(
                f"{source} is over the limit of {MOST_FILE_BYTES:,} unpacked bytes; use an extract of a "
                "smaller region"
            )


def _block(data: memoryview, start: int) -> tuple[int, int]:
    """Where the block ends, and its unpacked size."""
    header_end = start + 4 + int.from_bytes(data[start : start + 4], "big")
    stored = _numbers(data[start + 4 : header_end])[STORED_SIZE]
    if not stored or header_end + stored > len(data):
        raise ValueError
    return header_end + stored, _numbers(data[header_end : header_end + stored]).get(UNPACKED_SIZE, stored)


def _numbers(message: memoryview) -> dict[int, int]:
    """A message's whole numbers, by field."""
    numbers: dict[int, int] = {}
    position = 0
    for _ in range(MOST_FIELDS):
        if position == len(message):
            return numbers
        key, position = _varint(message, position)
        value, position = _varint(message, position)
        if key & 7 == WHOLE_NUMBER:
            numbers[key >> 3] = value
        elif key & 7 == BYTES:
            position += value
        else:
            break
    raise ValueError


def _varint(message: memoryview, start: int) -> tuple[int, int]:
    """The number at `start`, and the position after it."""
    value = 0
    for count in range(10):
        byte = message[start + count]
        value |= (byte & 127) << (7 * count)
        if byte < 128:
            return value, start + count + 1
    raise ValueError
