"""The inputs and the commands that made the saved files. Whole numbers keep them the same on any machine."""

import sys
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module
from importlib.metadata import entry_points
from io import StringIO
from pathlib import Path

import hybrid

HERE = Path(__file__).parent
SAVED = HERE / "saved"
SIDE = 39  # 39² places are too many to be stored as a matrix.

STUDY = (
    "study matrix.csv towns.csv points.csv roads.txt -p 2 -q 1 --fixed --alpha 0.5 "
    "--methods descent,released_heuristic:first_sites --seeds 2"
)
# By the folder that each writes.
COMMANDS = {
    "result": "solve towns.csv -p 2 -q 1 --alpha 0.5 --objective minimax --weighted",
    "certificate": "solve matrix.csv -p 1 --facilities A --alpha 0.5 --certificate",
    "check": "check matrix.csv --facilities A --alpha 0.5 --plan-transfer-points B",
    "tradeoff": "tradeoff towns.csv -p 2 --facilities Ash --alpha 0.25",
    "p-median": "export matrix.csv -p 1 --facilities A",
    "flow": "export towns.csv -p 1 -q 1",
    "study": STUDY,
}
TOWNS = """id,x,y,weight
Ash,0,0,40
Birch,12,5,25
"Cedar, Upper",20,21,90
=Dale,33,56,1
007,48,14,60
東京,-9,40,2
Fen,7,24,0
"""
# E has no demand, and reaches no other place.
MATRIX = """id,A,B,C,D,E,weight
A,0,10,21,34,inf,1
B,11,0,9,25,inf,2
C,20,12,0,8,inf,3
D,36,22,7,0,inf,5
E,inf,inf,inf,inf,0,0
"""
HEURISTIC = """def first_sites(problem, seed, skip=1):
    return [], problem.network.site_ids[skip + seed :][: problem.p]
"""


def write_inputs():
    """Into the current folder. The manual's pmed files get small stand-ins."""
    points = (f"{i},{i * 7919 % 1009},{i * i % 997},{1 + i % 5}\n" for i in range(SIDE**2))
    files = {
        "towns.csv": TOWNS,
        "matrix.csv": MATRIX,
        "points.csv": "id,x,y,weight\n" + "".join(points),
        "roads.txt": _grid_of_roads(SIDE),
        "pmed1.txt": _grid_of_roads(5),
        "pmed2.txt": _grid_of_roads(3),
        "released_heuristic.py": HEURISTIC,
    }
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")


def _grid_of_roads(side):
    """In OR-Library's format."""
    size = side * side
    edges = [(i, i + 1) for i in range(1, size) if i % side]
    edges += [(i, i + side) for i in range(1, size - side + 1)]
    return f"{size} {len(edges)} 2\n" + "".join(f"{i} {j} {1 + (i * i + j) % 13}\n" for i, j in edges)


def study_from_python(out):
    """The inputs and settings that the command's study lacks, as each goes into a digest."""
    read, problem = hybrid.read, partial(hybrid.Problem, p=1, alpha=0.25)
    fast_times = [[0, 2, 3], [2, 0, 1], [3, 1, 0]]
    line = hybrid.Network.from_matrix([[0, 5, 9], [5, 0, 4], [9, 4, 0], [7, 7, 7]], fast_times=fast_times)
    scaled = read("points.csv", metric="manhattan", rounding="floor", speed=30)
    cases = {
        "fast leg": problem(line, q=1, objective="minimax", weighted=True),
        "no fast leg": problem(hybrid.Network.from_matrix([[0, 1], [3, 0], [2, 2]]), p=0, q=1),
        "scaled": problem(scaled, facilities=["0"], transfer_candidates=["5", "6", "7"]),
        "marked": problem(read("towns.csv", existing_transfer_points=["Fen"]), p=2, q=1),
    }
    sys.path.append(str(Path.cwd()))
    own = partial(import_module("released_heuristic").first_sites, skip=2)
    methods = {"tabu": "tabu", "own": own}
    return hybrid.study(cases, methods=methods, options={"tenure": 2}, starts=2, seeds=[3], out=out)


def transferloc(*words):
    """Run the installed command, and return what it printed. It must succeed."""
    (command,) = entry_points(group="console_scripts", name="transferloc")
    with redirect_stdout(StringIO()) as printed:
        try:
            status = command.load()(list(words))
        except SystemExit as stop:
            status = stop.code
    assert status == 0, words
    return printed.getvalue()
