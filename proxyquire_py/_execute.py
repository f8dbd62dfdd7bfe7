"""Run a module's code in a fresh module object that has its own ``__import__``."""

from __future__ import annotations

import builtins
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import FunctionType, ModuleType
from typing import Any

from ._code import PLAIN_LOADERS, Compiled
from ._errors import ProxyquireError

__tracebackhide__ = True

_REAL = vars(builtins)
_new_object = object.__new__
# C code reads these straight from the dict, where __missing__ is not asked.
READ_BY_C = {name: _REAL[name] for name in ("iter", "reversed", "getattr")}


class LiveBuiltins(dict[str, Any]):
    """Builtins with another ``__import__``. The rest is read from the real ones at each use."""

    __slots__ = ()
    __missing__ = _REAL.__getitem__
    __contains__ = Mapping.__contains__
    get = Mapping.get  # type: ignore[assignment]
    keys = Mapping.keys  # type: ignore[assignment]
    items = Mapping.items  # type: ignore[assignment]
    values = Mapping.values  # type: ignore[assignment]

    def __iter__(self) -> Iterator[str]:
        return iter({**_REAL, **dict(dict.items(self))})

    def __len__(self) -> int:
        return sum(1 for _ in self)


class StubbedBuiltins(LiveBuiltins):
    """As `LiveBuiltins`, but asks the view of ``builtins``, which has a stub."""

    __slots__ = ("_view",)

    def __init__(self, importer: Callable[..., Any], view: Callable[[], object]) -> None:
        super().__init__(READ_BY_C, __import__=importer)
        self._view = view

    def __missing__(self, name: str) -> Any:
        try:
            return getattr(self._view(), name)
        except AttributeError:
            raise KeyError(name) from None


def fresh_module(spec: ModuleSpec, known: Compiled) -> ModuleType:
    """An empty module as import would make it, with a spec of its own."""
    blank_of, attributes, spec_attributes = known.blank
    if blank_of is spec:  # Filling in a known blank takes a third of the time.
        module, own = ModuleType(spec.name), _new_object(ModuleSpec)
        own.__dict__ = spec_attributes.copy()
        module.__dict__.update(attributes, __spec__=own)
        return module
    module = module_from_spec(_twin(spec))
    if type(spec.loader) in PLAIN_LOADERS and spec.submodule_search_locations is None:
        known.blank = spec, {**vars(module), "__spec__": None}, vars(module.__spec__).copy()
    return module


def _twin(spec: ModuleSpec) -> ModuleSpec:
    twin = ModuleSpec(spec.name, spec.loader, origin=spec.origin, loader_state=spec.loader_state)
    twin.has_location = spec.has_location
    twin.cached = spec.cached
    if spec.submodule_search_locations is not None:
        twin.submodule_search_locations = list(spec.submodule_search_locations)
    return twin


def body_of(
    module: ModuleType, spec: ModuleSpec, known: Compiled, hooked: LiveBuiltins
) -> Callable[[], object]:
    """A callable that runs the module's code."""
    namespace = module.__dict__
    namespace["__builtins__"] = hooked
    if known.code is None or type(spec.loader) not in PLAIN_LOADERS:
        return partial(_run_through_loader, module, spec, known)
    body = FunctionType(known.code, namespace)
    # The body has its builtins now, and functions take theirs when they are defined. The real
    # ones are several times faster, so those that import nothing get them.
    if not known.scan.functions_import and type(hooked) is LiveBuiltins:
        namespace["__builtins__"] = _REAL
    return body


def _run_through_loader(module: ModuleType, spec: ModuleSpec, known: Compiled) -> None:
    if spec.loader is None:  # A namespace package.
        return
    if hasattr(spec.loader, "exec_module"):
        spec.loader.exec_module(module)
    elif known.code is not None:
        exec(known.code, vars(module))
    else:
        raise ProxyquireError(f"The loader of {spec.name!r} cannot run it in a new module.")


@cache
def check_interpreter() -> None:
    """Refuse an interpreter on which stubs would not apply."""
    calls: list[object] = []
    exec("import sys", {"__builtins__": LiveBuiltins(__import__=lambda *args: calls.append(args))})
    if not calls or sys.implementation.name == "pypy":
        raise ProxyquireError(
            "This interpreter ignores a module's own __import__, as PyPy does, so stubs would "
            "not apply. Run these tests on CPython 3.10 or later."
        )
