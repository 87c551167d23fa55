"""Add and drop moves, as swaps with dummy sites that serve no one and cost nothing."""

from collections.abc import Callable

import numpy as np

from heuristics.median.descent import descend
from heuristics.median.swaps import TOLERANCE, TOTAL, ReportSites, Swaps, open_sites
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule

SwapSearch = Callable[[CostLists, Ints, ReportSites, OpeningRule], Swaps]
LEAST_DUMMIES = 3  # That are open at first, for sites to be added in their place.


def with_free_count(
    search: SwapSearch,
    lists: CostLists,
    chosen: Ints,
    rule: OpeningRule,
    rng: np.random.Generator,
    report: ReportSites,
) -> Swaps:
    """Run a search that keeps its count. It is repeated with more places while it fills them all."""
    if rule.least == rule.most:
        return search(lists, chosen, report, rule)
    size = len(rule.cost)
    while True:
        places = min(rule.most, len(chosen) + max(LEAST_DUMMIES, len(chosen) // 3))
        dummies = places - rule.least
        padded = lists._replace(column_start=np.pad(lists.column_start, (0, dummies), "edge"))
        start = np.append(chosen, size + np.arange(places - len(chosen)))
        fixed = rule.between(places, places).with_dummies(dummies)
        found = search(padded, start, lambda sites, total: report(sites[sites < size], total), fixed).open
        if len(chosen := found[found < size]) < places or places == rule.most:
            return open_sites(lists, chosen, rng, rule)


def descend_freely(
    lists: CostLists, chosen: Ints, rule: OpeningRule, rng: np.random.Generator, stop: Stop
) -> Swaps:
    """Descend with adds and drops, and trade the sites that are large in a knapsack for smaller ones."""
    best = _descended(lists, chosen, rule, rng, stop)
    for row in np.flatnonzero(rule.rows.are_knapsacks).tolist():
        sizes = rule.rows.coefficients[row]
        while len(sizes) and np.ptp(sizes) and not stop() and sizes[best.open].any():
            found = _traded(lists, best, rule, row, rng, stop)
            if found.totals[TOTAL] >= best.totals[TOTAL] - best.totals[TOLERANCE]:
                break
            best = found
    return best


def _descended(
    lists: CostLists, start: Ints, rule: OpeningRule, rng: np.random.Generator, stop: Stop
) -> Swaps:
    def search(padded: CostLists, sites: Ints, _: ReportSites, fixed: OpeningRule) -> Swaps:
        return descend(padded, sites, rng, stop, fixed)

    return with_free_count(search, lists, start, rule, rng, lambda *_: None)


def _traded(
    lists: CostLists, best: Swaps, rule: OpeningRule, row: int, rng: np.random.Generator, stop: Stop
) -> Swaps:
    """No single move trades a large site for two small ones. A descent that is charged for the row does."""
    sizes = rule.rows.coefficients[row]
    open_sizes = sizes[best.open]
    has_size = open_sizes > 0
    loss_by_size = best.loss[:-1][has_size] / open_sizes[has_size]
    # A node that its site alone can serve would ask for any multiplier, so it comes from the lower half.
    multiplier = np.quantile(loss_by_size, rng.uniform(0, 0.5), method="lower")
    charged_rule = rule.with_row_charged(row, multiplier)
    charged = _descended(lists, best.open, charged_rule, rng, stop)
    net_cost = charged_rule.cost[charged.open] - charged.loss[:-1]
    order = np.append(charged.open[np.argsort(net_cost, kind="stable")], np.flatnonzero(charged.slot < 0))
    return _descended(lists, rule.completed(order, len(charged.open)), rule, rng, stop)
