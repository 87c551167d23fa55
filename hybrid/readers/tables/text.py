"""Reads a file's bytes, and decodes them whatever program saved them."""

import re
from pathlib import Path

from hybrid.errors import InputError
from hybrid.readers.checks import MOST_FILE_BYTES, require_at_most
from hybrid.readers.options import Reading

# UTF-32's byte-order mark starts with UTF-16's, so it is tried first.
UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
CODE_PAGES = ["cp1252", "cp932", "euc_jp", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp949", "cp950"]
# Quotes and angle brackets end a field too, as the keys of JSON and the tags of XML would pass for English.
FOREIGN_FIELD = re.compile(rb'(?<![^\n,;\t"<>])[^\n,;\t"<>\x80-\xff]*[\x80-\xff][^\n,;\t"<>]*')
SAMPLE_BYTES = 1_000_000


def file_bytes(path: Path) -> bytes:
    try:
        require_at_most(path.name, path.stat().st_size, MOST_FILE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decoded(data: bytes, source: str, reading: Reading) -> str:
    """The text, with "\\n" at line ends and without byte-order marks."""
    given = reading.options.get("encoding")
    encoding = _unicode_encoding(data) or given or guessed(data, source, reading)
    if given not in (None, encoding) and not str(given).lower().startswith("utf"):
        reading.notes.append(f"{source} is marked as Unicode, so --encoding {given} was not used for it")
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"encoding {encoding!r} is not known; try utf-8, cp932 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        fault = f"{source}, line {line} is not valid {encoding}"
        raise InputError(f"{fault}; mend it, or give --encoding") from None
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\x00")  # Old end-of-file marks.
    if "\x00" in text:
        raise InputError(f"{source} is not a text file, a workbook, a GIS layer or a .npy array")
    if not text or text.isspace():
        raise InputError(f"{source} is empty")
    return text


def _unicode_encoding(data: bytes) -> str | None:
    for encoding in UNICODE:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # Digits and separators give UTF-16 a zero in every other byte.
    even = data[0:4000:2].count(0)
    odd = data[1:4000:2].count(0)
    if abs(even - odd) > min(len(data), 4000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def guessed(data: bytes, source: str, reading: Reading) -> str:
    """A code page for the file. A wrong one can change how ids are spelt, but no number."""
    from charset_normalizer import from_bytes

    mended = data.decode("utf-8", "replace")
    if 0 < 2 * mended.count("\ufffd") < len(mended) - len(mended.encode("ascii", "ignore")) - 1:
        return "utf-8"  # UTF-8 with a few bad bytes: decoding will fail, and name the line.
    # Digits would drown the few words that tell code pages apart.
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    fields = FOREIGN_FIELD.findall(data[data.rfind(b"\n", 0, start) + 1 :][:SAMPLE_BYTES])
    sample = b" ".join(dict.fromkeys(fields))
    usable = [page for page in CODE_PAGES if _decodes(data, page)]
    encoding = next((page for page in usable if is_typical(sample.decode(page, "ignore"), page)), None)
    if encoding is None and usable and (best := from_bytes(sample, cp_isolation=usable).best()):
        encoding = best.encoding
    encoding = encoding or (usable[0] if usable else "latin-1")
    example = fields[0].decode(encoding, "replace").strip()[:30] if fields else ""
    reading.warnings.append(
        f"{source} is not Unicode and was read as {encoding}; if {example!r} looks wrong, give --encoding"
    )
    return encoding


def is_typical(text: str, page: str) -> bool:
    """Whether the text is usual for the code page. Statistical guesses fail on a few place names."""
    if page == "cp1252":  # Accented letters, among plain ones.
        odd = re.search(r"[^\x00-\x7fÀ-ÖØ-öø-ÿŒœŠšŽž’–—°º€\xa0]|[^\x00-\x7f]{3}|[a-z][À-Þ]", text)
        return not odd and len(re.findall("[A-Za-z]", text)) >= len(re.findall("[À-ÿ]", text))
    # Mostly kana and everyday kanji. Chinese and Korean also decode to kanji in EUC-JP, but to no kana.
    if page == "cp932" or (page == "euc_jp" and re.search("[ぁ-ヶ]", text)):
        foreign = [letter for letter in text if not letter.isascii()]
        everyday = sum(b"\x81\x40" <= letter.encode("cp932", "ignore") <= b"\x98\x72" for letter in foreign)
        return everyday >= 0.8 * len(foreign)
    return False
