"""Where a search for each node's cheapest sites puts them."""

from typing import NamedTuple

from heuristics.jit import Floats, Ints, ShortInts


class Table(NamedTuple):
    """Room for `start[k + 1] − start[k]` entries for each wanted row k, which `length[k]` of them fill.

    `limit` starts as the value from which a site is of no use, and ends as the least value left out.
    """

    start: Ints
    length: Ints
    site: ShortInts
    value: Floats
    limit: Floats
