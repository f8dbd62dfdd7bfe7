"""Hold the signatures of a function in the hints, and choose among them for a call.

The arguments of a call decide which result it gets::

    @overload
    def value() -> int: ...             # value() is 0
    @overload
    def value(new: int) -> None: ...    # value(1) is None

The types of arguments are checked only as far as that choice needs. With ``verify=True``, a call
whose number or names of arguments fit no overload raises TypeError.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from functools import cached_property
from inspect import Parameter, Signature
from itertools import compress
from typing import Any

from ..._common.bounded_cache import BoundedCache
from ..._common.values import is_class
from ..._compat.mock import is_mock
from ..class_doubles import Args, Kwargs
from .dataclass_hints import DataclassOptions, transform_defaults_of
from .reading.constants import constant_value
from .reading.modules import Definition, Namespace
from .reading.source import Statement
from .reading.types import Hint, ResolvedType, TypeReader, have_same_args
from .values import HintsContextProtocol

# The classes of argument that each of these types accepts. Other standard types accept anything.
_ACCEPTED_CLASSES: dict[str, type | tuple[type, ...]] = {
    **{cls.__name__: cls for cls in (bool, int, str, slice, tuple, list, dict, set, type)},
    "float": (int, float),
    "bytes": (bytes, bytearray),
    "None": type(None),
}
_ANY_ARGUMENTS = Signature(
    [Parameter("a", Parameter.VAR_POSITIONAL), Parameter("k", Parameter.VAR_KEYWORD)]
)
_MOST_CACHED_CHOICES = 64


class Overload:
    """One way to call a function. A function without ``@overload`` has exactly one.

    ``signature`` has no ``self``. Its annotations are of the class `Hint`, and each default is
    ``...``. ``is_context_manager`` is true for ``@contextmanager`` and for its async form.
    """

    def __init__(
        self, signature: Signature, returns: Hint, *, is_context_manager: bool = False
    ) -> None:
        self.signature = signature
        self.returns = returns
        self.is_context_manager = is_context_manager

    def typed_arguments(self, args: Args, kwargs: Kwargs) -> list[tuple[Hint, object]]:
        """Return the declared type and the value of each argument, except for the variadic ones.

        Raise TypeError if the number or the names of the arguments do not fit.
        """
        pairs = []
        for name, value in self.signature.bind(*args, **kwargs).arguments.items():
            parameter = self.signature.parameters[name]
            if parameter.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
                pairs.append((parameter.annotation, value))
        return pairs

    @cached_property
    def result_parameters(self) -> dict[str, bool]:
        """Return the parameters whose arguments decide the type of the result.

        A name maps to False if the result has the same type as the argument, and to True if the
        argument is a class and the result is an instance of it::

            def const(value: T) -> T: ...                           # {"value": False}
            def slot(f: Callable[P, R]) -> Callable[P, R]: ...      # {"f": False}
            def find(kind: type[T]) -> T: ...                       # {"kind": True}
        """
        result = TypeReader().main_type(self.returns)
        if result.name not in ("TypeVar", "Callable"):
            return {}
        parameters = {}
        for name, parameter in self.signature.parameters.items():
            if not isinstance(parameter.annotation, Hint):
                continue
            for accepted in TypeReader().alternatives(parameter.annotation):
                if accepted.name in ("type", "Type") and accepted.args:
                    if _is_same_type_variable(result, TypeReader().resolve(accepted.args[0])):
                        parameters[name] = True
                elif _is_same_variable_or_callable(result, accepted):
                    parameters[name] = False
        return parameters


def _is_same_type_variable(first: ResolvedType, second: ResolvedType) -> bool:
    return first.type_variable != "" and first.type_variable == second.type_variable


def _is_same_variable_or_callable(first: ResolvedType, second: ResolvedType) -> bool:
    """Return True if two types are one type variable, or are ``Callable`` types spelt alike."""
    if _is_same_type_variable(first, second):
        return True
    return first.name == second.name == "Callable" and have_same_args(first, second)


def _read_overload(statement: Statement, namespace: Namespace, *, is_method: bool) -> Overload:
    """Return the overload for a ``def``: its signature, result type and ``is_context_manager``.

    With ``is_method``, the first parameter is left out, except for a static method. The overload
    accepts any arguments if the header cannot be parsed, or names a parameter twice.
    """
    node = statement.node
    if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        return Overload(_ANY_ARGUMENTS, Hint(None, namespace))
    takes_self = is_method and "staticmethod" not in statement.decorators
    try:
        signature = Signature(list(_read_parameters(node.args, namespace, takes_self=takes_self)))
    except ValueError:  # The hints name a parameter twice.
        signature = _ANY_ARGUMENTS
    returns = Hint(statement.annotation, namespace)
    is_context_manager = any(name.endswith("contextmanager") for name in statement.decorators)
    return Overload(signature, returns, is_context_manager=is_context_manager)


def _read_parameters(
    arguments: ast.arguments, namespace: Namespace, *, takes_self: bool
) -> Iterator[Parameter]:
    """Yield the parameters of a ``def``. With ``takes_self``, skip the first positional one.

    Each annotation is a `Hint` in ``namespace``, and each default is replaced by ``...``.
    """
    positional = [*arguments.posonlyargs, *arguments.args]
    # `defaults` belong to the last positional parameters. `kw_defaults` has None for no default.
    with_default = positional[len(positional) - len(arguments.defaults) :]
    with_default += compress(arguments.kwonlyargs, arguments.kw_defaults)
    self_node = None
    if takes_self and positional:
        self_node = positional[0]

    # `vararg` and `kwarg` are None if the function has no such parameter.
    nodes_by_kind: dict[Any, Any] = {
        Parameter.POSITIONAL_ONLY: arguments.posonlyargs,
        Parameter.POSITIONAL_OR_KEYWORD: arguments.args,
        Parameter.VAR_POSITIONAL: [arguments.vararg],
        Parameter.KEYWORD_ONLY: arguments.kwonlyargs,
        Parameter.VAR_KEYWORD: [arguments.kwarg],
    }
    for kind, nodes in nodes_by_kind.items():
        for node in nodes:
            if node is None or node is self_node:
                continue
            hint = Hint(node.annotation, namespace)
            if node in with_default:
                yield Parameter(node.arg, kind, default=..., annotation=hint)
            else:
                yield Parameter(node.arg, kind, annotation=hint)


class Function:
    """What the hints say of one function. The mocks of a method share this, across instances.

    ``is_static`` is true of a static method and of a class method. ``transform_defaults`` is None
    unless the function is a decorator that makes dataclasses.
    """

    def __init__(self, context: HintsContextProtocol, name: str, overloads: list[Overload]) -> None:
        self.context = context
        self.name = name
        self.overloads = overloads
        self.is_async = False
        self.is_static = False
        self.transform_defaults: DataclassOptions | None = None
        self._has_one_result_type = len(set(map(_result_spelling, overloads))) == 1
        # The result of `_best_overload` for each kind of call. `choose_overload` makes the keys.
        self._choices_cache: BoundedCache[object, Overload | None]
        self._choices_cache = BoundedCache(_MOST_CACHED_CHOICES)

    @classmethod
    def from_definition(
        cls, context: HintsContextProtocol, definition: Definition, *, is_method: bool
    ) -> Function:
        """Return the function for a ``def``, or for a series of them with ``@overload``.

        Of several without ``@overload``, the last counts. ``is_method`` says that the ``def`` is in
        a class, so that its ``self`` or ``cls`` is left out of the signatures.

        This also sets ``is_static``, ``transform_defaults`` and ``is_async``. An ``async def`` does
        not count as async if it is a context manager, or has a line that starts with ``yield``.
        """
        statements = overloads_among(definition.statements)
        if not statements:
            statements = definition.statements[-1:]
        overloads = [
            _read_overload(statement, definition.namespace, is_method=is_method)
            for statement in statements
        ]
        function = cls(context, definition.name, overloads)

        first = statements[0]
        # The call of an async generator or of an async context manager is not awaited.
        if first.text.startswith("async") and not overloads[0].is_context_manager:
            function.is_async = not re.search(r"\n\s*yield\b", first.text)
        function.is_static = "staticmethod" in first.decorators or "classmethod" in first.decorators
        function.transform_defaults = transform_defaults_of(definition)
        return function

    @classmethod
    def from_callable_type(
        cls, context: HintsContextProtocol, callable_type: ResolvedType
    ) -> Function | None:
        """Return the function for ``Callable[[A, B], R]``, or None if it lacks the two parts.

        If the first part is no list, as in ``Callable[..., R]``, any arguments are accepted.
        """
        if len(callable_type.args) != 2:
            return None
        takes, returns = callable_type.args
        signature = _ANY_ARGUMENTS
        if isinstance(takes.node, ast.List):
            parameters = [
                Parameter(f"a{index}", Parameter.POSITIONAL_ONLY, annotation=takes.with_node(node))
                for index, node in enumerate(takes.node.elts)
            ]
            signature = Signature(parameters)
        return cls(context, "this function", [Overload(signature, returns)])

    def choose_overload(self, args: Args, kwargs: Kwargs) -> Overload:
        """Return the overload that decides the result of a call.

        That is the first that accepts the arguments and their types, or else the first that accepts
        their number and names. If none does, return the first overload, or raise TypeError under
        ``verify=True``. Without ``verify``, the arguments are not examined if all overloads have
        the same result type. The choice is cached, by the `_choice_key` of each argument.
        """
        if self._has_one_result_type and not self.context.verifies:
            return self.overloads[0]

        # Calls with the same keywords, and with arguments of the same types, share one choice.
        key = (*map(_choice_key, args), *kwargs, *map(_choice_key, kwargs.values()))
        if key not in self._choices_cache:
            self._choices_cache[key] = self._best_overload(args, kwargs)
        # Another thread may have emptied the cache since.
        chosen = self._choices_cache.get(key)
        if chosen is not None:
            return chosen
        if self.context.verifies:
            forms = (f"({', '.join(overload.signature.parameters)})" for overload in self.overloads)
            raise TypeError(
                f"The type hints of {self.name} refuse this call. It takes {' or '.join(forms)}."
            )
        return self.overloads[0]

    def _best_overload(self, args: Args, kwargs: Kwargs) -> Overload | None:
        """Return the first overload that accepts some arguments and their types.

        Failing that, return the first that accepts their number and names, or else None. A type
        that is too complex to read counts as refusing its argument.
        """
        second_best = None
        for overload in self.overloads:
            try:
                arguments = overload.typed_arguments(args, kwargs)
                if all(self._accepts(hint, value) for hint, value in arguments):
                    return overload
            except TypeError:  # The number or the names of the arguments do not fit.
                continue
            except RecursionError:  # A type is too complex to read, but the names fit.
                pass
            if second_best is None:
                second_best = overload
        return second_best

    def _accepts(self, hint: Hint, value: object) -> bool:
        """Return True if a value may be of a type, or of any member of a union.

        A mock is always accepted. Otherwise:

        - a ``Literal`` needs a value of the same class, which must be equal if it is a ``bool``, an
          ``int`` or a ``str``;
        - a class of the hints, or a type in `_ACCEPTED_CLASSES`, needs an instance, whose items are
          not checked;
        - any other type accepts every value.
        """
        if is_mock(value):
            return True
        for accepted in TypeReader().alternatives(hint):
            if accepted.name == "Literal":
                literals = (constant_value(literal.node) for literal in accepted.args)
                fits = any(_choice_key(literal) == _choice_key(value) for literal in literals)
            elif accepted.name == "class":
                cls = self.context.value_of(accepted.origin)
                fits = not is_class(cls) or isinstance(value, cls)
            else:
                fits = isinstance(value, _ACCEPTED_CLASSES.get(accepted.name, object))
            if fits:
                return True
        return False


def overloads_among(statements: list[Statement]) -> list[Statement]:
    """Return the statements that have ``@overload``."""
    return [statement for statement in statements if "overload" in statement.decorators]


def _result_spelling(overload: Overload) -> str | None:
    """Return the spelling of an overload's result type, or None if it declares no type."""
    if overload.returns.node is None:
        return None
    return ast.dump(overload.returns.node)


def _choice_key(value: object) -> object:
    """Return an argument's class, and its value too if a ``Literal`` type could name that."""
    if type(value) in (bool, int, str):
        return type(value), value
    return type(value)
