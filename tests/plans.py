"""Results with known routes, for the tests of what users see."""

from dataclasses import replace

import numpy as np

from hybrid import Network, Problem, solve
from hybrid.model.geography import DemandGrid, RoadCourses
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.report.facts.chosen import Facts
from hybrid.report.map.scene import scene_from

HOSTILE = [
    "</script><script>document.title='run'</script>",
    "=1+1",
    "$x$",
    '<img src=x onerror="a()">',
    "東京",
]
LINE = np.array([[0.0, 0], [10, 0], [20, 0], [30, 0], [50, 0]])


def fixed(network, facilities, transfer_points=(), **arguments):
    """The result of the one plan that has these sites."""
    problem = Problem(
        network, p=len(transfer_points), facilities=facilities, transfer_points=transfer_points, **arguments
    )
    return solve(problem, method="descent", starts=1, jobs=1)


def scene_of(result, background=None):
    return scene_from(Facts(result), background)


def line_result(ids="ABCDE", **arguments):
    """A facility at 0 and a transfer point at 30, with α = 0.2.

    The nodes at 0, 10, 20, 30 and 50 weigh 1 to 5, and take 0, 10, 16, 6 and 26: a total of 222, against
    450 directly.
    """
    network = Network.from_points(LINE, weights=[1, 2, 3, 4, 5], ids=list(ids))
    return fixed(network, [ids[0]], [ids[3]], alpha=0.2, **arguments)


def cut_off_result():
    """Node 1 reaches the facility only through the transfer point, and node 3 has no demand and no way."""
    times = np.full((4, 4), np.inf)
    np.fill_diagonal(times, 0)
    times[1, 2], times[2, 0] = 3, 10
    return fixed(Network.from_matrix(times, weights=[1, 1, 1, 0]), [0], [2], alpha=0.5)


def stranded_result():
    """Coverage, in which nodes 0 and 1 take 0 and 4, and node 2 has half of the demand and no route."""
    network = Network.from_matrix([[0, 4, np.inf], [4, 0, np.inf], [np.inf, np.inf, 0]], weights=[1, 1, 2])
    return fixed(network, [0], objective="coverage", within=5)


def raster_result(**arguments):
    """A row of five cells, which take 0, 1.23456, 2 and 4, and no route. The middle one has no demand."""
    network = Network.from_matrix(
        [[0], [1.23456], [2], [4], [np.inf]], weights=[1, 2, 0, 4, 3], ids=list("ABCDE"), site_ids=["A"]
    )
    cells = np.column_stack([np.arange(5.0), np.zeros(5)])
    network = replace(
        network, demand_coordinates=cells, site_coordinates=cells[:1], demand_grid=DemandGrid(1, 1)
    )
    return fixed(network, ["A"], **arguments)


def streets(arcs, points, geographic=False):
    """A network of one-way roads between points."""
    points, junctions = np.array(points, float), np.arange(len(points))
    times = RoadTimes(road_graph(*np.transpose(arcs), np.ones(len(arcs)), len(points)), junctions, junctions)
    places = {"demand_coordinates": points, "site_coordinates": points, "geographic": geographic}
    places["roads"] = points[np.array(arcs)]
    places["road_courses"] = RoadCourses(points, times=times)
    return Network(range(len(points)), range(len(points)), np.ones(len(points)), times, times, **places)


def street_result():
    """Junctions 0 to 3 lie 1,000 apart along a street, and only its ends have demand."""
    network = streets([(1, 0), (2, 1), (3, 2)], [[0, 0], [1000, 0], [2000, 0], [3000, 0]])
    return fixed(replace(network, weights=np.array([1.0, 0, 0, 2])), [0])


def with_bound(result, bound):
    """The same plan as if its sites had been chosen, and this bound had been proved, or none."""
    result = replace(result, existing_facilities=(), existing_transfer_points=())
    gap = None if bound is None else 1 - bound / result.objective
    proved = gap is not None and gap < 1e-9
    status, stopped = ("optimal", "proved") if proved else ("feasible", "time_limit")
    return replace(result, status=status, stopped=stopped, lower_bound=bound, gap=gap)


# Two fifths of the node at 30 then go to the first facility.
SPLIT = {"facility_capacity": {"A": 3, "B": 12}, "split": True, "load": [1, 2, 3, 5, 4]}


def crowded_result(ids="ABCDE", weights=(1, 2, 3, 4, 5), **arguments):
    """As `line_result`, with a second facility at 10. That takes 9 of the load of 15, and the first 6.

    The nodes at 20, 30 and 50 would take 10, 4 and 24 to reach the second, and 16, 6 and 26 to the first.
    The last of them is diverted, for a total of 176 against 166.
    """
    network = Network.from_points(LINE, weights=weights, ids=list(ids))
    arguments = {"facility_capacity": {ids[0]: 6, ids[1]: 9}, "alpha": 0.2} | arguments
    return solve(Problem(network, p=1, facilities=[*ids[:2]], transfer_points=[ids[3]], **arguments), jobs=1)
