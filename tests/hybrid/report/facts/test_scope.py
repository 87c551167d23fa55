from itertools import product

from hybrid import Candidates
from hybrid.report.facts.scope import LevelChoice, Scope

ROLES = ("facility", "transfer point", "either")


def plans(roles, facilities, transfer_points):
    """Count the ways to open the sites, one by one."""
    options = [("closed", *ROLES[:2]) if role == "either" else ("closed", role) for role in roles]
    count = 0
    for opened in product(*options):
        new_q, new_p = opened.count("facility"), opened.count("transfer point")
        fits = facilities.new in (None, new_q) and transfer_points.new in (None, new_p)
        count += fits and facilities.existing + new_q > 0
    return count


def test_nothing_to_choose_agrees_with_enumeration():
    counts, seen = (None, 0, 1, 2, 3), set()
    for sizes in product(range(3), repeat=3):
        roles = [role for role, size in zip(ROLES, sizes, strict=True) for _ in range(size)]
        candidates = Candidates(sizes[0] + sizes[2], sizes[1] + sizes[2], sizes[2], (), ())
        for existing, new_q, new_p in product((0, 1), counts, counts):
            levels = LevelChoice(existing, new_q), LevelChoice(0, new_p)
            if count := plans(roles, *levels):
                scope = Scope(*levels, candidates, None, None, has_capacities=False, split=False)
                assert scope.has_nothing_to_choose == (count == 1), scope
                assert not scope._replace(has_capacities=True).has_nothing_to_choose
                seen.add(count == 1)
    assert seen == {False, True}
