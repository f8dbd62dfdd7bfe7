"""Build the recording wrappers of `spy`, one name at a time."""

from __future__ import annotations

import inspect
from abc import ABCMeta
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any
from unittest.mock import AsyncMock, MagicMock

from ._names import is_within
from ._stand_in import function_mock, is_dunder, is_kept_class, lazy_module, signature_of

__tracebackhide__ = True

_RUN_REAL = object()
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

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        return self._record(self._real, *args, **kwargs)

    def _record(self, run: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        result = super().__call__(*args, **kwargs)  # type: ignore[misc]
        if result is _RUN_REAL:
            result = run(*args, **kwargs)
        self.returns.append(result)
        return result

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
        return self._finish(
            AsyncMock.__call__(self, *args, **kwargs), partial(run, *args, **kwargs)
        )

    async def _finish(self, recording: Any, run: Callable[[], Any]) -> Any:
        result = await recording
        if result is _RUN_REAL:
            result = await run()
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
            self._of_instances[id(instance)] = instance, _recorder(self._real, run, True)
        return self._of_instances[id(instance)][1]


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
    try:
        return _recording_subclass(real)
    except TypeError:  # A final type.
        return real


def _recording_subclass(real: type) -> type:
    constructor = _recorder(real, None)
    members = {name: value for base in reversed(real.__mro__) for name, value in vars(base).items()}
    namespace: dict[str, Any] = {
        name: _Method(value)
        for name, value in members.items()
        if not is_dunder(name) and _is_method(value)
    }
    namespace.update(
        __slots__=(),
        __module__=real.__module__,
        __qualname__=real.__qualname__,
        __doc__=real.__doc__,
        # Instances then compare and pickle as real ones do.
        __class__=property(lambda self: real if type(self) is spied else type(self)),
        __reduce_ex__=lambda self, protocol: _reduce_as(real, spied, self, protocol),
    )

    class Meta(type(real)):  # type: ignore[misc]
        def __call__(cls, /, *args: Any, **kwargs: Any) -> Any:
            if cls is not spied:
                return super().__call__(*args, **kwargs)
            return constructor._record(super().__call__, *args, **kwargs)

        def __instancecheck__(cls, instance: object) -> bool:
            return (
                isinstance(instance, real) if cls is spied else super().__instancecheck__(instance)
            )

        def __getattr__(cls, name: str) -> Any:
            return getattr(constructor if name in _MOCK_API else real, name)

    class Quiet:
        """Keeps the real class's ``__init_subclass__`` from registering the spy."""

        __slots__ = ()

        def __init_subclass__(cls, **options: Any) -> None:
            if Quiet not in cls.__bases__:
                super().__init_subclass__(**options)

    # The metaclass's own __new__ is skipped for the same reason.
    create: Any = ABCMeta.__new__ if isinstance(real, ABCMeta) else type.__new__
    spied: type = create(Meta, real.__name__, (Quiet, real), namespace)
    if isinstance(real, ABCMeta):
        type.__setattr__(spied, "__abstractmethods__", real.__abstractmethods__)
    type.__setattr__(spied, "__signature__", signature_of(real))
    return spied


def _reduce_as(real: Any, spied: type, instance: object, protocol: int) -> Any:
    """The recipe for pickling or copying an instance, naming the real class."""
    recipe = real.__reduce_ex__(instance, protocol)
    if not isinstance(recipe, tuple):
        return recipe
    make, arguments, *rest = recipe
    swapped = tuple(real if argument is spied else argument for argument in arguments)
    return (real if make is spied else make, swapped, *rest)
