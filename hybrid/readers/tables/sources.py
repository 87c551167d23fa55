"""Opens whatever the user gave, going by a file's content and not by its name."""

import io
import os
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.readers.checks import require_matrix_fits
from hybrid.readers.options import Reading
from hybrid.readers.tables.delimited import DELIMITERS, split_text
from hybrid.readers.tables.geojson import geojson_table, looks_like_json
from hybrid.readers.tables.header import with_header
from hybrid.readers.tables.sheets import WORKBOOK_MARKS, frame_table, is_frame, workbook_sheet
from hybrid.readers.tables.table import Table
from hybrid.readers.tables.text import decoded, file_bytes


class Text(NamedTuple):
    """A decoded file that is not yet split into cells."""

    source: str
    text: str


def is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def npy_array(path: Path) -> np.ndarray:
    """Mapped and not loaded, so that its size is checked before any memory is taken."""
    try:
        with path.open("rb") as file:
            version = np.lib.format.read_magic(file)
            shape = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0")(file)[0]
        if len(shape) == 2:
            require_matrix_fits(path.name, *shape)
        return np.load(path, mmap_mode="r", allow_pickle=False)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, EOFError, AttributeError) as error:
        raise InputError(f"{path.name} is not a whole .npy array of numbers ({error})") from None


def opened(source: Any, name: str, reading: Reading, sheet: str | None = None) -> Table | Text:
    """`name` stands for a source that is not a file. "book.xlsx#Sites" names a sheet."""
    if is_frame(source):
        return frame_table(source, name)
    if isinstance(source, io.IOBase):
        content = source.read()
        data = content.encode() if isinstance(content, str) else content
    elif is_path(source):
        path = Path(os.path.expanduser(source))
        if "#" in path.name and not os.path.exists(path):
            stem, _, sheet = path.name.rpartition("#")
            path = path.parent / stem
        data, name = file_bytes(path), path.name
    else:
        raise InputError(f"{name} must be a path, an open file or a DataFrame, not {type(source).__name__}")
    if data.startswith(WORKBOOK_MARKS):
        return with_header(workbook_sheet(data, name, sheet, reading), reading)
    text = decoded(data, name, reading)
    return geojson_table(text, name, reading) if looks_like_json(text) else Text(name, text)


def as_table(content: Table | Text, reading: Reading) -> Table:
    if isinstance(content, Table):
        return content
    sheet = split_text(content.text, content.source)
    if sheet.delimiter != ",":
        separator = DELIMITERS.get(sheet.delimiter, repr(sheet.delimiter))
        reading.notes.append(f"{sheet.source}: cells are separated by {separator}")
    return with_header(sheet, reading)
