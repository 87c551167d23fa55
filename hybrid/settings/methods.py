"""The methods of `solve` by name, and the sets of them that a setting may be supported by."""

from typing import Literal, get_args

Heuristic = Literal["descent", "annealing", "tabu", "genetic"]
Formulation = Literal["p-median", "flow"]
MethodName = Literal["hybrid"] | Heuristic | Formulation

HEURISTICS: tuple[str, ...] = get_args(Heuristic)
FORMULATIONS: tuple[str, ...] = get_args(Formulation)
METHODS = ("hybrid", *HEURISTICS, *FORMULATIONS)
SOLVERS = ("highs", "scip")

CERTIFICATES = "certificates"  # The checker of certificates has to know a setting, just as a method does.
SEARCHES = frozenset({"hybrid", *HEURISTICS})
ALL = frozenset({*METHODS, CERTIFICATES})
