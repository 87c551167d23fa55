"""What every rendering claims of a plan, and what it calls the journeys."""

import json
import re
from dataclasses import replace
from html import unescape

import pytest
from matplotlib.figure import Figure

from hybrid import Network, Problem, load_result, load_tradeoff, solve, tradeoff
from tests.plans import LINE, SPLIT, crowded_result, line_result, with_bound

TOWNS = Network.from_points(LINE, weights=[1, 2, 3, 4, 5], ids=list("ABCDE"))


def solved(network=TOWNS, **arguments):
    return solve(Problem(network, alpha=0.2, **arguments), jobs=1)


def on_axes(draw):
    ax = draw(Figure().add_subplot())
    labels = [ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()]
    legend = ax.get_legend()
    return labels + [text.get_text() for text in (*ax.texts, *legend.get_texts(), legend.get_title())]


def visible(html):
    return unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", html, flags=re.S))


def in_one_line(*texts):
    return " ".join(" ".join(texts).split())


def renderings(result):
    """The summary, the repr, the page, the notebook's HTML and the map."""
    texts = [result.summary(), repr(result), visible(result.to_html())]
    texts.append(visible(replace(result, network=None)._repr_html_()))
    if result.network is not None:
        texts.append(in_one_line(*on_axes(result.plot)))
    return [in_one_line(text) for text in texts]


@pytest.fixture
def saved_without(tmp_path):
    def loaded(answer, load, *keys):
        data = {key: value for key, value in answer.to_dict().items() if key not in keys}
        (tmp_path / "older.json").write_text(json.dumps(data))
        return load(tmp_path / "older.json")

    return loaded


@pytest.mark.parametrize(
    "arguments",
    [
        {"p": 1, "facilities": ["A"], "transfer_points": ["D"]},
        {"p": 0, "facilities": ["A"], "objective": "coverage", "within": 20},
        {"p": 1, "q": 2, "facility_candidates": ["A", "B"], "transfer_candidates": ["B", "C"]},
        {"p": 0, "q": "any", "facility_cost": 1, "facility_candidates": ["C"]},
    ],
)
def test_a_problem_with_one_plan_is_evaluated_but_keeps_its_status(arguments):
    result = solved(**arguments)
    assert result.to_dict()["status"] == "optimal"
    for text in renderings(result):
        assert "evaluated" in text.lower()
        assert not re.search("optim|proved|bound", text.lower().replace("bounds 0", ""))


@pytest.mark.parametrize(
    ("arguments", "held"),
    [
        ({"p": 1, "q": 2}, "for 2 facilities and 1 transfer point among 5 candidate sites"),
        (
            {"p": 2, "facilities": ["A"], "transfer_points": ["D"]},
            "for 1 new transfer point among 3 candidate sites, "
            "with 1 existing facility and 1 existing transfer point held fixed",
        ),
        (
            {"p": 1, "q": 1, "facility_candidates": ["A", "B"], "max_time": 45},
            "for 1 facility among 2 candidate sites and 1 transfer point among 5, with no journey over 45",
        ),
        (
            {"p": 0, "q": "any", "facilities": ["A"], "facility_cost": 9, "budget": 5},
            "for any number of new facilities among 4 candidate sites, within a budget of 5, "
            "with 1 existing facility held fixed",
        ),
        (
            {"p": 0, "facilities": ["A", "B"], "facility_capacity": 9},
            "for the routes alone, within the capacities, on one route for each node, "
            "with 2 existing facilities held fixed",
        ),
    ],
)
def test_a_proof_says_what_it_held_fixed(arguments, held):
    for text in renderings(solved(**arguments)):
        assert f"proved optimal {held}" in text


def test_a_gap_says_so_too():
    for text in renderings(with_bound(line_result(), 111)):
        assert re.search("50%( of optimal)? for 1 facility and 1 transfer point among 3 candidate", text)


def test_an_older_file_claims_no_more_than_it_knows(saved_without):
    given, chosen = (
        saved_without(solved(p=p, facilities=["A"]), load_result, "candidates", "straight_lines")
        for p in (0, 1)
    )
    assert given.summary().startswith("Evaluated plan: mean journey 30,")
    held = "proved optimal for 1 transfer point among the candidate sites, with 1 existing facility held"
    assert all(held in text for text in renderings(chosen))


def test_the_first_places_show_which_side_is_chosen(saved_without):
    customers = [f"Customer {number}" for number in range(8)]
    weights = [0, 1, 1, 1, 1, 1, 1, 1]
    network = Network.from_matrix(
        [[1, 2, 3]] * 8, ids=customers, site_ids=["Ash", "Elm", "Oak"], weights=weights
    )
    result = solved(network, p=0, q=1)
    loaded = saved_without(result, load_result)
    for text in (result.summary(), loaded.summary(), visible(result.to_html())):
        assert (
            "Demand nodes 7: Customer 1, Customer 2, Customer 3, Customer 4, Customer 5 and 2 more "
            "Candidate sites 3: Ash, Elm, Oak "
        ) in in_one_line(text)


def test_each_level_has_its_own_candidates_if_they_differ():
    result = solved(p=1, q=1, facility_candidates=["A", "B"], transfer_candidates=["C", "D"])
    assert "2 for facilities: A, B 2 for transfer points: C, D" in in_one_line(result.summary())


@pytest.mark.parametrize(
    ("unit", "straight_lines", "headline"),
    [("km", False, "mean distance"), ("", True, "mean distance"), ("", False, "mean journey")],
)
def test_only_a_time_is_called_one(unit, straight_lines, headline):
    rich = crowded_result(**SPLIT, within=10, max_time=40, transfer_cost=7)
    result = replace(rich, unit=unit, straight_lines=straight_lines, notes=())
    for text in renderings(result):
        assert headline in text.lower()
        words = re.sub(r"Time [\d.]+ s|--value-of-time", "", text)  # The solve's seconds, and a flag.
        assert not re.search(r"(?i)\btimes?\b|fastest|takes", words)


def test_the_map_draws_every_existing_site_hollow_as_its_caption_says():
    result = solved(p=2, facilities=["A"], transfer_points=["D"])
    ax = result.plot(Figure().add_subplot())
    hollow = {x for line in ax.lines if line.get_markerfacecolor() == "white" for x in line.get_xdata()}
    assert hollow == {0, 30}
    assert "Hollow sites exist already" in result.to_html()
    assert "Hollow" not in solved(p=1, q=1).to_html()


def test_a_tradeoff_says_what_it_held_fixed_and_calls_distances_so(saved_without):
    answer = tradeoff(Problem(replace(TOWNS, unit="km"), p=1, facilities=["A"], alpha=0.2), jobs=1)
    text = in_one_line(repr(answer))
    assert re.findall(r"% (evaluated|optimal)", text) == ["evaluated", "optimal"]
    held = "among 4 candidate sites, with 1 existing facility held fixed"
    steps, front = (in_one_line(*on_axes(draw)) for draw in (answer.plot_steps, answer.plot_front))
    assert all(f"for each number of transfer points {held}" in words for words in (text, steps))
    assert all(f"for 1 transfer point {held}" in words for words in (text, front))
    assert "Evaluated" in steps and "Worst distance (km)" in front
    assert "time" not in (text + steps + front).lower()
    older = saved_without(answer, load_tradeoff, "candidates", "existing_facilities")
    assert "with any existing sites among them held fixed" in in_one_line(repr(older))


def test_a_front_of_the_only_plan_proves_nothing():
    answer = tradeoff(Problem(TOWNS, p=0, facilities=["A"]), question="fairness", jobs=1)
    for text in (repr(answer), in_one_line(*on_axes(answer.plot_front))):
        assert "evaluated" in text and "proved" not in text.lower()
