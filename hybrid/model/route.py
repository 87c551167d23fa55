"""How a demand node travels, leg by leg."""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.model.network import Id
from hybrid.model.widened import Widened

TRUSTED_DIGITS = 14  # Of a sum of legs.


class _Route(NamedTuple):
    node: Id
    weight: float
    transfer_point: Id | None
    facility: Id | None
    time: float
    direct_time: float


class Route(Widened, _Route):
    """How one demand node travels. It is a tuple of six values, and has its legs as further attributes.

    Attributes:
        node, weight: The node's id and its demand.
        transfer_point, facility: None if it goes directly, and if it reaches none.
        time, direct_time: Its journey with and without transfer points; infinite if there is none.
        first_leg, delay, fast_leg: The parts of `time`. The last two are 0 if it goes directly. They are
            None if it reaches no facility, or where they are not known.
        share, load, fastest_time: None without capacities. With them: the share of the node's demand that
            takes this route, the load that it brings, and the node's fastest time through the open sites.
            A node that splits its demand has several routes, and each has its share of the `weight`.

    Example:
        >>> route = Route("Iida", 5.0, "Suwa", "Ueda", 16.0, 20.0, first_leg=9.0, delay=2.0, fast_leg=5.0)
        >>> node, weight, transfer_point, facility, time, direct_time = route
        >>> transfer_point, route.delay
        ('Suwa', 2.0)
    """

    first_leg: float | None = None
    delay: float | None = None
    fast_leg: float | None = None
    share: float | None = None
    load: float | None = None
    fastest_time: float | None = None


def first_legs(times: Floats, rest: Floats) -> Floats:
    """Each time less the rest of its journey, without the digits that the sum had lost."""
    first = times.copy()
    relayed = rest > 0
    places = TRUSTED_DIGITS - np.ceil(np.log10(times[relayed]))
    scale = 10.0 ** places.clip(0, 300)
    first[relayed] = np.rint((times[relayed] - rest[relayed]) * scale) / scale
    return first
