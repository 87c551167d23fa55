"""Each method's parameters. None depends on the unit of time, and None means "from the problem's size"."""

from dataclasses import dataclass, field
from typing import Any


def _between(default: float | None, least: float, most: float) -> Any:
    return field(default=default, metadata={"range": (least, most)})


def _at_least(default: int | None, least: int) -> Any:
    return field(default=default, metadata={"least": least})


@dataclass(frozen=True)
class Settings:
    trials: int = _at_least(4, 1)
    """FTPLP: relocations of each facility that are tried with the transfer points re-optimised."""


@dataclass(frozen=True)
class Descent(Settings):
    """It has no parameter of its own."""


@dataclass(frozen=True)
class Annealing(Settings):
    sweeps: int | None = _at_least(None, 1)
    """Length of a run, in proposals for each candidate site."""
    acceptance: float = _between(0.2, 1e-6, 0.99)
    """How often a typical small worsening is accepted at the start."""
    cooling: float = _between(0.02, 1e-9, 1.0)
    """The last temperature as a share of the first."""


@dataclass(frozen=True)
class Tabu(Settings):
    iterations: int | None = _at_least(None, 1)
    """Moves without a new best plan after which a run ends."""
    tenure: int = _at_least(2, 1)
    """Moves for which a swap may not be undone; each swap draws from this to twice this."""


@dataclass(frozen=True)
class Genetic(Settings):
    trials: int = _at_least(1, 1)
    population: int = _at_least(12, 2)
    generations: int = _at_least(6, 1)
    """Generations without a new best plan after which a run ends."""
    mutation: float = _between(0.3, 0.0, 1.0)
    """The chance that a child has a site replaced at random."""


SETTINGS: dict[str, type[Settings]] = {
    "descent": Descent,
    "annealing": Annealing,
    "tabu": Tabu,
    "genetic": Genetic,
}
