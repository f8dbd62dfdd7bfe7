"""``replace``, ``reset`` and ``original``: stubs for ordinary import statements."""

from __future__ import annotations

import atexit
import functools
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from types import ModuleType
from typing import Any, NamedTuple, TypeVar, cast

from . import _scope_hooks, _turn
from ._arguments import check_builtins_stub, parse_reach, parse_stubs
from ._caller import calling_frame, folder_of, package_of
from ._errors import ProxyquireError
from ._find import Finder
from ._import_state import import_plainly, in_real_world, real_module, scope_layers
from ._load import Load, scopes
from ._names import is_within
from ._stubs import Stub, check_switch
from ._target import module_name, no_such_module

__tracebackhide__ = True

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Caller(NamedTuple):
    package: str
    folder: str
    finder: Finder


class _Activation:
    """One start of a scope."""

    def __init__(self, new_load: Callable[[], Load]) -> None:
        self._new_load = new_load
        self.begin()

    def begin(self) -> None:
        self.load = self._new_load()
        self.load.copies.session.pinned = True

    def end(self) -> None:
        self.load.copies.session.pinned = False
        self.load.copies.session.layer.close()


_mutex = threading.RLock()
_active: list[_Activation] = []
_hooks = ExitStack()


def _start(new_load: Callable[[], Load]) -> _Activation:
    activation = _Activation(new_load)
    with _mutex:
        if not _active:
            _hooks.enter_context(_scope_hooks.install())
        _active.append(activation)
        _publish()
    return activation


def _stop(activation: _Activation) -> None:
    with _mutex:
        if activation not in _active:
            return
        index = _active.index(activation)
        for one in reversed(_active[index:]):
            one.end()
        del _active[index]
        for one in _active[index:]:  # Their copies may hold the stubs that just ended.
            one.begin()
        if not _active:
            _hooks.close()
        _publish()


def _publish() -> None:
    scopes.loads = tuple(one.load for one in _active)
    scope_layers[:] = [load.copies.session.layer for load in scopes.loads]


class Scope:
    """What `replace` returns: a context manager and a decorator, with `start` and `stop`."""

    def __init__(self, stubs: Mapping[Any, object], call_thru: bool, reach: object) -> None:
        frame = calling_frame()
        self._caller = _Caller(package_of(frame.f_globals), folder_of(frame), Finder())
        self._stubs, self._call_thru = stubs, call_thru
        self._reach = parse_reach(reach, Finder())
        self._started: list[_Activation] = []
        self._parse()

    def _parse(self) -> dict[str, Stub]:
        stubs = parse_stubs(self._stubs, self._caller, self._call_thru)
        for name, stub in stubs.items():
            stub.scope = "runtime_global"
            if is_within(name, "builtins"):
                check_builtins_stub(stub)
        return stubs

    def _activate(self) -> _Activation:
        stubs = self._parse()  # Anew, so that a factory runs once for each start.
        activation = _start(lambda: Load(None, stubs, self._reach, self._caller.package))
        try:
            _require_real_modules(activation.load)
        except BaseException:
            _stop(activation)
            raise
        return activation

    def start(self) -> Scope:
        """Begin the scope, and return it."""
        self._started.append(self._activate())
        return self

    def stop(self) -> None:
        """End the scope. It is harmless if the scope has ended already."""
        if self._started:
            _stop(self._started.pop())

    __enter__ = start

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __call__(self, function: _Function) -> _Function:
        """Make the scope last for each call of a function."""
        import inspect  # Only now, as it is slow to import.

        if isinstance(function, type) or inspect.isasyncgenfunction(function):
            raise ProxyquireError(
                f"replace() cannot decorate {function!r}. Decorate its functions, or use "
                "start() and stop(), as in self.addCleanup(replace(...).start().stop)."
            )

        def call(*args: Any, **kwargs: Any) -> Any:
            with self._for_one_call():
                return function(*args, **kwargs)

        async def call_async(*args: Any, **kwargs: Any) -> Any:
            with self._for_one_call():
                return await function(*args, **kwargs)

        def generate(*args: Any, **kwargs: Any) -> Any:
            with self._for_one_call():
                return (yield from function(*args, **kwargs))

        wrapper = generate if inspect.isgeneratorfunction(function) else call
        wrapper = call_async if inspect.iscoroutinefunction(function) else wrapper
        return cast(_Function, functools.wraps(function)(wrapper))

    def _for_one_call(self) -> ExitStack:
        """Calls may overlap, so each ends its own activation and not the latest."""
        undo = ExitStack()
        undo.callback(_stop, self._activate())
        return undo


def _require_real_modules(load: Load) -> None:
    """A scope has no target whose imports would expose a misspelt key, so check now."""
    importer = load.importer_for_target()
    for stub in load.stubs.values():
        if stub.needs_real and not importer.is_attribute(stub):
            importer.require_real(stub)


def replace(
    stubs: Mapping[Any, object], *, call_thru: bool = True, reach: Iterable[str | ModuleType] = ()
) -> Scope:
    """A scope in which ordinary imports in project code see ``stubs``.

    Use it in ``with``, as a decorator, or with ``start()`` and ``stop()``. Modules on a path to
    a stub are imported afresh, and are dropped when the scope ends. It is process-wide.
    """
    check_switch("call_thru", call_thru)
    return Scope(stubs, call_thru or call_thru is None, reach)


def reset() -> None:
    """End every active `replace` scope."""
    with _mutex:
        while _active:
            _stop(_active[-1])


atexit.register(reset)  # A forgotten scope's hooks would outlive the import system.


def original(name: str | ModuleType) -> Any:
    """The real module of that name, in spite of any scope."""
    full, finder = module_name(name), Finder()
    if real_module(full) is None and finder.find(full) is None:
        raise no_such_module(full, finder)
    with _turn.taken():
        return in_real_world(lambda: import_plainly(full))
