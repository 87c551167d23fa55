"""A run with capacities as the proofs see it, and the searches that feed it."""

import threading

import numpy as np

from exact.capacitated.diving import dive
from exact.capacitated.lagrangian import Ascent
from heuristics.capacitated.routes import route, route_at_length
from heuristics.capacitated.search import CapacitatedSearch, sites_key
from heuristics.capacitated.starts import perturbed
from heuristics.parameters import Descent
from heuristics.search import Solution
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.plan import Plan
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import RunView


class RoutedRun(RunView):
    """A `PlanIncumbent`. Any thread may use it."""

    def __init__(self, run: Run) -> None:
        self.run, self.search = run, CapacitatedSearch(run.instance)
        self._rng, self._lock = np.random.default_rng([run.seed, 2]), threading.Lock()
        self._routed: set[bytes] = set()
        self._descended = b""

    def stop(self) -> bool:
        return self.run.should_stop()

    def stop_after(self, seconds: float) -> Stop:
        until = self.run.seconds() + seconds
        return lambda: self.run.seconds() >= until or self.stop()

    def offer(self, plan: Plan) -> None:
        """Sites without routes are routed, the first time that they come."""
        run = self.run
        if plan.routing is not None:
            run.offer(plan)
        elif (key := sites_key(plan)) not in self._routed:
            self._routed.add(key)
            if (routed := route(run.instance, plan, run.value, self._new_rng(), run.out_of_time)) is not None:
                run.offer(routed.plan)

    def prove(self, bound: float) -> None:
        self.run.prove(bound)

    def descend(self, plan: Plan, stop: Stop) -> Solution:
        return self.search.improve(plan, Descent(1), self._new_rng(), stop, self.run.report)

    def dive(self, root: Ascent, noise: float, stop: Stop) -> None:
        """After the first dive, which has no noise, whole nodes get a long repair too."""
        run, rng = self.run, self._new_rng()
        self.offer(sites := dive(root, noise, rng, self, stop))
        if noise and not run.problem.split:
            sites = sites if rng.random() < 0.6 else run.plan
            if (plan := route_at_length(run.instance, sites, run.value, rng, stop)) is not None:
                run.offer(plan)

    def explore(self, liking: Floats, stop: Stop) -> None:
        """Iterated local search from the best plan. A plan that a proof has found is first tried as it is."""
        while not stop():
            start = self.run.plan
            if sites_key(start) == self._descended:
                start = perturbed(self.run.instance, start, liking, self._new_rng())
            if (self.descend(start, stop).value <= self.value or start is self.run.plan) and not stop():
                self._descended = sites_key(self.run.plan)

    def _new_rng(self) -> np.random.Generator:
        with self._lock:
            return self._rng.spawn(1)[0]
