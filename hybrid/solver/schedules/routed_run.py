"""A run with capacities as the proofs see it, and the searches that feed it."""

import threading

import numpy as np

from exact.capacitated.diving import dive
from exact.capacitated.lagrangian import Ascent
from heuristics.capacitated.routes import route, route_at_length
from heuristics.capacitated.search import sites_key
from heuristics.capacitated.starts import perturbed
from heuristics.parameters import Descent
from heuristics.search import Solution
from hybrid.core.arrays import Floats
from hybrid.core.callbacks import Stop
from hybrid.core.plan import Plan
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import RunView
from hybrid.solver.searches import prepare_search

RANDOM_STREAM = 2  # This keeps the random numbers apart from others that come from the same seed.
DIVE_REPAIR_CHANCE = 0.6  # A long repair goes to the dive's sites this often, and else to the incumbent's.


class RoutedRun(RunView):
    """This is the `PlanIncumbent` of the capacitated proofs. Any thread may use it."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.search = prepare_search(run)
        self._rng = np.random.default_rng([run.seed, RANDOM_STREAM])
        self._rng_lock = threading.Lock()
        self._routed_keys: set[bytes] = set()
        self._descended_key = b""
        """A descent could not improve on the sites with this key, so the next starts from other sites."""

    def stop(self) -> bool:
        return self.run.should_stop()

    def stop_after(self, seconds: float) -> Stop:
        until = self.run.seconds() + seconds
        return lambda: self.run.seconds() >= until or self.stop()

    def offer(self, plan: Plan) -> None:
        """Pass a plan on to the run. Sites without routes are routed, the first time that they come."""
        run = self.run
        if plan.routing is not None:
            run.offer(plan)
            return
        key = sites_key(plan)
        if key in self._routed_keys:
            return
        self._routed_keys.add(key)
        routed = route(run.instance, plan, run.value, self._new_rng(), run.out_of_time)
        if routed is not None:
            run.offer(routed.plan)

    def prove(self, bound: float) -> None:
        self.run.prove(bound)

    def descend(self, plan: Plan, stop: Stop) -> Solution:
        return self.search.improve(plan, Descent(trials=1), self._new_rng(), stop, self.run.report)

    def dive(self, root: Ascent, noise: float, stop: Stop) -> None:
        """Offer a dive's sites. After the first dive, which has no noise, whole nodes get a long repair."""
        run = self.run
        rng = self._new_rng()
        sites = dive(root, noise, rng, self, stop)
        self.offer(sites)
        if not noise or run.problem.split:
            return
        if rng.random() >= DIVE_REPAIR_CHANCE:
            sites = run.plan
        repaired = route_at_length(run.instance, sites, run.value, rng, stop)
        if repaired is not None:
            run.offer(repaired)

    def explore(self, liking: Floats, stop: Stop) -> None:
        """Run an iterated local search from the best plan, which draws new sites by their `liking`.

        A plan that a proof has found may be no local optimum, so it is first tried as it is.
        """
        run = self.run
        while not stop():
            start = run.plan
            if sites_key(start) == self._descended_key:
                start = perturbed(run.instance, start, liking, self._new_rng())
            found = self.descend(start, stop)
            ended_at_incumbent = found.value <= run.value or start is run.plan
            if ended_at_incumbent and not stop():
                self._descended_key = sites_key(run.plan)

    def _new_rng(self) -> np.random.Generator:
        with self._rng_lock:
            return self._rng.spawn(1)[0]
