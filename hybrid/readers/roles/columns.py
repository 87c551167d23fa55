"""Finds which column has which role: from the user's word first, and then from usual names."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import plain_spelling
from hybrid.readers.checks import require_coordinates, require_weights
from hybrid.readers.names import TIERS, folded, is_label, key
from hybrid.readers.options import Reading
from hybrid.readers.tables.numbers import column_numbers, is_blank, is_numeric
from hybrid.readers.tables.sources import as_table, opened
from hybrid.readers.tables.table import Table

YES = {"1", "1.0", "true", "t", "yes", "y", "x", "○", "〇", "✓", "ja", "wahr", "oui", "はい"}
NO = {"0", "0.0", "false", "f", "no", "n", "×", "nein", "falsch", "non", "いいえ"}


def named_column(table: Table, name: str) -> int | None:
    """An exact match beats one in another case. "#3" is the third column."""
    numbered = [f"#{column + 1}" for column in range(table.width)]
    for names, wanted in (
        (table.header, name),
        ([folded(heading) for heading in table.header], folded(name)),
        ([key(heading) for heading in table.header], key(name) or name),
        (numbered, name),
    ):
        if len(found := [column for column, heading in enumerate(names) if heading == wanted]) > 1:
            choices = " or ".join(numbered[column] for column in found)
            raise InputError(f"{table.source} has several columns called {name!r}; name one as {choices}")
        if found:
            return found[0]
    return None


@dataclass
class Columns:
    """The roles of one table's columns, as far as they have been asked for."""

    table: Table
    reading: Reading
    chosen: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        found = {role: named_column(self.table, name) for role, name in self.reading.column_names.items()}
        self.named = {role: column for role, column in found.items() if column is not None}
        self.keys = [key(name) for name in self.table.header]
        if sum(len(name) == 1 for name in self.keys) > 6:  # Sites called A to Z, and not x, y, u or v.
            self.keys = ["site " + name if len(name) == 1 else name for name in self.keys]

    def require_named(self) -> None:
        """For a table that is the only one, and so must have every column that the user named."""
        for role, name in self.reading.column_names.items():
            if role not in self.named and not self.declined(role):
                known = listed(self.table.names, 20)
                raise InputError(f"{self.table.source} has no column {name!r} for the {role}, only {known}")

    def declined(self, role: str) -> bool:
        """ROLE=none says that no column has the role."""
        return role not in self.named and self.reading.column_names.get(role, "").lower() == "none"

    def matches(self, role: str) -> list[int]:
        """The columns that are most likely to have a role."""
        if role in self.named:
            return [self.named[role]]
        tiers = [] if self.declined(role) else TIERS[role]
        free = self._free() if self.keys else []
        return next(filter(None, ([c for c in free if tier.fullmatch(self.keys[c])] for tier in tiers)), [])

    def has(self, *roles: str) -> bool:
        return all(self.matches(role) for role in roles)

    def find(self, role: str) -> int | None:
        if role not in self.chosen and (matches := self.matches(role)):
            if len(matches) > 1 and role != "id":
                raise self.unsettled(role, matches)
            self.choose(role, matches[0])
        return self.chosen.get(role)

    def choose(self, role: str, column: int) -> int:
        self.chosen[role] = column
        if role in self.named:
            self.reading.used_roles.add(role)
        return column

    def need(self, role: str, others: list[int]) -> int:
        """The role's column, or else the only one of `others`."""
        if (column := self.find(role)) is not None:
            return column
        if len(others) != 1 or role in self.reading.column_names:
            raise self.unsettled(role, others)
        return self.choose(role, others[0])

    def joining(self, ids: set[str]) -> int:
        """The id column of a table that is joined to known ids: the one that holds most of them."""
        known = set(map(plain_spelling, ids))
        shared = [len(known.intersection(map(plain_spelling, cells))) for cells in self.table.cells[:5000].T]
        usual = self.matches("id")
        if "id" in self.named and shared[usual[0]]:
            return self.choose("id", usual[0])
        # Weights and row numbers can equal numeric ids by chance, so a usual name comes first.
        ranked = [column for column in usual if shared[column]] or [
            column for column in self.spare() if shared[column] and column not in self.matches("weight")
        ]
        return self.choose("id", max(ranked or usual or [0], key=shared.__getitem__))

    def unsettled(self, role: str, choices: list[int]) -> InputError:
        names = self.table.names
        if len(choices) > 1:
            problem = f"which of {listed(names[column] for column in choices)} is the {role}?"
        else:
            problem = f"no column among {listed(names, 20)} is known to be the {role}."
        none = ", or weight=none for equal weights" if role == "weight" else ""
        return InputError(f"{self.table.source}: {problem} Say with --columns {role}=NAME{none}")

    def _free(self) -> list[int]:
        taken = {*self.chosen.values(), *self.named.values()}
        return [column for column in range(self.table.width) if column not in taken]

    def spare(self, *, numeric: bool | None = None) -> list[int]:
        """The columns with no role: those that hold quantities, those that do not, or both."""
        return [column for column in self._free() if numeric in (None, self._holds_quantities(column))]

    def _holds_quantities(self, column: int) -> bool:
        if self.keys and is_label(self.table.header[column]):
            return False
        return bool(self._sample(column)) and not self.holds_text(column)

    def holds_text(self, column: int) -> bool:
        """By the majority of cells, so that one mistyped number gets an error and not another reading."""
        cells = self._sample(column)
        return 2 * sum(map(is_numeric, cells)) < len(cells)

    def _sample(self, column: int) -> list[str]:
        return [cell for cell in self.table.cells[:30, column].tolist() if not is_blank(cell)]

    def coordinate_roles(self) -> tuple[str, str] | None:
        """The pair that the user named, or else degrees before plane coordinates."""
        pairs = [("lon", "lat"), ("x", "y")]
        named = [pair for pair in pairs if self.named.keys() & pair]
        return next((pair for pair in named or pairs if self.has(*pair)), None)

    def coordinates(self, *, blanks: bool) -> tuple[Floats, bool] | None:
        """(x, y) or (longitude, latitude) rows, and whether they are the latter."""
        if not (roles := self.coordinate_roles()):
            return None
        geographic = roles[0] == "lon"
        found = [self.need(role, []) for role in roles]
        points = np.column_stack(
            [column_numbers(self.table, column, self.reading, degrees=geographic) for column in found]
        )
        require_coordinates(points, geographic, self.table.place, blanks=blanks)
        return points, geographic

    def weights(self, column: int) -> Floats:
        weights = column_numbers(self.table, column, self.reading)
        name = self.table.names[column]
        require_weights(weights, lambda row: f"{self.table.place(row)}: the weight in {name!r}")
        if column in self.table.merged_columns and "origin" not in self.chosen:
            self.reading.warnings.append(
                f"{self.table.source}: merged cells in {name!r} gave each of their rows the whole weight; "
                "if one is a total, unmerge it and give each row its share"
            )
        return weights

    def flags(self, role: str) -> NDArray[np.bool_] | None:
        if (column := self.find(role)) is None:
            return None
        cells = [cell.lower() for cell in self.table.cells[:, column].tolist()]
        if odd := [cell for cell in dict.fromkeys(cells) if cell not in YES | NO and not is_blank(cell)]:
            raise InputError(
                f"{self.table.place(cells.index(odd[0]))}: {odd[0]!r} in {self.table.names[column]!r} "
                f"is neither yes nor no; to ignore the column, give --columns {role}=none"
            )
        return np.array([cell in YES for cell in cells])

    def summary(self) -> str:
        return ", ".join(
            f"{role}={self.table.names[self.chosen[role]]}" for role in TIERS if role in self.chosen
        )


def side_columns(source: Any, name: str, reading: Reading) -> Columns:
    """A demand or sites table. Columns that the user named for origins or times are not meant for it."""
    columns = Columns(as_table(opened(source, name, reading), reading), reading)
    for role in ("origin", "destination", "time", "oneway"):
        columns.named.pop(role, None)
    return columns
