"""Compares transferloc with its peers. It needs Linux and the `experiments` extra.

Each solver runs in its own process, on one core, from the same distance matrix, and its plan is valued again
from the definition. Seconds leave out imports and compiling: each solver first does a toy problem, and
start-up is the time from launch to the end of that. As Numba loads each kernel on first use, transferloc also
has an untimed rehearsal. Peak memory is the whole process's, with any helper. A gap is to the known optimum.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from experiments import harness
from experiments.harness import Case, cell
from experiments.peer_race import ROOT, Measure, measure
from experiments.peer_solvers import OURS, Floats
from hybrid.report.text.numbers import percent
from hybrid.research.figures import PALETTE, finish, save_figure

PLOT = ROOT / ".cache" / "growth.png"
US = "transferloc"
TABU = "transferloc (tabu)"
MIP = "sparse MIP"
SPOPT = "spopt"
P_MEDIAN = "p-median formulation"
FLOW = "flow formulation"
SIZES = (50, 100, 200, 400, 800, 1600, 3000)
GROWTH_CAP = 6

Race = tuple[str, Sequence[Measure]]
"""A case's name and its contenders. The first is the one of ours that the others are set against."""


def with_matrix(data: Path, case: Case) -> tuple[Case, Floats]:
    return case, harness.load(data, case.instance).times.block()


def find(table: str, instance: str, q: int | None = None, fixed: bool = False) -> Case:
    rows = (case for case in harness.cases(table) if case[:3] == (instance, "minisum", fixed))
    return next(case for case in rows if q in (None, case.q))


def _race(data: Path, case: Case, names: Iterable[str], cap: float) -> Race:
    posed = [with_matrix(data, case)]
    return _named(case), [measure(name, posed, cap) for name in names]


def _named(case: Case) -> str:
    return f"{case.instance}, q = {case.q}, p = {case.p}" + (f", α = {case.alpha:g}" if case.p else "")


def _report(races: Sequence[Race]) -> None:
    header = ("Case", "Solver", "Seconds", "Times ours", "Peak MB", "Gap", "Proved", "Start-up seconds")
    harness.table(header, (_row(case, one, measures[0]) for case, measures in races for one in measures))
    losses = defaultdict(list)
    for case, measures in races:
        for loss in _losses(measures):
            losses[loss].append(case)
    print("Where we lose:\n" if losses else "No peer is ahead on any measure here.")
    for loss, cases in losses.items():
        print(f"- {loss}" + ("." if len(cases) == len(races) else f": {'; '.join(cases)}."))


def _row(case: str, one: Measure, ours: Measure) -> list[object]:
    """A capped run's time says only that it needs more."""
    more = "> " if one.capped and one.name != TABU else ""
    gap = "no plan" if one.value == math.inf else "unknown" if math.isnan(one.gap) else percent(one.gap)
    seconds = more + cell(one.seconds) + (" (capped)" if more else "")
    ratio = "" if one is ours else more + cell(one.seconds / ours.seconds)
    return [
        case * (one is ours),
        one.name,
        seconds,
        ratio,
        round(one.megabytes),
        gap,
        one.proved,
        one.startup,
    ]


def _losses(measures: Sequence[Measure]) -> Iterator[str]:
    ours = measures[0]
    for peer in (one for one in measures if one.name not in (*OURS, P_MEDIAN, FLOW) and one.value < math.inf):
        wins = {
            "is faster": peer.seconds < ours.seconds and not peer.capped,
            "finds a better plan": peer.value < ours.value * (1 - 1e-9),
            "needs less memory": peer.megabytes < ours.megabytes,
            "starts sooner": peer.startup < ours.startup,
        }
        yield from (f"{peer.name} {text} than {ours.name}" for text, won in wins.items() if won)


def tables(data: Path) -> None:
    """The paper's Tables 1 and 2"""
    cases = [with_matrix(data, case) for case in harness.cases("paper") if case.fixed]
    _report([(f"All {len(cases)} MLTP cases, in total", [measure(name, cases, 30) for name in (US, MIP)])])


def tsplib(data: Path) -> None:
    """MLTP in the plane"""
    cases = [case for case in harness.cases("minisum") if not case.instance.startswith("pmed")]
    _report([_race(data, case, (US, MIP), 60) for case in cases])


def spopt(data: Path) -> None:
    """MLTP on pmed18"""
    _report([_race(data, find("paper", "pmed18", 1, True), (US, MIP, P_MEDIAN, SPOPT), 90)])


def flow(data: Path) -> None:
    """FTPLP with one facility"""
    _report([_race(data, find("paper", "pmed1"), (US, FLOW), 15)])


def fasterpam(data: Path) -> None:
    """Heuristics for the p-median problem"""
    print("Tabu search is given the time that FasterPAM's ten starts took.")
    races = []
    for instance, q in (("pcb3038", 200), ("rl5934", 500)):
        case = find("single-level", instance, q)
        name, (descents, peer) = _race(
            data, case, ("transferloc (10 descents)", "FasterPAM (10 starts)"), 120
        )
        races.append((name, [descents, peer, *_race(data, case, [TABU], peer.seconds)[1]]))
    _report(races)


def small(data: Path) -> None:
    """Small p-median problems, where a peer has its best chance"""
    names = ("transferloc (1 descent)", "FasterPAM (1 start)", US)
    _report([_race(data, find("single-level", name), names, 10) for name in ("pmed1", "pmed15", "pmed38")])


def growth(data: Path) -> None:
    """Growth with n"""
    print(f"MLTP on n points drawn from pcb3038. A solver drops out once it needs more than {GROWTH_CAP} s.")
    times = harness.load(data, "pcb3038").times
    order = np.random.default_rng(0).permutation(times.shape[0])
    races = {}
    names = [US, MIP, P_MEDIAN, SPOPT, FLOW]
    for n in SIZES:
        case = Case(f"n = {n:,}", "minisum", True, 1, 10, 0.8)
        matrix = times.block(order[:n], order[:n])
        ours = measure(US, [(case, matrix)], 10 * GROWTH_CAP)
        if ours.proved:
            case = case._replace(optimum=ours.value)
            ours = ours._replace(gap=0.0)
        races[n] = _named(case), [ours, *(measure(name, [(case, matrix)], GROWTH_CAP) for name in names[1:])]
        names = [one.name for one in races[n][1] if one is ours or not one.capped]
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    save_figure(PLOT, partial(_plot_growth, races))
    print(f"\nThe plot is in {PLOT}.")
    _report(list(races.values()))


def _plot_growth(races: Mapping[int, Race], ax: Axes) -> None:
    legend = {}
    for first, colour in zip(races[min(races)][1], PALETTE, strict=False):
        own = {n: one for n, (_, measures) in races.items() for one in measures if one.name == first.name}
        (legend[first.name],) = ax.loglog(
            list(own), [one.seconds for one in own.values()], "o-", color=colour
        )
        if (last := own[max(own)]).capped:
            ax.plot(max(own), last.seconds, "o", color=colour, markerfacecolor="white")
    (legend["capped, no proof"],) = ax.plot([], [], "o", color="grey", markerfacecolor="white")
    ax.set_xticks(list(races), [f"{n:,}" for n in races])
    ax.set_xticks([], minor=True)
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
    finish(ax, "From distance matrix to proved optimum, on one core", "Points", "Seconds", legend)


if __name__ == "__main__":
    harness.warm_up(
        methods=("hybrid", "tabu")
    )  # Fills Numba's cache, so that no start-up includes compiling.
    parts = (tables, tsplib, spopt, flow, fasterpam, small, growth)
    harness.main(__doc__, {part.__name__: part for part in parts})
