"""The phantom for a function in the hints, and the choice among its overloads."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from functools import cached_property
from inspect import Parameter, Signature
from itertools import compress
from types import FrameType
from typing import Any

from ..._common.bounded_cache import BoundedCache
from ..._common.values import MISSING, is_class
from ..._compat.mock import is_mock
from ..class_doubles import Args, Kwargs
from ..phantoms.behaviours import RESULT_NAME, Behaviour, any_behaviour_of
from ..phantoms.results import DEFAULT_MAGIC_RESULTS, coerce_iterator_result
from ..phantoms.subclasses import PhantomSubclass, instance_behaviour_of
from .constants import constant
from .modules import Defined
from .source import Statement
from .special_classes import transform_of, transformed
from .types import ANY, Hint, Reader, Type
from .values import HintsContextProtocol, ValueMaker

_ACCEPTED: dict[str, type | tuple[type, ...]] = {
    **{kind.__name__: kind for kind in (bool, int, str, slice, tuple, list, dict, set, type)},
    **{"float": (int, float), "bytes": (bytes, bytearray), "None": type(None)},
}
_ANYTHING = Signature(
    [Parameter("a", Parameter.VAR_POSITIONAL), Parameter("k", Parameter.VAR_KEYWORD)]
)
_COPIED = {list, dict, set, bytearray}  # Each call gives one of its own.
_GIVES_ITSELF = re.compile(r"__(a?enter|i[a-z]+)__")  # If it is declared to give its own class.


class Overload:
    """One way to call a function. Annotations are hints, and each default is ``...``."""

    def __init__(self, signature: Signature, returns: Hint, is_context: bool = False) -> None:
        self.signature, self.returns, self.is_context = signature, returns, is_context

    def arguments(self, args: Args, kwargs: Kwargs) -> list[tuple[Hint, object]]:
        """Each single argument with its type. Raise TypeError if the call does not fit."""
        given = self.signature.bind(*args, **kwargs).arguments
        parameters = [self.signature.parameters[name] for name in given]
        many = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        return [(one.annotation, given[one.name]) for one in parameters if one.kind not in many]

    @cached_property
    def echoes(self) -> dict[str, bool]:
        """The parameters whose type is the result's, each with whether it is the class of that."""
        found, result = {}, Reader().main_type(self.returns)
        if result.name not in ("TypeVar", "Callable"):
            return {}
        for name, parameter in self.signature.parameters.items():
            hint = parameter.annotation
            for option in Reader().options(hint) if isinstance(hint, Hint) else ():
                is_its_class = option.name in ("type", "Type") and bool(option.args)
                inner = Reader().unfold(option.args[0]) if is_its_class else option
                if result.variable and result.variable == inner.variable:
                    found[name] = is_its_class
                elif result.name == option.name == "Callable" and _dump(result) == _dump(option):
                    found[name] = False
        return found


def _dump(kind: Type) -> list[str]:
    return [ast.dump(arg.node) for arg in kind.args if arg.node]


def _overload(statement: Statement, scope: Hint, is_method: bool) -> Overload:
    node = statement.node
    if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        return Overload(_ANYTHING, scope)
    spec, kinds = node.args, Parameter
    positional = [*spec.posonlyargs, *spec.args]
    optional = positional[len(positional) - len(spec.defaults) :]
    optional += compress(spec.kwonlyargs, spec.kw_defaults)
    groups: dict[Any, Any] = {
        kinds.POSITIONAL_ONLY: spec.posonlyargs,
        kinds.POSITIONAL_OR_KEYWORD: spec.args,
        kinds.VAR_POSITIONAL: [spec.vararg],
        kinds.KEYWORD_ONLY: spec.kwonlyargs,
        kinds.VAR_KEYWORD: [spec.kwarg],
    }
    has_self = bool(is_method and positional) and "staticmethod" not in statement.decorators
    listed = [(one, kind) for kind, group in groups.items() for one in group if one][has_self:]
    try:
        parameters = []
        for one, kind in listed:
            default, hint = ... if one in optional else kinds.empty, scope.at(one.annotation)
            parameters.append(Parameter(one.arg, kind, default=default, annotation=hint))
        signature = Signature(parameters)
    except ValueError:  # It names a parameter twice.
        signature = _ANYTHING
    is_context = any(name.endswith("contextmanager") for name in statement.decorators)
    return Overload(signature, scope.at(statement.annotation), is_context)


class Function:
    """The overloads of a function. The mocks of a method share one, across instances."""

    def __init__(self, context: HintsContextProtocol, name: str, overloads: list[Overload]) -> None:
        self.context, self.name, self.overloads = context, name, overloads
        self.is_async = self.is_static = False
        self.transform: dict[str, bool] | None = None  # If it makes dataclasses.
        results = {one.returns.node and ast.dump(one.returns.node) for one in overloads}
        self._has_one_result = len(results) == 1
        self._chosen: BoundedCache[object, Overload | None] = BoundedCache(64)

    @classmethod
    def declared(cls, context: HintsContextProtocol, found: Defined, is_method: bool) -> Function:
        """The function for a definition."""
        overloaded = [one for one in found.statements if "overload" in one.decorators]
        statements, scope = overloaded or found.statements[-1:], Hint(None, found.scope)
        made = cls(context, found.name, [_overload(one, scope, is_method) for one in statements])
        first = statements[0]
        if first.text.startswith("async") and not made.overloads[0].is_context:
            made.is_async = not re.search(r"\n\s*yield\b", first.text)
        made.is_static = not first.decorators.keys().isdisjoint(("staticmethod", "classmethod"))
        made.transform = transform_of(found)
        return made

    @classmethod
    def of_type(cls, context: HintsContextProtocol, kind: Type) -> Function | None:
        """The function for ``Callable[[A, B], R]``."""
        if len(kind.args) != 2:
            return None
        taken, signature = kind.args[0], _ANYTHING
        if isinstance(taken.node, ast.List):
            hints = enumerate(map(taken.at, taken.node.elts))
            only = Parameter.POSITIONAL_ONLY
            signature = Signature([Parameter(f"a{n}", only, annotation=hint) for n, hint in hints])
        return cls(context, "this function", [Overload(signature, kind.args[1])])

    def choose(self, args: Args, kwargs: Kwargs) -> Overload:
        """The first overload that accepts a call, by the types of its arguments if that helps."""
        if self._has_one_result and not self.context.is_strict:
            return self.overloads[0]
        key = *map(_shape, args), *kwargs, *map(_shape, kwargs.values())
        if key not in self._chosen:
            self._chosen[key] = self._best(args, kwargs)
        chosen = self._chosen.get(key)
        if chosen is None and self.context.is_strict:
            forms = (f"({', '.join(one.signature.parameters)})" for one in self.overloads)
            raise TypeError(
                f"The type hints of {self.name} refuse this call. It takes {' or '.join(forms)}."
            )
        return chosen or self.overloads[0]

    def _best(self, args: Args, kwargs: Kwargs) -> Overload | None:
        fallback = None
        for overload in self.overloads:
            try:
                if all(self._fits(*pair) for pair in overload.arguments(args, kwargs)):
                    return overload
            except TypeError:
                continue
            except RecursionError:
                pass
            fallback = fallback or overload
        return fallback

    def _fits(self, hint: Hint, value: object) -> bool:
        for kind in [ANY] if is_mock(value) else Reader().options(hint):
            if kind.name == "Literal":
                fits = any(_shape(constant(one.node)) == _shape(value) for one in kind.args)
            elif kind.name == "class":
                cls = self.context.value_of(kind.origin)
                fits = not is_class(cls) or isinstance(value, cls)
            else:
                fits = isinstance(value, _ACCEPTED.get(kind.name, object))
            if fits:
                return True
        return False


def _shape(value: object) -> object:
    """All of an argument that can decide among overloads."""
    return (type(value), value) if type(value) in (bool, int, str) else type(value)


def _acceptable(method: str, result: Any) -> object:
    """Python insists on the type of some special methods' results, whatever the hints say."""
    usual: Any = "" if method == "__fspath__" else DEFAULT_MAGIC_RESULTS.get(method)
    if type(usual) not in (bool, int, float, complex, str) or method == "__aexit__":
        return iter(()) if method == "__reversed__" else result
    return type(usual)(result) if isinstance(result, int | float | type(usual)) else usual


class FunctionBehaviour(Behaviour):
    """A mock whose results are the empty values of the declared types."""

    is_unhinted = False
    bound: Mapping[str, Hint] = {}  # The type variables of its class.
    receiver: Callable[[], object] | None = None  # Gives the instance, for a method.
    owner: type | None = None  # For a method that was read from its class.

    def __init__(
        self, function: Function, parent: Behaviour, name: str, fallbacks: Sequence[Behaviour] = ()
    ):
        self.function, self.is_async = function, function.is_async
        super().__init__(parent.tree, name, parent, fallbacks)

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """``QWidget.show(self)`` is the same as ``super().show()``."""
        if self.owner and args and self.owner in type(args[0]).__mro__:
            return instance_behaviour_of(args[0]).default_attribute(self.name)(*args[1:], **kwargs)
        if self.function.context.is_strict:
            self.function.choose(args, kwargs)
        result = Behaviour.call(self, args, kwargs, caller)
        return (
            coerce_iterator_result(self.name, result)
            if self.name in ("__iter__", "__aiter__")
            else result
        )

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """An argument, if the result is typed as one. Otherwise the same value for each call."""
        function = self.function
        if function.transform is not None:
            return transformed(function.transform, args, kwargs)
        try:
            overload = function.choose(args, kwargs)
            echo = self._echo(overload, args, kwargs) if overload.echoes else MISSING
            return self._result_of(overload) if echo is MISSING else echo
        except RecursionError:
            return self.result_behaviour().mock

    def _echo(self, overload: Overload, args: Args, kwargs: Kwargs) -> object:
        try:
            given = overload.signature.bind(*args, **kwargs).arguments
        except TypeError:
            return MISSING
        for name in filter(given.__contains__, overload.echoes):
            value = given[name]
            if not overload.echoes[name]:
                return value
            if is_class(value) and issubclass(value, PhantomSubclass):  # As in `findChild(QLabel)`.
                return self.made_results.setdefault(self.result_key(value), value.__new__(value))
        return MISSING

    def default_return_value(self) -> object:
        """That of the overload which was used last, or else of the first."""
        try:
            used = [variant for _, variant in self.made_results if isinstance(variant, Overload)]
            return self._result_of(used[-1] if used else self.function.overloads[0])
        except RecursionError:
            return self.result_behaviour().mock

    def _result_of(self, overload: Overload) -> object:
        key = self.result_key(overload)
        if key not in self.made_results:
            fallbacks = [one for one in self.fallbacks[:2] if isinstance(one, FunctionBehaviour)]
            behind = (any_behaviour_of(one._result_of(overload)) for one in fallbacks)
            self.made_results.setdefault(key, self.new_result(overload, list(filter(None, behind))))
            self.restore_after_each_test(self.made_results[key])
        result = self.made_results[key]
        if type(result) in _COPIED:
            result = copy(result)
            if self.tree.changes_outlast_test():  # A module may hold it from its import on.
                self.restore_after_each_test(result)
        return result

    def new_result(self, overload: Overload, fallbacks: list[Behaviour]) -> object:
        """The empty value of an overload's result."""
        value_maker = ValueMaker(self.function.context, self, RESULT_NAME, fallbacks)
        value_maker.receiver, value_maker.is_open = self.receiver or value_maker.plain, True
        hint = overload.returns._replace(bound={**overload.returns.bound, **self.bound})
        kind = value_maker.main_type(hint)
        is_unknown = kind.name in ("Any", "Incomplete", "object", "TypeVar")
        if self.name in ("__iter__", "__aiter__") or (
            is_unknown and self.name in DEFAULT_MAGIC_RESULTS
        ):
            return DEFAULT_MAGIC_RESULTS[self.name]
        if self.receiver and _GIVES_ITSELF.fullmatch(self.name):
            declared = kind.name == "class" and self.function.context.value_of(kind.origin)
            if is_unknown or declared in type(self.receiver()).__mro__:
                return self.receiver()
        if overload.is_context:
            return nullcontext(
                value_maker.empty(kind.args[0]) if kind.args else value_maker.plain()
            )
        return _acceptable(self.name, value_maker.empty(hint))

    def distinct_result(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """For a class body, as in ``size = IntProperty()``."""
        overload, behind = self.function.choose(args, kwargs), any_behaviour_of(result)
        is_shared = behind and result is self.made_results.get(self.result_key(overload))
        return self.new_result(overload, [behind]) if behind and is_shared else result
