import numpy as np
import pytest

from exact.formulations.forms import FlowForm
from exact.mip import solve_mip
from experiments.rival_models import path_model, three_flow_model
from hybrid import Network, Problem, solve

N = 6


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize(
    ("build", "rows"), [(path_model, 2 * N**3 + N**2 + N + 2), (three_flow_model, 4 * N + 2)]
)
def test_reconstruction_has_the_papers_rows_and_the_flow_models_optimum(build, rows, q):
    rng = np.random.default_rng(q)
    problem = Problem(Network.from_points(rng.random((N, 2)), weights=1 + rng.random(N)), p=2, q=q, alpha=0.4)
    model = build(FlowForm(problem.instance).legs)
    outcome = solve_mip(
        model.mip(), seconds=60, stop=lambda: False, plain_branching=model.variables["y"].positions
    )
    assert model.mip().matrix.shape[0] == rows
    assert outcome.bound == pytest.approx(solve(problem, method="flow", warm_start=False).objective)
