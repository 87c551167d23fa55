"""A model that is built from named families of variables and rows, a whole family at a time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from exact.mip import Mip
from hybrid.core.arrays import Flags, Floats, Ints


class Family(NamedTuple):
    """Variables or rows that share a name."""

    positions: Ints
    subscripts: dict[str, Ints]
    """Each letter has an array. The letter i stands for a demand node, and j and k for sites."""
    lower: Floats
    upper: Floats


class _Terms(NamedTuple):
    """Some entries of the model's matrix."""

    coefficients: Floats
    rows: Ints
    variables: Ints


class Model:
    """A minimisation in the making. Variables and rows take their positions in the order of adding."""

    def __init__(self) -> None:
        self.variables: dict[str, Family] = {}
        self.rows: dict[str, Family] = {}
        self.offset = 0.0
        self._costs: list[Floats] = []
        self._integer: list[Flags] = []
        self._terms: list[_Terms] = []

    def add_variables(
        self,
        name: str,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: bool = False,
        **subscripts: Ints,
    ) -> Ints:
        """Add a family of variables, and return their positions. Without subscripts it has just one."""
        positions = _append(self.variables, name, subscripts, lower, upper)
        self._costs.append(np.broadcast_to(np.asarray(cost, float), len(positions)))
        self._integer.append(np.full(len(positions), integer))
        return positions

    def add_rows(
        self, name: str, *, lower: ArrayLike = -math.inf, upper: ArrayLike = 0.0, **subscripts: Ints
    ) -> Ints:
        """Add a family of rows, and return their positions. By default a row says that its terms are ≤ 0."""
        return _append(self.rows, name, subscripts, lower, upper)

    def add_terms(self, rows: Ints, *terms: tuple[ArrayLike, Ints]) -> None:
        """Add pairs of coefficients and variables to rows. The three are broadcast against each other."""
        for coefficients, variables in terms:
            entries = np.broadcast_arrays(np.asarray(coefficients, float), rows, variables)
            self._terms.append(_Terms(*entries))

    def mip(self) -> Mip:
        """Return the model as the plain arrays that a solver takes."""
        cost = np.concatenate(self._costs)
        integer = np.concatenate(self._integer)
        lower, upper = _limits(self.variables)
        row_lower, row_upper = _limits(self.rows)
        coefficients = np.concatenate([terms.coefficients for terms in self._terms])
        rows = np.concatenate([terms.rows for terms in self._terms])
        columns = np.concatenate([terms.variables for terms in self._terms])
        matrix = csr_array((coefficients, (rows, columns)), shape=(len(row_lower), len(cost)))
        matrix.eliminate_zeros()
        return Mip(cost, lower, upper, integer, matrix, row_lower, row_upper, self.offset)

    def read(self, values: Floats, name: str) -> Floats:
        """Return one family's part of a solution."""
        return values[self.variables[name].positions]

    def solution(self, **values: ArrayLike) -> Floats:
        """Join the values of every family of variables into a solution. Other names are ignored."""
        return np.concatenate([np.asarray(values[name], float).reshape(-1) for name in self.variables])


def _append(
    families: dict[str, Family], name: str, subscripts: dict[str, Ints], lower: ArrayLike, upper: ArrayLike
) -> Ints:
    """Put a new family after the others, and return its positions."""
    first = sum(len(family.positions) for family in families.values())
    size = max(map(len, subscripts.values()), default=1)
    families[name] = Family(
        positions=np.arange(first, first + size),
        subscripts=subscripts,
        lower=np.broadcast_to(np.asarray(lower, float), size),
        upper=np.broadcast_to(np.asarray(upper, float), size),
    )
    return families[name].positions


def _limits(families: dict[str, Family]) -> tuple[Floats, Floats]:
    """Return the lower and the upper limits of all the families' members."""
    lower = np.concatenate([family.lower for family in families.values()])
    upper = np.concatenate([family.upper for family in families.values()])
    return lower, upper
