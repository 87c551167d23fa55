"""Branch and bound on the facilities of FTPLP. Each leaf is an MLTP, which the referee settles."""

from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from exact.facilities.paths import Paths
from exact.facilities.prices import Market, ascend, renew_all, undercut
from exact.jit import Floats, Ints
from exact.median.core import FREE, OPEN
from exact.median.prices import BOUND, RATE, STEPS, Pace, fixing
from exact.pseudo_costs import Decision, PseudoCosts
from exact.referee import Referee
from exact.tree import Tree

ROOT_PACE = Pace(rate=0.3, patience=20, momentum=0.9, least_rate=1e-3)
PACE = Pace(rate=0.2, patience=10, momentum=0.9, least_rate=0.02)
NODE_STEPS = 200
UNDERCUT_STEPS = 10


class FacilityReferee(Referee, Protocol):
    def settle(self, facilities: Ints) -> float:
        """Solve the MLTP of these facilities as far as the threshold, and return its bound."""
        ...

    def allows(self, facilities: Ints) -> bool:
        """Whether opening these leaves enough sites for the transfer points."""
        ...


class Choice(NamedTuple):
    """The facilities still in play, of which the first `opened` are open, and prices to start from."""

    bound: float
    facilities: Ints
    opened: int
    price: Floats
    wish: Floats
    decision: Decision | None = None

    @property
    def size(self) -> int:
        return self.wish.nbytes + self.price.nbytes

    def keeping(self, opening: Ints, free: Ints) -> "Choice":
        """Open some rows, leave others free and shut the rest."""
        rows = np.concatenate([np.arange(self.opened), opening, free])
        return Choice(
            self.bound, self.facilities[rows], self.opened + len(opening), self.price, self.wish[rows]
        )


class Model(NamedTuple):
    paths: Paths
    q: int
    p: int
    scale: Floats


def first_choice(
    paths: Paths, facilities: Ints, opened: int, q: int, p: int, paid: Floats, typical: Floats
) -> tuple[Model, Choice]:
    """Prices start a little above what each node pays in the incumbent. `typical` sizes their steps."""
    fee_scale = 0.25 * typical.sum() / max(p, 1) ** 2
    price = np.append(np.minimum(paid + 0.1 * typical, paths.limit), 0.03 * paid.sum() / max(p, 1))
    choice = Choice(0.0, facilities, opened, price, paths.direct[facilities])
    return Model(paths, q, p, np.append(0.5 * typical, fee_scale)), choice


def raise_bound(model: Model, choice: Choice, pace: Pace, steps: int, referee: Referee) -> Market:
    paths, market = model.paths, _market(model, choice, pace)
    while True:
        threshold = referee.threshold()
        ascend(paths, market, pace, referee.target(), threshold, steps)
        status = market.status
        if (
            status[BOUND] > threshold
            or status[RATE] < pace.least_rate
            or status[STEPS] >= steps
            or referee.stop()
        ):
            return market


def _market(model: Model, choice: Choice, pace: Pace) -> Market:
    rows, nodes = choice.wish.shape
    market = Market(
        facilities=choice.facilities,
        opened=choice.opened,
        q=model.q,
        p=model.p,
        price=choice.price.copy(),
        scale=model.scale,
        slope=np.empty(nodes + 1),
        direction=np.zeros(nodes + 1),
        best_price=choice.price.copy(),
        wish=choice.wish.copy(),
        wish_direction=np.zeros((rows, nodes)),
        bid=np.empty((rows, nodes)),
        group_earning=np.empty((rows, np.diff(model.paths.group_start).max())),
        earning=np.empty(rows),
        best_earning=np.empty(rows),
        fresh=np.zeros(rows, np.int64),
        chosen=np.empty(model.q, np.int64),
        share=np.zeros(rows),
        cover=np.empty(nodes),
        spare=np.empty(nodes),
        status=np.array([-np.inf, pace.rate, 0, 0, 0]),
    )
    renew_all(model.paths, market)
    return market


def likely_facilities(market: Market) -> Ints:
    return market.facilities[np.argsort(-market.share, kind="stable")[: market.q]]


def narrowed(model: Model, market: Market, floor: float, referee: Referee) -> tuple[Choice, Ints, Ints]:
    """The market as a choice, with the rows that its prices fix open and those that they leave free."""
    opened, count, bound = market.opened, market.q - market.opened, float(market.status[BOUND])
    earning, slack = market.best_earning[opened:], referee.threshold() - bound
    top = np.sort(earning)[-count:]
    doubtful = opened + np.flatnonzero((earning < top[0]) & (earning >= top[0] - slack))
    for rows in np.array_split(doubtful, 1 + len(doubtful) // 50):
        if not referee.stop():
            undercut(model.paths, market, rows, top[0] - slack, UNDERCUT_STEPS)
    state = fixing(earning, count, slack)[0]
    choice = Choice(max(bound, floor), market.facilities, opened, market.best_price, market.wish)
    return choice, opened + np.flatnonzero(state == OPEN), opened + np.flatnonzero(state == FREE)


def facility_tree(model: Model, root: Choice, referee: FacilityReferee) -> Tree[Choice]:
    return Tree(root, partial(_expand, model, referee, PseudoCosts(len(model.paths.direct))), referee)


def _expand(
    model: Model, referee: FacilityReferee, history: PseudoCosts, choice: Choice
) -> list[Choice] | float:
    if len(choice.facilities) < model.q or not referee.allows(choice.facilities[: choice.opened]):
        return np.inf
    if model.q in (choice.opened, len(choice.facilities)):
        return max(choice.bound, referee.settle(choice.facilities[: model.q]))
    market = raise_bound(model, choice, PACE, NODE_STEPS, referee)
    bound = float(market.status[BOUND])
    history.record(choice.decision, bound - choice.bound)
    if bound <= referee.threshold():
        referee.offer(likely_facilities(market))
    if bound > referee.threshold():
        return bound
    rest, opening, free = narrowed(model, market, choice.bound, referee)
    if rest.opened + len(opening) == model.q or not len(free):
        return [rest.keeping(opening, free[:0])]
    place = history.best(market.facilities[free], market.share[free], np.ones(len(free), bool))
    row, others = free[place], np.delete(free, place)
    site, share = int(market.facilities[row]), float(market.share[row])
    return [
        rest.keeping(opening, others)._replace(decision=Decision(0, site, share)),
        rest.keeping(np.append(opening, row), others)._replace(decision=Decision(1, site, 1 - share)),
    ]
