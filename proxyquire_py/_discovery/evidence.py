"""Record what a walk of the import graph depends on, so that its result can be reused safely.

A walk reads more than files. Here no file changes, and yet the second load must walk again::

    with mock.patch.dict(sys.modules, bank=mock.Mock()):
        proxyquire("till", stubs, scope="global")  # `bank` is a mock, and leads to no stub.
    proxyquire("till", stubs, scope="global")      # `bank` is bank.py, which does.

So a walk reads import state only by asking *questions*, which are functions of a context and a
name. `Evidence` keeps each question with its answer. Before the walk is reused, every question is
asked again, and every answer must be the same.

The functions at the end of this file are such questions. An answer must be comparable with ``==``,
and must hold no module, since the cache would keep that alive.
"""

import sys
from collections.abc import Callable
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from typing import Any, NamedTuple

from .._common.values import MISSING, spec_of
from .._compat.lazy_imports import is_unresolved
from .._compat.mock import is_mock
from .._state.finders import without_own_finders
from .._state.overlay import real_attribute
from .code import compiler_of
from .context import SearchContext
from .files import Stamps, StatCache, are_unchanged

Question = Callable[[SearchContext, str], Any]


class Evidence:
    """Everything that the results of one `DependencyReader` depend on. The reader fills it.

    Attributes:
        stamps: The stamps of the files that were read, and of the folders that were searched.
        answers: The answer to each question, by the question and the name that it was about.
    """

    def __init__(self) -> None:
        self.stamps: Stamps = {}
        self.answers: dict[tuple[Question, str], Any] = {}
        self._import_machinery = _import_machinery()

    def still_holds(self, context: SearchContext, stat_cache: StatCache | None) -> bool:
        """Return True if a reader with that context would get the same results now.

        That needs the same finders, path hooks and compiler, the same answer to each question, and
        unchanged files. ``stat_cache`` saves reading a file's stamp again.
        """
        if self._import_machinery != _import_machinery():
            return False
        answers_now = [question(context, name) for question, name in self.answers]
        if answers_now != [*self.answers.values()]:
            return False
        return are_unchanged(self.stamps, stat_cache)


def _import_machinery() -> list[object]:
    """Return one list of the finders except ours, the path hooks and the compiler of source files.

    A change in this list may affect any module.
    """
    return [
        *without_own_finders(sys.meta_path),
        *sys.path_hooks,
        compiler_of(SourceFileLoader("", "")),
    ]


class _ForeignEntry(NamedTuple):
    """An entry of ``sys.modules`` that lacks a spec of its own name, such as an alias or a mock."""

    spec: ModuleSpec | None
    entry_class: type | None  # This is None for a mock, since each mock has a class of its own.
    baseline_spec: ModuleSpec | None  # The spec of the entry that was there when the scope began.


def imported_entry(context: SearchContext, name: str) -> ModuleSpec | _ForeignEntry | None:
    """Describe what ``sys.modules`` has for a name, apart from any of our copies or stubs.

    The answer is None if the name is not imported, and the spec if it was imported as usual. For
    any other entry it is a `_ForeignEntry`.
    """
    module = context.finder.imported(name)
    if module is None:
        return None
    spec = spec_of(module)
    if spec is not None and spec.name == name:
        return spec
    entry_class = None
    if not is_mock(module):
        entry_class = type(module)
    return _ForeignEntry(spec, entry_class, spec_of(context.baseline.modules.get(name)))


def package_starts_empty(context: SearchContext, name: str) -> bool:
    """Return True if ``skip_init`` keeps a package's ``__init__.py`` from running at import."""
    return context.starts_empty is not None and context.starts_empty(name)


def left_to_python(context: SearchContext, name: str) -> bool:
    """Return True if a suite scope imports a module as usual, and never copies it."""
    return context.baseline.is_left_to_python(name)


def star_names(context: SearchContext, module: str) -> list[str]:
    """Return the names that ``import *`` takes from a real module, or [] if it has not run."""
    return context.finder.star_names(module)


def path_and_custom_finders(context: SearchContext, package: str) -> object:
    """Return a pair: a package's present ``__path__``, and a dict of its entries' unusual finders.

    Those are the values in ``sys.path_importer_cache`` that are not exactly a ``FileFinder``.

    A change in a plain folder shows in the folder's stamp. What any other entry offers, such as a
    zip file, depends on its finder. The package ``""`` stands for ``sys.path``.
    """
    path = context.finder.live_path(package)
    finders = sys.path_importer_cache
    custom_finders = {}
    for entry in path or ():
        if type(entry) is str and entry in finders and type(finders[entry]) is not FileFinder:
            custom_finders[entry] = finders[entry]
    return path, custom_finders


def package_has_other_value(context: SearchContext, submodule: str) -> bool:
    """Return True if a real package's global has a submodule's name, but is not that submodule.

    ``submodule`` is the full dotted name. An unresolved lazy import counts as the submodule.
    """
    package, _, leaf = submodule.rpartition(".")
    value = real_attribute(context.finder.imported(package), leaf)
    # `lazy from . import child` leaves a placeholder, which will become the submodule.
    if is_unresolved(value):
        return False
    return value is not MISSING and value is not context.finder.imported(submodule)
