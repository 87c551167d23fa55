"""A short use of every required dependency. `make test-lowest` runs it at their lowest versions.

It may import only the product and pytest. `points.xls` holds 59 invented points, with columns id, x and y.
"""

import subprocess
import sys
from importlib.metadata import version
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import InputError, Network, Problem, Project, load_project, load_result, read, solve

WORKBOOK = Path(__file__).with_name("points.xls")
XY = np.random.default_rng(0).uniform(0, 100, (9, 2))
TIMES = np.linalg.norm(XY[:, None] - XY, axis=2)


def optimum(p, q, objective="minisum"):
    def value(facilities, transfer_points):
        sites = [*facilities, *transfer_points]
        times = (TIMES[:, sites] + 0.5 * TIMES[np.ix_(sites, facilities)].min(axis=1)).min(axis=1)
        return times.sum() if objective == "minisum" else times.max()

    nodes = range(len(XY))
    return min(value(f, t) for f in combinations(nodes, q) for t in combinations(set(nodes) - set(f), p))


def problem(p, q, objective="minisum"):
    network = Network.from_points(XY, ids=[f"東京{node}" for node in range(len(XY))])
    return Problem(network, p=p, q=q, alpha=0.5, objective=objective)


def test_an_encoding_is_guessed(tmp_path):
    (path := tmp_path / "towns.csv").write_bytes(
        "name,x,y\nМосква,0,0\nНижний Новгород,1,1\n".encode("cp1251")
    )
    assert read(path).site_ids == ("Москва", "Нижний Новгород")


def test_a_workbook_and_a_frame_are_read():
    assert len(read(WORKBOOK).site_ids) == 59
    assert read(pd.DataFrame({"id": ["a", "b"], "x": [0, 3], "y": [0, 4]})).site_ids == ("a", "b")


@pytest.mark.parametrize("size", [600, 8200, 9700])
def test_a_cut_workbook_is_refused_without_a_panic(tmp_path, capfd, size):
    (path := tmp_path / "cut.xls").write_bytes(WORKBOOK.read_bytes()[:size])
    with pytest.raises(InputError, match=r"cut\.xls"):
        read(path)
    assert not capfd.readouterr().err


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
@pytest.mark.parametrize(("p", "q"), [(0, 3), (2, 2)])
def test_each_kind_is_proved(p, q, objective):
    result = solve(problem(p, q, objective), jobs=2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(p, q, objective)))


def test_roads_are_searched():
    roads = Network.from_edges([(node, node + 1, 2.0) for node in range(4)])
    assert solve(Problem(roads, p=0, q=1)).objective == 12


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_formulation_is_proved(solver):
    result = solve(problem(0, 3), method="p-median", solver=solver, warm_start=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(0, 3)))


def test_the_genetic_search_finds_the_optimum():
    assert solve(problem(0, 2), method="genetic", starts=2).objective == pytest.approx(optimum(0, 2))


def test_the_report_is_written(tmp_path):
    result = solve(problem(2, 2))
    result.save(tmp_path)
    assert "東京" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert load_result(tmp_path / "result.json").objective == result.objective


def test_a_project_file_is_written_and_read(tmp_path):
    project = Project(WORKBOOK, p=0, q=2, facility_cost={"a b": 1.5})
    assert load_project(project.save(tmp_path)) == project


def test_a_second_process_compiles_nothing():
    code = (
        "from hybrid import Network, Problem, solve\n"
        "problem = Problem(Network.from_points([(0, 0), (1, 5), (7, 2), (3, 3)]), p=0, q=2)\n"
        "print('compile' in solve(problem, method='descent').stages)"
    )
    outputs = [subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2)]
    assert outputs[1].strip() == "False"


def test_the_distributions_name_gives_the_public_interface():
    import transferloc

    assert transferloc.__all__ == hybrid.__all__
    assert all(getattr(transferloc, name) is getattr(hybrid, name) for name in hybrid.__all__)
    assert transferloc.__version__ == version("transferloc")
