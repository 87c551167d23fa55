"""A kernel as an object, which chooses at each call how it runs."""

import dis
from collections.abc import Callable
from functools import cached_property, update_wrapper
from itertools import pairwise
from types import FunctionType, ModuleType
from typing import Any, cast

from hybrid.core.compiling import COMPILING
from hybrid.core.kernels import (
    interpreting,
    sources,  # noqa: F401 (It must read the files before any kernel is imported.)
)
from hybrid.core.kernels.policy import PROCESS

GIVE_WAY_SECONDS = 0.25


class Kernel:
    """A function that runs as machine code, or as plain Python where its work is too small to repay that.

    It must give the same answers both ways. So it may not divide Python's own numbers by 0, add up booleans,
    or rely on arithmetic of narrow integers being widened.
    """

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.function = function
        self.options = options
        self.interpreted_seconds = 0.0
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if COMPILING.is_running:
            # A busy search would compete with the compiler for Python's lock, and with a helper for a core.
            COMPILING.wait_until_stopped(GIVE_WAY_SECONDS)
        if named:
            arguments = self.in_order(arguments, named)
        if self.compiled is not None and PROCESS.forced != "interpreted":
            return self.compiled(*arguments)
        if interpreting.is_best(self, arguments):
            return interpreting.run(self, arguments)
        self.compiled = interpreting.load_numba().entry(self)
        return self.compiled(*arguments)

    def in_order(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        """Return all the arguments of a call by position."""
        code = self.function.__code__
        return (*arguments, *(named[name] for name in code.co_varnames[len(arguments) : code.co_argcount]))

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @property
    def name(self) -> str:
        return f"{self.function.__module__}.{self.function.__qualname__}"

    @cached_property
    def plain(self) -> Callable[..., Any]:
        """The function, calling the plain form of every other kernel."""
        return rebound(self.function, lambda callee: callee.plain, wrap=lambda copy: copy)


class Intrinsic:
    """An operation that only kernels call, with a plain form and a form in LLVM's instructions.

    `instructions` is imported on use. It is "module:function", for a function that Numba's `intrinsic` takes.
    """

    def __init__(self, plain: Callable[..., Any], instructions: str) -> None:
        self.plain = plain
        self.instructions = instructions

    def __call__(self, *arguments: Any) -> Any:
        return self.plain(*arguments)


def rebound(function: Any, form: Callable[[Any], Any], wrap: Callable[[Any], Any]) -> Callable[..., Any]:
    """Return `wrap` of a copy of a function, which calls the `form` of each kernel and intrinsic in it."""
    scope = dict(function.__globals__)
    for step, next_step in pairwise(dis.get_instructions(function)):
        if step.opname != "LOAD_GLOBAL" or step.argval == function.__name__:
            continue
        value = function.__globals__.get(step.argval)
        if isinstance(value, Kernel | Intrinsic):
            scope[step.argval] = form(value)
        elif isinstance(value, ModuleType):
            member = vars(value).get(next_step.argval)
            if isinstance(member, Kernel | Intrinsic):  # The call is like `lanes.add(...)`.
                scope[step.argval] = _with_member(scope[step.argval], next_step.argval, form(member))
    copy = FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = function.__qualname__
    wrapped = wrap(copy)
    scope[function.__name__] = wrapped  # A kernel may call itself.
    return cast(Callable[..., Any], wrapped)


def _with_member(module: ModuleType, name: str, member: Any) -> ModuleType:
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module), **{name: member})
    return copy
