"""A process that compiles kernels into the cache for its parent.

Each line of its input is the number of a listing in the catalogue. It answers with a line that is empty, or
else holds the fault. It ends at once when its input does, so it never outlives its parent.
"""

import gc
import os
import sys
import threading
from importlib import import_module
from queue import SimpleQueue


def compile_listing(number: int) -> None:
    """A listing that is in the cache already is only loaded."""
    from hybrid.core.kernels import dispatchers, signatures
    from hybrid.core.kernels.catalogue import catalogue

    listing = catalogue().listings[number]
    module, _, name = listing.kernel.rpartition(".")
    kernel = getattr(import_module(module), name)
    arguments = tuple(signatures.as_type(text, catalogue().records) for text in listing.arguments)
    dispatchers.entry(kernel).compile(arguments)


def main() -> None:
    gc.set_threshold(50_000)  # Compiling makes many objects, and little garbage.
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[1]))
    numbers: SimpleQueue[int] = SimpleQueue()
    threading.Thread(target=_listen, args=(numbers,), daemon=True).start()
    while True:
        try:
            compile_listing(numbers.get())
        except Exception as error:
            print(ascii(error), flush=True)
        else:
            print(flush=True)


def _listen(numbers: SimpleQueue[int]) -> None:
    for line in sys.stdin:
        numbers.put(int(line))
    os._exit(0)
