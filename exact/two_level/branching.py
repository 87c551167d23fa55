"""Branch and bound on the facilities of FTPLP. A leaf is an MLTP, which the caller solves."""

from typing import NamedTuple

import numpy as np

from exact.pseudo_costs import Decision, PseudoCosts
from exact.subgradient import BOUND, Goal, StepRule, is_over
from exact.two_level.candidates import Candidates
from exact.two_level.lagrangian import DualState, ascend, probe, renew_all
from exact.two_level.paths import Paths, list_paths
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.opening import FREE, OPEN, OpeningRule
from hybrid.core.sizes import SIZES

ROOT_RULE = StepRule(rate=0.3, patience=20, momentum=0.9, least_rate=1e-3, damping=0.01)
NODE_RULE = StepRule(rate=0.2, patience=10, momentum=0.9, least_rate=0.02, damping=0.01)
ROOT_STEPS = 3000
NODE_STEPS = 200
PROBE_STEPS = 10


class Branch(NamedTuple):
    """The facilities still in play, of which the first `opened` are open, and prices to start from."""

    bound: float
    facilities: Ints
    opened: int
    price: Floats
    ceiling: Floats
    decision: Decision | None = None

    @property
    def size(self) -> int:
        return self.ceiling.nbytes + self.price.nbytes

    def is_leaf(self, q: int) -> bool:
        return q == self.opened or q >= len(self.facilities)

    def keeping(self, opening: Ints, free: Ints) -> "Branch":
        """Open some rows, leave others free and close the rest."""
        rows = np.concatenate([np.arange(self.opened), opening, free])
        return Branch(
            self.bound, self.facilities[rows], self.opened + len(opening), self.price, self.ceiling[rows]
        )


class Model(NamedTuple):
    paths: Paths
    q: int
    p: int
    scale: Floats


def first_branch(
    paths: Paths, facilities: Ints, opened: int, q: int, p: int, paid: Floats, typical: Floats
) -> tuple[Model, Branch]:
    """Prices start a little above what each node pays in the incumbent. `typical` sizes their steps."""
    fee_scale = 0.25 * typical.sum() / max(p, 1) ** 2
    price = np.append(np.minimum(paid + 0.1 * typical, paths.limit), 0.03 * paid.sum() / max(p, 1))
    branch = Branch(0.0, facilities, opened, price, paths.direct[facilities])
    return Model(paths, q, p, np.append(0.5 * typical, fee_scale)), branch


def raise_bound(model: Model, branch: Branch, rule: StepRule, steps: int, incumbent: Incumbent) -> DualState:
    paths, dual = model.paths, _dual_state(model, branch, rule)
    while True:
        goal = Goal(incumbent.value, incumbent.cutoff, steps)
        ascend(paths, dual, rule, goal)
        if is_over(dual.status, rule, goal) or incumbent.stop():
            return dual


def _dual_state(model: Model, branch: Branch, rule: StepRule) -> DualState:
    rows, nodes = branch.ceiling.shape
    dual = DualState(
        facilities=branch.facilities,
        opened=branch.opened,
        q=model.q,
        p=model.p,
        price=branch.price.copy(),
        cap=np.append(model.paths.limit, np.inf),
        scale=model.scale,
        slope=np.empty(nodes + 1),
        direction=np.zeros(nodes + 1),
        best_price=branch.price.copy(),
        ceiling=branch.ceiling.copy(),
        ceiling_direction=np.zeros((rows, nodes)),
        bid=np.empty((rows, nodes)),
        group_profit=np.empty((rows, np.diff(model.paths.group_start).max())),
        profit=np.empty(rows),
        best_profit=np.empty(rows),
        fresh=np.zeros(rows, np.int64),
        chosen=np.empty(model.q, np.int64),
        share=np.zeros(rows),
        cover=np.empty(nodes),
        best_ceiling=np.empty(nodes),
        status=rule.first_status(),
    )
    renew_all(model.paths, dual)
    return dual


def likely_facilities(dual: DualState) -> Ints:
    return dual.facilities[np.argsort(-dual.share, kind="stable")[: dual.q]]


def fixed(model: Model, dual: DualState, floor: float, incumbent: Incumbent) -> tuple[Branch, Ints, Ints]:
    """The branch at the best prices, with the rows that they fix open and those that they leave free."""
    opened, count, bound = dual.opened, dual.q - dual.opened, float(dual.status[BOUND])
    profit, slack = dual.best_profit[opened:], incumbent.cutoff - bound
    top = np.sort(profit)[-count:]
    doubtful = opened + np.flatnonzero((profit < top[0]) & (profit >= top[0] - slack))
    for rows in np.array_split(doubtful, 1 + len(doubtful) // 50):
        if not incumbent.stop():
            probe(model.paths, dual, rows, top[0] - slack, PROBE_STEPS)
    state = OpeningRule(count).fix(profit, slack)[0]
    branch = Branch(max(bound, floor), dual.facilities, opened, dual.best_price, dual.ceiling)
    return branch, opened + np.flatnonzero(state == OPEN), opened + np.flatnonzero(state == FREE)


def root(candidates: Candidates, paid: Floats, incumbent: Incumbent) -> tuple[Model, Branch] | None:
    """Raise the root's bound, close what it rules out, and list more paths where prices need them.

    `paid` is each node's cost in the incumbent. None if it must stop, or the paths don't fit.
    """
    instance, legs, everyone = candidates.instance, candidates.legs, candidates.distinct()
    typical = legs.weights * (incumbent.value / legs.weights.sum())
    margin = typical.copy()
    while (paths := list_paths(legs, paid + margin, everyone, SIZES.paths, incumbent.stop)) is None:
        margin /= 2
        if incumbent.stop() or margin[0] < 0.2 * typical[0]:
            return None
    model, branch = first_branch(
        paths, everyone, candidates.opened, instance.q, instance.new_p, paid, typical
    )
    for _ in range(8):
        if branch.is_leaf(instance.q):
            break
        dual = raise_bound(model, branch, ROOT_RULE, ROOT_STEPS, incumbent)
        incumbent.offer(likely_facilities(dual))
        incumbent.prove(min(dual.status[BOUND], incumbent.cutoff))
        if incumbent.stop():
            return None
        branch, opening, free = fixed(model, dual, branch.bound, incumbent)
        branch, price = branch.keeping(opening, free), branch.price[:-1]
        at_cap = price >= model.paths.limit - 0.02 * typical
        margin[at_cap] *= 2
        limit = np.minimum(np.maximum(price, paid) + margin * np.where(at_cap, 1, 0.7), 2 * incumbent.value)
        if (longer := list_paths(legs, limit, branch.facilities, SIZES.paths, incumbent.stop)) is None:
            break
        model, branch = (
            model._replace(paths=longer),
            branch._replace(ceiling=np.minimum(branch.ceiling, limit)),
        )
        if not at_cap.any():
            break
    return model, branch


def expand(model: Model, incumbent: Incumbent, history: PseudoCosts, branch: Branch) -> list[Branch] | float:
    """The children of a branch that is no leaf, or the bound that closes it."""
    dual = raise_bound(model, branch, NODE_RULE, NODE_STEPS, incumbent)
    bound = float(dual.status[BOUND])
    history.record(branch.decision, bound - branch.bound)
    if bound <= incumbent.cutoff:
        incumbent.offer(likely_facilities(dual))
    if bound > incumbent.cutoff:
        return bound
    rest, opening, free = fixed(model, dual, branch.bound, incumbent)
    if rest.opened + len(opening) == model.q or not len(free):
        return [rest.keeping(opening, free[:0])]
    place = history.best(dual.facilities[free], dual.share[free], np.ones(len(free), bool))
    row, others = free[place], np.delete(free, place)
    site, share = int(dual.facilities[row]), float(dual.share[row])
    return [
        rest.keeping(opening, others)._replace(decision=Decision(0, site, share)),
        rest.keeping(np.append(opening, row), others)._replace(decision=Decision(1, site, 1 - share)),
    ]
