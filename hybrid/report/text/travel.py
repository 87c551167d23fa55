"""The words for journeys, so that a distance is never called a time."""

import math
from typing import NamedTuple

from hybrid.report.facts.measure import Measure, measure_of
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import in_full, rounded


class Travel(NamedTuple):
    """The unit of a problem's journeys, and the nouns that are true of them."""

    unit: str
    one: str
    """The noun for one journey's length, as in "worst time"."""
    one_in_full: str
    """The same where no context helps, as in "worst travel time"."""
    summed: str
    """The noun for many journeys' lengths together, as in "total time"."""
    summed_in_full: str
    least: str
    """The adjective for the best route."""
    verb: str
    """What a journey does, as in "takes 5 min"."""

    def figure(self, length: float | str) -> str:
        """Return a journey's length, which may be rounded already, with its unit."""
        return with_unit(length, self.unit)

    def setting(self, length: float) -> str:
        """Return a length that the user gave, with all its digits."""
        return self.figure(in_full(length))


def travel_words(unit: str, straight_lines: bool = False) -> Travel:
    """Return the words for a result, check or trade-off that has these attributes."""
    return words_for(measure_of(unit, straight_lines), unit)


def words_for(measure: Measure, unit: str) -> Travel:
    if measure is Measure.TIME:
        return Travel(unit, "time", "travel time", "time", "travel time", "fastest", "takes")
    if measure is Measure.DISTANCE:
        return Travel(unit, "distance", "distance", "distance", "distance", "shortest", "is")
    return Travel(unit, "journey", "journey", "travel", "travel", "shortest", "is")


def with_unit(time: float | str, unit: str) -> str:
    """Return a time, which may be rounded already, and its unit if that is known."""
    if time == math.inf:
        return "infinite"
    number = time if isinstance(time, str) else rounded(time)
    return f"{number} {printable(unit)}".rstrip()
