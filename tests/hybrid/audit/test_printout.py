import pytest

from hybrid import Network, Problem, check

LINE = Network.from_points([[0, 0], [10, 0], [20, 0], [30, 0]], ids=list("ABCD"))


@pytest.mark.parametrize("search", [True, False])
def test_a_network_with_nothing_to_choose_is_evaluated(search):
    verdict = check(Problem(LINE, p=1, facilities=["A"], transfer_points=["C"]), ([], []), search=search)
    assert "evaluated with nothing to choose" in repr(verdict)
    assert "optimal" not in repr(verdict) and "bound" not in repr(verdict)


@pytest.mark.parametrize("site", ["B", "C"])
def test_a_claim_says_what_was_held_fixed(site):
    problem = Problem(LINE, p=1, facilities=["A"], alpha=0.5, transfer_candidates=["B", "C"])
    headline, condition = repr(check(problem, [site])).splitlines()[:2]
    assert ("proved optimal" if site == "C" else "not optimal") in headline
    assert condition == "for 1 transfer point among 2 candidate sites, with 1 existing facility held fixed"
