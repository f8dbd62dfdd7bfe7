"""Working out a constant expression in the hints, such as ``1 << 3``, without running it."""

import ast
import operator
from collections.abc import Callable
from typing import Any

from ..._common.values import MISSING

_OPERATORS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"},
    **{ast.LShift: "lshift", ast.RShift: "rshift", ast.BitOr: "or_", ast.BitAnd: "and_"},
    **{ast.FloorDiv: "floordiv", ast.USub: "neg", ast.Invert: "inv", ast.Not: "not_"},
    **{ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"},
}
_GROWING = (ast.Mult, ast.Pow, ast.LShift)
_PLAIN = (int, float, str, bytes, tuple)


def constant(node: ast.expr | None, named: Callable[[ast.expr], object] | None = None) -> Any:
    """The value of an expression; MISSING if it is unknown. ``named`` gives that of a name."""
    try:
        return _value(node, named or (lambda _: MISSING))
    except (ArithmeticError, LookupError, MemoryError, RecursionError, TypeError, ValueError):
        return MISSING


def _value(node: Any, named: Callable[[ast.expr], object]) -> Any:
    def part(node: Any) -> Any:
        if not isinstance(value := _value(node, named), _PLAIN):
            raise TypeError("Only plain data may be computed with.")
        return value

    match node:
        case ast.Name() | ast.Attribute():
            return named(node)
        case ast.UnaryOp(op, operand):
            return getattr(operator, _OPERATORS[type(op)])(part(operand))
        case ast.Compare(left, [ast.In() | ast.NotIn() as op], [right]):
            return (part(left) in part(right)) is isinstance(op, ast.In)
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            one, other = part(left), part(right)
            most = 2**32 if isinstance(op, ast.Mult) else 128
            is_huge = isinstance(op, _GROWING) and (abs(one) > 2**128 or abs(other) > most)
            return MISSING if is_huge else getattr(operator, _OPERATORS[type(op)])(one, other)
        case ast.BoolOp(op, values):
            return (all if isinstance(op, ast.And) else any)(map(part, values))
        case ast.Subscript(value, ast.Slice(lower, upper, None)):
            return part(value)[lower and part(lower) : upper and part(upper)]
        case ast.Subscript(value, index):
            return part(value)[part(index)]
        case ast.Call(ast.Attribute(value, "startswith"), [start]):
            return str.startswith(part(value), part(start))
        case ast.JoinedStr(values):
            return "".join(map(part, values))
        case ast.FormattedValue(value, -1, None):
            return format(part(value))
    value = ast.literal_eval(node)
    return MISSING if value is ... else value
