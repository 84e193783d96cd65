"""The functions of vectors.

Each is an intrinsic of numba: it receives the types of its arguments, and returns its signature
with a function that emits its LLVM code. Callers leave out the first argument.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dmg_dist.compiled import has_avx512
from dmg_dist.samplers.lanes import LANES, WIDE_LANES
from dmg_dist.samplers.simd.vector import VectorType, broadcast, shuffled


def _repeated(kind: VectorType) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return broadcast(builder, args[0], context.get_value_type(kind))

    return kind(kind.element), emit


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """Return a vector with the same number in all its LANES lanes."""
    return _repeated(VectorType(number, LANES))


@intrinsic
def splat_wide(_: Any, number: Any) -> Any:
    """Return a vector with the same number in all its WIDE_LANES lanes."""
    return _repeated(VectorType(number, WIDE_LANES))


@intrinsic
def multiply_add(_: Any, factor: Any, vector: Any, addend: Any) -> Any:
    """Return factor * vector + addend, rounded once if the CPU can. `factor` may be a number."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind = args[1].type
        name = f"llvm.fmuladd.v{kind.count}{kind.element.intrinsic_name}"
        fused = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(kind, [kind] * 3))
        return builder.call(fused, [broadcast(builder, args[0], kind), *args[1:]])

    return vector(vector if factor == vector else vector.element, vector, vector), emit


@intrinsic
def converted(_: Any, vector: Any, precision: Any) -> Any:
    """Return a vector of real numbers in a precision that is at least its own."""
    kind = VectorType(precision.dtype, vector.count)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.fpext(args[0], context.get_value_type(kind))

    return kind(vector, precision), emit


@intrinsic
def interleave(_: Any, left: Any, right: Any) -> Any:
    """Return left[0], right[0], left[1], right[1], ... as two vectors."""
    count = left.count
    lanes = [lane + side for lane in range(count) for side in (0, count)]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = [shuffled(builder, args[0], args[1], lanes[at : at + count]) for at in (0, count)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(left, 2)(left, left), emit


def _nonzero(builder: Any, words: Any) -> Any:
    """Emit an integer with one bit for each lane, which is set where the lane is not zero."""
    flags = builder.icmp_unsigned("!=", words, words.type(None))
    return builder.bitcast(flags, ir.IntType(words.type.count))


@intrinsic
def nonzero_lanes(_: Any, words: Any) -> Any:
    """Return an integer whose bit i says that lane i is not zero."""

    def emit(_context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.zext(_nonzero(builder, args[0]), ir.IntType(64))

    return types.int64(words), emit


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Return `chosen` in the lanes where the words of `condition` are not zero."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        mask = _nonzero(builder, args[0])
        if has_avx512(context):
            # Empty assembly hides the mask, or LLVM would invert it and double each masked XOR.
            nothing = ir.InlineAsm(ir.FunctionType(mask.type, [mask.type]), "", "=^Yk,0")
            mask = builder.call(nothing, [mask], attrs=("readnone", "nounwind"))
        flags = builder.bitcast(mask, ir.VectorType(ir.IntType(1), condition.count))
        return builder.select(flags, args[1], args[2])

    return chosen(condition, chosen, chosen), emit
