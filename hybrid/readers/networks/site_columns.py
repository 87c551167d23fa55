"""Reads a column of the sites or demand nodes when a problem names it, and records that it was used."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.model.network import Column, Id, Network, SiteColumn
from hybrid.readers.ids import positions, spelt_as
from hybrid.readers.names import folded, unit_of
from hybrid.readers.options import KILOMETRES_IN, MINUTES_IN, RESERVED, Doubt, Reading, advice
from hybrid.readers.roles.site_tables import TIMES, SiteTable
from hybrid.readers.tables.money import column_amounts
from hybrid.readers.tables.notations import is_short_clock
from hybrid.readers.tables.numbers import column_numbers
from hybrid.readers.tables.table import Table
from hybrid.readers.tables.times import holds_durations, travel_times
from hybrid.readers.tables.unknown import unknown_advice


class Account(NamedTuple):
    """The fields of Network that say how its input was read."""

    columns: tuple[Column, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class SiteTables(NamedTuple):
    tables: tuple[SiteTable, ...]
    decimal: Literal[".", ","] | None
    doubts: tuple[Doubt, ...]
    as_read: Account | None = None
    """Once a problem has named a column, the account from before that."""
    of_nodes: tuple[SiteTable, ...] = ()
    """The tables that list the demand nodes, as `tables` list the sites."""


class _Side(NamedTuple):
    """How messages speak of the sites, or of the demand nodes."""

    noun: str
    flag: str
    option: str


SITES = _Side("sites", "--sites", "site_columns")
NODES = _Side("demand nodes", "--demand", "node_columns")


class _Part(NamedTuple):
    """What one table says."""

    table: Table
    name: str
    rows: Ints
    """Of each place, or -1."""
    values: Floats

    def row(self, place: int) -> str:
        """A table of which only the weights were kept has no rows."""
        return self.table.place(self.rows[place]) if len(self.table.lines) else self.table.source

    def place(self, place: int) -> str:
        return f"{self.row(place)}: the value in {self.name!r}"


def site_column(network: Network, name: str, is_time: bool) -> SiteColumn:
    """Several tables may have the column, each for its own sites. Times get the network's unit."""
    return _joined(network, network.site_ids, columns_called(network, name), is_time)


def node_column(network: Network, name: str) -> SiteColumn:
    """It may be the weights' column too, but not by a guess that the user is not told of."""
    found = columns_called(network, name, of_nodes=True)
    joined = _joined(network, network.demand_ids, found, False)
    guessed = tuple(
        f"{kept.table.source}: {(heading := kept.table.names[column])!r} is the weight as well as the load; "
        f"{advice('--columns', f'weight={heading}')} confirms that, and --columns weight=none gives equal "
        "weights"
        for kept, column in found
        if column in kept.taken
    )
    return joined._replace(warnings=joined.warnings + guessed)


def _joined(
    network: Network, ids: Sequence[Id], found: list[tuple[SiteTable, int]], is_time: bool
) -> SiteColumn:
    assert network.site_tables is not None
    # The input's own --unit is for its travel times. With "h", 0:15 is always a quarter of an hour.
    reading = Reading({"decimal": network.site_tables.decimal, "unit": "h"})
    parts = [_part(ids, kept, column, reading, network.unit if is_time else None) for kept, column in found]
    values = np.fmax.reduce([part.values for part in parts])
    if len(parts) > 1:
        _require_agreement(ids, parts)

    def place(site: int) -> str:
        listing = [part for part in parts if part.rows[site] >= 0]
        if not listing:
            return f"{parts[-1].table.source}: the row of {ids[site]!r}"
        return next((part for part in listing if part.values[site] == values[site]), listing[-1]).place(site)

    headings = tuple(dict.fromkeys((part.table.source, part.name) for part in parts))
    return SiteColumn(values, place, headings, tuple(reading.notes), tuple(reading.warnings))


def columns_called(network: Network, name: str, of_nodes: bool = False) -> list[tuple[SiteTable, int]]:
    every = network.site_tables or SiteTables((), None, ())
    tables, side = (every.of_nodes, NODES) if of_nodes else (every.tables, SITES)
    found = [(kept, column) for kept in tables if (column := kept.column(name)) is not None]
    if not found:
        raise _unknown(network, name, tables, side)
    if sound := [(kept, column) for kept, column in found if column not in kept.faults]:
        found = sound
    else:
        raise InputError(found[-1][0].faults[found[-1][1]])
    allowed = (None, "weight") if of_nodes else (None,)
    if free := [(kept, column) for kept, column in found if kept.taken.get(column) in allowed]:
        return free
    kept, column = found[-1]
    role = kept.taken[column]
    heading = kept.table.names[column]
    both = f"; if it is both, read it with --columns {role}={heading}" if role == "weight" else ""
    raise InputError(
        f"{kept.table.source}: {heading!r} was read as the {role}, so it is no value of the {side.noun}; "
        f"if it is one, say so when reading, with {side.option}=[{heading!r}]{both}"
    )


def _unknown(network: Network, name: str, tables: Sequence[SiteTable], side: _Side) -> InputError:
    known = dict.fromkeys(f"{kept.table.source} has {listed(kept.table.names, 20)}" for kept in tables)
    facts = [*known] or [f"no table lists the {side.noun}, so give one with {side.flag}"]
    facts += dict.fromkeys(
        f"{column.source} has that column, but does not list the {side.noun}"
        for column in network.columns
        if folded(column.name) == folded(name)
    )
    if name in network.site_ids or name in network.demand_ids:
        noun = "site" if name in network.site_ids else "demand node"
        facts.append(f"it was read as a {noun}'s id, unless reading is told {side.option}=[{name!r}]")
    every = network.site_tables or SiteTables((), None, ())
    others = every.of_nodes if side is SITES else every.tables
    if any(TIMES in kept.taken.values() and kept.column(name) is not None for kept in others):
        facts.append("it describes the other side of the matrix, which --transpose would swap")
    return InputError(f"{name!r} is neither a number nor a column of the {side.noun}: {'; '.join(facts)}")


def _part(ids: Sequence[Id], kept: SiteTable, column: int, reading: Reading, unit: str | None) -> _Part:
    """Rows of other places are not read, so what they hold is no fault. Only times have a `unit`."""
    rows = positions(ids, spelt_as(kept.ids, ids))
    used = np.unique(rows[rows >= 0])
    values = np.full(len(rows), np.nan)
    if kept.weights is not None and kept.weights[0] == column and unit is None:
        values[rows >= 0] = kept.weights[1][rows[rows >= 0]]
    elif len(used):
        table = kept.table.rows(used)
        cells = _amounts(table, column, reading) if unit is None else _times(table, column, unit, reading)
        values[rows >= 0] = cells[np.searchsorted(used, rows[rows >= 0])]
    return _Part(kept.table, kept.table.names[column], rows, values)


def _amounts(table: Table, column: int, reading: Reading) -> Floats:
    try:
        values = column_amounts(table, column, reading)
        if (negative := values < 0).any():
            row = int(negative.argmax())
            raise InputError(
                f"{table.place(row)}: the value in {table.names[column]!r} is negative ({values[row]:g}); it "
                "must be a finite number of at least 0"
            )
    except InputError as error:
        filled = table.cells[table.cells[:, column] != "", column]
        remedy = unknown_advice(filled, reading)
        python = " (in Python, name the column in site_columns or node_columns too)" if remedy else ""
        raise InputError(f"{error}{remedy}{python}") from None
    return values


def _times(table: Table, column: int, wanted: str, reading: Reading) -> Floats:
    name = table.names[column]
    cells = table.cells[:, column : column + 1]
    where = f"{table.source}, {table.heading(column)}"
    if holds_durations(cells):
        values = travel_times(table, range(column, column + 1), reading, routes=False)[0].ravel()
        unit = "min"
        if clock := next(filter(is_short_clock, cells.ravel().tolist()), ""):
            reading.warnings.append(
                f"{where}: times such as {clock} were read as hours and minutes; write seconds too, as in "
                "0:15:00, to leave no doubt"
            )
    else:
        # A heading of one letter, such as h, is a symbol and not a unit.
        unit = table.units.get(name) or (unit_of(name) if len(name) > 1 else "")
        values = column_numbers(table, column, reading)
    if unit not in MINUTES_IN or unit == wanted:
        return values
    if not wanted:
        reading.notes.append(f"{where} is in {unit}, and the travel times were taken to be so too")
        return values
    if wanted in KILOMETRES_IN:
        raise InputError(
            f"{where} holds times ({unit}), but journeys are distances ({wanted}); turn those into "
            "minutes with --speed"
        )
    reading.notes.append(f"{where}: times in {unit} became {wanted}, like the travel times")
    return values * round(60 * MINUTES_IN[unit]) / round(60 * MINUTES_IN[wanted])


def _require_agreement(ids: Sequence[Id], parts: list[_Part]) -> None:
    for first, second in combinations(parts, 2):
        if len(differ := np.flatnonzero((first.values < second.values) | (first.values > second.values))):
            site = int(differ[0])
            raise InputError(
                f"{first.place(site)} is {first.values[site]:g} for {ids[site]!r}, but "
                f"{second.row(site)} has {second.values[site]:g}; rename one of the "
                "two columns"
            )


def using(network: Network, named: Mapping[str, SiteColumn], replaced: Iterable[str] = ()) -> Network:
    """The network with an account in which just these columns have these roles.

    The `replaced` columns stay unused, but without a warning, as the user gave other values for them.
    """
    replaced = set(replaced)
    kept = network.site_tables
    if kept is None or not (named or replaced or kept.as_read):
        return network
    before = kept.as_read or Account(network.columns, network.notes, network.warnings)
    roles: dict[tuple[str, str], str] = {}
    notes = list(before.notes)
    warnings = list(before.warnings)
    for role, column in named.items():
        roles |= {own: f"{roles[own]}, {role}" if own in roles else role for own in column.headings}
        notes += [f"{source}: the {role} is {name!r}" for source, name in column.headings]
        notes = [*notes, *column.notes]
        warnings = [*warnings, *column.warnings]
    settled = {*roles, *(column[:2] for column in before.columns if column.name in replaced)}
    left = {doubt.text(): doubt.without(settled).text() for doubt in kept.doubts}
    now = Account(
        tuple(_with_role(column, roles.get(column[:2], "")) for column in before.columns),
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(filter(None, (left.get(text, text) for text in warnings)))),
    )
    if now == (network.columns, network.notes, network.warnings):
        return network
    return replace(
        network, site_tables=kept._replace(as_read=before if named or replaced else None), **now._asdict()
    )


def _with_role(column: Column, role: str) -> Column:
    if not role:
        return column
    return column._replace(role=role if column.role in ("", *RESERVED) else f"{column.role}, {role}")
