"""An opening rule as part of a model: the sites' binaries, their count and the rule's rows.

A site with an infinite cost, or an infinite coefficient in a row, stays closed.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from exact.formulations.model import Model
from hybrid.core.arrays import Flags, Ints
from hybrid.core.opening.rule import OpeningRule


def add_binaries(
    model: Model,
    name: str,
    rule: OpeningRule,
    lower: ArrayLike = 0,
    upper: Flags | bool = True,
    **subscripts: Ints,
) -> Ints:
    """Add one for each of the rule's sites, which the objective pays for."""
    cost = rule.site_costs(1)  # A single 0 is broadcast over all the sites.
    may_open = upper & np.isfinite(cost)
    if rule.rows.size:
        may_open = may_open & np.isfinite(rule.rows.coefficients).all(axis=0)
    model.offset += rule.paid
    charge = np.where(may_open, cost, 0.0)
    return model.add_variables(name, cost=charge, lower=lower, upper=may_open, integer=True, **subscripts)


def add_count(model: Model, name: str, rule: OpeningRule, binaries: Ints) -> None:
    """A range has a row for each end that limits anything, as the MPS writer takes no row with two sides."""
    if rule.least == rule.most:
        return model.add_terms(model.add_rows(name, lower=rule.least, upper=rule.most), (1, binaries))
    if rule.least:
        model.add_terms(model.add_rows(f"least_{name}", lower=rule.least, upper=math.inf), (1, binaries))
    if rule.most < len(binaries):
        model.add_terms(model.add_rows(f"most_{name}", upper=rule.most), (1, binaries))


def add_rule_rows(model: Model, names: Sequence[str], *levels: tuple[OpeningRule, Ints]) -> None:
    """Add each of the rules' rows once, over the binaries of all the levels."""
    first_rule, _ = levels[0]
    for row, name in enumerate(names):
        room = first_rule.rows.limits[row] - sum(rule.rows.used[row] for rule, _ in levels)
        position = model.add_rows(name, upper=room)
        for rule, binaries in levels:
            coefficients = rule.rows.coefficients[row]
            model.add_terms(position, (np.where(np.isfinite(coefficients), coefficients, 0.0), binaries))
