"""A check in words."""

from hybrid.audit.verdict import Check, Sites
from hybrid.report.files import printable
from hybrid.report.numbers import counted, duration, exact, percent
from hybrid.report.summary import STOPPED, labelled_rows, named

MOST_IDS = 100
NO_BOUND = {
    "unusable": "not used: it needs one price a node, minisum, and all facilities given or p = 0",
    "unfinished": "not used: there was no time to work through it",
}


def summary(check: Check) -> str:
    plan = [
        ("Facilities", named(check.facilities, MOST_IDS, _old(check.facilities, check.existing_facilities))),
        (
            "Transfer points",
            named(
                check.transfer_points, MOST_IDS, _old(check.transfer_points, check.existing_transfer_points)
            ),
        ),
    ]
    faults = [("" if i else "Faults", printable(fault)) for i, fault in enumerate(check.faults)]
    parts = (faults, plan, _better_plan(check), _proof(check), [("Problem", _problem(check))])
    return "\n\n".join([_headline(check), *(labelled_rows(rows) for rows in parts if rows)])


def _old(sites: Sites, existing: Sites) -> Sites:
    return tuple(set(sites) & set(existing))


def _headline(check: Check) -> str:
    if check.objective is None:
        return "Invalid plan"
    goal = "total" if check.criterion == "minisum" else "worst weighted" if check.weighted else "worst"
    words = f"Valid plan: {goal} travel time {exact(check.objective)}"
    if check.optimal:
        return f"{words}, proved optimal"
    if check.improvement:
        return f"{words}, not optimal: another plan is {percent(check.improvement)} better"
    within = "" if check.gap is None else f", but within {percent(check.gap)} of it"
    return f"{words}, not proved optimal{within}"


def _better_plan(check: Check) -> list[tuple[str, str]]:
    if not check.improvement or check.best is None or check.objective is None:
        return []
    proved = "proved optimal" if check.best.status == "optimal" else "not proved optimal"
    less = exact(float(f"{check.objective - check.best.objective:.9g}"))
    changes = (
        ("Facilities", check.facilities_to_close, check.facilities_to_open),
        ("Transfer points", check.transfer_points_to_close, check.transfer_points_to_open),
    )
    return [
        ("Better plan", f"{exact(check.best.objective)}, which is {less} less; {proved}"),
        *(
            (role, f"close {named(old, MOST_IDS)}; open {named(new, MOST_IDS)}" if old else "the same")
            for role, old, new in (changes if check.p else changes[:1])
        ),
    ]


def _proof(check: Check) -> list[tuple[str, str]]:
    if check.objective is None:
        return []
    bound, gap = (check.objective, 0.0) if check.optimal else (check.lower_bound, check.gap)
    rows = [
        ("Lower bound", "none proved" if bound is None else exact(bound)),
        ("Gap", "unknown" if gap is None else percent(gap)),
    ]
    if check.certificate == "optimal":
        rows.append(("Certificate", "it alone proves the plan optimal, with no search"))
    elif check.certificate_bound is not None:
        share = percent(1 - check.certificate_bound / check.objective)
        rows.append(
            ("Certificate", f"it alone proves only a gap of {share} (bound {exact(check.certificate_bound)})")
        )
    elif check.certificate in NO_BOUND:
        rows.append(("Certificate", NO_BOUND[check.certificate]))
    why = "" if check.stopped in ("proved", "finished") else f": {STOPPED[check.stopped]}"
    return [*rows, ("Stopped", f"after {duration(check.seconds)}{why}")]


def _problem(check: Check) -> str:
    def level(count: str, existing: Sites) -> str:
        return f"{count} ({len(existing):,} existing)" if existing else count

    words = (
        f"{check.criterion}, {level(counted(check.q, 'facility', 'facilities'), check.existing_facilities)}"
    )
    transfer_points = level(counted(check.p, "transfer point"), check.existing_transfer_points)
    return f"{words} and {transfer_points}, alpha {check.alpha:g}" if check.p else words
