"""The shared record of one solve: the incumbent and the bound, with their cross-checks."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from heuristics.search import Solution
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.compiling import COMPILING, work_clock
from hybrid.core.instance import Instance
from hybrid.core.kernels import notices
from hybrid.core.objective import cutoff, rounded_up
from hybrid.core.plan import Plan
from hybrid.core.proof import Proof, ProofNode
from hybrid.core.tolerances import ROUNDING, TOLERANCE
from hybrid.errors import InternalError
from hybrid.model.effort import Improvement, Reduction, Start
from hybrid.model.evaluation import Evaluation
from hybrid.model.problem import Problem
from hybrid.solver.timekeeper import Timekeeper
from hybrid.verify import broken_rules, evaluate

TIE_TOLERANCE = 1e-11  # Values that differ by less than this share are tied, for a plan that wins ties.


class Progress(NamedTuple):
    """A running solve, as the `progress` callback sees it.

    Attributes:
        stage: What it is doing, in a word or two.
        seconds: The time used so far, without compiling.
        objective, lower_bound: The best so far, or None before the first.
    """

    stage: str
    seconds: float
    objective: float | None
    lower_bound: float | None


class EvaluatedPlan(NamedTuple):
    plan: Plan
    evaluation: Evaluation


class HardNodes(NamedTuple):
    """For minimax, no plan serves all of these nodes within less than the radius."""

    radius: float
    nodes: Ints


class Run(Timekeeper):
    """Stages offer plans and prove bounds here, from any thread. Only its own methods change it."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float,
        gap: float = 0.0,
        seed: int = 0,
        jobs: int = 1,
        clock: Callable[[], float] = work_clock,
    ):
        super().__init__(time_limit, clock)
        self.problem = problem
        self.instance = problem.instance
        self.gap = gap
        self.seed = seed
        self.jobs = jobs
        self._unstored_instance = problem.instance
        self._is_restated = False

        # These hold the incumbent and what is proved about it.
        self.best: EvaluatedPlan | None = None
        self.value = math.inf
        self._own_bound: float | None = None
        self._solver_bounds: dict[str, float | None] = {}
        """Each outside solver's bound is under its name. It is None once that solver is distrusted."""
        self.prices: Floats | None = None
        self.proof: Proof | None = None
        """While there is a proof, only the bounds that are recorded in it count."""
        self.hard_nodes = HardNodes(0.0, np.zeros(1, np.int64))
        """The best minimax bound rests on these nodes."""
        self.refutation: Proof | None = None
        """This is the recorded proof for the hard nodes, if one was found."""

        # These are kept for the result.
        self.reduction: Reduction | None = None
        self.relaxation: Run | None = None
        """With capacities, this is the finished solve of the same problem without them."""
        self.starts: list[Start] = []
        self.history: list[Improvement] = []
        self.warnings: list[str] = []

    @property
    def plan(self) -> Plan:
        """The incumbent, which is the best plan so far."""
        assert self.best is not None
        return self.best.plan

    @property
    def evaluation(self) -> Evaluation:
        assert self.best is not None
        return self.best.evaluation

    @property
    def proof_root(self) -> ProofNode | None:
        if self.proof is None:
            return None
        return self.proof.root

    @property
    def cutoff(self) -> float:
        """Plans whose value is above this may be pruned."""
        return cutoff(self.value, self.gap, self._unit)

    @property
    def _unit(self) -> float:
        """Stored times may show a unit that a certificate's checker would not know of."""
        if self.proof is not None:
            return self._unstored_instance.unit
        return self.instance.unit

    def report(self, found: Solution) -> None:
        """Offer a search's plan if it is better. A gain in the last digits is no gain."""
        if found.value < self.value * (1 - ROUNDING):
            self.offer(found.plan, found.value)

    def offer(self, plan: Plan, claimed: float | None = None, wins_ties: bool = False) -> float:
        """Verify a plan, keep it if it is the best, and return its objective.

        `claimed` is an engine's value for it, which must agree. Between equal objectives the lower total
        wins, and after that the earlier plan unless `wins_ties`.
        """
        faults = broken_rules(self.problem, plan)
        if faults:
            raise InternalError(f"an engine gave an invalid plan: {'; '.join(faults)}")
        evaluation = evaluate(self.problem, plan, pruned=True)
        value = self._value_of(plan, evaluation)
        if claimed is not None and not math.isclose(value, claimed, rel_tol=TOLERANCE):
            raise InternalError(f"an engine valued a plan at {claimed!r}, but it is worth {value!r}")
        with self._lock:
            if value < self.value:
                self.history.append(Improvement(self.seconds(), value))
            wins_a_tie = wins_ties and math.isclose(value, self.value, rel_tol=TIE_TOLERANCE)
            if wins_a_tie or self._is_improved_by(value, evaluation):
                self.best = EvaluatedPlan(plan.copy(), evaluation)
                self.value = value
            if value == 0:
                self._own_bound = self._own_bound or 0.0  # No time is negative.
            self._cross_check()
        return value

    def _is_improved_by(self, value: float, evaluation: Evaluation) -> bool:
        if self.best is None:
            return True
        if value == self.value:
            return evaluation.total < self.best.evaluation.total
        return value < self.value

    def _value_of(self, plan: Plan, evaluation: Evaluation) -> float:
        if not self._is_restated:
            return evaluation.objective
        instance = self.instance
        return instance.objective.value(evaluation.times[instance.nodes]) + instance.charge(plan)

    def prove(self, bound: float, solver: str | None = None, recorded: bool = False) -> None:
        """Take it that no plan of the whole problem is better than `bound`, perhaps on a `solver`'s word."""
        if math.isnan(bound) and solver is None:
            raise InternalError("an engine gave a bound that is not a number")
        if self.proof is not None and recorded:
            # Recorded prices keep only the digits that it takes to pass the cutoff.
            bound = max(min(bound, self.cutoff), 0.0)
        elif self.proof is not None:
            bound = 0.0
        bound = rounded_up(bound, self._unit)
        with self._lock:
            if solver is None:
                self._own_bound = max(float(bound), self._own_bound or 0.0)
            else:
                bound_before = self._solver_bounds.get(solver, 0.0)
                if bound_before is not None:
                    self._solver_bounds[solver] = max(float(bound), bound_before)
            self._cross_check()

    def refute(self, radius: float, nodes: Ints, solver: str | None = None) -> None:
        """Take it that no plan serves all of these nodes within less than the radius, a minimax bound."""
        with self._lock:
            if radius > self.hard_nodes.radius:
                self.hard_nodes = HardNodes(radius, nodes)
            self.prove(radius, solver)

    def record_proof(self) -> Proof:
        self.proof = Proof()
        return self.proof

    def keep_refutation(self, proof: Proof | None) -> None:
        self.refutation = proof

    def store_times(self) -> None:
        """Trade memory for speed, before any engine has the instance."""
        self.instance = self.instance.stored(self.jobs, self.out_of_time)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def add_start(self, value: float, seconds: float) -> None:
        self.starts.append(Start(value, seconds))

    def keep_prices(self, prices: Floats | None) -> None:
        """Keep prices for `Result.prices`. They must bound the whole problem."""
        self.prices = None if prices is None else prices.copy()

    def keep_reduction(self, reduction: Reduction) -> None:
        self.reduction = reduction

    def keep_relaxation(self, side: "Run") -> None:
        self.relaxation = side

    def trusts(self, solver: str) -> bool:
        return self._solver_bounds.get(solver, 0.0) is not None

    def distrust(self, solver: str, cause: str) -> None:
        """Drop an outside solver's bounds, past and future."""
        with self._lock:
            if self.trusts(solver):
                self._solver_bounds[solver] = None
                self.warn(f"{solver} was set aside, so nothing rests on it: {cause}")

    @property
    def bound(self) -> float | None:
        if not self._solver_bounds:  # Every look for a stop comes here, and few solves use an outside solver.
            return self._own_bound
        with self._lock:
            bounds = (self._own_bound, *self._solver_bounds.values())
            return max((bound for bound in bounds if bound is not None), default=None)

    def _cross_check(self) -> None:
        """A bound above a known plan is a fault: ours is fatal, and an outside solver's is dropped."""
        most = self.value * (1 + TOLERANCE)
        for solver, bound in self._solver_bounds.items():
            if bound is not None and not bound <= most:
                self.distrust(solver, f"it gave the bound {bound:g}, but a plan is worth {self.value:g}")
        if self._own_bound is not None and self._own_bound > most:
            raise InternalError(f"the lower bound {self._own_bound!r} is above a plan worth {self.value!r}")

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Hold off the threads that have yet to stop. One may have failed a cross-check and not said so."""
        with self._lock:
            self._cross_check()
            yield

    def verified(self) -> EvaluatedPlan:
        """Return the incumbent, evaluated by a search that the engines do not share."""
        evaluation = evaluate(self.problem, self.plan)
        if not math.isclose(evaluation.objective, self.value, rel_tol=TOLERANCE):
            raise InternalError(f"a plan was valued at {self.value!r}, not {evaluation.objective!r}")
        return EvaluatedPlan(self.plan, evaluation)

    def within(self, gap: float) -> bool:
        """Whether the incumbent is proved to be within a relative gap of the optimum."""
        with self._lock:
            bound = self.bound
            if bound is None:
                return False
            return self.value * (1 - gap - TOLERANCE) <= bound < math.inf

    def side_run(self, problem: Problem, seconds: float, gap: float, done: Stop | None = None) -> "Run":
        """Return a run for a related problem, which stops when this one must, or once it is `done`."""
        side = Run(problem, seconds, gap, self.seed, self.jobs, self._clock)
        side._ended = lambda: self.out_of_time() or (done is not None and done())
        return side

    def restated(
        self, instance: Instance, seconds: float, gap: float = 0.0, done: Stop | None = None
    ) -> "Run":
        """Return a side run that chooses among the same plans, or fewer, by another objective."""
        side = self.side_run(self.problem, seconds, gap, done)
        side.instance = instance
        side._unstored_instance = instance
        side._is_restated = True
        return side

    def remaining(self) -> float:
        """A proof that has no room for more steps also ends the work."""
        if self.proof is not None and self.proof.is_full:
            return 0.0
        return super().remaining()

    def should_stop(self) -> bool:
        """Whether time is up, Ctrl-C was pressed or the wanted gap is proved."""
        return self.within(self.gap) or self.out_of_time()

    def progress(self) -> Progress:
        value = self.value if self.value < math.inf else None
        stage = f"compiling, {notices.so_far()}" if COMPILING.is_running else self._stage
        return Progress(stage, self.seconds(), value, self.bound)
