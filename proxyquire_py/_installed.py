"""``installed``: let lookups by name find a load's copies."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

from ._import_state import Layer, installed_layers, mutex
from ._load import load_of
from ._newcomers import Newcomers, doorman
from ._session import Session

__tracebackhide__ = True

_Module = TypeVar("_Module")


def installed(module: _Module) -> AbstractContextManager[_Module]:
    """Put a loaded module and its load's copies in ``sys.modules`` and on their parents.

    ``pickle``, ``typing.get_type_hints``, ``mock.patch`` and ``doctest`` look modules up by
    name, and need this. It is process-wide.
    """
    return _installing(load_of(module, "installed").copies.session, module)


@contextmanager
def _installing(session: Session, module: _Module) -> Iterator[_Module]:
    layer, newcomers = Layer(), Newcomers(session.copies)
    with ExitStack() as undo:
        undo.callback(newcomers.evict)
        undo.callback(layer.close)
        with mutex:
            doorman.add(newcomers.arriving)
            undo.callback(_stop_listening, newcomers)
        installed_layers[layer] = session
        undo.callback(installed_layers.pop, layer)
        for name in list(session.copies):
            session.show(layer, name)
        _rebind_children()
        yield module


def _rebind_children() -> None:
    """A package that was just installed lacks the children that were installed before it."""
    for layer, session in list(installed_layers.items()):
        assert isinstance(session, Session)
        for name in list(filter(layer.shows, session.copies)):
            session.show(layer, name)


def _stop_listening(newcomers: Newcomers) -> None:
    with mutex:
        doorman.remove(newcomers.arriving)
