"""The feasibility model against the definition, with delays and with a fast leg of its own."""

from dataclasses import replace

import numpy as np
import pytest

from exact.formulations.classes import classes
from hybrid import Network
from tests.oracle.cases import FORMS, journey_case
from tests.oracle.sizes import resized


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("form", [*FORMS, "flights over roads"])
def test_classes_count_the_nodes_that_each_plan_leaves_unserved(form, seed):
    case = journey_case(seed, ["ftplp", "mltp"][seed % 2], "minisum", 6, form.split()[-1])
    with resized(matrix_pairs=[1, 1000][seed % 3 == 0]):
        problem = case.problem()
        if form == "flights over roads":
            flights = Network.from_points(np.random.default_rng(seed).random((len(case.fast), 2))).times
            network = replace(problem.network, site_times=flights, own_fast_leg=True)
            case, problem = replace(case, fast=flights.block()), replace(problem, network=network)
        reach, of_site, _ = classes(problem.instance, lambda: False)
    for plan in case.plans():
        counts = np.array([np.bincount(of_site[list(own)], minlength=len(reach.site_counts)) for own in plan])
        unserved = np.isinf(case.node_times(*plan)[case.weights > 0]).sum()
        assert reach.node_counts @ reach.unserved(counts) == unserved
