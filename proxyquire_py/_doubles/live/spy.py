"""Build the recording wrappers of `spy`, one name at a time."""

from __future__ import annotations

import inspect
from abc import ABCMeta
from collections.abc import Callable
from functools import cache, partial
from types import ModuleType
from typing import Any
from unittest.mock import AsyncMock, MagicMock

from ..._checks.signatures import signature_of
from ..._common.names import is_dunder, is_within
from ..._discovery.flow import instructions
from .stand_in import function_mock, is_kept_class, lazy_module

__tracebackhide__ = True

_RUN_REAL, _NO_RESULT = object(), object()
_CONSTRUCTOR = "__spy__"
_MOCK_API = {name for name in dir(MagicMock()) if not name.startswith("_")} | {"returns"}
_MOCK_API |= {"return_value", "side_effect"}


def spy_module(real: Any) -> ModuleType:
    """The spy on a module."""

    def watch(value: Any) -> Any:
        if isinstance(value, ModuleType):
            is_child = value is not real and is_within(value.__name__, real.__name__)
            return spy_module(value) if is_child else value
        if isinstance(value, type):
            return _spy_class(value)
        return _recorder(value, value) if inspect.isroutine(value) else value

    return lazy_module(real, watch)


class _Recording:
    """A mock that runs the real thing, unless it was given a result of its own."""

    returns: list[Any]
    _real: Any
    _of_class: Any = None  # For an instance's method, the recorder of all instances.

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        return self._record(self._real, *args, **kwargs)

    def _record(self, run: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        result = _NO_RESULT
        try:
            result = super().__call__(*args, **kwargs)  # type: ignore[misc]
        finally:
            self._tell_class(result, args, kwargs)
        if result is _RUN_REAL:
            result = run(*args, **kwargs)
        self.returns.append(result)
        return result

    def _tell_class(self, result: object, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        """Only a call that runs the real method passes through the class's recorder."""
        if self._of_class is not None and result is not _RUN_REAL:
            self._of_class._increment_mock_call(*args, **kwargs)
            self._of_class.returns += [] if result is _NO_RESULT else [result]
            if isinstance(self._of_class, AsyncMock):
                self._of_class.await_count += 1
                self._of_class.await_args = self._of_class.call_args
                self._of_class.await_args_list.append(self._of_class.call_args)

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)  # type: ignore[misc]
        except AttributeError:
            if name.startswith("_") or "_function" not in vars(self):
                raise
            return getattr(self._function, name)  # Such as cache_clear.

    def reset_mock(self, *args: Any, **kwargs: Any) -> None:
        super().reset_mock(*args, **kwargs)  # type: ignore[misc]
        self.returns = []


class _Recorder(_Recording, MagicMock):
    pass


class _AsyncRecorder(_Recording, AsyncMock):
    def _record(self, run: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        # The call is recorded now and the await later, as with any AsyncMock.
        return self._finish(AsyncMock.__call__(self, *args, **kwargs), run, args, kwargs)

    async def _finish(
        self, recording: Any, run: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Any:
        result = _NO_RESULT
        try:
            result = await recording
        finally:
            self._tell_class(result, args, kwargs)
        if result is _RUN_REAL:
            result = await run(*args, **kwargs)
        self.returns.append(result)
        return result


def _recorder(function: Any, run: Any, skip_first: bool = False) -> Any:
    kind = _AsyncRecorder if inspect.iscoroutinefunction(function) else _Recorder
    signature = signature_of(function, skip_first)
    recorder = function_mock(kind, function, signature, wraps=lambda *args, **kwargs: _RUN_REAL)
    vars(recorder).update(returns=[], _real=run, _function=function)
    return recorder


class _Method:
    """A method whose calls are recorded on the instance, and on the class for all instances."""

    def __init__(self, real: Any) -> None:
        self._real = real
        self._shared: Any = None
        # Kept here, so that an instance has the real one's attributes and no others.
        self._of_instances: dict[int, tuple[object, Any]] = {}

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        real = self._real
        if self._shared is None:
            function = getattr(real, "__func__", real)
            self._shared = _recorder(function, None, not isinstance(real, staticmethod))
        if isinstance(real, staticmethod | classmethod):
            self._shared._real = real.__get__(instance, owner)
        elif instance is None:
            type(self._shared).__call__ = lambda _, it, /, *a, **k: self.__get__(it)(*a, **k)
        else:
            return self._of(instance)
        return self._shared

    def _of(self, instance: Any) -> Any:
        if id(instance) not in self._of_instances:
            run = partial(self._shared._record, self._real.__get__(instance, type(instance)))
            recorder = _recorder(self._real, run, True)
            vars(recorder)["_of_class"] = self._shared
            self._of_instances[id(instance)] = instance, recorder
        return self._of_instances[id(instance)][1]

    def recorders(self) -> list[Any]:
        shared = [] if self._shared is None else [self._shared]
        return shared + [recorder for _, recorder in self._of_instances.values()]


def _is_method(value: Any) -> bool:
    if isinstance(value, staticmethod | classmethod):
        return callable(value.__func__)
    is_c_classmethod = type(value).__name__ == "classmethod_descriptor"
    return (
        callable(value)
        and inspect.isroutine(value)
        and hasattr(value, "__get__")
        and not is_c_classmethod
    )


def _spy_class(real: type) -> type:
    """A subclass that records. Where there cannot be one, the class itself."""
    if is_kept_class(real) or issubclass(real, type) or vars(real).get("_is_protocol"):
        return real
    if _dispatches_on_identity(real):
        return real
    try:
        return _recording_subclass(real)
    except TypeError:  # A final type.
        return real


def _dispatches_on_identity(real: type) -> bool:
    """Whether ``__new__`` asks ``cls is Path`` or the like, which a subclass would fail."""
    code = getattr(real.__new__, "__code__", None)
    if code is None or real.__name__ not in code.co_names:
        return False
    return any(step.opname == "IS_OP" for step in instructions(code))


class _SpyClass(ABCMeta):
    """The metaclass of spies. It derives from ABCMeta so that they mix with abstract bases."""

    def __new__(
        cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any], **options: Any
    ) -> Any:
        """Make a subclass of a spy. Another metaclass expects only bases of its own making."""
        if cls is _SpyClass:
            return super().__new__(cls, name, bases, namespace, **options)
        real = tuple(base.__bases__[-1] if _CONSTRUCTOR in vars(base) else base for base in bases)
        return cls.__bases__[-1](name, real, namespace, **options)

    def __call__(cls, /, *args: Any, **kwargs: Any) -> Any:
        if _CONSTRUCTOR not in vars(cls):  # A subclass of the spy.
            return super().__call__(*args, **kwargs)
        return vars(cls)[_CONSTRUCTOR]._record(super().__call__, *args, **kwargs)

    def __instancecheck__(cls, instance: object) -> bool:
        if _CONSTRUCTOR not in vars(cls):
            return super().__instancecheck__(instance)
        return isinstance(instance, cls.__bases__[-1])

    def __subclasscheck__(cls, subclass: type) -> bool:
        if _CONSTRUCTOR not in vars(cls):
            return super().__subclasscheck__(subclass)
        # Not issubclass: an abstract class would ask its subclasses, and so the spy, again.
        return type.__subclasscheck__(cls.__bases__[-1], subclass)

    @property
    def __signature__(cls) -> inspect.Signature | None:
        return signature_of(cls.__bases__[-1]) if _CONSTRUCTOR in vars(cls) else None

    def __getattr__(cls, name: str) -> Any:
        if _CONSTRUCTOR not in vars(cls):
            raise AttributeError(f"type object {cls.__name__!r} has no attribute {name!r}")
        if name == "reset_mock":
            return partial(_reset_class, cls)
        return getattr(vars(cls)[_CONSTRUCTOR] if name in _MOCK_API else cls.__bases__[-1], name)


def _reset_class(spied: type, /, **options: bool) -> None:
    methods = [one for one in vars(spied).values() if isinstance(one, _Method)]
    for recorder in (vars(spied)[_CONSTRUCTOR], *(r for one in methods for r in one.recorders())):
        recorder.reset_mock(**options)


class _Quiet:
    """Keeps the real class's ``__init_subclass__`` from registering a spy."""

    __slots__ = ()

    def __init_subclass__(cls, **options: Any) -> None:
        if _CONSTRUCTOR not in vars(cls):
            super().__init_subclass__(**options)


@cache
def _metaclass_for(real: type) -> type:
    return _SpyClass if issubclass(_SpyClass, real) else type(real.__name__, (_SpyClass, real), {})


def _recording_subclass(real: type) -> type:
    members = {name: value for base in reversed(real.__mro__) for name, value in vars(base).items()}
    namespace: dict[str, Any] = {
        name: _Method(value)
        for name, value in members.items()
        if not is_dunder(name) and _is_method(value)
    }
    namespace[_CONSTRUCTOR] = _recorder(real, None)
    namespace.update(
        __slots__=(),
        __module__=real.__module__,
        __qualname__=real.__qualname__,
        __doc__=real.__doc__,
        # Instances then compare and pickle as real ones do.
        __class__=property(lambda self: real if type(self) is spied else type(self)),
        __reduce_ex__=lambda self, protocol: _reduce_as(real, spied, self, protocol),
    )
    # The real metaclass's __new__ is skipped, as it too might register the spy.
    metaclass: Any = _metaclass_for(type(real))
    spied: type = type.__new__(metaclass, real.__name__, (_Quiet, real), namespace)
    type.__setattr__(
        spied, "__abstractmethods__", getattr(real, "__abstractmethods__", frozenset())
    )
    return spied


def _reduce_as(real: Any, spied: type, instance: object, protocol: int) -> Any:
    """The recipe for pickling or copying an instance, naming the real class."""
    recipe = real.__reduce_ex__(instance, protocol)
    if not isinstance(recipe, tuple):
        return recipe
    make, arguments, *rest = recipe
    swapped = tuple(real if argument is spied else argument for argument in arguments)
    return (real if make is spied else make, swapped, *rest)
