"""Chooses the site to branch on, from what earlier branchings gained."""

from typing import NamedTuple

import numpy as np

from exact.jit import Floats, Ints


class Decision(NamedTuple):
    """What made a branch: a site was shut (side 0) or opened (side 1), which moved its share so far."""

    side: int
    site: int
    change: float


class PseudoCosts:
    """How much shutting and opening each site has raised the bound, for each unit of its share."""

    def __init__(self, sites: int) -> None:
        self.gain, self.change = np.zeros((2, sites)), np.zeros((2, sites))

    def record(self, decision: Decision | None, gain: float) -> None:
        if decision is not None:
            self.gain[decision.side, decision.site] += max(gain, 0.0)
            self.change[decision.side, decision.site] += decision.change

    def best(self, sites: Ints, share: Floats, free: np.ndarray) -> int:
        """The free position whose sides' expected gains have the largest product.

        A site starts as if a small trial had found it half as good again as the average.
        """
        mean = self.gain.sum(axis=1, keepdims=True) / (self.change.sum(axis=1, keepdims=True) + 1e-9) + 1e-100
        rate = (self.gain[:, sites] + 0.3 * mean) / (self.change[:, sites] + 0.2)
        return int(np.where(free, rate[0] * share * rate[1] * (1 - share), -np.inf).argmax())
