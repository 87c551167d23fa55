"""The settings that say how to look for an answer: those of `solve`, `study` and `tradeoff`."""

from typing import Literal, get_args

from hybrid.settings.declaration import Setting
from hybrid.settings.file_types import File
from hybrid.settings.list_types import Budgets, Ids, Parameters, Seeds, Several
from hybrid.settings.methods import METHODS, SOLVERS
from hybrid.settings.types import Choice, Number, Switch, Text, Whole

Question = Literal["both", "transfer-points", "facilities", "budget", "fairness"]


class _Threads(Whole):
    """-1 is joblib's word for every core."""

    def accepted(self, data: object) -> object:
        return data if data == -1 else super().accepted(data)


JOBS = Setting("jobs", _Threads(least=1), "cores to use (default: all)")
EFFORT = (
    Setting("time_limit", Number("S"), "seconds to spend in all (default: 60)"),
    Setting("seed", Whole(), "random seed (default: 0)"),
    JOBS,
)
SOLVE = (
    Setting(
        "method",
        Choice(METHODS, "M"),
        "hybrid (heuristics, then proof; the default); descent, annealing, tabu or genetic (no proof); "
        "p-median or flow (the paper's formulations)",
    ),
    *EFFORT,
    Setting("gap", Number("G", most=1), "stop at this proved gap; 0.01 is 1% (default: 0)"),
    Setting("starts", Whole(least=1), "number of heuristic runs (default: the method decides)"),
    Setting(
        "options",
        Parameters(),
        "a parameter of the heuristic, such as tenure=5; may be repeated",
        renamed="option",
    ),
    Setting("solver", Choice(SOLVERS), "for p-median and flow"),
    Setting(
        "warm_start",
        Switch(),
        "whether p-median and flow start from the heuristics' plan (default: they do)",
        opposite="no-warm-start",
    ),
    Setting(
        "reduce",
        Switch(),
        "whether that plan also removes what no better plan uses (default: it does)",
        opposite="no-reduce",
    ),
    Setting("certificate", Switch(), "record the proof in --out, for check"),
    Setting("scheduler", Text("ADDRESS"), "run the starts on this Dask scheduler"),
)
START = (
    Setting("initial", File(), "start from the plan in a saved result"),
    Setting("initial_facilities", Ids(), "start from these facilities"),
    Setting("initial_transfer_points", Ids(), "start from these transfer points"),
)

STUDY_CASES = (
    Setting("fixed", Switch(), "the first q sites are the facilities"),
    Setting("free", Switch(), "facilities are chosen (the default); with --fixed, try both"),
    Setting(
        "names", Ids("NAME,NAME", "a list of names"), "what to call the inputs (default: their files' names)"
    ),
)
STUDY_RUNS = (
    Setting(
        "methods",
        Ids("M,M", "a list of methods"),
        "any of solve's methods, or your own as module:function (default: the four heuristics)",
        alias="method",
    ),
    Setting(
        "options",
        Parameters(are_several=True),
        "values to try for a parameter of the heuristics, such as tenure=3,7; may be repeated",
        renamed="option",
    ),
    Setting("seeds", Seeds(), "how many (default: 10), or which: 100..109"),
    Setting("starts", Several(Whole(least=1)), "in each run (default: 1 without --time-limit)"),
    Setting("time_limit", Number("S"), "seconds for each run (default: 60)"),
    Setting("proof_time_limit", Number("S"), "seconds for each optimum (default: 60)"),
    Setting("target", Number("G"), "largest gap of a hit: 0.01 is 1% (default: 0)"),
    Setting("jobs", Whole(least=1), "runs at a time (default: 1, for exact times)"),
    Setting("scheduler", Text("ADDRESS"), "do the work on this Dask scheduler"),
)
IMPORT_FROM = Setting("import_from", File("DIR"), "the folder of your own heuristics (default: this one)")

QUESTIONS = (
    Setting(
        "question",
        Choice(get_args(Question), "Q"),
        "transfer-points (the objective for each p), facilities (for each q), budget (for each budget), "
        "fairness (total against worst time, at -p) or both (the default: the budgets or else the counts, "
        "and fairness unless there is coverage, a cost or a capacity)",
    ),
    Setting(
        "p_range",
        Several(Whole()),
        "the p to try: 0..10, 10..50..10 or 1,2,5 (default: all up to -p); -p defaults to the last",
    ),
    Setting("q_range", Several(Whole(least=1)), "the q to try instead; -q defaults to the last"),
    Setting(
        "budget_range",
        Budgets(),
        "the budgets to try: 100..500 in ten steps, 100..500..50 or 100,250 (default: from the cheapest plan "
        "to beyond --budget); --budget defaults to the last",
    ),
)
