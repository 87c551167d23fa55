"""A result as the terminal shows it: in brief, and as the planner's summary."""

from collections.abc import Iterator

from hybrid.model.route_table import RouteTable
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.journeys import Saving
from hybrid.report.facts.proof import Claim
from hybrid.report.text import capacity_words, money_words
from hybrid.report.text.numbers import duration, percent, rounded, share_covered
from hybrid.report.text.phrases import (
    STOPPED,
    Row,
    bound_row,
    capitalised,
    coverage_bound_row,
    labelled_rows,
    lead,
    named,
    under,
    wrapped,
)
from hybrid.report.text.run import run_rows
from hybrid.report.text.wording import Wording, node_names, nodes_and_demand
from hybrid.settings.objectives import TOTAL_DIGITS


def brief(facts: Facts) -> str:
    """Return the few lines that a result prints as."""
    words = Wording(facts)
    return f"{_opening(words)}\n{labelled_rows(brief_rows(words))}"


def summary(facts: Facts) -> str:
    """Return everything that a planner needs at a glance. The saved files list the sites that do not fit."""
    words = Wording(facts)
    sections = [
        _site_rows(words, 100),
        _standard_rows(words),
        _journey_rows(words),
        _capacity_rows(words),
        money_words.spending_rows(words),
        _proof_rows(words),
        run_rows(words),
    ]
    blocks = [labelled_rows(rows) for rows in sections]
    return "\n\n".join([_opening(words), *filter(None, blocks)])


def brief_rows(words: Wording) -> Iterator[Row]:
    facts = words.facts
    yield from _site_rows(words, 10)
    if facts.coverage is not None and not facts.proof.criterion.is_coverage:
        yield "Covered", words.covered
    if facts.journeys.unreached:
        yield "No route", _nodes(facts.journeys.unreached, 3)
    else:
        yield capitalised(words.travel.summed_in_full), f"total {words.total}, worst {_worst(words, 3)}"
    if facts.scope.has_capacities:
        yield "Full", capacity_words.full_sites(words, 10)
        yield "Diverted", capacity_words.diversions(facts.diverted, facts.unit, 3)
    yield from money_words.spending_rows(words)
    if facts.proof.claim is not Claim.EVALUATED:
        yield "Stopped", f"after {duration(facts.solving.seconds)}: {STOPPED[facts.proof.stopped]}"


def headline(words: Wording) -> str:
    """Return the first figure and the claim. `words.condition` finishes the sentence."""
    proof = words.facts.proof
    if proof.criterion.is_coverage:
        figure = words.covered
    else:
        figure = lead(proof.criterion, proof.adds_costs, words.travel, words.objective.value, words.mean)
    if proof.claim is Claim.EVALUATED:
        return f"Evaluated plan: {figure}, with nothing to choose"
    if proof.claim is Claim.OPTIMAL:
        return f"Optimal plan: {figure}, proved optimal"
    if proof.claim is Claim.UNPROVED:
        return f"Feasible plan: {figure}, no bound proved"
    if proof.criterion.is_coverage:
        return f"Feasible plan: {figure}, {words.verdict}"
    return f"Feasible plan: {figure}, gap {words.gap}"


def _opening(words: Wording) -> str:
    condition = wrapped(words.condition) if words.condition else []
    return "\n".join([headline(words), *condition])


def _site_rows(words: Wording, most: int) -> Iterator[Row]:
    yield "Facilities", words.site_names(words.facts.facilities, most)
    yield "Transfer points", words.site_names(words.facts.transfer_points, most)


def _standard_rows(words: Wording) -> Iterator[Row]:
    facts = words.facts
    if facts.coverage is None:
        return
    covered = words.covered
    if facts.transfer_points.ids:
        covered += f"; {share_covered(facts.direct_share)} with {words.without_transfer_points}"
    yield "Covered", covered
    yield "Not covered", _nodes(facts.uncovered, 8)


def _nodes(routes: RouteTable, most: int) -> str:
    if not routes:
        return "no one"
    return f"{nodes_and_demand(routes)}: {node_names(routes, most)}"


def _journey_rows(words: Wording) -> Iterator[Row]:
    facts = words.facts
    journeys = facts.journeys
    travel = words.travel
    if journeys.unreached:
        yield "No route", _nodes(journeys.unreached, 8)
        if journeys.mean is not None:
            yield f"Mean {travel.one}", f"{words.mean} for those who reach a facility"
            yield f"Worst {travel.one}", f"{words.worst} for those who reach a facility"
        return
    yield f"Mean {travel.one}", words.mean
    yield f"Worst {travel.one}", _worst(words, 8)
    yield f"Total {travel.summed}", words.total
    if facts.proof.criterion.is_weighted_worst:
        yield "Worst weighted", f"{words.objective.value} at {named(journeys.worst_nodes, 8)}"
    if facts.saving is not None:
        yield "Saving", _saving(words, facts.saving)


def _worst(words: Wording, most: int) -> str:
    """The worst nodes set the worst time only when that is not weighted."""
    if words.facts.proof.criterion.is_weighted_worst:
        return words.worst
    return f"{words.worst} at {named(words.facts.journeys.worst_nodes, most)}"


def _saving(words: Wording, saving: Saving) -> str:
    if saving.share is None:
        return "without transfer points, some demand could not reach a facility"
    mean = words.travel.figure(saving.mean)
    worst = words.travel.figure(saving.worst)
    total = rounded(saving.total, TOTAL_DIGITS)
    other = f"{words.without_transfer_points} (mean {mean}, worst {worst}, total {total})"
    if saving.share < 0:
        return f"none; journeys are shorter with {other}"
    return f"{percent(saving.share)} over {other}"


def _capacity_rows(words: Wording) -> Iterator[Row]:
    facts = words.facts
    if facts.scope.has_capacities:
        yield from capacity_words.use_rows(words, 10)
        yield "Diverted", capacity_words.diversions(facts.diverted, facts.unit, 8)
        yield from under("Capacities cost", capacity_words.costs_in_time(words))


def _proof_rows(words: Wording) -> Iterator[Row]:
    proof = words.facts.proof
    if proof.claim is Claim.EVALUATED:
        return
    known = proof.lower_bound is not None
    if proof.criterion.is_coverage:
        yield coverage_bound_row(words.share.bound, known)
    else:
        yield bound_row(words.objective.bound, words.goal, known)
    yield "Gap", words.gap
    yield "Stopped", STOPPED[proof.stopped]
