"""With capacities a plan is judged on its routes, or on the best through its sites, and never on its word."""

import json
import math
from dataclasses import replace

import pytest

from hybrid import InputError, Network, NoPlanError, Problem, check, solve
from hybrid.audit import routing
from tests.oracle.capacity_cases import capacity_case

LINE = Network.from_points([[0, 0], [1, 0], [2, 0], [10, 0]], ids=list("ABCD"), weights=[3, 3, 3, 1])
ROUTES = [("A", "A", 1), ("B", "A", 1), ("C", "C", 1), ("D", "C", 1)]


def problem(**changes):
    return Problem(LINE, **{"p": 0, "q": 2, "facility_capacity": 6} | changes)


def stated(*rows):
    routes = [
        {"node": node, "facility": end, "share": share, "load": 0, "time": 0} for node, end, share in rows
    ]
    return {"facilities": ["A", "C"], "routes": routes}


@pytest.mark.parametrize("seed", range(16))
def test_sites_alone_agree_with_enumeration(seed):
    case = capacity_case(seed, sites=5)
    plans = list(case.plans())
    plan = sorted(plans, key=lambda plan: case.value(*plan))[min(seed % 3, len(plans) - 1)]
    verdict, value = check(case.problem(), plan, jobs=1), case.routed_value(*plan)
    assert json.loads(verdict.to_json())["routing"] == verdict.routing and str(verdict)
    if value == math.inf:
        assert verdict.status == "invalid"
    else:
        optimum = case.optimum()
        assert (verdict.objective, verdict.best_objective) == pytest.approx((value, optimum), rel=1e-7)
        assert verdict.routing == "best" and verdict.optimal == (value <= optimum * (1 + 1e-9))


def test_stated_routes_are_recomputed():
    verdict = check(problem(), stated(*ROUTES), jobs=1)
    assert (verdict.status, verdict.routing, verdict.objective) == ("optimal", "stated", 11)
    assert [(site.id, site.used, site.capacity) for site in verdict.site_use] == [("A", 6, 6), ("C", 4, 6)]
    assert "A 6 of 6, C 4 of 6" in str(verdict)


def test_poor_routes_make_good_sites_suboptimal():
    verdict = check(problem(), stated(("A", "A", 1), ("B", "C", 1), ("C", "C", 1), ("D", "A", 1)), jobs=1)
    assert (verdict.status, verdict.objective, verdict.best_objective) == ("suboptimal", 13, 11)


@pytest.mark.parametrize(
    ("rows", "changes", "fault"),
    [
        ([*ROUTES[:3], ("D", "A", 1)], {}, "the facility 'A': a load of 7 on a capacity of 6"),
        ([*ROUTES[:3], ("D", "D", 1)], {}, "a site that is not open: 'D'"),
        ([*ROUTES[:3], ("D", "Z", 1)], {}, "a site that is not open: 'D'"),
        ([*ROUTES[:3], ("D", "C", 0.9)], {"split": True}, "do not add up to 1: 'D'"),
        ([*ROUTES[:3], ("D", "C", 2), ("D", "A", -1)], {"split": True}, "not positive"),
        ([("A", "A", 0.5), ("A", "C", 0.5), *ROUTES[1:]], {}, "needs split (--split): 'A'"),
        (ROUTES[:3], {}, "no route for these demand nodes: 'D'"),
        ([*ROUTES, ("E", "A", 1)], {}, "no demand node has: 'E'"),
        (ROUTES, {"max_time": 7}, "1 demand node beyond the max time of 7: 'D'"),
    ],
    ids=["overload", "closed", "unknown", "shares", "negative", "split", "missing", "stranger", "late"],
)
def test_faults_of_routes(rows, changes, fault):
    verdict = check(problem(**changes), stated(*rows))
    assert verdict.status == "invalid" and fault in verdict.faults[0] and len(verdict.faults) == 1


def test_a_table_of_routes_may_come_from_a_spreadsheet(tmp_path):
    rows = ["Our plan;;", "", "Node;Facility;Share", "A;A;1", "B;A;0,5", "B;C;50%", "C;C;", "D;C;1"]
    (tmp_path / "plan.csv").write_text("\n".join(rows))
    verdict = check(problem(split=True), tmp_path / "plan.csv", search=False)
    assert verdict.objective == 11 and [site.used for site in verdict.site_use] == [4.5, 5.5]


def test_a_share_must_be_a_number():
    with pytest.raises(InputError, match="route 4 has the share 'all'"):
        check(problem(), stated(*ROUTES[:3], ("D", "C", "all")))


def test_sites_that_nothing_fits_are_invalid():
    verdict = check(problem(facility_capacity=5), ["A", "C"])
    assert (verdict.status, verdict.routing) == ("invalid", "none") and "no routes" in verdict.faults[0]


def test_an_unproved_routing_condemns_no_sites(monkeypatch):
    def weakly(*given, **arguments):
        return replace(solve(*given, **arguments), status="feasible", lower_bound=5.0)

    def in_vain(*_, **__):
        raise NoPlanError("out of time")

    monkeypatch.setattr(routing, "solve", weakly)
    verdict = check(problem(), ["A", "B"], jobs=1)
    assert (verdict.status, verdict.routing, verdict.routing_bound) == ("unproved", "found", 5)
    assert verdict.best_objective < verdict.objective and "not proved best" in str(verdict)
    assert check(problem(), ["A", "C"], jobs=1).routing == "best"
    monkeypatch.setattr(routing, "solve", in_vain)
    verdict = check(problem(), ["A", "B"])
    assert (verdict.status, verdict.valid, verdict.routing) == ("unproved", False, "unknown")


@pytest.mark.parametrize(("capacity", "outcome"), [(9, "optimal"), (6, "gap")])
def test_a_certificate_without_capacities_is_still_a_bound(capacity, outcome):
    free = solve(Problem(LINE, p=0, q=2), certificate=True, jobs=1)
    sites = replace(free, routes=(), prices=None)
    verdict = check(problem(facility_capacity=capacity), sites, search=False)
    assert (verdict.certificate, verdict.certificate_bound) == (outcome, free.objective)


@pytest.mark.parametrize("split", [False, True])
def test_an_initial_result_keeps_its_routes(split):
    first = solve(problem(facility_capacity=5 if split else 6, split=split), jobs=1)
    again = solve(problem(facility_capacity=5 if split else 6, split=split), initial=first, time_limit=0)
    assert again.routes == first.routes
    assert solve(problem(facility_capacity={"A": 3, "B": 7, "C": 3, "D": 3}), initial=first, jobs=1).gap == 0


@pytest.mark.parametrize("heading", ["node", "town", "id", "Ort"])
def test_routes_are_judged_whatever_the_nodes_column_is_called(tmp_path, heading):
    (file := tmp_path / "plan.csv").write_text(f"{heading},facility\nA,A\nB,A\nC,A\nD,C\n")
    verdict = check(problem(), file, search=False)
    assert verdict.routing == "stated" and "overloads" in verdict.faults[0]


def test_a_numbered_list_of_sites_is_no_table_of_routes(tmp_path):
    (file := tmp_path / "plan.csv").write_text("name,facility\nA,A\nC,C\n")
    assert check(problem(), file, search=False, jobs=1).routing == "best"


@pytest.mark.parametrize("word", ["NA", "None", "-", "direct"])
def test_a_word_for_no_transfer_point_is_a_direct_route(tmp_path, word):
    rows = "".join(f"{node},{word},{end}\n" for node, end, _ in ROUTES)
    (file := tmp_path / "plan.csv").write_text(f"node,transfer_point,facility\n{rows}")
    assert check(problem(), file, search=False).objective == 11


def test_routes_alone_give_the_sites():
    verdict = check(problem(), {"routes": stated(*ROUTES)["routes"]}, search=False)
    assert (verdict.facilities, verdict.routing, verdict.objective) == (("A", "C"), "stated", 11)


def test_routes_that_go_unjudged_get_a_warning():
    assert "not judged" in check(problem(facility_capacity=None), stated(*ROUTES), search=False).warnings[0]
    assert not check(problem(), stated(*ROUTES), search=False).warnings


def test_a_whole_number_is_a_stated_objective_too():
    verdict = check(problem(), stated(*ROUTES) | {"objective": 9}, search=False)
    assert "states an objective of 9" in verdict.warnings[0]
