"""The operations of `lanes` in LLVM's vector instructions.

Each function here gets the types of its arguments, and returns a signature with a `generate` function that
writes the LLVM code for their values.
"""

from typing import Any

from llvmlite import ir
from numba import types

from heuristics.median.covering.lanes import LANES, WORD_BYTES

_BIT = ir.IntType(1)
_WORD = ir.IntType(8 * WORD_BYTES)
_VECTOR = ir.VectorType(_WORD, LANES)
_BITS = ir.VectorType(_BIT, LANES)
_ZEROS = _VECTOR(None)


def _address(context: Any, builder: Any, array_type: Any, array: Any, block: Any) -> Any:
    """Write the code for the address of a block in an array."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [block])


def _spread(builder: Any, value: Any) -> Any:
    """Write the code for a vector that has one value in every lane."""
    in_first_lane = builder.insert_element(_ZEROS, builder.trunc(value, _WORD), _WORD(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, _ZEROS)


def add(_typing: Any, array_type: Any, _block: Any, _mask: Any, _amount: Any) -> Any:
    """`add(array, block, mask, amount)` adds the amount to a block's values where the mask has a bit."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array, block, mask, amount = values
        address = _address(context, builder, array_type, array, block)
        added = builder.select(builder.bitcast(mask, _BITS), _spread(builder, amount), _ZEROS)
        sums = builder.add(builder.load(address, align=WORD_BYTES), added)
        builder.store(sums, address, align=WORD_BYTES)
        return context.get_dummy_value()

    return types.none(array_type, types.int64, types.uint16, types.int64), generate


def reaching(_typing: Any, one_type: Any, other_type: Any, _block: Any, _threshold: Any) -> Any:
    """`reaching(one, other, block, threshold)` is the mask of the lanes where one + other ≥ threshold."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        one, other, block, threshold = values
        ones = builder.load(_address(context, builder, one_type, one, block), align=WORD_BYTES)
        others = builder.load(_address(context, builder, other_type, other, block), align=WORD_BYTES)
        reaches = builder.icmp_signed(">=", builder.add(ones, others), _spread(builder, threshold))
        mask = builder.bitcast(reaches, ir.IntType(LANES))
        return builder.zext(mask, ir.IntType(64))

    return types.int64(one_type, other_type, types.int64, types.int64), generate


def bit_count(_typing: Any, _mask: Any) -> Any:
    """`bit_count(mask)` is the number of bits that are set."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), generate


def lowest_bit(_typing: Any, _mask: Any) -> Any:
    """`lowest_bit(mask)` is the position of the lowest bit that is set."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], _BIT(0))

    return types.int64(types.int64), generate
