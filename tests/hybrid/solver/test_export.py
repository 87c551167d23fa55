import gzip
import json
import math
import subprocess
import sys

import numpy as np
import pytest

from hybrid import InputError, Network, Problem, export
from hybrid.cli.main import main
from tests.oracle.cases import costed_case, journey_case, random_case

# Some releases of highspy cannot share a process with OR-Tools.
SOLVE_FILES = """
import json, sys, highspy
answers = []
for path in sys.argv[1:]:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    highs.run()
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value))
    answers.append((highs.getObjectiveValue(), [name for name in values if values[name] > 0.5]))
print(json.dumps(answers))
"""


def plan_of(ids, ones):
    chosen = {
        level: {names[name] for name in ones if name in names} for level, names in ids["variables"].items()
    }
    facilities = chosen.get("facilities", set()) | set(ids["existing_facilities"])
    others = chosen.get("transfer_points", set()) | chosen.get("open_sites", set())
    return facilities, (others - facilities) | set(ids["existing_transfer_points"])


@pytest.mark.parametrize(
    ("model", "kinds", "objective"),
    [("p-median", ["mltp", "single"], objective) for objective in ("minisum", "minimax", "coverage", "cost")]
    + [("flow", [None], objective) for objective in ("minisum", "minimax")],
)
def test_another_solver_finds_the_optimal_plan_in_the_file(tmp_path, model, kinds, objective):
    pytest.importorskip("highspy")
    draws = [journey_case] * 20 + [journey_case if objective == "coverage" else random_case] * 30
    draws = [costed_case] * 40 if objective == "cost" else draws + [costed_case] * 12
    cases = [draw(seed, kinds[seed % len(kinds)], objective) for seed, draw in enumerate(draws)]
    for case in cases if model == "flow" else ():
        case.arguments.pop("max_time", None)
    # The file is unscaled, so a solver's tolerances need costs of an ordinary size.
    cases = [
        case
        for case in cases
        if 1 < case.optimum() < math.inf and (case.times[case.times < math.inf] < 1e4).all()
    ]
    cases = [case for case in cases if model == "flow" or case.problem().instance.has_one_level]
    files = [export(case.problem(), tmp_path / f"{i}.mps", model=model) for i, case in enumerate(cases)]
    output = subprocess.check_output([sys.executable, "-c", SOLVE_FILES, *(file.path for file in files)])
    assert len(cases) > 10
    for case, file, (value, ones) in zip(cases, files, json.loads(output), strict=True):
        assert value == pytest.approx(case.optimum(), rel=1e-5)
        plan = plan_of(json.loads(file.ids_path.read_text()), ones)
        assert list(plan) in [[set(level) for level in valid] for valid in case.plans()]
        assert case.value(*plan) == pytest.approx(case.optimum(), rel=1e-5)


def test_coefficients_keep_every_digit(tmp_path):
    times = np.array([[0, 1234567.890123456], [1 / 3, 0]])
    file = export(Problem(Network.from_matrix(times), p=0, q=1), tmp_path / "model.mps.gz")
    lines = [line.split() for line in gzip.decompress(file.path.read_bytes()).decode().splitlines()]
    costs = {line[0]: float(line[2]) for line in lines if len(line) == 3 and line[1] == "cost"}
    assert (costs["x_0_1"], costs["x_1_0"]) == (times[0, 1], times[1, 0])
    assert (file.model, file.ids_path.name) == ("p-median", "model.ids.json")


@pytest.mark.parametrize(
    ("name", "model", "message"),
    [
        ("model.lp", None, "must end in .mps"),
        ("model.mps", "hybrid", "model must be one of"),
        ("model.mps", "p-median", "use flow"),
        ("missing/model.mps", None, "cannot write"),
    ],
)
def test_refusal_leaves_no_file(tmp_path, name, model, message):
    with pytest.raises(InputError, match=message):
        export(Problem(Network.from_matrix(np.ones((3, 3))), p=1, q=1), tmp_path / name, model=model)
    assert not list(tmp_path.iterdir())


def test_command_writes_the_users_ids(tmp_path, capsys):
    (tmp_path / "towns.csv").write_text("id,x,y\n東京,0,0\nSt Ives,3,4\n007,6,8\n", encoding="utf-8")
    assert (
        main(["export", str(tmp_path / "towns.csv"), "-p", "1", "-q", "1", "--out", str(tmp_path / "out")])
        == 0
    )
    assert "24 variables (6 binary) and 26 rows" in capsys.readouterr().out
    ids = json.loads((tmp_path / "out" / "model.ids.json").read_text())
    assert ids["variables"]["facilities"] == {"y_0": "東京", "y_1": "St Ives", "y_2": "007"}
