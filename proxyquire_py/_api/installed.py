"""``installed``: let lookups by name find a load's copies."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from .._engine.copies.copies import Copies
from .._engine.copies.layers import Layer, active_layers
from .._state.undo import Undo
from .arguments import copies_behind

_Module = TypeVar("_Module")


def installed(module: _Module) -> AbstractContextManager[_Module]:
    """Put a loaded module and its load's copies in ``sys.modules`` and on their parents.

    ``pickle``, ``typing.get_type_hints``, ``mock.patch`` and ``doctest`` look modules up by
    name, and need this. It is process-wide.
    """
    return _installing(copies_behind(module, "installed"), module)


@contextmanager
def _installing(copies: Copies, module: _Module) -> Iterator[_Module]:
    undo = Undo()  # Not entered, since a forked child keeps this, whichever thread began it.
    try:
        active_layers.push(Layer(copies, copies.isolation.install(undo)), undo)
        yield module
    finally:
        undo.run()
