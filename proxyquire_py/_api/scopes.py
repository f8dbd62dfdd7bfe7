"""``replace``: stubs for ordinary import statements."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from .._checks.stubs import check_builtins_stub, checked_stubs
from .._common.errors import ProxyquireError, StubWarning
from .._common.names import package_of, top_level_of
from .._common.values import namespace_of
from .._compat.frames import (
    SourceLine,
    calling_frames,
    calling_globals,
    globals_of_running_bodies,
    is_module_body,
)
from .._discovery.finder import Finder
from .._discovery.paths import calling_folder
from .._discovery.target import KeyContext
from .._engine.copies.copies import Copies
from .._engine.copies.layers import active_layers
from .._state.overlay import real_module
from .._stubs.stub import Stub, StubDefaults
from .activation import Activation, active_scopes
from .arguments import Packages, check_switches, parse_reach

_Function = TypeVar("_Function", bound=Callable[..., Any])
_WAYS_TO_STOP = frozenset({"stop", "reset"})


class Scope:
    """What `replace` returns: a context manager and a decorator, with `start` and `stop`."""

    _is_forgotten = False

    def __init__(
        self,
        stubs: Mapping[Any, object],
        defaults: StubDefaults,
        packages: tuple[Packages, Packages, Packages] = ((), (), ()),  # As for `parse_reach`.
        resets: bool = False,
        package: str | None = None,
    ) -> None:
        finder = Finder()
        package = package_of(calling_globals()) if package is None else package
        self._line = SourceLine()
        self._caller = KeyContext(package, calling_folder(), finder)
        self._stubs, self._defaults, self._resets = stubs, defaults, resets
        self._reach = parse_reach(top_level_of(package), finder, *packages)._replace(
            rebinds_shared=True
        )
        self._started: list[Activation] = []
        self._latest: Activation | None = None
        self._parse()
        self._is_forgotten = True  # Until it is used.

    def __del__(self) -> None:
        # A fixture may return a scope that only some tests start, so it has to be dropped at once.
        if self._is_forgotten and self._line.is_dropping_a_result():
            self._line.warn(
                "This replace() scope was never started, so its stubs did nothing. Write "
                "`with replace(...):`, use it as a decorator, or call start() on it.",
                StubWarning,
            )

    def _parse(self) -> dict[str, Stub]:
        stubs = checked_stubs(self._stubs, self._caller, self._defaults)
        for name, stub in stubs.items():
            stub.visibility = "runtime_global"
            if top_level_of(name) == "builtins":
                check_builtins_stub(stub)
        return stubs

    def _activate(self) -> Activation:
        self._is_forgotten = False
        _note_starters()
        # Parsed anew, so that a factory runs once for each start.
        activation = self._latest = Activation(self._parse(), self._reach, self._line, self._resets)
        activation.start()
        return activation

    def _copies(self) -> Copies:
        self._is_forgotten = False
        if self._latest is None:
            raise ProxyquireError("explain() needs a scope that has been started.")
        return self._latest.layer.copies

    def start(self) -> Scope:
        """Begin the scope, and return it."""
        activation = self._activate()
        try:
            _check_for_rivals(activation)
        except BaseException:
            activation.stop()
            raise
        self._started.append(activation)
        return self

    def stop(self) -> None:
        """End the scope. It is harmless if the scope has ended already."""
        self.__exit__(None, None, None)

    def __enter__(self) -> Scope:
        self._started.append(self._activate())
        return self

    def __exit__(self, kind: object = None, error: BaseException | None = None, *_: object) -> None:
        if self._started:
            self._started.pop().__exit__(kind, error)

    def __call__(self, function: _Function) -> _Function:
        """Make the scope last for each call of a function."""
        import inspect  # Only now, as it is slow to import.

        self._is_forgotten = False
        if inspect.isasyncgenfunction(function):
            raise ProxyquireError(
                f"replace() cannot decorate {function!r}, which is an async generator. Write "
                "`with replace(...):` inside it."
            )
        if isinstance(function, type):
            raise ProxyquireError(
                f"replace() cannot decorate {function!r}. Decorate its functions, or use "
                "start() and stop(), as in self.addCleanup(replace(...).start().stop)."
            )
        _note_starters()

        # Calls may overlap, so each ends its own activation and not the latest.
        def call(*args: Any, **kwargs: Any) -> Any:
            with self._activate():
                return function(*args, **kwargs)

        async def call_async(*args: Any, **kwargs: Any) -> Any:
            with self._activate():
                return await function(*args, **kwargs)

        def generate(*args: Any, **kwargs: Any) -> Any:
            with self._activate():
                return (yield from function(*args, **kwargs))

        wrapper = generate if inspect.isgeneratorfunction(function) else call
        wrapper = call_async if inspect.iscoroutinefunction(function) else wrapper
        return cast(_Function, functools.wraps(function)(wrapper))


def _note_starters() -> None:
    """To run one of these modules again would start another scope."""
    for namespace in (calling_globals(), *globals_of_running_bodies()):
        name = str(namespace.get("__name__"))
        for module in (real_module(name), sys.modules.get(name)):
            if namespace_of(module) is namespace:
                active_layers.note_scope_starter(module)


def _check_for_rivals(activation: Activation) -> None:
    """Test modules are all imported before any test runs, so the last one's stub would win."""
    for depth, frame in enumerate(calling_frames()):
        if not _WAYS_TO_STOP.isdisjoint(frame.f_code.co_names):
            return
        if is_module_body(frame):
            break
    if not is_module_body(frame) or (depth and frame.f_globals["__name__"] == "__main__"):
        return
    here = activation.left_running_at = SourceLine(frame)
    for other in active_scopes():
        if other is not activation and other.left_running_at:
            for name in activation.stubs.keys() & other.stubs.keys():
                if activation.stubs[name].value is not other.stubs[name].value:
                    here.warn(
                        f"The scopes started at {other.left_running_at} and {here} both stub "
                        f"{name!r} and are left running, so the later one wins in every test. "
                        "Start one in conftest.py or tests/__init__.py, or one in each test.",
                        StubWarning,
                    )


def replace(
    stubs: Mapping[Any, object],
    *,
    call_thru: bool = True,
    reach: Packages = (),
    share: Packages = (),
    skip_init: Packages = (),
    verify: bool = False,
    reset_each_test: bool = False,
) -> Scope:
    """A scope in which ordinary imports in project code see ``stubs``. It is process-wide.

    Use it in ``with``, as a decorator, or with ``start()`` and ``stop()``. Modules that lead to a
    stub are imported afresh, and are dropped when the scope ends.

    Args:
        stubs: Maps module names to stubs, as for ``proxyquire``.
        call_thru: Whether names that a stub lacks come from the real module.
        reach: Further packages that count as project code.
        share: Modules or packages that never run again. Their imported names are rebound instead.
        skip_init: Packages that start empty. An ``__init__.py`` runs only if it is needed.
        verify: Whether to check the stubs' names and signatures against the real modules.
        reset_each_test: For a scope around a whole suite. Each test starts with no calls recorded
            on its phantoms and mocks, and what it does to the phantoms is undone after it.
    """
    check_switches(call_thru=call_thru, verify=verify, reset_each_test=reset_each_test)
    defaults = StubDefaults(call_thru or call_thru is None, "runtime_global", bool(verify))
    return Scope(stubs, defaults, (reach, share, skip_init), bool(reset_each_test))
