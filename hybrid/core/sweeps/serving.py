"""Lets each row keep its best sites, as one batch after another is swept."""

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import kernel
from hybrid.core.sweeps import vectors
from hybrid.core.sweeps.batches import Swept


@kernel
def take_nearer(swept: Swept, first_lane: int, least: Floats, position: Ints) -> None:
    """Keep each row's least value, and the position of the first site that has it."""
    for entry, row in enumerate(swept.rows):
        place = swept.place[entry]
        value = vectors.least(vectors.load(swept.values, place))
        if value < least[row]:
            lane = 0
            while swept.values[place, lane] != value:
                lane += 1
            least[row] = value
            position[row] = first_lane + lane


@kernel
def take_two_nearer(swept: Swept, first_lane: int, least: Floats, second: Floats, position: Ints) -> None:
    """Do what `take_nearer` does, and keep each row's second least value too."""
    for entry, row in enumerate(swept.rows):
        place = swept.place[entry]
        if vectors.least(vectors.load(swept.values, place)) >= second[row]:
            continue
        for lane, value in enumerate(swept.values[place]):
            if value < second[row]:
                if value < least[row]:
                    position[row] = first_lane + lane
                second[row] = max(least[row], value)
                least[row] = min(least[row], value)
