"""Each method's parameters. None depends on the unit of time, and None means "from the problem's size"."""

from dataclasses import dataclass, field
from typing import Any


def _between(default: float | None, least: float, most: float) -> Any:
    """Declare a parameter that is a number within a range."""
    return field(default=default, metadata={"range": (least, most)})


def _at_least(default: int | None, least: int) -> Any:
    """Declare a parameter that is a whole number."""
    return field(default=default, metadata={"least": least})


@dataclass(frozen=True)
class Parameters:
    """The parameters that every method has. The type of such an object also says which method to run."""

    trials: int = _at_least(4, 1)
    """In FTPLP, so many draws of a random move, or relocations of each facility, are tried."""


@dataclass(frozen=True)
class Descent(Parameters):
    """Descent has no parameter of its own."""


@dataclass(frozen=True)
class Annealing(Parameters):
    sweeps: int | None = _at_least(None, 1)
    """A run makes this many proposals for each candidate site."""
    acceptance: float = _between(0.2, 1e-6, 0.99)
    """At the start, a typical small worsening is accepted this often."""
    cooling: float = _between(0.02, 1e-9, 1.0)
    """The last temperature is this share of the first."""


@dataclass(frozen=True)
class Tabu(Parameters):
    iterations: int | None = _at_least(None, 1)
    """A run ends after this many moves without a new best plan."""
    tenure: int = _at_least(2, 1)
    """A swap may not be undone for some moves, whose number is drawn from this to twice this."""


@dataclass(frozen=True)
class Genetic(Parameters):
    trials: int = _at_least(1, 1)
    population: int = _at_least(12, 2)
    generations: int = _at_least(6, 1)
    """A run ends after this many generations without a new best plan."""
    mutation: float = _between(0.3, 0.0, 1.0)
    """With this chance, a child has a site replaced at random."""


PARAMETERS: dict[str, type[Parameters]] = {
    "descent": Descent,
    "annealing": Annealing,
    "tabu": Tabu,
    "genetic": Genetic,
}
