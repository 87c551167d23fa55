"""The errors that users see."""

from collections.abc import Iterable


class TransferlocError(Exception):
    """Base of every error that the product raises on purpose."""


class InputError(TransferlocError, ValueError):
    """A file or an argument cannot be used. The message names the place and the cause."""


class ClusterLostError(InputError):
    """The cluster failed after the work began. What it gave until then is still good."""


class InfeasibleError(TransferlocError):
    """No plan can serve all demand. `nodes` holds the ids of nodes that are left out.

    If `max_time` is the cause, `least_max_time` is the least that is known to be possible.
    """

    def __init__(
        self, message: str, nodes: Iterable[str | int] = (), least_max_time: float | None = None
    ) -> None:
        super().__init__(message)
        self.nodes = tuple(nodes)
        self.least_max_time = least_max_time


class UnreachableError(InfeasibleError):
    """Some demand reaches no site at all, however many open."""


class NoPlanError(TransferlocError):
    """The solve stopped before it found a plan that serves all demand, though one may exist."""

    def __init__(self, message: str, interrupted: bool = False) -> None:
        super().__init__(message)
        self.interrupted = interrupted


class InternalError(TransferlocError, RuntimeError):
    """A cross-check failed, so no answer can be trusted. This is a fault in transferloc."""


def listed(items: Iterable[object], most: int = 8) -> str:
    """Name the first few items for a message, and count the rest."""
    names = [repr(item) if isinstance(item, str) else str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
