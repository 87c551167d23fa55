"""Remembers a Ctrl-C during a series of solves. One solve would absorb it, and return its best plan."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

# A program may make the last two raise KeyboardInterrupt as well, as the command does.
SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Interruption:
    happened: bool = False

    def check(self, *_: object) -> None:
        """Raise if Ctrl-C was pressed. As a `progress` callback, it stops a solve in another thread."""
        if self.happened:
            raise KeyboardInterrupt

    @contextmanager
    def watch(self) -> Iterator[None]:
        """An interruption ends the block without an exception, and is noted even if the block catches it."""
        in_main = threading.current_thread() is threading.main_thread()
        handlers = {number: signal.getsignal(number) for number in SIGNALS if in_main}
        wrapped = {number: handler for number, handler in handlers.items() if callable(handler)}
        for number, handler in wrapped.items():
            signal.signal(number, partial(self._noting, handler))
        try:
            yield
        except KeyboardInterrupt:
            self.happened = True
        except SystemError:  # Ctrl-C inside a Numba kernel can surface as this.
            if not self.happened:
                raise
        finally:
            for number, handler in wrapped.items():
                signal.signal(number, handler)

    def _noting(self, handler: Callable[..., object], number: int, frame: object) -> None:
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            self.happened = True
            raise
