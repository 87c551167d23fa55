"""Functions for the workers are nested, so that they travel by value."""

import os
import socket
import time
from itertools import count

import numpy as np
import pytest

from hybrid import InputError, Network, Problem, solve, study
from hybrid.core.compiling import OFF_THE_CLOCK
from hybrid.errors import ClusterLostError
from hybrid.solver.cluster import run_tasks
from tests.clusters import local_cluster

pytestmark = pytest.mark.extended
dask_tasks = pytest.importorskip("hybrid.solver.dask_tasks")


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


def run(cluster, function, shared, tasks, stop=lambda: False):
    return run_tasks(function, shared, tasks, jobs=1, scheduler=cluster.scheduler_address, stop=stop)


def test_the_data_is_sent_once_and_both_workers_use_it(cluster):
    sent = []

    class Counted:
        def __reduce__(self):
            sent.append(self)
            return list, ([5],)

    def work(shared, task):
        time.sleep(0.02)
        return shared[0] + task, os.getpid()

    values, workers = zip(*run(cluster, work, Counted(), range(30)), strict=True)
    assert sorted(values) == list(range(5, 35))
    assert len(sent) == 1
    assert len(set(workers) - {os.getpid()}) == 2


NETWORK = Network.from_points(np.random.default_rng(0).random((80, 2)))


@pytest.mark.parametrize(
    ("method", "objective"), [("descent", "minisum"), ("tabu", "minimax"), ("genetic", "minisum")]
)
def test_a_seed_gives_the_same_starts_as_on_one_machine(cluster, method, objective):
    problem = Problem(NETWORK, p=0, q=12, objective=objective)
    arguments = {"method": method, "starts": 6, "seed": 3}
    here, there = (
        solve(problem, **arguments),
        solve(problem, **arguments, scheduler=cluster.scheduler_address),
    )
    assert [start.value for start in there.starts] == [start.value for start in here.starts]
    assert there.facilities == here.facilities


def test_a_study_gives_the_same_runs_though_a_worker_dies(cluster, tmp_path):
    marker, home = tmp_path / "died", os.getpid()

    def fatal(problem, seed):
        if seed == 1 and os.getpid() != home and not marker.exists():
            marker.touch()
            os._exit(1)
        return range(seed, seed + 12), []

    arguments = {"p": 0, "q": 12, "methods": ["descent", fatal], "seeds": 4}
    here, there = (study(NETWORK, **arguments, scheduler=at) for at in (None, cluster.scheduler_address))
    assert marker.exists()
    assert [(run.gap, run.facilities) for run in there.runs] == [
        (run.gap, run.facilities) for run in here.runs
    ]


def test_stop_ends_an_endless_list(cluster):
    seen = []
    for outcome in run(cluster, max, 0, count(), lambda: len(seen) >= 5):
        seen.append(outcome)
    assert 5 <= len(seen) == len(set(seen)) < 50


def test_an_error_in_a_task_reaches_the_caller(cluster):
    with pytest.raises(ZeroDivisionError):
        list(run(cluster, divmod, 1, [1, 0, 2]))


def test_work_that_cannot_travel_is_explained(cluster):
    class Unloadable:
        def __reduce__(self):
            return __import__, ("a_module_that_workers_lack",)

    with pytest.raises(InputError, match=r"cannot load the work.*a_module_that_workers_lack"):
        list(run(cluster, max, Unloadable(), [1]))
    with pytest.raises(InputError, match="cannot be sent"):
        list(run(cluster, max, (task for task in [1]), [1]))


def test_losing_the_only_worker_loses_nothing_but_a_task_that_always_kills_is_reported(tmp_path):
    def die_once(marker, task):
        if task == 3 and not marker.exists():
            marker.touch()
            os._exit(1)
        return task, os.getpid()

    with local_cluster(1) as small:
        tasks, workers = zip(*run(small, die_once, tmp_path / "died", range(8)), strict=True)
        assert sorted(tasks) == list(range(8))
        assert (tmp_path / "died").exists()
        assert os.getpid() not in workers
        small.scheduler.allowed_failures = 0
        with pytest.raises(ClusterLostError, match="gave up"):
            list(run(small, lambda *_: os._exit(1), None, [1]))


def test_a_scheduler_that_dies_ends_the_run(monkeypatch):
    monkeypatch.setattr(dask_tasks, "CONNECT_SECONDS", 1.0)
    with local_cluster(1) as small:
        outcomes = run(small, lambda *_: time.sleep(0.05), None, count())
        next(outcomes)
    with pytest.raises(ClusterLostError):
        list(outcomes)


def test_a_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr(dask_tasks, "WORKER_SECONDS", 0.1)
    with local_cluster(0) as empty, pytest.raises(InputError, match="no worker"):
        list(run(empty, max, 1, [1]))


def test_a_scheduler_that_does_not_answer_is_reported(monkeypatch):
    monkeypatch.setattr(dask_tasks, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            list(run_tasks(max, 1, [1], jobs=1, scheduler=address, stop=bool))


def test_the_clock_stands_still_while_a_worker_compiles(cluster):
    def compiling(_, task):
        from hybrid.core.compiling import OFF_THE_CLOCK

        with OFF_THE_CLOCK:
            time.sleep(1.0)
        return task

    before = OFF_THE_CLOCK.seconds()
    assert list(run(cluster, compiling, None, [7])) == [7]
    assert OFF_THE_CLOCK.seconds() > before
    assert not OFF_THE_CLOCK.is_running


def test_the_clock_runs_again_if_a_worker_dies_while_it_compiles(tmp_path):
    def dying_once(mark, _):
        from hybrid.core.compiling import OFF_THE_CLOCK

        if os.path.exists(mark):
            deadline = time.monotonic() + 60
            while not os.path.exists(f"{mark}-seen") and time.monotonic() < deadline:
                time.sleep(0.05)
            return os.path.exists(f"{mark}-seen")
        with OFF_THE_CLOCK:
            time.sleep(0.5)
            open(mark, "w").close()
            os._exit(1)

    def watching():
        states.add(OFF_THE_CLOCK.is_running)
        if True in states and not OFF_THE_CLOCK.is_running:
            (tmp_path / "died-seen").touch()
        return False

    states = set()
    with local_cluster(2) as own:
        assert list(run(own, dying_once, str(tmp_path / "died"), [0], watching)) == [True]
