"""Compute the constant expressions in hints, without running them.

Hints give values by expressions, and choose between definitions by conditions::

    READ = 1 << 3
    ALL = READ | 1
    if sys.platform == "win32": ...

``eval`` would run whatever a file contains, and ``ast.literal_eval`` knows no names or operators.
So this file walks the syntax tree itself, and computes only with numbers, strings and tuples.
"""

import ast
import operator
from collections.abc import Callable
from os import name as os_name
from sys import platform, version_info
from typing import Any

from ...._common.values import MISSING
from .syntax import last_name

# Gives the value of a name or a dotted name, or MISSING.
NameLookup = Callable[[ast.expr], object]

# The name of the function in the module `operator`, for each operator that is computed.
_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitOr: "or_",
    ast.BitAnd: "and_",
    ast.USub: "neg",
    ast.Invert: "inv",
    ast.Not: "not_",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}
_PLAIN_DATA = (int, float, str, bytes, tuple)

# Without limits on the operands of these operators, `9 ** 9 ** 9` would hang the test.
_LARGEST_LEFT_OPERAND = 2**128
_LARGEST_RIGHT_OPERAND: dict[type, int] = {ast.Mult: 2**32, ast.Pow: 128, ast.LShift: 128}

# The values that conditions test, by their last names: "name" stands for `os.name`.
_THIS_PYTHON = {
    "platform": platform,
    "name": os_name,
    "TYPE_CHECKING": True,
    "version_info": tuple(version_info),
    "major": version_info[0],
    "minor": version_info[1],
}


def _no_names(node: ast.expr) -> object:
    return MISSING


def constant_value(node: ast.expr | None, look_up: NameLookup = _no_names) -> Any:
    """Return the value of an expression, or MISSING if it is absent, unknown or ``...``.

    ``look_up`` is called for each name or dotted name in the expression.
    """
    try:
        return _evaluate(node, look_up)
    except (ArithmeticError, LookupError, MemoryError, RecursionError, TypeError, ValueError):
        return MISSING


def condition_holds(condition: ast.expr | None) -> bool | None:
    """Return the outcome of a test of the platform, the Python version or ``TYPE_CHECKING``.

    The result is None for any other condition, whose outcome cannot be known.
    """
    outcome = constant_value(condition, lambda name: _THIS_PYTHON.get(last_name(name), MISSING))
    if outcome is MISSING:
        return None
    return bool(outcome)


def _evaluate(node: Any, look_up: NameLookup) -> Any:
    """Return the value of an expression. If it has none, return MISSING or raise an error.

    This knows literals, names (through ``look_up``), `_OPERATORS`, ``in``, indexes and slices,
    plain f-strings and ``startswith``. Each operand must be a number, a string, bytes or a tuple.
    Unlike in Python, ``and`` and ``or`` give a bool. A result that might be huge is MISSING.
    """

    def operand(part: Any) -> Any:
        """Return the value of a part of the expression. Raise TypeError unless it is plain data."""
        value = _evaluate(part, look_up)
        if not isinstance(value, _PLAIN_DATA):
            raise TypeError("Only plain data may be computed with.")
        return value

    def slice_bound(part: ast.expr | None) -> Any:
        if part is None:
            return None
        return operand(part)

    match node:
        case ast.Name() | ast.Attribute():
            return look_up(node)
        case ast.UnaryOp(op, value):
            return _function_for(op)(operand(value))
        case ast.Compare(left, [ast.In()], [right]):
            return operand(left) in operand(right)
        case ast.Compare(left, [ast.NotIn()], [right]):
            return operand(left) not in operand(right)
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            return _apply_binary(op, operand(left), operand(right))
        case ast.BoolOp(ast.And(), values):
            return all(map(operand, values))
        case ast.BoolOp(ast.Or(), values):
            return any(map(operand, values))
        case ast.Subscript(value, ast.Slice(lower, upper, step=None)):
            return operand(value)[slice_bound(lower) : slice_bound(upper)]
        case ast.Subscript(value, index):
            return operand(value)[operand(index)]
        case ast.Call(ast.Attribute(value, "startswith"), [prefix]):
            return str.startswith(operand(value), operand(prefix))
        case ast.JoinedStr(values):
            return "".join(map(operand, values))
        # This is `{value}` in an f-string, with no `!r` and no format.
        case ast.FormattedValue(value, conversion=-1, format_spec=None):
            return format(operand(value))

    literal = ast.literal_eval(node)
    if literal is ...:  # Hints write `X = ...` for a value that they leave out.
        return MISSING
    return literal


def _apply_binary(op: ast.AST, left: Any, right: Any) -> Any:
    """Return the result of a binary operator, or MISSING if that result might be huge."""
    limit = _LARGEST_RIGHT_OPERAND.get(type(op))
    if limit is not None and (abs(left) > _LARGEST_LEFT_OPERAND or abs(right) > limit):
        return MISSING
    return _function_for(op)(left, right)


def _function_for(op: ast.AST) -> Any:
    """Return the function that computes an operator. Raise KeyError if it is not supported."""
    return getattr(operator, _OPERATORS[type(op)])
