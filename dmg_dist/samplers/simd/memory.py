"""Reading and writing contiguous arrays of any shape, by flat offset. Nothing checks bounds."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from dmg_dist.samplers.lanes import LANES, WIDE_LANES
from dmg_dist.samplers.simd.vector import VectorType


def _address(context: Any, builder: Any, array: Any, args: Any, kind: Any) -> Any:
    """Emit a pointer to a value of type `kind`, for args = (array, offset, ...)."""
    start = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
    return builder.bitcast(start, context.get_value_type(kind).as_pointer())


def _read(array: Any, kind: Any) -> Any:
    """Return the signature and the code of a function that reads one value of type `kind`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = _address(context, builder, array, args, kind)
        return builder.load(address, align=array.dtype.bitwidth // 8)

    return kind(array, types.intp), emit


@intrinsic
def get(_: Any, array: Any, offset: Any) -> Any:
    """Return one entry, without the test for a negative index that `array[offset]` makes."""
    return _read(array, array.dtype)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """Return the vector of LANES entries from an offset on."""
    return _read(array, VectorType(array.dtype, LANES))


@intrinsic
def load_wide(_: Any, array: Any, offset: Any) -> Any:
    """Return the vector of WIDE_LANES entries from an offset on."""
    return _read(array, VectorType(array.dtype, WIDE_LANES))


@intrinsic
def put(_: Any, array: Any, offset: Any, word: Any) -> Any:
    """Write one 64-bit word. The write is atomic, or LLVM would turn loops into slow scatters."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        address = _address(context, builder, array, args, types.uint64)
        builder.store_atomic(args[2], address, "unordered", 8)

    return types.void(array, types.intp, types.uint64), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector from an offset on, into an array of the same kind of numbers."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        address = _address(context, builder, array, args, vector)
        builder.store(args[2], address, align=array.dtype.bitwidth // 8)

    return types.void(array, types.intp, VectorType(array.dtype, vector.count)), emit
