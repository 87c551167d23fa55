from functools import partial

import pytest

from hybrid import InputError, Network, Study, study

POINTS = [[0, 0], [10, 0], [20, 0], [30, 0]]


@pytest.fixture(autouse=True)
def _no_plots(monkeypatch):
    monkeypatch.setattr(Study, "save", lambda *_: [])


@pytest.fixture
def resume(tmp_path):
    """Runs one study in one folder, and gives it with the seeds that really ran."""
    calls, interrupts = [], []

    def heuristic(problem, seed, site=1):
        if seed in interrupts:
            raise KeyboardInterrupt
        calls.append(seed)
        return [], [site]

    def run(interrupt_at=None, points=POINTS, site=1, **changes):
        calls.clear()
        interrupts[:] = [interrupt_at]
        settings = {"p": 1, "facilities": [0], "methods": partial(heuristic, site=site), "seeds": 4}
        return study(Network.from_points(points), **settings | changes, out=tmp_path), calls[:]

    return run


def test_an_interrupted_study_resumes_without_redoing_or_losing_runs(resume):
    first, ran = resume(interrupt_at=2)
    assert (first.stopped, len(first.runs), first.planned, ran) == ("interrupted", 2, 4, [0, 1])
    second, ran = resume()
    assert (second.stopped, second.resumed, ran) == ("finished", 2, [2, 3])
    assert second.runs[:2] == first.runs


def test_seeds_can_be_added_and_the_target_changed(resume):
    resume()
    outcome, ran = resume(seeds=6, target=0.5)
    assert (ran, outcome.by_method[0].hit_rate) == ([4, 5], 1)


def test_a_kill_at_any_byte_costs_only_the_torn_line(resume, tmp_path):
    resume()
    path = tmp_path / "journal.jsonl"
    whole = path.read_bytes()
    ends = [place for place, byte in enumerate(whole) if byte == ord("\n")]
    for length in {0, 5, *range(1, len(whole), 97), *ends}:
        path.write_bytes(whole[:length])
        kept = sum(end <= length for end in ends[2:])
        outcome, ran = resume()
        assert (ran, len(outcome.runs)) == (list(range(kept, 4)), 4)
        assert resume()[1] == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 0.5}, "its cases do not include 'instance1 p=1 q=1 fixed alpha=0.5'"),
        ({"time_limit": 5}, "time_limit was 60.0, and is now 5.0"),
        ({"methods": "tabu"}, "its methods do not include 'tabu'"),
        ({"site": 2}, "code changed for 'heuristic'"),
        ({"points": [*POINTS[:3], [31, 0]]}, "input data or sites changed"),
        ({"facilities": [3]}, "input data or sites changed"),
        ({"seeds": [8, 9]}, "other seeds"),
    ],
)
def test_other_settings_are_refused_and_the_journal_is_left_alone(resume, tmp_path, changes, message):
    resume()
    before = (tmp_path / "journal.jsonl").read_bytes()
    with pytest.raises(InputError, match=message):
        resume(**changes)
    assert (tmp_path / "journal.jsonl").read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"seed": 1', b'"seed": 3', "line 4: the record is damaged"),
        (b'"format_version": 1', b'"format_version": 2', "format_version 2"),
        (b'{"format', b"my notes", "not a study's journal"),
    ],
)
def test_a_damaged_newer_or_foreign_journal_is_refused(resume, tmp_path, old, new, message):
    resume()
    path = tmp_path / "journal.jsonl"
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(InputError, match=message):
        resume()


def test_two_studies_cannot_share_a_folder(resume):
    pytest.importorskip("fcntl")
    with pytest.raises(InputError, match="another study"):
        resume(progress=lambda _: resume())


def test_only_the_named_parts_of_the_times_decide_whether_a_study_resumes(tmp_path):
    network = Network.from_points(POINTS)
    settings = {"p": 1, "facilities": [0], "methods": "descent", "seeds": 1, "out": tmp_path}
    study(network, **settings)
    network.times.remark = "not part of the data"
    assert study(network, **settings).resumed == 1
