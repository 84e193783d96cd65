"""Eight doubles as one value in a kernel, which LLVM maps to the vector registers of any CPU.

numba leaves a loop over eight lanes scalar, and cannot prove thirteen streams free of aliasing.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dmg_dist.samplers.probe.plan import LANES

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


class _OctetType(types.Type):
    pass


_octet = _OctetType("Octet")


@register_model(_OctetType)
class _OctetModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _widened(builder: Any, value: Any) -> Any:
    """Return an octet as it is, and a double in every lane."""
    if value.type == _DOUBLES:
        return value
    seeded = builder.insert_element(_DOUBLES(None), value, cgutils.int32_t(0))
    return builder.shuffle_vector(seeded, seeded, ir.VectorType(cgutils.int32_t, LANES)(None))


def _arithmetic(operation: Any, instruction: Callable[..., Any]) -> None:
    """Define `octet op octet` and `double op octet`; a product may fuse with a sum."""
    lefts = (_octet, types.float64)

    def emit(_context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        return instruction(builder, *(_widened(builder, x) for x in operands), flags=["contract"])

    type_callable(operation)(lambda _: lambda a, b: b if a in lefts and b == _octet else None)
    for left in lefts:
        lower_builtin(operation, left, _octet)(emit)


_arithmetic(operator.add, ir.IRBuilder.fadd)
_arithmetic(operator.sub, ir.IRBuilder.fsub)
_arithmetic(operator.mul, ir.IRBuilder.fmul)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(start, _DOUBLES.as_pointer())


@intrinsic
def read(_context: Any, array: Any, index: Any) -> Any:
    """Return eight doubles of a contiguous array, from a flat index on. Nothing checks bounds."""

    def emit(context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *given), align=8, typ=_DOUBLES)

    return _octet(array, types.int64), emit


@intrinsic
def write(_context: Any, array: Any, index: Any, octet: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, given: Any) -> None:
        builder.store(given[2], _pointer(context, builder, array, *given[:2]), align=8)

    return types.none(array, types.int64, _octet), emit


@intrinsic
def zeros(_context: Any) -> Any:
    return _octet(), lambda *_: _DOUBLES(None)
