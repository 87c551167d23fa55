"""The intrinsics of `jit` in LLVM's instructions. Each returns its signature, and what generates its code."""

from typing import Any

from llvmlite import ir


def _of_two_floats(name: str, kind: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        own = values[0].type
        function = builder.module.declare_intrinsic(name, [own], ir.FunctionType(own, [own, own]))
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    return kind(kind, kind), generate


def lesser(_context: Any, first: Any, _second: Any) -> Any:
    return _of_two_floats("llvm.minnum", first)


def greater(_context: Any, first: Any, _second: Any) -> Any:
    return _of_two_floats("llvm.maxnum", first)


def trailing_zeros(_context: Any, word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return word(word), generate
