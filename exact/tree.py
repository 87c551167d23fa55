"""The driver of every branch and bound: its open nodes, which several threads may work on."""

import heapq
import math
import threading
from collections.abc import Callable
from itertools import count
from typing import Generic, Protocol, TypeVar

from hybrid.core.callbacks import Stop
from hybrid.core.sizes import SIZES


class Bounded(Protocol):
    @property
    def bound(self) -> float: ...

    @property
    def size(self) -> int:
        """Roughly the bytes that the node keeps alive while it waits."""
        ...


Node = TypeVar("Node", bound=Bounded)


class Tree(Generic[Node]):
    """Takes the node of least bound, or the newest if it goes `depth_first` or memory is short.

    `expand` returns a node's children, or the bound with which it is closed. It may drop any plans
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
        self._expand, self._cutoff, self._depth_first, self._bytes = expand, cutoff, depth_first, root.size
        self._serial = count()
        self._heap = [(root.bound, next(self._serial), root)]
        self._stack: list[tuple[float, int, Node]] = []
        self._busy: dict[int, float] = {}
        self._closed = math.inf
        self._changed = threading.Condition()

    @property
    def finished(self) -> bool:
        """Whether every node is closed, or memory has run out. `bound` holds either way."""
        with self._changed:
            return not (self._heap or self._stack or self._busy) or self._bytes > SIZES.tree_bytes

    def bound(self) -> float:
        """No plan under the root has a lower value."""
        with self._changed:
            waiting = [entry[0] for entry in self._stack + self._heap[:1]]
            return min(self._closed, self._cutoff(), *waiting, *self._busy.values())

    def search(self, stop: Stop, most_nodes: float = math.inf) -> None:
        while not (self.finished or self.expanded >= most_nodes or stop()):
            self.step()

    def step(self) -> None:
        """Expand one node, or wait a moment for another thread's children."""
        with self._changed:
            if not (self._heap or self._stack):
                if self._busy:
                    self._changed.wait(0.01)
                return
            bound, serial, node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            self._busy[serial] = bound
            self.expanded += 1
            self._bytes -= node.size
        outcome = bound if bound > self._cutoff() else self._expand(node)
        with self._changed:
            del self._busy[serial]
            if isinstance(outcome, list):
                for child in outcome:
                    entry = (child.bound, next(self._serial), child)
                    self._bytes += child.size
                    if self._bytes < SIZES.best_first_bytes and not self._depth_first:
                        heapq.heappush(self._heap, entry)
                    else:
                        self._stack.append(entry)
            else:
                self._closed = min(self._closed, outcome)
            self._changed.notify_all()
