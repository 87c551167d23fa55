"""What the options for sites give: tables of places, tables of ids, and ids themselves."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.model.labels import id_text
from hybrid.model.network import Id
from hybrid.readers.ids import spelt_as
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import Located
from hybrid.readers.roles.opening import side_columns
from hybrid.readers.tables.sheets import is_frame
from hybrid.readers.tables.sources import is_path
from hybrid.settings.paths import file_and_part, names_a_file


@dataclass
class Listing:
    """One table, or one list of ids, that an option gives."""

    option: str
    name: str = ""
    """A short name for a table, which goes before its ids if another table has them too."""
    columns: Columns | None = None
    """None for a list of ids and for an array."""
    located: Located | None = None
    is_own: bool = False
    """Whether its rows are places of their own, and not sites that are known already."""
    ids: Sequence[Id] = ()
    """Of each row, as the network spells them."""
    marks: dict[str, Any] = field(default_factory=dict)
    """The fields of Network that its yes/no columns give."""

    @property
    def source(self) -> str:
        return self.name if self.columns is None else self.columns.table.source


def is_table(given: Any) -> bool:
    return is_path(given) or is_frame(given) or isinstance(given, io.IOBase)


def table_listing(given: Any, option: str, number: int, reading: Reading) -> Listing:
    """`number` counts the option's tables from 1."""
    label = option if number == 1 else f"{option} {number}"
    name = label
    if is_path(given):
        file, part = file_and_part(given)
        name = Path(part.rpartition("#")[2] or file).name.partition(".")[0]
    return Listing(option, name, side_columns(given, option, reading, label))


def option_listings(option: str, known: Iterable[Id], reading: Reading) -> list[Listing]:
    """The tables and ids of an option such as `candidates`. A known site's id comes before a file's name."""
    given: Any = reading.options.get(option)
    if given is None:
        return []
    if not is_table(given) and (isinstance(given, bytes) or not isinstance(given, Iterable)):
        raise InputError(f"{option} must be a list of site ids, not {given!r}")
    sites = set(map(str, known))
    ids: list[str] = []
    tables: list[Listing] = []
    for item in [given] if is_table(given) else given:
        if isinstance(item, str) and (names := _ids_in(item, sites)) is not None:
            ids += names
        elif is_table(item):
            tables.append(table_listing(item, option, len(tables) + 1, reading))
        else:
            ids.append(id_text(item))
    return [*tables, Listing(option, ids=ids)] if ids or not tables else tables


def _ids_in(text: str, sites: set[str]) -> list[str] | None:
    """One id, or several between commas; None if the text names a file."""
    if text in sites:
        return [text]
    names = [name.strip() for name in text.split(",") if name.strip()]
    for ids in ([text], names):
        if sites.issuperset(spelt_as(ids, sites)):
            return ids
    return None if names_a_file(text) else names
