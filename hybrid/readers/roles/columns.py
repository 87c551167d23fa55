"""Finds which column has which role: from the user's word first, and then from usual names."""

from collections.abc import Container, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.labels import plain_spelling
from hybrid.model.network import Column
from hybrid.readers.checks import require_weights
from hybrid.readers.ids import respelt
from hybrid.readers.meanings import is_margin, names_codes
from hybrid.readers.names import LINK_ROLES, TIERS, folded, is_label, key
from hybrid.readers.options import NODE_VALUE, SITE_VALUE, Doubt, Reading, advice
from hybrid.readers.tables.money import holds_money
from hybrid.readers.tables.numbers import column_numbers, is_blank, is_numeric, rough_numbers
from hybrid.readers.tables.table import Table
from hybrid.readers.tables.times import holds_durations
from hybrid.readers.tables.unknown import unknown_advice, unknown_cells, warn_of_nines

SAMPLE_ROWS = 5000


def named_column(table: Table, name: str) -> int | None:
    """An exact match beats one in another case. "#3" is the third column."""
    numbered = [] if table.is_flipped else [f"#{column + 1}" for column in range(table.width)]
    for names, wanted in (
        (table.header, name),
        ([folded(heading) for heading in table.header], folded(name)),
        ([key(heading) for heading in table.header], key(name) or name),
        (numbered, name),
        ([folded(heading) for heading in table.subheader], folded(name)),
    ):
        if len(found := [column for column, heading in enumerate(names) if heading == wanted]) > 1:
            if table.is_flipped:
                raise InputError(f"{table.source} has several rows called {name!r}; rename all but one")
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
    beside: bool = False
    """Whether it lists places beside the main input, so that the roles of links are not meant for it."""
    uses: dict[int, str] = field(default_factory=dict)
    """What columns without a role of their own were used for."""
    crossed: Table | None = None
    """The matrix, if these columns are its rows. A name that one of its columns has means no row."""
    places: Container[str] = ()
    """In a matrix, the headings that surely name places, as the other side has them too."""
    doubtful_places: set[int] = field(default_factory=set)
    """In a matrix, the columns that are named like values, but stand among the places."""
    undescribed: set[int] = field(default_factory=set)
    """In a matrix, the columns that are blank wherever they cross the demands, costs or capacities."""
    detached: set[int] = field(default_factory=set)
    """In a flipped matrix, the rows that stand below its last empty line."""
    faults: dict[int, str] = field(default_factory=dict)
    """Why a problem cannot name a column."""

    def __post_init__(self) -> None:
        self.named: dict[str, int] = {}
        self.read_weights: Floats | None = None
        self.unlocated = np.zeros(len(self.table.cells), bool)  # The rows with a code for coordinates.
        self._text: dict[int, bool] = {}
        self.find_named()
        self.ignored = self._listed(self.reading.ignored)
        self.kept = self._listed(self.reading.kept)
        self.keys = [key(name) for name in self.table.header]
        if sum(len(name) == 1 for name in self.keys) > 6:  # Sites called A to Z, and not x, y, u or v.
            self.keys = ["site " + name if len(name) == 1 else name for name in self.keys]
        if self.beside:
            self.reserve_values()

    def reserve_values(self) -> None:
        """Keeps the columns that a problem will name from every guess."""
        for column in self.called(self.reading.site_columns):
            self.uses.setdefault(column, SITE_VALUE)
        self.reserve_node_values()

    def reserve_node_values(self) -> None:
        """The only column with a usual name for the weight stays the weight too."""
        for column in self.called(self.reading.node_columns):
            if self.matches("weight") != [column]:
                self.uses.setdefault(column, NODE_VALUE)

    def called(self, names: list[str]) -> list[int]:
        """The columns with these names, other than a matrix's places."""
        found = map(self._column, names)
        return [c for c in found if c is not None and self.table.names[c] not in self.places]

    def _column(self, name: str) -> int | None:
        if self.crossed is not None and not is_margin(name) and named_column(self.crossed, name) is not None:
            return None
        return named_column(self.table, name)

    def find_named(self) -> None:
        for role, name in self.reading.column_names.items():
            meant = role not in self.named and not (self.beside and role in LINK_ROLES)
            if meant and (column := self._column(name)) is not None:
                self.named[role] = column

    def _listed(self, names: list[str]) -> set[int]:
        found = {name: column for name in names if (column := self._column(name)) is not None}
        self.reading.found_names.update(found)
        return set(found.values())

    def trial(self) -> "Columns":
        """A copy on which roles can be tried."""
        other = copy(self)
        other.chosen = dict(self.chosen)
        other.named = dict(self.named)
        other.uses = dict(self.uses)
        return other

    @property
    def describes_demand(self) -> bool:
        """Whether a column beside a matrix would hold a value for each demand node, and not for each site."""
        return self.table.is_flipped == bool(self.reading.options.get("transpose"))

    def is_place(self, column: int) -> bool:
        """Whether a column of a matrix is a place's whatever it looks like."""
        return column in self.kept or self.table.names[column] in self.places

    def replace_cells(self, table: Table) -> None:
        """Takes a table with the same columns, and forgets what the old cells showed."""
        self.table = table
        self._text.clear()

    def append(self, name: str, cells: Sequence[str]) -> int:
        """Adds a computed column, and returns its position."""
        self.table = self.table.with_columns({name: cells})
        self.keys = [*(self.keys or [""] * (self.table.width - 1)), key(name)]
        return self.table.width - 1

    def require_named(self) -> None:
        """For a table that is the only one, and so must have every column, or row, that the user named."""
        for role, name in self.reading.column_names.items():
            if role not in self.named and not self.declined(role) and not self._labels_a_row(name):
                known = listed(self.table.names, 20)
                raise InputError(f"{self.table.source} has no column {name!r} for the {role}, only {known}")

    def _labels_a_row(self, name: str) -> bool:
        if self.table.row_called(name) is not None:
            return True
        return key(name) in set(map(key, set(self.table.cells[:, [0, -1]].ravel().tolist())))

    def declined(self, role: str) -> bool:
        """ROLE=none says that no column has the role."""
        return role not in self.named and self.reading.column_names.get(role, "").lower() == "none"

    def matches(self, role: str) -> list[int]:
        """The columns that are most likely to have a role."""
        if role in self.named:
            return [self.named[role]]
        tiers = [] if self.declined(role) else TIERS[role]
        free = self._free() if self.keys else []
        for keys in (self.keys, list(map(key, self.table.subheader))):
            for tier in tiers:
                if found := [
                    column for column in free if column < len(keys) and tier.fullmatch(keys[column])
                ]:
                    return found
        return []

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
        sample = self.table.cells[:SAMPLE_ROWS].T.tolist()
        shared = [len(known.intersection(map(plain_spelling, cells))) for cells in sample]
        if not any(shared):
            shared = [len(ids.intersection(respelt(cells[:50], list(ids)))) for cells in sample[:10]]
            shared += [0] * (len(sample) - len(shared))
        usual = self.matches("id")
        if "id" in self.named and shared[usual[0]]:
            return self.choose("id", usual[0])
        # Weights and row numbers can equal numeric ids by chance, so a usual name comes first.
        ranked = [column for column in usual if shared[column]] or [
            column for column in self.spare() if shared[column] and column not in self.matches("weight")
        ]
        return self.choose("id", max(ranked or usual or [0], key=shared.__getitem__))

    def unsettled(self, role: str, choices: list[int], more: str = "") -> InputError:
        names = self.table.names
        if len(choices) > 1:
            problem = f"which of {listed(names[column] for column in choices)} is the {role}?"
        else:
            problem = f"no column among {listed(names, 20)} is known to be the {role}."
        none = ", or weight=none for equal weights" if role == "weight" else ""
        remedy = (
            "Name the others with --ignore" if self.reading.fast_leg else f"Say with --columns {role}=NAME"
        )
        return InputError(f"{self.table.source}: {problem} {remedy}{none}{more}")

    def _free(self) -> list[int]:
        taken = {*self.chosen.values(), *self.named.values(), *self.uses, *self.ignored}
        return [column for column in range(self.table.width) if column not in taken]

    def spare(self, *, numeric: bool | None = None) -> list[int]:
        """The columns with no role: those that hold quantities, those that do not, or both."""
        if numeric is None:
            return self._free()
        return [column for column in self._free() if self._holds_quantities(column) == numeric]

    def _holds_quantities(self, column: int) -> bool:
        if self.keys and is_label(self.table.header[column]):
            return False
        return bool(self._sample(column)) and not self.holds_text(column)

    def holds_text(self, column: int) -> bool:
        """By the majority of cells, so that one mistyped number gets an error and not another reading."""
        if column not in self._text:
            cells = self._sample(column)
            self._text[column] = 2 * sum(map(is_numeric, cells)) < len(cells)
        return self._text[column]

    def holds_durations(self, column: int) -> bool:
        return holds_durations(self.table.cells[:30, column])

    def counts_rows(self, column: int) -> bool:
        values = self.values(column)
        return len(values) > 2 and bool((np.diff(values) == 1).all())

    def holds_times(self, column: int) -> bool:
        if not self.holds_text(column):
            return True
        return self.holds_durations(column) or holds_money(self.table.cells[:30, column])

    def holds_codes(self, column: int) -> bool:
        """Whether its numbers tell things apart and measure nothing, going by its name or leading zeros."""
        cells = self._sample(column)
        if any(len(cell) > 1 and cell[0] == "0" and cell.isdecimal() for cell in cells):
            return True
        is_whole = not (np.nan_to_num(self.values(column, 30)) % 1).any()
        return bool(self.keys) and is_whole and names_codes(self.table.header[column])

    def values(self, column: int, rows: int | None = SAMPLE_ROWS) -> Floats:
        """The first cells as numbers, with NaN for any other, to judge what the column holds."""
        return rough_numbers(self.table.cells[:rows, column])

    def _sample(self, column: int) -> list[str]:
        return [cell for cell in self.table.cells[:30, column].tolist() if not is_blank(cell)]

    def coordinate_roles(self) -> tuple[str, str] | None:
        """The pair that the user named, or else degrees before plane coordinates."""
        pairs = [("lon", "lat"), ("x", "y")]
        named = [pair for pair in pairs if self.named.keys() & pair]
        chosen = [pair for pair in pairs if self.chosen.keys() >= set(pair)]
        return next(iter(chosen or [pair for pair in named or pairs if self.has(*pair)]), None)

    def weights(self, column: int) -> Floats:
        """A weight that the user calls unknown is 0 here, and NaN in `read_weights`."""
        table = self.table
        name = self.table.names[column]
        if (unknown := unknown_cells(table.cells[:, column], self.reading)).any():
            table = replace(table, cells=table.cells.copy())
            table.cells[unknown, column] = "0"
        try:
            weights = column_numbers(table, column, self.reading)
            require_weights(weights, lambda row: f"{table.place(row)}: the weight in {name!r}")
        except InputError as error:
            raise InputError(f"{error}{unknown_advice(table.cells[:, column], self.reading)}") from None
        warn_of_nines(
            table.cells[:, column], weights, f"{table.source}, {table.heading(column)}", self.reading
        )
        if column in self.table.merged_columns and "origin" not in self.chosen:
            self.reading.warnings.append(
                f"{self.table.source}: merged cells in {name!r} gave each of their rows the whole weight; "
                "if one is a total, unmerge it and give each row its share"
            )
        self.read_weights = np.where(unknown, np.nan, weights)
        return weights

    def summary(self) -> str:
        return ", ".join(
            f"{role}={self.table.names[self.chosen[role]]}" for role in TIERS if role in self.chosen
        )

    def names(self, columns: Sequence[int]) -> str:
        return listed(self.table.names[column] for column in columns)

    def option(self, **roles: int | str) -> str:
        """The --columns that gives these roles, to columns or to words such as "none"."""
        names = (self.reference(given) if isinstance(given, int) else given for given in roles.values())
        return advice(
            "--columns", ",".join(f"{role}={name}" for role, name in zip(roles, names, strict=True))
        )

    def listing(self, flag: str, columns: Sequence[int]) -> str:
        """The --ignore or --keep that names these columns."""
        return advice(flag, ",".join(map(self.reference, columns)))

    def reference(self, column: int) -> str:
        """How an option can name the column."""
        name = self.table.names[column]
        if self.table.is_flipped:
            return name.replace(",", " ")  # Rows have no numbers, and punctuation does not matter in a name.
        return f"#{column + 1}" if "," in name or self.table.names.count(name) > 1 else name

    def warn(self, text: str) -> None:
        self.reading.warnings.append(f"{self.table.source}: {text}")

    def doubt(self, columns: Sequence[int], wording: str) -> None:
        """Warns that columns were left out. `wording` has <names> and <ignore> for them."""
        own = tuple((self.table.names[column], self.reference(column)) for column in columns)
        self.reading.doubts.append(doubt := Doubt(self.table.source, own, wording))
        self.reading.warnings.append(doubt.text())

    def account(self, times: Sequence[int] = ()) -> None:
        """Records what became of each column, other than a matrix's `times`."""
        table = self.table
        skipped = set(times)
        roles = self.uses | {column: role for role, column in self.chosen.items()}
        for column, name in enumerate(table.names):
            if column not in skipped and (column in roles or column < table.width - table.added):
                example = next(filter(None, table.cells[:SAMPLE_ROWS, column]), "")[:60]
                self.reading.columns.append(Column(table.source, name, roles.get(column, ""), str(example)))
        self.reading.columns += [Column(table.source, name, "", "") for name in table.dropped]
