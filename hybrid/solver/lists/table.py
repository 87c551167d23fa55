"""Where a search for each node's cheapest sites puts them."""

from typing import NamedTuple

from heuristics.jit import Flags, Floats, Ints, ShortInts


class Table(NamedTuple):
    """Room for `start[k + 1] − start[k]` entries for each wanted row k, which `length[k]` of them fill.

    `limit` is the least value left out. A row that a stop left out is not `listed`, and has the limit 0.
    """

    start: Ints
    length: Ints
    site: ShortInts
    value: Floats
    limit: Floats
    listed: Flags
