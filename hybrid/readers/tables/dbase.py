"""Decodes the text of a Shapefile's table, whose encoding is often declared wrongly or not at all."""

import codecs
import re
from typing import Any

from hybrid.errors import InputError
from hybrid.readers.options import Reading
from hybrid.readers.tables.side_files import Unpacked
from hybrid.readers.tables.text import guessed, is_typical

BYTES = "ISO-8859-1"  # In this encoding, GDAL hands over each byte as one character.
# Byte 29 of the table names its code page. These values say nothing, and "that of the machine that wrote it".
LANGUAGE_BYTE = slice(29, 30)
NO_LANGUAGE = b"\0"
LOCAL_LANGUAGE = b"\x57"


def needs_decoding(file: Unpacked, reading: Reading) -> bool:
    """GDAL decodes the table only where its header names a code page, and nothing overrules that."""
    is_overruled = bool(reading.options.get("encoding") or _declared(file))
    return is_overruled or _language(file) in (NO_LANGUAGE, LOCAL_LANGUAGE)


def decoded_columns(columns: list[list[Any]], file: Unpacked, reading: Reading) -> list[list[Any]]:
    """Columns that were read as BYTES, with their texts decoded."""
    cells = (cell for column in columns for cell in column if isinstance(cell, str) and not cell.isascii())
    foreign = {cell: cell.encode(BYTES) for cell in cells}
    if not foreign:
        return columns
    texts = list(foreign.values())
    encoding = _encoding(texts, file, reading)
    try:
        decoded = _decoded(texts, encoding)
    except LookupError:
        raise InputError(f"encoding {encoding!r} is not known; try utf-8, cp932 or cp1252") from None
    if decoded is None:
        raise InputError(f"{file.source} has text that is not valid {encoding}; mend it, or give --encoding")
    spellings = dict(zip(foreign, decoded, strict=True))
    return [[spellings.get(cell, cell) if isinstance(cell, str) else cell for cell in own] for own in columns]


def _encoding(texts: list[bytes], file: Unpacked, reading: Reading) -> str:
    """As in a text file, UTF-8 comes before --encoding, which may be meant for another table."""
    declared = _declared(file)
    as_unicode = _decoded(texts, "utf-8")
    if declared in (None, "utf-8") and as_unicode is not None and not "".join(as_unicode).isascii():
        return "utf-8"
    if stated := reading.options.get("encoding"):
        return stated
    if declared and _decoded(texts, declared) is not None:
        return declared
    sample = b"\n".join(texts)
    if _language(file) == LOCAL_LANGUAGE and is_typical(sample.decode("cp1252", "replace"), "cp1252"):
        return "cp1252"
    return guessed(sample, file.source, reading)


def _decoded(texts: list[bytes], encoding: str) -> list[str] | None:
    """A field has a fixed number of bytes, so a last character that was cut short is no fault."""
    b"a".decode(encoding, "ignore")  # This raises LookupError for a codec that is not for text.
    decoder = codecs.getincrementaldecoder(encoding)
    try:
        return [decoder().decode(text, final=False) for text in texts]
    except UnicodeError:
        return None


def _language(file: Unpacked) -> bytes:
    return file.parts.get(".dbf", file.data)[LANGUAGE_BYTE]


def _declared(file: Unpacked) -> str | None:
    """The encoding in the .cpg file, which may be written as "UTF-8", "932", "ANSI 1251" or "88591"."""
    name = file.parts.get(".cpg", b"")[:40].decode("ascii", "ignore").strip()
    name = re.sub(r"^(ISO )?8859-?", "iso8859-", name)
    name = re.sub(r"^(ANSI |OEM |windows-)?(?=\d+$)", "cp", name)
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name
