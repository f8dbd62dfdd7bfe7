"""The behaviour of a function or a method of the hints: a mock with results of the declared type.

Unless a preset says otherwise, a call gives the empty value of its result type, or an argument::

    def width() -> int: ...             # width() is 0
    def const(value: T) -> T: ...       # const(0x20) is 0x20
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from types import FrameType
from typing import Any

from ..._common.values import MISSING, is_class
from ..._compat.mock_state import RESULT_NAME
from ..class_doubles import Args, Kwargs
from ..phantoms.behaviours import Behaviour, any_behaviour_of
from ..phantoms.results import DEFAULT_MAGIC_RESULTS, coerce_iterator_result
from ..phantoms.subclasses import PhantomSubclass, instance_behaviour_of
from .dataclass_hints import call_transform
from .overloads import Function, Overload
from .reading.types import Hint, ResolvedType
from .values import ValueMaker

# Each call gives a new copy of such a result, so that one caller's changes do not reach the next.
_COPIED_RESULTS = {list, dict, set, bytearray}
# This matches `__enter__`, `__aenter__`, and in-place operators such as `__iadd__`. It matches the
# other magic methods that start with an "i" too, such as `__invert__`.
_USUALLY_RETURNS_SELF = re.compile(r"__(a?enter|i[a-z]+)__")
_TYPES_THAT_SAY_NOTHING = ("Any", "Incomplete", "object", "TypeVar")


class FunctionBehaviour(Behaviour):
    """The behaviour of the mock for one function, or for one method of one class or instance.

    For a method, the class that makes this behaviour also sets the three attributes below.
    """

    is_unhinted = False
    type_arguments: Mapping[str, Hint] = {}  # What the type variables of the class stand for.
    get_self: Callable[[], object] | None = None  # Returns the instance that has the method.
    unbound_in: type | None = None  # The class, if an instance's method was read from the class.

    def __init__(
        self, function: Function, parent: Behaviour, name: str, fallbacks: Sequence[Behaviour] = ()
    ) -> None:
        self.function = function
        self.is_async = function.is_async
        super().__init__(parent.tree, name, parent, fallbacks)

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Record a call and return its result. With ``verify``, a wrong call raises TypeError.

        A call through the class, such as ``QWidget.show(widget)``, is passed on to the instance's
        own mock, and is recorded there. ``__iter__`` and ``__aiter__`` always give an iterator.
        """
        # `QWidget.show(self)` is the same as `super().show()`, so it goes to the instance's mock.
        if self.unbound_in and args and self.unbound_in in type(args[0]).__mro__:
            method = instance_behaviour_of(args[0]).made_up_attribute(self.name)
            return method(*args[1:], **kwargs)
        if self.function.context.verifies:
            # This raises if no overload accepts the arguments.
            self.function.choose_overload(args, kwargs)
        result = Behaviour.call(self, args, kwargs, caller)  # This is faster than `super()`.
        if self.name in ("__iter__", "__aiter__"):
            return coerce_iterator_result(self.name, result)
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """Return the result of a call for which nothing is configured. The first case wins:

        - A decorator that is marked with ``@dataclass_transform`` makes a dataclass.
        - If an argument decides the result's type, the result is that argument, or an instance of
          it for a ``type[T]``.
        - Otherwise the result is the empty value for the overload that the arguments select, or a
          plain phantom if the type is too complex to read.
        """
        function = self.function
        if function.transform_defaults is not None:
            return call_transform(function.transform_defaults, args, kwargs)
        try:
            overload = function.choose_overload(args, kwargs)
            if overload.result_parameters:
                result = self._result_from_arguments(overload, args, kwargs)
                if result is not MISSING:
                    return result
            return self._result_for(overload)
        except RecursionError:
            return self.result_behaviour().mock

    def _result_from_arguments(self, overload: Overload, args: Args, kwargs: Kwargs) -> object:
        """Return the argument that has the result's type, or an instance for a ``type[T]``.

        An instance is made only of a class that derives from a phantom's. Its ``__init__`` is not
        run, and later calls with that class get the same instance. The result is MISSING if the
        call has no such argument, or does not fit the overload's signature.
        """
        try:
            arguments = overload.signature.bind(*args, **kwargs).arguments
        except TypeError:
            return MISSING
        # `takes_class` is True for a parameter that is a `type[T]`, and False for a `T`.
        for name, takes_class in overload.result_parameters.items():
            if name not in arguments:
                continue
            value = arguments[name]
            if not takes_class:
                return value
            # `findChild(QLabel)` gives a QLabel. A class that is no phantom's is left alone.
            if is_class(value) and issubclass(value, PhantomSubclass):
                return self.made_results.setdefault(self.result_key(value), value.__new__(value))
        return MISSING

    def default_return_value(self) -> object:
        """Return the value that ``return_value`` shows if the test has set none.

        That is the result of one overload, as `_result_for` gives it: the overload whose result was
        made last, or the first overload if none has a result yet. If the type is too complex to
        read, the value is a plain phantom.
        """
        overload = self.function.overloads[0]
        # The keys are pairs from `result_key`, oldest first, so the last overload among them wins.
        for _, variant in list(self.made_results):
            if isinstance(variant, Overload):
                overload = variant
        try:
            return self._result_for(overload)
        except RecursionError:
            return self.result_behaviour().mock

    def _result_for(self, overload: Overload) -> object:
        """Return the one result that all calls of an overload share, or a copy if it is mutable.

        The result is made at the first call, and is copied if it is a list, dict, set or bytearray.
        The end of each test in a suite scope restores the containers in the shared result, and
        those in a copy that may outlast the test.
        """
        key = self.result_key(overload)
        if key not in self.made_results:
            result = self.new_result(overload, self._result_fallbacks(overload))
            self.made_results.setdefault(key, result)
            self.restore_after_each_test(self.made_results[key])
        result = self.made_results[key]
        if type(result) in _COPIED_RESULTS:
            result = copy(result)
            # A module that calls the function at import may keep the copy for all later tests.
            if self.tree.changes_outlast_test():
                self.restore_after_each_test(result)
        return result

    def _result_fallbacks(self, overload: Overload) -> list[Behaviour]:
        """Return the behaviours whose configuration a new result follows.

        For ``widget.layout()`` they are those of ``Widget.return_value.layout()`` and of
        ``Widget.layout()``: the results of this method's two nearest fallbacks, which are made now
        if need be. A fallback is passed over unless it is a function of the hints whose result has
        a behaviour.
        """
        behaviours = []
        for fallback in self.fallbacks[:2]:
            if isinstance(fallback, FunctionBehaviour):
                behaviour = any_behaviour_of(fallback._result_for(overload))
                if behaviour is not None:
                    behaviours.append(behaviour)
        return behaviours

    def new_result(self, overload: Overload, fallbacks: list[Behaviour]) -> object:
        """Make a new value for an overload's result. Any mocks in it follow ``fallbacks``.

        That is the empty value of the declared type, with these exceptions:

        - A magic method gives a value that Python accepts from it. That is its default result for
          ``__iter__`` and ``__aiter__``, and where the declared type says nothing, as ``Any`` does.
        - A method such as ``__enter__`` or ``__iadd__`` gives its own instance.
        - A ``@contextmanager`` gives a context manager for the empty value of what it yields.
        """
        context = self.function.context
        maker = ValueMaker(
            context, self, RESULT_NAME, fallbacks, get_self=self.get_self, is_result=True
        )
        type_arguments = {**overload.returns.type_arguments, **self.type_arguments}
        hint = overload.returns._replace(type_arguments=type_arguments)
        declared = maker.main_type(hint)

        # `call` turns this empty sequence into a new iterator each time.
        if self.name in ("__iter__", "__aiter__"):
            return DEFAULT_MAGIC_RESULTS[self.name]
        if declared.name in _TYPES_THAT_SAY_NOTHING and self.name in DEFAULT_MAGIC_RESULTS:
            return DEFAULT_MAGIC_RESULTS[self.name]
        if self.get_self and self._returns_self(declared, self.get_self):
            return self.get_self()
        if overload.is_context_manager:
            # The function is declared to return `Iterator[X]`, and `with` gives the X.
            if declared.args:
                return nullcontext(maker.empty_value(declared.args[0]))
            return nullcontext(maker.plain_phantom())
        return _coerce_magic_result(self.name, maker.empty_value(hint))

    def _returns_self(self, declared: ResolvedType, get_self: Callable[[], object]) -> bool:
        """Return True if this method should give its own instance, which ``get_self`` returns.

        The method must be ``__enter__``, ``__aenter__`` or a name like ``__iadd__``. Its
        ``declared`` result must be a class of the hints that the instance has or inherits from, or
        else a type that says nothing: ``Any``, ``Incomplete``, ``object`` or a type variable.
        """
        if not _USUALLY_RETURNS_SELF.fullmatch(self.name):
            return False
        if declared.name == "class":
            cls = self.function.context.value_of(declared.origin)
            return cls in type(get_self()).__mro__
        return declared.name in _TYPES_THAT_SAY_NOTHING

    def distinct_result(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """Return a result of its own for a call in a class body, in place of the shared ``result``.

        ``width = IntProperty()`` and ``height = IntProperty()`` must be two objects. The new result
        follows what is configured on the shared result. ``result`` is returned as it is if it has
        no behaviour, as for a number or a list, or is not the shared result, as for a preset.
        """
        overload = self.function.choose_overload(args, kwargs)
        behaviour = any_behaviour_of(result)
        if behaviour and result is self.made_results.get(self.result_key(overload)):
            return self.new_result(overload, [behaviour])
        return result


def _coerce_magic_result(method: str, result: Any) -> object:
    """Return a result that Python accepts from a magic method, whatever the hints declare.

    For example, hints may say ``def __bool__(self) -> int``, but ``bool()`` insists on a bool.

    - ``__reversed__`` always gives an empty iterator.
    - A method whose value in `DEFAULT_MAGIC_RESULTS` is a bool or a number must give that type, and
      ``__fspath__`` must give a string. ``result`` is converted to the type if it is an int, a
      float or an instance of the type. Anything else, such as None or a phantom, is replaced by the
      method's default, which for ``__fspath__`` is "".
    - For any other method, ``result`` is returned as it is. So it is for ``__aexit__``, although
      its default is a bool.
    """
    if method == "__reversed__":
        return iter(())
    # Python awaits this result, so an awaitable must not be turned into a bool.
    if method == "__aexit__":
        return result
    default: Any = DEFAULT_MAGIC_RESULTS.get(method)
    if method == "__fspath__":
        default = ""
    # The class of a method's default result is the class that Python requires of it.
    required = type(default)
    if required not in (bool, int, float, complex, str):
        return result
    if isinstance(result, int | float | required):
        return required(result)
    return default
