"""Eight 64-bit words as one value inside a kernel.

The loops here are too short for LLVM to vectorise well by itself. These are plain LLVM vectors,
so they become one AVX-512 register, two of AVX2 or four of NEON, with the same results.
They support `^ & | + - * >>`, and `<`, which sets every bit of a lane where it holds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from dmg_dist.compiled import kernel

# Kernels that allocate nothing run without reference counts, which cost more than a short loop.
leaf = kernel(_nrt=False)
inlined = kernel(_nrt=False, forceinline=True)

LANES = 8
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)
_ZERO = ir.Constant(_VECTOR, None)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned_words(*shape: int) -> NDArray[np.uint64]:
    """Return zeros that start on a cache line, so that no load of lanes straddles two."""
    size = int(np.prod(shape))
    padded = np.zeros(size + LANES, dtype=np.uint64)
    skipped = -padded.ctypes.data // 8 % LANES
    return padded[skipped : skipped + size].reshape(shape)


def _define(operation: Any, emit: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(operation, _lanes, _lanes)(lambda _, builder, __, args: emit(builder, *args))


_define(operator.xor, ir.IRBuilder.xor)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.rshift, ir.IRBuilder.lshr)
_define(operator.lt, lambda builder, a, b: builder.sext(builder.icmp_unsigned("<", a, b), _VECTOR))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


def _lanes_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(_address(context, builder, signature, args), _VECTOR.as_pointer())


@intrinsic
def get(_: Any, array: Any, offset: Any) -> Any:
    """Return the word at a flat offset."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args))

    return types.uint64(array, types.intp), emit


@intrinsic
def put(_: Any, array: Any, offset: Any, word: Any) -> Any:
    """Write one word at a flat offset. Atomic, or LLVM would make slow scatters of such loops."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store_atomic(args[2], _address(context, builder, signature, args), "unordered", 8)

    return types.void(array, types.intp, types.uint64), emit


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """Return the eight words from a flat offset on, of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_lanes_address(context, builder, signature, args), align=8)

    return _lanes(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _lanes_address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def splat(_: Any, word: Any) -> Any:
    """Return one word in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_ZERO, args[0], _WORD(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _lanes(types.uint64), emit


def _pinned(builder: Any, flags: Any) -> Any:
    """Hide an AVX-512 mask from LLVM, which would invert it and double each masked XOR."""
    byte = ir.IntType(LANES)
    nothing = ir.InlineAsm(ir.FunctionType(byte, [byte]), "", "=^Yk,0")
    same = builder.call(nothing, [builder.bitcast(flags, byte)], attrs=("readnone", "nounwind"))
    return builder.bitcast(same, flags.type)


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Return `chosen` in the lanes where `condition` is not zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_unsigned("!=", args[0], _ZERO)
        if "+avx512f" in context.codegen().magic_tuple()[2]:
            flags = _pinned(builder, flags)
        return builder.select(flags, args[1], args[2])

    return _lanes(_lanes, _lanes, _lanes), emit


@intrinsic
def nonzero_lanes(_: Any, value: Any) -> Any:
    """Return an integer whose bit i says that lane i is not zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_unsigned("!=", args[0], _ZERO)
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _WORD)

    return types.int64(_lanes), emit
