"""Road networks from lists of edges."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Id, Network
from hybrid.readers.build import road_network
from hybrid.readers.gaps import close_stand_ins, warn_of_stand_in
from hybrid.readers.links import Links
from hybrid.readers.options import Reading


def read_edges(links: Links) -> Network:
    columns, times = links.columns, links.times
    table, reading = columns.table, columns.reading
    close_stand_ins(times, table.source, reading)
    warn_of_stand_in(times, table.source, reading)
    if len(blank := np.flatnonzero(np.isnan(times))):
        times[blank] = np.inf
        reading.warnings.append(
            f"{table.source}: {len(blank):,} of {len(times):,} edges have a blank or NaN time, and count as "
            f"unreachable (the first is at {table.line_word} {table.lines[blank[0]]})"
        )
    edges = links.origins, links.destinations, times
    if reading.options.directed is None and (one_way := columns.flags("oneway")) is not None:
        two_way = ~one_way
    else:
        two_way = two_way_edges(table.source, edges, links.ids, reading)
    reading.notes.append(f"{table.source}: read as edges, with {columns.summary()}")
    return road_network(table.source, edges, two_way, links.ids, reading, links.unit)


def two_way_edges(
    source: str, edges: tuple[Ints, Ints, Floats], ids: Sequence[Id], reading: Reading
) -> NDArray[np.bool_]:
    """Edges run both ways unless the user says otherwise. A list that spells out directions is queried."""
    tails, heads, times = edges
    if reading.options.directed is not None:
        return np.full(len(times), not reading.options.directed)
    order = np.lexsort((times, tails * len(ids) + heads))
    arcs, first = np.unique((tails * len(ids) + heads)[order], return_index=True)
    tails, heads, fastest = tails[order[first]], heads[order[first]], times[order[first]]
    back = np.minimum(np.searchsorted(arcs, heads * len(ids) + tails), len(arcs) - 1)
    paired = (arcs[back] == heads * len(ids) + tails) & (tails != heads)
    unequal = paired & (fastest[back] != fastest)
    lopsided = unequal if unequal.any() else ~paired & (tails != heads)
    if paired.any() and lopsided.any():
        arc = int(lopsided.argmax())
        way_back = f"the way back takes {fastest[back[arc]]:g}" if paired[arc] else "has no way back"
        example = f"{ids[tails[arc]]!r} to {ids[heads[arc]]!r} takes {fastest[arc]:g} and {way_back}"
        if 2 * paired.sum() > len(arcs):
            raise InputError(
                f"{source} lists most edges in both directions, but {example}; say whether edges are "
                "one-way (--directed, or directed=True) or two-way (--undirected, or directed=False)"
            )
        reading.warnings.append(
            f"{source}: every edge was read as two-way at its fastest time, though some are listed in both "
            f"directions and {example}; --directed makes them one-way"
        )
    return np.ones(len(times), bool)
