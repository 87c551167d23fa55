"""Add and drop moves, as swaps with dummy sites that serve no one and cost nothing.

A search by swaps keeps its number of slots. A dummy in a slot is an empty place, so swapping a real site for
a dummy drops it, and the reverse adds one. With no more dummies than the slots exceed the rule's least count,
every plan on the way has an allowed number of real sites.
"""

from collections.abc import Callable

import numpy as np

from heuristics.median.descent import descend
from heuristics.median.swaps import TOLERANCE, TOTAL, ReportSites, Swaps, open_sites, report_nothing
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.lists import CostLists
from hybrid.core.opening.rule import OpeningRule

SwapSearch = Callable[[CostLists, Ints, ReportSites, OpeningRule], Swaps]
"""Such a function searches from some sites, and keeps their count."""

# A search starts with one empty slot for every `SITES_AN_EMPTY_SLOT` sites, and at least `LEAST_EMPTY_SLOTS`.
SITES_AN_EMPTY_SLOT = 3
LEAST_EMPTY_SLOTS = 3
HIGHEST_QUANTILE = 0.5  # A row's multiplier is drawn from the lower half of the sites' losses by size.


def with_free_count(
    search: SwapSearch,
    lists: CostLists,
    chosen: Ints,
    rule: OpeningRule,
    rng: np.random.Generator,
    report: ReportSites,
) -> Swaps:
    """Run a search with dummies, and repeat it with more slots for as long as it fills them all."""
    if rule.least == rule.most:
        return search(lists, chosen, report, rule)
    site_count = len(rule.cost)

    def report_real(sites: Ints, total: float) -> None:
        report(sites[sites < site_count], total)

    while True:
        empty_slots = max(LEAST_EMPTY_SLOTS, len(chosen) // SITES_AN_EMPTY_SLOT)
        slot_count = min(rule.most, len(chosen) + empty_slots)
        dummy_count = slot_count - rule.least
        padded_lists = lists._replace(column_start=np.pad(lists.column_start, (0, dummy_count), "edge"))
        padded_rule = rule.between(slot_count, slot_count).with_dummies(dummy_count)
        start = np.append(chosen, site_count + np.arange(slot_count - len(chosen)))
        found = search(padded_lists, start, report_real, padded_rule).open
        chosen = found[found < site_count]
        if len(chosen) < slot_count or slot_count == rule.most:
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
    """Return a local optimum under swaps, adds and drops."""

    def search(padded_lists: CostLists, sites: Ints, _: ReportSites, padded_rule: OpeningRule) -> Swaps:
        return descend(padded_lists, sites, rng, stop, padded_rule)

    return with_free_count(search, lists, start, rule, rng, report_nothing)


def _traded(
    lists: CostLists, best: Swaps, rule: OpeningRule, row: int, rng: np.random.Generator, stop: Stop
) -> Swaps:
    """Descend with a charge in place of a row's limit, cut the plan back to the limit, and descend again.

    No single move trades a large site for two small ones, but the charged descent does.
    """
    sizes = rule.rows.coefficients[row]
    open_sizes = sizes[best.open]
    has_size = open_sizes > 0
    loss_by_size = best.loss[:-1][has_size] / open_sizes[has_size]
    # A node that its site alone can serve makes that site's loss huge, so the upper half is not used.
    multiplier = np.quantile(loss_by_size, rng.uniform(0, HIGHEST_QUANTILE), method="lower")
    charged_rule = rule.with_row_charged(row, multiplier)
    charged = _descended(lists, best.open, charged_rule, rng, stop)
    net_cost = charged_rule.cost[charged.open] - charged.loss[:-1]
    most_useful_first = charged.open[np.argsort(net_cost, kind="stable")]
    order = np.append(most_useful_first, np.flatnonzero(charged.slot < 0))
    return _descended(lists, rule.completed(order, len(charged.open)), rule, rng, stop)
