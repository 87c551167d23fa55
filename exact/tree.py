"""The driver of every branch and bound. It keeps the open nodes, which several threads may work on.

Each plan under the root lies under a node that waits, under one that is being expanded or under one that
was closed, or else it was dropped for being above the cutoff. The least of those nodes' bounds and the cutoff
is therefore a bound on all the plans, at any moment.
"""

import heapq
import math
import threading
from collections.abc import Callable
from itertools import count
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from hybrid.core.callbacks import Stop
from hybrid.core.sizes import SIZES

WAIT_SECONDS = 0.01  # A thread without a node waits this long for another thread's children.


class Bounded(Protocol):
    """What the tree must know of a node."""

    @property
    def bound(self) -> float: ...

    @property
    def size(self) -> int:
        """The node keeps roughly this many bytes alive while it waits."""
        ...


Node = TypeVar("Node", bound=Bounded)


class _Waiting(NamedTuple):
    """A node that waits. Serial numbers are distinct, so the heap never compares two nodes themselves."""

    bound: float
    serial: int
    node: Any


class Tree(Generic[Node]):
    """The tree takes the node of least bound, or the newest if it goes `depth_first` or memory is short.

    `expand` returns a node's children, or the bound with which the node is closed. It may drop any plans
    whose value is above `cutoff()`.
    """

    def __init__(
        self,
        root: Node,
        expand: Callable[[Node], list[Node] | float],
        cutoff: Callable[[], float],
        depth_first: bool = False,
    ) -> None:
        self.expanded = 0
        self._expand = expand
        self._cutoff = cutoff
        self._depth_first = depth_first
        self._waiting_bytes = root.size
        self._serials = count()
        self._heap = [_Waiting(root.bound, next(self._serials), root)]
        self._stack: list[_Waiting] = []
        self._busy: dict[int, float] = {}
        """These are the bounds of the nodes that threads are expanding, by serial number."""
        self._least_closed_bound = math.inf
        self._changed = threading.Condition()

    @property
    def finished(self) -> bool:
        """Whether every node is closed, or memory has run out. `bound` holds either way."""
        with self._changed:
            has_open_nodes = self._heap or self._stack or self._busy
            return not has_open_nodes or self._waiting_bytes > SIZES.tree_bytes

    def bound(self) -> float:
        """Return a value that no plan under the root is below."""
        with self._changed:
            waiting = [entry.bound for entry in self._stack + self._heap[:1]]
            return min(self._least_closed_bound, self._cutoff(), *waiting, *self._busy.values())

    def search(self, stop: Stop, most_nodes: float = math.inf) -> None:
        """Expand nodes until the tree is finished, has expanded `most_nodes` in all, or is stopped."""
        while not (self.finished or self.expanded >= most_nodes or stop()):
            self.step()

    def step(self) -> None:
        """Expand one node, or wait a moment for another thread's children."""
        with self._changed:
            if self._stack:
                entry = self._stack.pop()
            elif self._heap:
                entry = heapq.heappop(self._heap)
            else:
                if self._busy:
                    self._changed.wait(WAIT_SECONDS)
                return
            self._busy[entry.serial] = entry.bound
            self.expanded += 1
            self._waiting_bytes -= entry.node.size
        is_pruned = entry.bound > self._cutoff()
        outcome = entry.bound if is_pruned else self._expand(entry.node)
        with self._changed:
            del self._busy[entry.serial]
            if isinstance(outcome, list):
                for child in outcome:
                    self._add(child)
            else:
                self._least_closed_bound = min(self._least_closed_bound, outcome)
            self._changed.notify_all()

    def _add(self, node: Node) -> None:
        """Let a node wait. The caller holds the lock."""
        entry = _Waiting(node.bound, next(self._serials), node)
        self._waiting_bytes += node.size
        if self._waiting_bytes < SIZES.best_first_bytes and not self._depth_first:
            heapq.heappush(self._heap, entry)
        else:
            self._stack.append(entry)
