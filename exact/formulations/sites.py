"""An opening rule as part of a model: the sites' binaries, their count and the rule's rows.

A site with an infinite cost, or an infinite coefficient in a row, stays closed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exact.formulations.model import Model
from hybrid.core.arrays import Flags, Ints
from hybrid.core.opening.rule import OpeningRule


class RuledBinaries(NamedTuple):
    """One level's opening rule, and the binaries of that rule's sites."""

    rule: OpeningRule
    binaries: Ints


def add_binaries(
    model: Model,
    name: str,
    rule: OpeningRule,
    lower: ArrayLike = 0,
    upper: Flags | bool = True,
    **subscripts: Ints,
) -> Ints:
    """Add a binary for each of the rule's sites, which the objective pays for. Return their positions."""
    cost = rule.site_costs(1)  # A single 0 is broadcast over all the sites.
    may_open = upper & np.isfinite(cost)
    if rule.rows.size:
        may_open = may_open & np.isfinite(rule.rows.coefficients).all(axis=0)
    model.offset += rule.paid
    charge = np.where(may_open, cost, 0.0)
    return model.add_variables(name, cost=charge, lower=lower, upper=may_open, integer=True, **subscripts)


def add_count(model: Model, name: str, rule: OpeningRule, binaries: Ints) -> None:
    """Limit how many sites open.

    A range has a row for each end that limits anything, as the MPS writer takes no row with two sides.
    """
    if rule.least == rule.most:
        exact_row = model.add_rows(name, lower=rule.least, upper=rule.most)
        model.add_terms(exact_row, (1, binaries))
        return
    if rule.least:
        least_row = model.add_rows(f"least_{name}", lower=rule.least, upper=math.inf)
        model.add_terms(least_row, (1, binaries))
    if rule.most < len(binaries):
        most_row = model.add_rows(f"most_{name}", upper=rule.most)
        model.add_terms(most_row, (1, binaries))


def add_rule_rows(model: Model, names: Sequence[str], *by_level: RuledBinaries) -> None:
    """Add each of the rules' rows once, over the binaries of all the levels."""
    limits = by_level[0].rule.rows.limits
    for row, name in enumerate(names):
        room = limits[row] - sum(own.rule.rows.used[row] for own in by_level)
        position = model.add_rows(name, upper=room)
        for rule, binaries in by_level:
            coefficients = rule.rows.coefficients[row]
            finite = np.where(np.isfinite(coefficients), coefficients, 0.0)
            model.add_terms(position, (finite, binaries))
