"""The type of a vector, and its operators.

Vectors of 64-bit words have `^ & | + - * >>`, and `<`, which sets every bit of a lane where it
holds. Vectors of real numbers have `+ - *` and negation. The left operand may be a plain number,
which then stands in every lane.

With LANES real numbers, the compiler may fuse a product with a sum and round only once. With
WIDE_LANES, every operator rounds, and only `multiply_add` fuses.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from dmg_dist.samplers.lanes import LANES

# The annotation of a vector in a kernel. No Python class stands behind it.
Lanes: TypeAlias = Any


class VectorType(types.Type):
    """numba's type for `count` numbers of type `element`. All integers count as 64-bit words."""

    def __init__(self, element: Any, count: int) -> None:
        self.is_real = isinstance(element, types.Float)
        self.element, self.count = element if self.is_real else types.uint64, count
        super().__init__(f"Vector({self.element} x {count})")


@register_model(VectorType)
def _model(manager: Any, kind: VectorType) -> Any:
    element = manager.lookup(kind.element).get_value_type()
    return models.PrimitiveModel(manager, kind, ir.VectorType(element, kind.count))


def shuffled(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    """Emit the vector of the given lanes, numbered through `left` and on through `right`."""
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def broadcast(builder: Any, value: Any, vector_type: Any) -> Any:
    """Emit a vector with `value` in every lane, unless it is a vector already."""
    if value.type == vector_type:
        return value
    first = builder.insert_element(vector_type(None), value, ir.IntType(32)(0))
    return shuffled(builder, first, first, [0] * vector_type.count)


def _define(operation: Any, on_words: Callable[..., Any], on_reals: Any = None) -> None:
    """Give vectors a binary operator, from the LLVM instructions that carry it out."""

    def result_type(left: Any, right: Any) -> Any:
        known = isinstance(right, VectorType) and (on_reals or not right.is_real)
        return right if known and left in (right, right.element) else None

    def emit(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, operands = signature.return_type, (broadcast(builder, args[0], args[1].type), args[1])
        if kind.is_real:
            return on_reals(builder, *operands, flags=["contract"] if kind.count == LANES else [])
        return on_words(builder, *operands)

    type_callable(operation)(lambda _: result_type)
    for left in (VectorType, types.Number):
        lower_builtin(operation, left, VectorType)(emit)


_define(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.rshift, ir.IRBuilder.lshr)
_define(operator.lt, lambda builder, a, b: builder.sext(builder.icmp_unsigned("<", a, b), a.type))
type_callable(operator.neg)(lambda _: lambda a: a if getattr(a, "is_real", False) else None)
lower_builtin(operator.neg, VectorType)(lambda _, builder, __, args: builder.fneg(*args))
