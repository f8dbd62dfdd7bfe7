"""``proxyquire`` itself: a loader and its settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Any

from ._arguments import parse_reach, parse_stubs
from ._errors import ProxyquireError
from ._import_state import MISSING
from ._load import Load
from ._names import ancestors
from ._stubs import Kind, Stub, check_switch
from ._target import ModulePath, find_target
from ._uncache import drop, droppable
from ._unused import check_stubs

__tracebackhide__ = True


class Proxyquire:
    """A loader with settings of its own. Call it to load a module with stubbed imports."""

    __module__ = "proxyquire_py"

    def __init__(self) -> None:
        self._call_thru = True
        self._preserve_cache = True

    def load(
        self,
        module_path: ModulePath,
        stubs: Mapping[Any, object] = MISSING,
        *,
        call_thru: bool | None = None,
        preserve_cache: bool | None = None,
        reach: Iterable[str | ModuleType] = (),
    ) -> Any:
        """Run a module afresh with ``stubs`` layered over its imports, and return it.

        ``module_path`` is a dotted name, a path or a module object. ``stubs`` maps module names
        to stubs. ``call_thru`` and ``preserve_cache`` override this loader's settings. ``reach``
        names further packages that global stubs may be copied into.
        """
        if call_thru is not None or preserve_cache is not None:
            check_switch("call_thru", call_thru)
            check_switch("preserve_cache", preserve_cache)
        if stubs is MISSING:
            raise ProxyquireError(
                f"The stubs are missing. For none at all, write proxyquire({module_path!r}, {{}})."
            )
        target = find_target(module_path)
        call_thru = self._call_thru if call_thru is None else call_thru
        parsed = parse_stubs(stubs, target, call_thru)
        load = Load(target, parsed, () if reach == () else parse_reach(reach, target.finder))
        if not (self._preserve_cache if preserve_cache is None else preserve_cache):
            names = [target.spec.name, *parsed] if target.public else parsed
            load.copies.uncached = droppable(names, target.finder)
        return self._run(load)

    __call__ = load

    def _run(self, load: Load) -> Any:
        try:
            module = load.run()
            check_stubs(load)
        except ModuleNotFoundError as error:
            _add_advice(error, load.stubs)
            raise
        finally:
            if load.copies.uncached:
                drop(load.copies.uncached)
        return module

    def call_thru(self) -> Proxyquire:
        """In later loads, take the names that a stub lacks from the real module (the default)."""
        self._call_thru = True
        return self

    def no_call_thru(self) -> Proxyquire:
        """In later loads, never run the real module behind a stub."""
        self._call_thru = False
        return self

    def preserve_cache(self) -> Proxyquire:
        """In later loads, leave the import cache as it is (the default)."""
        self._preserve_cache = True
        return self

    def no_preserve_cache(self) -> Proxyquire:
        """In later loads, drop the target and the stubbed modules from the import cache."""
        self._preserve_cache = False
        return self

    callThru = call_thru
    noCallThru = no_call_thru
    preserveCache = preserve_cache
    noPreserveCache = no_preserve_cache


def _add_advice(error: ModuleNotFoundError, stubs: dict[str, Stub]) -> None:
    """Say why an import failed although its module has a stub."""
    if isinstance(error, ProxyquireError) or not error.name:
        return
    for name, stub in stubs.items():
        if error.name in (name, *ancestors(name)) and stub.kind in (Kind.LAYERED, Kind.ITSELF):
            remedy = "name it in reach=[...]"
            if stub.scope == "target":
                remedy = "make the stub global, with stub(..., scope='global')"
            note = f"If a dependency made this import, it did not see the stub for {name!r}: "
            vars(error).setdefault("__notes__", []).append(f"{note}{remedy}.")
            return
