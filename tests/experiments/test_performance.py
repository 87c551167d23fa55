"""The page and the README's headlines say what was measured, and no more."""

import math

import pytest

from experiments.performance.effort import Effort
from experiments.performance.findings import (
    Command,
    Findings,
    FirstRun,
    Group,
    Outcome,
    Race,
    Recording,
    Side,
)
from experiments.performance.page import END, START, page, with_headlines
from tests.conftest import ROOT

SETTING = {"machine": "a machine", "versions": "some versions", "commit": "abc"}
OUTCOMES = [Outcome("easy", True, 0.0, 1.0, 0.0, 5.0), Outcome("hard", False, 0.02, 9.0, 0.001, 4.0)]
RECORDS = [
    FirstRun("Toy", 3, 20.0, 1.0, {"a quick peer": 2.0, "a slow peer": 30.0}),
    Group("Medians", 9, 1, OUTCOMES, headline=True),
    Command("Roads", 60, 0.001, 0.0009, 30.0, 1.5),
    Recording("tables", 2, 2, 1.0, 2.0, 0.1, 0.5),
    Race("Small", "a peer", 3, Side(3.0, megabytes=200), Side(1.0, megabytes=100)),
]


def findings(*records):
    return [Findings(SETTING, 60.0, 0.0, [*RECORDS, *records])]


def test_kept_measurements_give_the_same_page(tmp_path):
    (own,) = findings(Race("Lost", "a peer", 3, Side(math.inf), Side(1.0)))
    own.save(tmp_path / "part.json")
    assert page([Findings.load(tmp_path / "part.json")]) == page([own])


@pytest.mark.parametrize(
    "loss",
    [
        "Toy: a quick peer answers in 2 s, to our 20. -",
        "Medians: 2% after 9 s.",
        "Medians: 1 of 2, by up to 0.1%.",
        "It proves hard in 4 s, and we have no proof in 9 s.",
        "Small: a peer is 3.0 times faster; it needs 100 MB, to our 200.",
    ],
    ids=["first run", "gap", "miss", "published", "peer"],
)
def test_losses_follow_from_the_measurements(loss):
    losses = " ".join(page(findings()).partition("## Where we lose")[2].split())
    assert loss in losses and "Roads" not in losses


@pytest.mark.parametrize(
    ("ours", "theirs", "ratio"),
    [(False, False, "5"), (False, True, "> 5"), (True, False, "< 5"), (True, True, "unknown")],
)
def test_a_cap_makes_a_ratio_a_bound(ours, theirs, ratio):
    assert f"10 | {ratio} |" in page(findings(Race("Race", "a peer", 3, Side(2.0, ours), Side(10.0, theirs))))


def test_each_side_of_a_race_has_its_own_median():
    runs = iter([(Side(9.0), Side(20.0)), (Side(1.0), Side(10.0)), (Side(2.0), Side(90.0))])
    race = Effort().race("Race", "a peer", lambda: next(runs))
    assert (race.ours.seconds, race.theirs.seconds) == (2.0, 20.0)


def test_only_the_headlines_of_the_readme_are_rewritten():
    readme = (ROOT / "README.md").read_text("utf-8")
    written = with_headlines(readme, findings())
    assert written.startswith(readme.partition(START)[0]) and written.endswith(readme.partition(END)[2])
    assert "| Medians | 1 of 2 proved and the rest within a certified 2%, in up to 9 s each |" in written
    assert with_headlines(written, findings()) == written
