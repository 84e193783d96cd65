"""Explicit vector code for numba, as LLVM vector types that compile on any CPU.

A function under `@inlined` runs once, at compile time, and what it does to its `Value` and
`Memory` arguments becomes the machine code. So a Python loop in it is unrolled.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dmg_dist.compiled import kernel
from dmg_dist.samplers.statevector.layout import LANES

_INDEX = ir.IntType(32)

# For kernels that allocate nothing: without reference counts, passing an array is free.
lean_kernel = kernel(_nrt=False)


class Value:
    """An integer, or a vector of LANES floats."""

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder, self.raw = builder, raw

    def _combine(self, operation: str, other: "Value | int") -> "Value":
        prefix = "f" if isinstance(self.raw.type, ir.VectorType) else ""
        operand = other.raw if isinstance(other, Value) else self.raw.type(other)
        return Value(self.builder, getattr(self.builder, prefix + operation)(self.raw, operand))

    def __add__(self, other: "Value | int") -> "Value":
        return self._combine("add", other)

    def __sub__(self, other: "Value | int") -> "Value":
        return self._combine("sub", other)

    def __mul__(self, other: "Value | int") -> "Value":
        return self._combine("mul", other)

    def __neg__(self) -> "Value":
        return Value(self.builder, self.builder.fneg(self.raw))

    def plus_product(self, left: "Value", right: "Value") -> "Value":
        """Return self + left * right, fused where the CPU can."""
        kind = self.raw.type
        name = f"llvm.fmuladd.v{LANES}{kind.element.intrinsic_name}"
        signature = ir.FunctionType(kind, [kind] * 3)
        fused = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return Value(self.builder, self.builder.call(fused, [left.raw, right.raw, self.raw]))

    def shuffled(self, other: "Value", lanes: list[int]) -> "Value":
        """Return the given lanes of self followed by other."""
        mask = ir.Constant(ir.VectorType(_INDEX, LANES), lanes)
        return Value(self.builder, self.builder.shuffle_vector(self.raw, other.raw, mask))

    def doubled(self) -> "Value":
        """Return the vector in double precision."""
        double = ir.VectorType(ir.DoubleType(), LANES)
        return Value(self.builder, self.builder.fpext(self.raw, double))

    def converted_like(self, other: "Value") -> "Value":
        """Return a vector of singles in the precision of another vector."""
        return self if self.raw.type == other.raw.type else self.doubled()

    @contextmanager
    def times(self) -> Iterator["Value"]:
        """Repeat the block at run time, with a counter from 0 to below this integer."""
        with cgutils.for_range(self.builder, self.raw) as loop:
            yield Value(self.builder, loop.index)


class Variable:
    """A value that a run-time loop updates."""

    def __init__(self, initial: Value) -> None:
        self._builder = initial.builder
        self._slot = cgutils.alloca_once_value(initial.builder, initial.raw)

    def get(self) -> Value:
        return Value(self._builder, self._builder.load(self._slot))

    def set(self, value: Value) -> None:
        self._builder.store(value.raw, self._slot)


class Memory:
    """A contiguous array, addressed by the flat index of an element."""

    def __init__(self, builder: Any, data: Any, element: Any) -> None:
        self._builder, self._data, self._element = builder, data, element
        self._vector = ir.VectorType(element, LANES)

    def _pointer(self, index: Value | int, kind: Any) -> Any:
        offset = index.raw if isinstance(index, Value) else ir.IntType(64)(index)
        return self._builder.bitcast(self._builder.gep(self._data, [offset]), kind.as_pointer())

    def __getitem__(self, index: Value | int) -> Value:
        return Value(self._builder, self._builder.load(self._pointer(index, self._element)))

    def zeros(self) -> Value:
        return Value(self._builder, self._vector(None))

    def splat(self, index: Value | int) -> Value:
        """Return one element in every lane."""
        first = self._builder.insert_element(self._vector(None), self[index].raw, _INDEX(0))
        return Value(self._builder, first).shuffled(self.zeros(), [0] * LANES)

    def load(self, index: Value | int) -> Value:
        return Value(self._builder, self._builder.load(self._pointer(index, self._vector), align=4))

    def store(self, index: Value | int, value: Value) -> None:
        self._builder.store(value.raw, self._pointer(index, self._vector), align=4)


def inlined(emit: Callable[..., None]) -> Any:
    """Turn a function of `Memory` and integer `Value` arguments into one that kernels can call."""

    def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        def wrapped(kind: Any, raw: Any) -> Memory | Value:
            if not isinstance(kind, types.Array):
                return Value(builder, context.cast(builder, raw, kind, types.int64))
            data = context.make_array(kind)(context, builder, raw).data
            return Memory(builder, data, context.get_data_type(kind.dtype))

        emit(*map(wrapped, signature.args, packed))
        return context.get_dummy_value()

    def typed(_context: Any, *kinds: Any) -> Any:
        return types.none(*kinds), generate

    # numba reads the number of arguments from the signature, and the cache reads the module.
    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [context, *inspect.signature(emit).parameters.values()]
    vars(typed)["__signature__"] = inspect.Signature(parameters)
    typed.__name__, typed.__module__ = emit.__name__, emit.__module__
    return intrinsic(typed)
