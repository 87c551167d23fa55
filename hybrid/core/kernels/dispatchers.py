"""Gives kernels to Numba. Importing this module imports Numba.

A kernel has up to two forms. Its entry is what Python calls, and is cached. Its callee is what other kernels
call, and is linked into their code. A callee needs no wrapper for Python, no machine code of its own and no
file in the cache, which together would be a third of all compiling.
"""

from functools import cache
from importlib import import_module
from typing import Any

import numba
from numba.core import compiler, event
from numba.extending import intrinsic

from hybrid.core.compiling import COMPILING, OFF_THE_CLOCK
from hybrid.core.kernels import cache as disk
from hybrid.core.kernels import notices
from hybrid.core.kernels.kernel import Intrinsic, Kernel, rebound

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
# Leaving out a callee's machine code uses Numba's private parts, so it is done only where it was tried.
NEWEST_NUMBA_TRIED = (0, 68)


@cache
def entry(kernel: Kernel) -> Any:
    return disk.cached(rebound(kernel.function, _callee, numba.njit(**OPTIONS, **kernel.options)))


@cache
def is_cached(kernel: Kernel) -> bool:
    return disk.has_entries(kernel.function)


@cache
def _callee(called: Kernel | Intrinsic) -> Any:
    if isinstance(called, Intrinsic):
        module, _, name = called.instructions.partition(":")
        return intrinsic(getattr(import_module(module), name))
    options = {**OPTIONS, **called.options, "no_cpython_wrapper": True}
    if numba.version_info.short > NEWEST_NUMBA_TRIED:
        return rebound(called.function, _callee, numba.njit(**options))
    jit = numba.njit(**options, pipeline_class=_WithoutMachineCode)
    return rebound(called.function, _callee, lambda function: _for_linking(jit(function)))


class _WithoutMachineCode(compiler.Compiler):
    """Stops at LLVM's optimised code, which is all that a caller links with."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        library = self.state.targetctx.codegen().create_library("callee")
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        self.state.library = library
        self.state.flags.no_compile = True


def _for_linking(dispatcher: Any) -> Any:
    """Numba finds a callee's code by its entry point, so a callee without one gets a stand-in."""

    def add_overload(compiled: Any) -> None:
        stand_in = object()
        dispatcher.targetctx.insert_user_function(stand_in, compiled.fndesc, [compiled.library])
        dispatcher.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=stand_in)

    dispatcher.add_overload = add_overload
    return dispatcher


class _Watch(event.Listener):
    """Numba sends these events only when it compiles, under a lock, and nests those of callees."""

    def __init__(self) -> None:
        self.depth = 0

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            notices.compiling_began(is_kept=disk.folder() is not None)
            OFF_THE_CLOCK.start()
            COMPILING.start()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            COMPILING.stop()
            OFF_THE_CLOCK.stop()
            notices.kernel_compiled()


event.register("numba:compile", _Watch())
