"""Remembers a Ctrl-C during a series of solves. One solve would absorb it, and return its best plan."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Interruption:
    happened: bool = False

    def check(self, *_: object) -> None:
        """Raise if Ctrl-C was pressed. As a `progress` callback, it stops a solve in another thread."""
        if self.happened:
            raise KeyboardInterrupt

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Ctrl-C ends the block without an exception, and is noted even if the block catches it."""

        def note(*_: object) -> None:
            self.happened = True
            raise KeyboardInterrupt

        in_main = threading.current_thread() is threading.main_thread()
        ours = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, note)
        try:
            yield
        except KeyboardInterrupt:
            self.happened = True
        except SystemError:  # Ctrl-C inside a Numba kernel can surface as this.
            if not self.happened:
                raise
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
