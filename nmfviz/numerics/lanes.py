"""A row of 256 bytes as one value, for numba kernels.

A compiler will not keep an array of running sums in registers across a loop. It does keep an
LLVM vector there, split into whatever registers the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

intrinsic: Any = extending.intrinsic  # its result takes other arguments than it is defined with

BYTES = 256  # eight AVX registers: enough independent sums to keep both multipliers busy
_FUSE = ("contract",)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = BYTES * 8 // dtype.bitwidth
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        entry = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(entry, lanes.count))


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    view = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, view, [row, row.type(0)])
    return builder.bitcast(first, context.get_value_type(Lanes(kind.dtype)).as_pointer())


def _repeat(builder: Any, vector: Any, scalar: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(ir.Constant(vector, ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, vector.count)(None))


@intrinsic
def load(_: Any, block: Any, row: Any) -> Any:
    """block[row], of a C-ordered block whose rows are BYTES long."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, block, *args), align=4)

    return Lanes(block.dtype)(block, types.intp), emit


@intrinsic
def store(_: Any, block: Any, row: Any, value: Any) -> Any:
    """block[row] = value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, block, *args[:2]), align=4)

    return types.none(block, types.intp, value), emit


@intrinsic
def add_multiple(_: Any, total: Any, scalar: Any, value: Any) -> Any:
    """total + scalar · value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(_repeat(builder, args[0].type, args[1]), args[2], flags=_FUSE)
        return builder.fadd(args[0], product, flags=_FUSE)

    return total(total, total.dtype, value), emit


@intrinsic
def clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    """value, moved into [low, high]. A NaN stays a NaN, so that the loop sees it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = args[0]
        for comparison, scalar in zip("<>", args[1:], strict=True):
            bound = _repeat(builder, result.type, scalar)
            result = builder.select(builder.fcmp_ordered(comparison, result, bound), bound, result)
        return result

    return value(value, value.dtype, value.dtype), emit
