"""Hand the target's copy to real code that imports the target before it has run.

A package that imports its modules by computed name would otherwise run the real target.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ._import_state import shield
from ._session import Session

__tracebackhide__ = True


def served_spec(spec: ModuleSpec, session: Session, run: Callable[[str], Any]) -> ModuleSpec:
    """A spec like the target's, whose loader calls ``run``."""
    served = ModuleSpec(spec.name, _Loader(session, run), origin=spec.origin)  # type: ignore[arg-type]
    served.submodule_search_locations = spec.submodule_search_locations
    served.has_location = spec.has_location
    return served


class _Loader:
    def __init__(self, session: Session, run: Callable[[str], Any]) -> None:
        self._session = session
        self._run = run

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        name, since, layer = placeholder.__name__, shield.since, self._session.layer
        sys.modules.pop(name, None)  # The copy takes its place, and is what import returns.
        try:
            shield.since = 0
            module = self._run(name)
        finally:
            shield.since = since
        self._session.newcomers().touched(module, sys._getframe())
        layer.put(name, module, hideable=False)
        parent_name, _, leaf = name.rpartition(".")
        parent = sys.modules.get(parent_name)
        if isinstance(parent, ModuleType):  # The import system is about to bind it there.
            layer.put_attribute(parent, leaf, module)
