"""Warns of columns that a table of places leaves unused, though they could change the answer."""

import re

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.readers.meanings import DELAYS, DESCRIPTIVE, LIMITS
from hybrid.readers.names import has_role, mentions
from hybrid.readers.options import advice
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.flags import bare_words, distinct_words, is_flag
from hybrid.readers.tables.money import holds_money

UNUSED_LIMITS = (
    "<names> may hold capacities or costs, and the plan takes no account of them; <ignore> confirms that. "
    "Name those that are capacities with --facility-capacity or --transfer-capacity, and opening costs with "
    "--facility-cost or --transfer-cost"
)
EXISTS = (
    "existing|exists|required|open|opened|fixed|current|built|mandatory|operating|operational|operation|active"
    "|service|既存|betrieb|geöffnet|bestand|ouverte?|existante?|activ[oa]|abiert[oa]|existente|稼働中|営業中"
)
CLOSED_OR_PLANNED = (
    "geschlossen|stillgelegt|geplant|fermée?|cerrad[oa]|inactiv[oa]|planead[oa]|fechad[oa]|chius[oa]"
    "|廃止|休止|閉鎖"
)
NOT_YET = (
    "not|no|non|out|closed|closing|inactive|planned|proposed|potential|candidate|future|construction|former"
    "|abandoned|disused|demolished|decommissioned|suspended|soon|außer|" + CLOSED_OR_PLANNED
)
STATUS = (
    "existing|required|open|fixed|current|built|mandatory|operating|operational|operation|active|既存"
    "|closed|inactive|planned|proposed|disused|decommissioned|" + CLOSED_OR_PLANNED
)
MOST_VALUES = 12


def warn_of_unused(columns: Columns, weights: Floats | None, *, sites: bool) -> None:
    """`sites` says whether the places are the sites. `weights` are those that the same table gives."""
    names = columns.table.names
    delays = [c for c in columns.spare() if mentions(names[c], DELAYS) and columns.holds_times(c)]
    for column in delays if sites else ():
        columns.doubt(
            [column],
            "<names> was left out; if it is the time that a transfer takes, give "
            f"{advice('--transfer-delay', columns.reference(column))}, and otherwise <ignore>",
        )
    spare = [column for column in columns.spare() if column not in delays]
    marks = {column: mark for column in spare if sites and (mark := _mark(columns, column))}
    for column, mark in marks.items():
        several = "" if is_flag(columns, column) else "a + joins further values; "
        columns.doubt(
            [column],
            "<names> was left out; if it marks sites that must stay open, give "
            f"{columns.option(existing_facility=mark)} (or existing_transfer_point); if it marks those "
            f"that may open, {columns.option(candidate=mark)}; {several}otherwise <ignore>",
        )
    numbers = [
        c for c in columns.spare(numeric=True) if c not in (*marks, *delays) and not is_flag(columns, c)
    ]
    numbers = [column for column in numbers if may_be_amount(columns, column)]
    limits = [column for column in numbers if sites and mentions(names[column], LIMITS)]
    unknown = [c for c in numbers if c not in limits and not mentions(names[c], DESCRIPTIVE)]
    limits += [c for c in spare if sites and holds_money(columns.table.cells[:30, c])]
    if columns.beside:
        limits += [column for column in unknown if not has_role(names[column], "id", "weight")]
    else:
        unknown = [column for column in unknown if not has_role(names[column])]
        own = [column for column in unknown if not follows(columns.values(column), weights)]
        if own and not limits and look_like_times(columns, unknown):
            return columns.doubt(
                unknown,
                "it was read as points, with straight lines, and <names> were left out; "
                "if those are the times to sites, give --format matrix, and otherwise <ignore>",
            )
        limits += [column for column in own if sites and _may_limit(columns.values(column, None), weights)]
    if limits:
        columns.doubt(sorted(limits), UNUSED_LIMITS)
    return None


def may_be_amount(columns: Columns, column: int) -> bool:
    """Whether a column of numbers could be a demand, cost or capacity: codes and row numbers could not."""
    if columns.holds_codes(column) or (column == 0 and columns.counts_rows(column)):
        return False
    return bool((columns.values(column) >= 0).any())


def _mark(columns: Columns, column: int) -> str:
    """How --columns names the sites that it picks out, by yes or by a status such as "required"; or ""."""
    cells = columns.table.cells[:, column]
    name = columns.reference(column)
    if (cells == cells[0]).all():
        return ""
    if is_flag(columns, column):
        return name
    if not columns.holds_text(column):
        return ""
    found = sorted({bare_words(cell) for cell in distinct_words(columns, column)})
    is_status = mentions(columns.table.names[column], r"\w*status|statut|stage|phase|状態")
    # Among names and addresses, a status is a word on its own.
    if not is_status and not any(re.fullmatch(f"(in )?({STATUS})", value) for value in found):
        return ""
    unclosed = [value for value in found if not mentions(value, NOT_YET)]
    chosen = [value for value in unclosed if mentions(value, EXISTS)] or unclosed or found[:1]
    return f"{name}:{'+'.join(chosen[:MOST_VALUES])}"


def follows(values: Floats, weights: Floats | None) -> bool:
    """Whether the values rise and fall with the demand, as the numbers of women or of homes do."""
    if weights is None or not np.isfinite(values).all() or not np.ptp(values):
        return False
    weights = weights[: len(values)]
    return bool(np.ptp(weights) and np.corrcoef(values, weights)[0, 1] > 0.9)


def look_like_times(columns: Columns, unknown: list[int]) -> bool:
    """Whether there are two or more, none negative, and of one size."""
    values = [own[np.isfinite(own)] for own in map(columns.values, unknown)]
    if len(values) < 2 or not all(len(own) and own.min() >= 0 for own in values):
        return False
    middles = [float(np.median(own)) for own in values]
    return max(middles) <= 5 * min(middles)


def _may_limit(values: Floats, weights: Floats | None) -> bool:
    """Prices are round sums. As capacities, all sites could take the demand, and a usual one could not."""
    if weights is None or not (values >= 0).all() or (values % 1).any():
        return False
    prices = len(values) > 2 and np.ptp(values) > 0 and not (values % 50).any()
    return bool(prices or np.median(values) < weights.sum() <= values.sum())
