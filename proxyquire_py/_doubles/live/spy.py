"""Build the recording wrappers of `spy`, one name at a time."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache, partial
from types import ClassMethodDescriptorType, ModuleType
from typing import Any
from unittest.mock import DEFAULT, AsyncMock, MagicMock, Mock

from ..._checks.signatures import signature_of
from ..._common.names import is_dunder, is_within
from ..._compat.mock_state import RETURN_VALUE, note_whole_call
from ..._compat.typing import IS_PROTOCOL
from ..._discovery.bytecode import instructions
from ..class_doubles import MOCK_INTERFACE, Args, ClassDouble, Kwargs
from ..metaclasses import PhantomMeta, new_double_class
from .building_blocks import (
    PatchableMockMixin,
    function_mock,
    is_kept_class,
    lazy_module,
    link_to_parent,
)

_RUN_REAL, _NO_RESULT = object(), object()
_RETURN_VALUE: Any = MagicMock.return_value
_IS_SPY = "__spy__"  # In the body of a spied class.


def spy_module(real: Any) -> ModuleType:
    """The spy on a module."""

    def watch(value: object) -> object:
        if isinstance(value, ModuleType):
            is_child = value is not real and is_within(value.__name__, real.__name__)
            return spy_module(value) if is_child else value
        if isinstance(value, type):
            return _spy_class(value)
        return _recorder(value, value) if inspect.isroutine(value) else value

    return lazy_module(real, watch)


class _Unset:
    """A spy's ``return_value`` until it is set. ``DEFAULT`` itself would take any attribute."""

    def __eq__(self, other: object) -> bool:
        return other is self or other is DEFAULT

    def __hash__(self) -> int:
        return hash(DEFAULT)

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError(
            f"A spy gives the real result, so its return_value has no {name!r}. Set return_value "
            f"itself, as in return_value = Mock({name}=...)."
        )

    __getattr__ = __setattr__


_UNSET = _Unset()


class _Recording(PatchableMockMixin):
    """A mock that runs the real thing, unless it was given a result of its own."""

    returns: list[object]
    _real: Any
    _of_class: _Recording | None = None  # For an instance's method, the recorder of all instances.

    # Reading it must not make up a result, which would end the calling through.
    @property
    def return_value(self) -> object:
        result = vars(self)[RETURN_VALUE]
        return _UNSET if result is DEFAULT else result

    @return_value.setter
    def return_value(self, result: object) -> None:
        _RETURN_VALUE.fset(self, DEFAULT if result is _UNSET else result)

    def __parts__(self) -> list[object]:
        vars(self)["returns"] = []  # These are records too.
        return []

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self._record(self._real, *args, **kwargs)

    def _record(self, run: Callable[..., object], /, *args: object, **kwargs: object) -> object:
        result = _NO_RESULT
        try:
            result = super().__call__(*args, **kwargs)  # type: ignore[misc]
        finally:
            self._tell_class(result, args, kwargs)
        if result is _RUN_REAL:
            result = run(*args, **kwargs)
        self.returns.append(result)
        return result

    def _tell_class(self, result: object, args: Args, kwargs: Kwargs) -> None:
        """Only a call that runs the real method passes through the class's recorder."""
        if self._of_class is not None and result is not _RUN_REAL:
            note_whole_call(self._of_class, args, kwargs)
            self._of_class.returns += [] if result is _NO_RESULT else [result]

    def __getattr__(self, name: str) -> object:
        try:
            return super().__getattr__(name)  # type: ignore[misc]
        except AttributeError:
            if name.startswith("_") or "_function" not in vars(self):
                raise
            return getattr(self._function, name)  # Such as cache_clear.

    def reset_mock(self, *args: object, **kwargs: object) -> None:
        super().reset_mock(*args, **kwargs)  # type: ignore[misc]
        self.returns = []


class _Recorder(_Recording, MagicMock):
    pass


class _AsyncRecorder(_Recording, AsyncMock):
    def _record(self, run: Callable[..., object], /, *args: object, **kwargs: object) -> object:
        # The call is recorded now and the await later, as with any AsyncMock.
        return self._finish(AsyncMock.__call__(self, *args, **kwargs), run, args, kwargs)

    async def _finish(
        self, recording: Any, run: Callable[..., Any], args: Args, kwargs: Kwargs
    ) -> object:
        result = _NO_RESULT
        try:
            result = await recording
        finally:
            self._tell_class(result, args, kwargs)
        if result is _RUN_REAL:
            result = await run(*args, **kwargs)
        self.returns.append(result)
        return result


def _recorder(function: object, run: object, skip_first: bool = False) -> Any:
    kind = _AsyncRecorder if inspect.iscoroutinefunction(function) else _Recorder
    recorder = function_mock(kind, function, skip_first, wraps=lambda *args, **kwargs: _RUN_REAL)
    vars(recorder).update(returns=[], _real=run, _function=function)
    return recorder


class _Method:
    """A method whose calls are recorded on the instance, and on the class for all instances."""

    def __init__(self, real: Any, name: str, parent: object) -> None:
        self._real, self._name, self._parent = real, name, parent
        self._shared: _Recording | None = None
        # Kept here, so that an instance has the real one's attributes and no others.
        self._of_instances: dict[int, tuple[object, _Recording]] = {}

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        real = self._real
        if self._shared is None:
            function = getattr(real, "__func__", real)
            self._shared = _recorder(function, None, not isinstance(real, staticmethod))
            link_to_parent(self._parent, self._name, self._shared)
        if isinstance(real, staticmethod | classmethod):
            self._shared._real = real.__get__(instance, owner)
        elif instance is None:
            type(self._shared).__call__ = lambda _, *args, **kw: self._of(args[0])(*args[1:], **kw)  # type: ignore[method-assign]
        else:
            return self._of(instance)
        return self._shared

    def _of(self, instance: object) -> _Recording:
        if id(instance) not in self._of_instances:
            assert self._shared is not None
            run = partial(self._shared._record, self._real.__get__(instance, type(instance)))
            recorder = _recorder(self._real, run, True)
            vars(recorder)["_of_class"] = self._shared
            self._of_instances[id(instance)] = instance, recorder
        return self._of_instances[id(instance)][1]

    def recorders(self) -> list[_Recording]:
        shared = [] if self._shared is None else [self._shared]
        return shared + [recorder for _, recorder in self._of_instances.values()]


def _is_method(value: Any) -> bool:
    if isinstance(value, staticmethod | classmethod):
        return callable(value.__func__)
    is_routine = callable(value) and inspect.isroutine(value) and hasattr(value, "__get__")
    return is_routine and not isinstance(value, ClassMethodDescriptorType)


def _spy_class(real: type) -> type:
    """A subclass that records. Where there cannot be one, the class itself."""
    if is_kept_class(real) or issubclass(real, type) or vars(real).get(IS_PROTOCOL):
        return real
    try:
        return real if _dispatches_on_identity(real) else _recording_subclass(real)
    except TypeError:  # A final type.
        return real


def _dispatches_on_identity(real: type) -> bool:
    """Whether ``__new__`` asks ``cls is Path`` or the like, which a subclass would fail."""
    code = getattr(real.__new__, "__code__", None)
    if code is None or real.__name__ not in code.co_names:
        return False
    return any(step.opname == "IS_OP" for step in instructions(code))


class _SpiedClass(ClassDouble):
    """A subclass of a real class, which passes for it."""

    mock_interface = MOCK_INTERFACE | {"returns"}

    def __init__(self, real: type) -> None:
        super().__init__(_recorder(real, self._construct))
        self._real = real
        self.instances = Mock()  # Only so that calls of methods show as `call().method()`.
        link_to_parent(self.mock, "()", self.instances)

    def _construct(self, /, *args: object, **kwargs: object) -> object:
        return type(self._real).__call__(self.cls, *args, **kwargs)

    def constructor_signature(self) -> inspect.Signature | None:
        return signature_of(self._real)

    def has_instance(self, instance: object) -> bool:
        return isinstance(instance, self._real)

    def has_subclass(self, cls: type) -> bool:
        # Not issubclass: an abstract class would ask its subclasses, and so the spy, again.
        return type.__subclasscheck__(self._real, cls)

    def read_missing_attribute(self, name: str) -> object:
        return getattr(self._real, name)

    def reset_mock(self, *args: object, **kwargs: object) -> None:
        self.mock.reset_mock(*args, **kwargs)
        self.instances.reset_mock()
        for recorder in self._recorders():
            recorder.reset_mock(**kwargs)

    def mocks_to_reset(self) -> list[object]:
        return [*super().mocks_to_reset(), self.instances, *self._recorders()]

    def _recorders(self) -> list[_Recording]:
        methods = (one for one in vars(self.cls).values() if isinstance(one, _Method))
        return [recorder for method in methods for recorder in method.recorders()]


class _Quiet:
    """Keeps the real class's ``__init_subclass__`` from registering a spy."""

    __slots__ = ()

    def __init_subclass__(cls, **options: object) -> None:
        if _IS_SPY not in vars(cls):
            super().__init_subclass__(**options)


@cache
def _metaclass_for(real: type) -> type | None:
    """That for the spies of classes with a metaclass of their own; otherwise None."""
    if issubclass(PhantomMeta, real):
        return None

    def make_subclass(
        _: type, name: str, bases: tuple[type, ...], *rest: object, **options: object
    ) -> object:
        # That metaclass expects only bases of its own making.
        unspied = tuple(base.__bases__[-1] if _IS_SPY in vars(base) else base for base in bases)
        return real(name, unspied, *rest, **options)

    return type(real.__name__, (PhantomMeta, real), {"__new__": make_subclass})


def _recording_subclass(real: type) -> type:
    double = _SpiedClass(real)
    members = {name: value for base in reversed(real.__mro__) for name, value in vars(base).items()}
    namespace: dict[str, object] = {_IS_SPY: True}
    for name, value in members.items():
        if not is_dunder(name) and _is_method(value):
            is_static = isinstance(value, staticmethod | classmethod)
            namespace[name] = _Method(value, name, double.mock if is_static else double.instances)
    namespace.update(
        __slots__=(),
        __module__=real.__module__,
        __qualname__=real.__qualname__,
        __doc__=real.__doc__,
        # Instances then compare and pickle as real ones do.
        __class__=property(lambda self: real if type(self) is double.cls else type(self)),
        __reduce_ex__=lambda self, protocol: _reduce_as(real, double.cls, self, protocol),
    )
    # The real metaclass's __new__ is skipped, as it too might register the spy.
    metaclass = _metaclass_for(type(real))
    spied = new_double_class(
        double, real.__name__, (_Quiet, real), namespace, metaclass, type.__new__
    )
    abstract = getattr(real, "__abstractmethods__", frozenset[str]())
    type.__setattr__(spied, "__abstractmethods__", abstract)
    return spied


def _reduce_as(real: Any, spied: type, instance: object, protocol: int) -> Any:
    """The recipe for pickling or copying an instance, naming the real class."""
    recipe = real.__reduce_ex__(instance, protocol)
    if not isinstance(recipe, tuple):
        return recipe
    make, arguments, *rest = recipe
    swapped = tuple(real if argument is spied else argument for argument in arguments)
    return (real if make is spied else make, swapped, *rest)
