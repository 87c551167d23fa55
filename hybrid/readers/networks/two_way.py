"""Which edges run both ways, when a list may give both directions rows of their own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.options import Reading
from hybrid.readers.roles.links import Links

Edges = tuple[Ints, Ints, Floats]  # Tails, heads and checked times.


class Arcs(NamedTuple):
    """The distinct arcs of a list, each at its fastest time."""

    tails: Ints
    heads: Ints
    times: Floats
    times_back: Floats
    """NaN where the way back is not listed."""

    @property
    def paired(self) -> Flags:
        return ~np.isnan(self.times_back)

    @property
    def unequal(self) -> Flags:
        return self.paired & (self.times_back != self.times)

    def example(self, among: Flags, ids: Sequence[Id]) -> str:
        arc = int(among.argmax())
        back = f"the way back takes {self.times_back[arc]:g}" if self.paired[arc] else "has no way back"
        return f"{ids[self.tails[arc]]!r} to {ids[self.heads[arc]]!r} takes {self.times[arc]:g} and {back}"


def _distinct_arcs(edges: Edges, size: int) -> Arcs:
    tails, heads, times = edges
    order = np.lexsort((times, tails * size + heads))
    arcs, first = np.unique((tails * size + heads)[order], return_index=True)
    tails = tails[order[first]]
    heads = heads[order[first]]
    fastest = times[order[first]]
    back = np.minimum(np.searchsorted(arcs, heads * size + tails), len(arcs) - 1)
    paired = (arcs[back] == heads * size + tails) & (tails != heads)
    return Arcs(tails, heads, fastest, np.where(paired, fastest[back], np.nan))


def two_way_edges(source: str, edges: Edges, ids: Sequence[Id], reading: Reading) -> Flags:
    """All, unless the user says otherwise. Two directions that differ get a warning or an error."""
    if (directed := reading.options.get("directed")) is not None:
        return np.full(len(edges[2]), not directed)
    arcs = _distinct_arcs(edges, len(ids))
    lopsided = arcs.unequal if arcs.unequal.any() else ~arcs.paired & (arcs.tails != arcs.heads)
    if arcs.paired.any() and lopsided.any():
        example = arcs.example(lopsided, ids)
        if 2 * arcs.paired.sum() > len(arcs.times):
            raise InputError(
                f"{source} lists most edges in both directions, but {example}; say whether edges are "
                "one-way (--directed, or directed=True) or two-way (--undirected, or directed=False)"
            )
        reading.warnings.append(
            f"{source}: every edge was read as two-way at its fastest time, though some are listed in both "
            f"directions and {example}; --directed makes them one-way, and --undirected confirms it"
        )
    return np.ones(len(edges[2]), bool)


def marked_two_way(links: Links, edges: Edges, marked: Flags) -> Flags:
    """Those that a column marks. But where it is usual to list both directions, each has its own time."""
    columns = links.columns
    size = len(links.ids)
    tails, heads, times = edges
    if (
        not marked.any()
        or not (arcs := _distinct_arcs((tails[marked], heads[marked], times[marked]), size)).unequal.any()
    ):
        return marked
    role = next(role for role in ("oneway", "twoway", "direction") if role in columns.chosen)
    example = arcs.example(arcs.unequal, links.ids)
    own = columns.option(**{role: columns.chosen[role]})
    if 2 * arcs.paired.sum() <= len(arcs.times):
        if role not in columns.named:
            columns.warn(
                f"a few two-way edges are listed in both directions, where {example}; the fastest counts "
                f"both ways, as for parallel roads, which {own} confirms; otherwise mark those rows as "
                "one-way"
            )
        return marked
    if role not in columns.named:
        confirm = "--directed" if (arcs.paired | (arcs.tails == arcs.heads)).all() else own
        columns.warn(
            f"its two-way edges are listed in both directions, and {example}; each row counts for its own "
            f"direction, which {confirm} confirms; --undirected takes the faster for both"
        )
    return marked & ~np.isin(tails * size + heads, (arcs.tails * size + arcs.heads)[arcs.paired])
