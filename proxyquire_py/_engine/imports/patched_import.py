"""Letting a test's patch of ``builtins.__import__`` refuse or answer an import in a scope.

Such a patch passes most imports on to the function that it found. If that was Python's own,
which knows no stub, the import is stopped before any module runs, and is made by us.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._common.names import ancestors, package_of, resolve_relative, top_level_of
from ..._isolation.observer import import_observer
from ..._state.undo import Undo
from .statements import names_in_statement


class _Question(NamedTuple):
    name: str
    modules: list[str]
    answer: Callable[[], object]


class _PerThread(threading.local):
    question: _Question | None = None  # The import that a patch is being asked about.


class _PassedOn(BaseException):
    """Python's own import has begun to look for the module."""


_per_thread = _PerThread()


def ask_patch(
    patch: Callable[..., object], answer: Callable[[], object], *arguments: Any
) -> object:
    """Call a patch with the arguments of ``__import__``. If it passes them on, give the answer."""
    name, globals, _, fromlist, level = arguments
    full = resolve_relative(str(name), level, package_of(globals or {})) or ""
    with Undo() as undo:
        import_observer.watch(undo)
        import_observer.add_spec_provider(_stop_search, undo)
        modules = [*names_in_statement(full, fromlist), *ancestors(full)]
        undo.set_attribute(_per_thread, "question", _Question(name, modules, answer))
        try:
            result = patch(*arguments)
            is_plain = result is sys.modules.get(full if fromlist else top_level_of(full))
            if _per_thread.question is None or not is_plain:
                return result
        except _PassedOn:
            pass
    return answer()


def passed_on(name: str) -> Callable[[], object] | None:
    """The answer to an import, if a patch is passing that on to the scopes' hook."""
    question = _per_thread.question
    if question is None or question.name != name:
        return None
    _per_thread.question = None
    return question.answer


def _stop_search(name: str) -> None:
    if _per_thread.question and name in _per_thread.question.modules:
        raise _PassedOn
