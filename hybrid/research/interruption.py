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
        """Also a `progress` callback, which is how Ctrl-C reaches a solve in another thread."""
        if self.happened:
            raise KeyboardInterrupt

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Ctrl-C ends the block quietly."""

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
        except SystemError:  # How Ctrl-C can come out of a kernel.
            if not self.happened:
                raise
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
