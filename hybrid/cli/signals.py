"""Makes a request to terminate act as Ctrl-C does, and keeps both from cutting short the saving of a plan."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

# Docker, `timeout` and job schedulers send SIGTERM. A closed terminal sends SIGHUP, which Windows lacks.
TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Termination:
    number: int | None = None
    """The signal that came, if one did."""

    def interrupt(self, number: int, _: object) -> None:
        """Only the first signal counts, as `timeout` sends one to the process and another to its group."""
        if self.number is None:
            self.number = number
            raise KeyboardInterrupt


@contextmanager
def terminating_gently() -> Iterator[Termination]:
    """A signal that the caller ignores, as `nohup` does, stays ignored."""
    termination = Termination()
    numbers = [number for number in TERMINATIONS if signal.getsignal(number) == signal.SIG_DFL]
    with _handled(dict.fromkeys(numbers, termination.interrupt)):
        yield termination


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off the first interruption until the block has ended. A second Ctrl-C still ends it at once."""
    put_off: list[int] = []

    def putting_off(handler: Callable[..., Any]) -> Callable[[int, Any], None]:
        def handle(number: int, frame: Any) -> None:
            try:
                handler(number, frame)
            except KeyboardInterrupt:
                if put_off and number == signal.SIGINT:
                    raise
                put_off.append(number)

        return handle

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, *TERMINATIONS)}
    with _handled({number: putting_off(own) for number, own in handlers.items() if callable(own)}):
        yield
    if put_off:
        raise KeyboardInterrupt


@contextmanager
def _handled(handlers: dict[Any, Any]) -> Iterator[None]:
    """Only the main thread may set handlers, so in any other this does nothing."""
    if threading.current_thread() is not threading.main_thread():
        handlers = {}
    earlier = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
