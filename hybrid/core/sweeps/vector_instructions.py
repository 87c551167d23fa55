"""The operations of `vectors` in LLVM's instructions, and the type by which Numba knows a vector.

Each operation gets the types of its arguments, and returns a signature with a `generate` function that writes
the LLVM code for their values.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from hybrid.core.sweeps.vectors import LANES

_NUMBERS = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
NUMBER_BYTES = 8


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: Any) -> None:
        super().__init__(manager, vector_type, _NUMBERS)


def _picked(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """Write the code for a vector of some of another's lanes."""
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _on_vectors(kinds: tuple[Any, ...], write: Callable[..., Any], returned: Any = _VECTOR) -> Any:
    """Return an operation whose code `write` gives, once each single number is spread over the lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vectors = []
        for value in values:
            if value.type != _NUMBERS:
                value = _picked(
                    builder, builder.insert_element(_NUMBERS(None), value, _INDEX(0)), [0] * LANES
                )
            vectors.append(value)
        return write(builder, *vectors)

    return returned(*(kind if kind == _VECTOR else types.float64 for kind in kinds)), generate


def _address(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    first = builder.gep(data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, _NUMBERS.as_pointer())


def _require_rows(array_type: Any) -> None:
    if (array_type.dtype, array_type.ndim, array_type.layout) != (types.float64, 2, "C"):
        raise TypeError(f"vectors are the rows of a contiguous array of floats, and not of {array_type}")


def load(_typing: Any, array_type: Any, _row: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array_type, *values), align=NUMBER_BYTES)

    _require_rows(array_type)
    return _VECTOR(array_type, types.int64), generate


def store(_typing: Any, array_type: Any, _row: Any, _vector: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array, row, vector = values
        builder.store(vector, _address(context, builder, array_type, array, row), align=NUMBER_BYTES)
        return context.get_dummy_value()

    _require_rows(array_type)
    return types.none(array_type, types.int64, _VECTOR), generate


def spread(_typing: Any, number: Any) -> Any:
    return _on_vectors((number,), lambda _builder, vector: vector)


def _chosen(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return _chosen(builder, one, other, one, other)


def _greater(builder: Any, one: Any, other: Any) -> Any:
    return _chosen(builder, other, one, one, other)


def if_below(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return _on_vectors((left, right, then, otherwise), _chosen)


def lesser(_typing: Any, one: Any, other: Any) -> Any:
    return _on_vectors((one, other), _lesser)


def greater(_typing: Any, one: Any, other: Any) -> Any:
    return _on_vectors((one, other), _greater)


def _folded(kind: Any, combine: Callable[..., Any]) -> Any:
    """Return an operation that combines a vector's halves, until one number is left."""

    def write(builder: Any, vector: Any) -> Any:
        while vector.type.count > 1:
            lanes = list(range(vector.type.count))
            half = len(lanes) // 2
            vector = combine(
                builder, _picked(builder, vector, lanes[:half]), _picked(builder, vector, lanes[half:])
            )
        return builder.extract_element(vector, _INDEX(0))

    return _on_vectors((kind,), write, types.float64)


def least(_typing: Any, vector: Any) -> Any:
    return _folded(vector, _lesser)


def most(_typing: Any, vector: Any) -> Any:
    return _folded(vector, _greater)


def _of_llvm(kind: Any, name: str) -> Any:
    def write(builder: Any, vector: Any) -> Any:
        full_name = f"llvm.{name}.v{LANES}f64"
        function = builder.module.globals.get(full_name)
        if function is None:
            function = ir.Function(builder.module, ir.FunctionType(_NUMBERS, [_NUMBERS]), full_name)
        return builder.call(function, [vector])

    return _on_vectors((kind,), write)


def absolute(_typing: Any, vector: Any) -> Any:
    return _of_llvm(vector, "fabs")


def square_root(_typing: Any, vector: Any) -> Any:
    return _of_llvm(vector, "sqrt")


def rounded_down(_typing: Any, vector: Any) -> Any:
    return _of_llvm(vector, "floor")


def rounded_up(_typing: Any, vector: Any) -> Any:
    return _of_llvm(vector, "ceil")


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    """Teach Numba an operator between two vectors, and between a vector and a number either way round."""

    def write(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right)

    operations = [
        _on_vectors(kinds, write)
        for kinds in ((_VECTOR, _VECTOR), (_VECTOR, types.float64), (types.float64, _VECTOR))
    ]
    for signature, generate in operations:
        lower_builtin(symbol, *signature.args)(generate)

    @infer_global(symbol)
    class Typing(ConcreteTemplate):
        cases = tuple(signature for signature, _ in operations)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
