"""A short row as one value, for numba kernels.

A compiler will not keep an array of running sums in registers across a loop. It does keep
LLVM vectors there, split into whatever registers the processor has.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

intrinsic: Any = extending.intrinsic  # its result takes other arguments than it is defined with


def _has_wide_registers() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on every platform
        return False


# Four rows of sums and one row of terms then fit into AVX2's sixteen registers.
_REGISTERS = 3
BYTES = _REGISTERS * (64 if _has_wide_registers() else 32)
TILE = 8
_FUSE = ("contract",)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        entry = manager.lookup(lanes.dtype).get_value_type()
        register = ir.VectorType(entry, BYTES // _REGISTERS * 8 // lanes.dtype.bitwidth)
        super().__init__(manager, lanes, ir.ArrayType(register, _REGISTERS))


def _addresses(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> list[Any]:
    register = context.get_value_type(Lanes(kind.dtype)).element
    data = context.make_array(kind)(context, builder, array).data
    first = builder.gep(
        builder.bitcast(data, register.as_pointer()), [builder.mul(row, row.type(_REGISTERS))]
    )
    return [builder.gep(first, [row.type(k)]) for k in range(_REGISTERS)]


def _repeat(builder: Any, vector: Any, scalar: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(ir.Constant(vector, ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, vector.count)(None))


@intrinsic
def load(_: Any, panel: Any, row: Any) -> Any:
    """panel[row], of a C-ordered array whose rows are BYTES long."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _addresses(context, builder, panel, *args)
        return cgutils.pack_array(builder, [builder.load(place, align=4) for place in places])

    return Lanes(panel.dtype)(panel, types.intp), emit


@intrinsic
def store(_: Any, panel: Any, row: Any, value: Any) -> Any:
    """panel[row] = value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for k, place in enumerate(_addresses(context, builder, panel, *args[:2])):
            builder.store(builder.extract_value(args[2], k), place, align=4)

    return types.none(panel, types.intp, value), emit


@intrinsic
def copy_row(_: Any, source: Any, i: Any, j: Any, target: Any, at: Any) -> Any:
    """Copy BYTES from source[i, j:] to target[i, at:]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes, places = context.get_value_type(Lanes(source.dtype)), []
        for kind, array, column in ((source, args[0], args[2]), (target, args[3], args[4])):
            view = context.make_array(kind)(context, builder, array)
            first = cgutils.get_item_pointer(context, builder, kind, view, [args[1], column])
            places.append(builder.bitcast(first, lanes.as_pointer()))
        builder.store(builder.load(places[0], align=4), places[1], align=4)

    return types.none(source, types.intp, types.intp, target, types.intp), emit


@intrinsic
def divide(_: Any, above: Any, below: Any) -> Any:
    """above / below."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(*(cgutils.unpack_tuple(builder, each) for each in args), strict=True)
        return cgutils.pack_array(builder, [builder.fdiv(*pair) for pair in pairs])

    return above(above, above), emit


@intrinsic
def times(_: Any, scalar: Any, value: Any) -> Any:
    """scalar · value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factor = _repeat(builder, args[1].type.element, args[0])
        terms = cgutils.unpack_tuple(builder, args[1])
        return cgutils.pack_array(builder, [builder.fmul(factor, term) for term in terms])

    return value(value.dtype, value), emit


@intrinsic
def add_multiple(_: Any, total: Any, scalar: Any, value: Any) -> Any:
    """total + scalar · value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factor = _repeat(builder, args[0].type.element, args[1])
        sums, terms = (cgutils.unpack_tuple(builder, each) for each in args[::2])
        terms = [builder.fmul(factor, term, flags=_FUSE) for term in terms]
        sums = [builder.fadd(*pair, flags=_FUSE) for pair in zip(sums, terms, strict=True)]
        return cgutils.pack_array(builder, sums)

    return total(total, total.dtype, value), emit


@intrinsic
def dot(_: Any, left: Any, right: Any) -> Any:
    """The sum of left · right."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(*(cgutils.unpack_tuple(builder, each) for each in args), strict=True)
        total, *rest = (builder.fmul(*pair, flags=_FUSE) for pair in pairs)
        for term in rest:
            total = builder.fadd(total, term, flags=_FUSE)
        while (half := total.type.count // 2) > 0:
            masks = (ir.VectorType(ir.IntType(32), half)([*range(k, k + half)]) for k in (0, half))
            total = builder.fadd(*(builder.shuffle_vector(total, total, mask) for mask in masks))
        return builder.extract_element(total, ir.IntType(32)(0))

    return left.dtype(left, right), emit


@intrinsic
def clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    """value, moved into [low, high]. A NaN stays a NaN, so that the loop sees it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, args[0])
        for beyond, scalar in zip("<>", args[1:], strict=True):
            bound = _repeat(builder, parts[0].type, scalar)
            parts = [
                builder.select(builder.fcmp_ordered(beyond, p, bound), bound, p) for p in parts
            ]
        return cgutils.pack_array(builder, parts)

    return value(value, value.dtype, value.dtype), emit


@intrinsic
def transpose_tile(_: Any, source: Any, target: Any, i: Any, j: Any) -> Any:
    """target[j : j + TILE, i : i + TILE] = source[i : i + TILE, j : j + TILE].T.

    The entries of a row must be adjacent in both.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        row = ir.VectorType(context.get_value_type(source.dtype), TILE)

        def places(which: int, top: Any, left: Any) -> Iterator[Any]:
            kind = signature.args[which]
            view = context.make_array(kind)(context, builder, args[which])
            for k in range(TILE):
                at = [builder.add(top, top.type(k)), left]
                first = cgutils.get_item_pointer(context, builder, kind, view, at)
                yield builder.bitcast(first, row.as_pointer())

        half = TILE // 2
        masks = [
            ir.VectorType(ir.IntType(32), TILE)([k // 2 + k % 2 * TILE + skip for k in range(TILE)])
            for skip in (0, half)
        ]
        rows = [builder.load(place, align=4) for place in places(0, args[2], args[3])]
        for _round in range(3):  # three perfect shuffles of 64 entries swap row and column
            rows = [
                builder.shuffle_vector(rows[k], rows[k + half], mask)
                for k in range(half)
                for mask in masks
            ]
        for value, place in zip(rows, places(1, args[3], args[2]), strict=True):
            builder.store(value, place, align=4)

    return types.none(source, target, types.intp, types.intp), emit


@intrinsic
def prefetch(_: Any, matrix: Any, i: Any, j: Any) -> Any:
    """Begin to fetch matrix[i, j] into the cache. Only a hint, so any place is safe."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(matrix)(context, builder, args[0])
        place = cgutils.get_item_pointer(context, builder, matrix, view, args[1:])
        number, address = ir.IntType(32), cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [address, number, number, number])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        reading, second_level, data = number(0), number(2), number(1)
        builder.call(hint, [builder.bitcast(place, address), reading, second_level, data])

    return types.none(matrix, types.intp, types.intp), emit
