"""Angles as functions of a circuit's free parameters. They are plain data, so a store keeps them.

A formula is a number, or a tuple of a name and its operands, such as ("sin", ("parameter", "a")).
In an operation a parameter is ("parameter", number, low, high): it is uniform in that range, and
its number tells it from the others of its layer.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

Formula: TypeAlias = float | tuple[Any, ...]

PARAMETER = "parameter"
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": lambda *terms: functools.reduce(np.add, terms),
    "mul": lambda *factors: functools.reduce(np.multiply, factors),
    "pow": np.power,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
    "sign": np.sign,
}
# A sum that is this small, relative to its terms, is the rounding of terms that cancel.
_CANCELLED = 1e-13


def evaluate(formula: Formula, values: Mapping[Any, Any]) -> Any:
    """Return a formula's value, given a number or an array for each of its `parameters_in`."""
    if not isinstance(formula, tuple):
        return formula
    if formula[0] == PARAMETER:
        return values[formula]
    return FUNCTIONS[formula[0]](*(evaluate(each, values) for each in formula[1:]))


def parameters_in(formula: Formula) -> Iterator[tuple[Any, ...]]:
    """Yield each use of a parameter."""
    if isinstance(formula, tuple):
        if formula[0] == PARAMETER:
            yield formula
        else:
            for operand in formula[1:]:
                yield from parameters_in(operand)


def substituted(formula: Formula, values: Mapping[Any, Formula]) -> Formula:
    """Return the formula with another one in place of each parameter."""
    if not isinstance(formula, tuple):
        return formula
    if formula[0] == PARAMETER:
        return values[formula]
    operands = [substituted(each, values) for each in formula[1:]]
    result = (formula[0], *operands)
    return result if any(isinstance(x, tuple) for x in operands) else float(evaluate(result, {}))


def linear_terms(formula: Formula) -> dict[Formula, float]:
    """Return the coefficient of each parameter and non-linear term, and of the constant 1.0."""
    if not isinstance(formula, tuple):
        return {1.0: formula} if formula else {}
    if formula[0] == "add":
        total: dict[Formula, float] = {}
        for operand in formula[1:]:
            for term, factor in linear_terms(operand).items():
                total[term] = total.get(term, 0.0) + factor
                if abs(total[term]) <= _CANCELLED * abs(factor):
                    del total[term]
        return total
    if formula[0] == "mul" and len(free := [x for x in formula[1:] if isinstance(x, tuple)]) == 1:
        scale = float(np.prod([x for x in formula[1:] if not isinstance(x, tuple)]))
        return {term: scale * factor for term, factor in linear_terms(free[0]).items() if scale}
    return {formula: 1.0}


def sum_of(terms: Mapping[Formula, float]) -> Formula:
    """Return the formula that has these `linear_terms`."""
    free = [("mul", factor, term) for term, factor in terms.items() if isinstance(term, tuple)]
    return ("add", terms.get(1.0, 0.0), *free) if free else terms.get(1.0, 0.0)


def formula_from_json(saved: Any) -> Any:
    """Rebuild a formula from its JSON, which has lists in place of tuples."""
    return tuple(map(formula_from_json, saved)) if isinstance(saved, list | tuple) else saved
