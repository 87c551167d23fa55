"""The schedule for the worst time: find a good plan, then prove that no smaller radius can be covered.

1. Farthest-first gives a bound, and with one level a plan, at a cost that only grows in step with the input.
2. The searches and the proofs take turns, as `center_turns.py` describes.
3. The tie-break comes shortly before the time limit, as a large input needs more than is left after it.
4. The turns go on for any time that is left, and a better plan from them gets a tie-break of its own.
"""

from exact.center.decision import OneLevelDecision, relaxed_decisions
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.center_turns import Turns
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.tie_search import break_ties

FIRST_BOUNDS_DIVISOR = 3  # The first bounds may take the time that is left, divided by this.
FIRST_SLICE = 1.5  # A solve that turns of so many seconds prove uses one thread, and so repeats exactly.
FEWEST_SLICES = 8  # A short time limit still has room for so many slices.
SHORTEST_SLICE = 1e-3
RESERVE_SHARE = 0.1  # This share of the time limit is kept for the tie-break.
MOST_RESERVED_SECONDS = 2.0


def schedule(run: Run, request: Request, solve: Solve) -> None:
    if not run.instance.has_one_level:
        run.store_times()
    with run.stage("bound"), run.limited_to(run.remaining() / FIRST_BOUNDS_DIVISOR):
        _first_bounds(run)
    if request.asks_for_starts:
        warm_start(run, request)
    first_slice = min(FIRST_SLICE, max(run.time_limit / FEWEST_SLICES, SHORTEST_SLICE))
    turns = Turns(run, request, first_slice)
    reserved_seconds = min(RESERVE_SHARE * run.time_limit, MOST_RESERVED_SECONDS)
    turns.take_until(run.time_limit - reserved_seconds)
    break_ties(run)
    tie_broken_plan = run.plan
    turns.take_until(run.time_limit)
    if run.plan is not tie_broken_plan:
        break_ties(run)


def _first_bounds(run: Run) -> None:
    run.prove(0.0)
    if run.instance.has_one_level:
        decision = OneLevelDecision(run.instance)
        choice, bound, nodes = decision.farthest_first(run.should_stop)
        run.offer(decision.plan(choice))
        run.refute(bound, nodes)
        return
    for relaxed in relaxed_decisions(run.instance):  # A relaxation's choice is no plan of the problem.
        _, bound, nodes = relaxed.farthest_first(run.should_stop)
        run.refute(bound, nodes)
