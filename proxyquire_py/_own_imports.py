"""Import the rest of this library at its first use, unharmed by what a test has patched.

pytest imports the package in every run, so only this file, ``__init__.py`` and the plugin are
loaded at the start. The first use may then come at a bad moment::

    def test_report(fs, freezer, proxyquire):  # pyfakefs and freezegun are active by now.

An ordinary import would bind the fake ``os`` and ``time`` in our modules for good. Inside
``patch.dict(sys.modules)`` it would be forgotten, and a second import would make a second library
with state of its own. pytest would also rewrite the assertions of each file, which is slow.

So our modules get builtins of their own, whose ``__import__`` is `OwnImporter.import_statement`.
It runs each of our files once, without asking ``sys.meta_path``, and gives them the real modules of
the standard library. ``from time import time_ns`` also gives the value that this name had when the
package was imported, whereas ``time.time_ns`` is read live. So a module that keeps such a value in
a constant takes it with a from-import.
"""

import builtins
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import module_from_spec, resolve_name
from io import FileIO
from threading import RLock
from types import ModuleType
from typing import Any

__tracebackhide__ = True

_PACKAGE = __name__.partition(".")[0]
_PUBLIC = f"{_PACKAGE}._public"
_REAL_BUILTINS = vars(builtins)
# Every load needs these. They are imported now, while no test has patched anything.
_STANDARD_DEPENDENCIES = (
    *("atexit", "bisect", "contextlib", "dis", "enum", "functools", "io", "itertools"),
    *("numbers", "os", "re", "stat", "time", "warnings", "weakref"),
)


class _OwnLoader(SourceFileLoader):
    """Reads files without ``io.open_code``, which calls whatever ``__import__`` is at the time."""

    def get_data(self, path: str) -> bytes:
        with FileIO(path) as file:
            return file.read()


class OwnImporter:
    """Imports this library's modules, and answers the import statements in them."""

    def __init__(self) -> None:
        self.is_loaded = False  # Whether `load_library` has run.
        self._load_listeners: list[Callable[[], None]] = []
        self._lock = RLock()  # Held while one of our modules runs.
        self._running: dict[str, ModuleType] = {}
        self._finished = {name: sys.modules[name] for name in (_PACKAGE, __name__)}

        self._python_import = builtins.__import__
        for name in _STANDARD_DEPENDENCIES:
            self._python_import(name)
        self._standard_modules = _imported_standard_modules()
        self._snapshots = {name: _snapshot(m) for name, m in self._standard_modules.items()}

        self._builtins = {**_REAL_BUILTINS, "__import__": self.import_statement}
        # Under `python -X lazy_imports=all`, a lazy import in a hook would call that hook again.
        self._builtins["__lazy_import__"] = self.import_statement

    def load_library(self) -> ModuleType:
        """Return the module that has all public names. The first call imports it."""
        if not self.is_loaded:
            self._import_library()
        while self._load_listeners:
            self._load_listeners.pop()()
        return self.import_module(_PUBLIC)

    def _import_library(self) -> None:
        """Import the public names, with any patch of ``builtins.__import__`` set aside.

        Standard functions that our modules call, such as ``typing.NamedTuple``, import too.
        """
        with self._lock:
            if self.is_loaded:  # Another thread has done it, and may have started a scope.
                return
            patched_import = builtins.__import__
            builtins.__import__ = self._python_import
            try:
                self.import_module(_PUBLIC)
            finally:
                builtins.__import__ = patched_import
            self.is_loaded = True

    def add_load_listener(self, listener: Callable[[], None]) -> None:
        """Have `load_library` call a function once, when it has imported the library."""
        self._load_listeners.append(listener)

    def remove_load_listener(self, listener: Callable[[], None]) -> None:
        """Take back `add_load_listener`, unless the function has been called already."""
        if listener in self._load_listeners:
            self._load_listeners.remove(listener)

    def restore_sys_modules(self) -> None:
        """Put back those of our modules that the end of a ``patch.dict(sys.modules)`` took out.

        ``pickle`` imports a class's module by name, and would otherwise run it a second time.
        """
        newest = next(reversed(self._finished))
        if newest not in sys.modules:
            for name, module in self._finished.copy().items():
                sys.modules.setdefault(name, module)

    def import_statement(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> object:
        """Act as ``__import__`` for our modules, which import each other by relative names."""
        if level:
            module = self.import_module(resolve_name("." * level + name, globals["__package__"]))
            for item in fromlist or ():
                if not hasattr(module, item):
                    self.import_module(f"{module.__name__}.{item}")
            return module
        if fromlist is not None and not fromlist:
            # This is no statement. A C function that we call, such as pickle's, is importing.
            return _REAL_BUILTINS["__import__"](name, globals, locals, fromlist, level)
        if name not in self._standard_modules:
            return self._python_import(name, globals, locals, fromlist, level)
        if fromlist:
            return self._snapshots[name]
        return self._standard_modules[name.partition(".")[0]]

    def import_module(self, name: str) -> ModuleType:
        """Return one of our modules by its full name, and run it if that has not been done."""
        if name in self._finished:
            return self._finished[name]
        with self._lock:
            self.restore_sys_modules()
            parent = self.import_module(name.rpartition(".")[0])
            # It may be running in an import cycle, or have been imported in the ordinary way.
            module = self._finished.get(name) or self._running.get(name) or sys.modules.get(name)
            if module is None:
                module = self._run_module(name, parent)
            if name not in self._running:
                self._finished[name] = module
            return module

    def _run_module(self, name: str, parent: ModuleType) -> ModuleType:
        """Find one of our modules in its package's folder, run it, and bind it on that package."""
        spec = PathFinder.find_spec(name, parent.__path__)
        if spec is None or spec.loader is None:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _OwnLoader(name, spec.loader.path)
        module = module_from_spec(spec)
        # pytest leaves the frames of a module with `__tracebackhide__` out of its tracebacks.
        vars(module).update(__builtins__=self._builtins, __tracebackhide__=True)
        sys.modules[name] = self._running[name] = module
        try:
            spec.loader.exec_module(module)
        except BaseException:
            sys.modules.pop(name, None)
            raise
        finally:
            del self._running[name]
        setattr(parent, name.rpartition(".")[2], module)
        return module


def _imported_standard_modules() -> dict[str, ModuleType]:
    modules = {}
    for name, module in sys.modules.copy().items():
        if name.partition(".")[0] in sys.stdlib_module_names and type(module) is ModuleType:
            modules[name] = module
    return modules


def _snapshot(module: ModuleType) -> ModuleType:
    """Return a new module object that has the globals which a module has now."""
    snapshot = ModuleType(module.__name__)
    vars(snapshot).update(vars(module))
    return snapshot


own_importer = OwnImporter()
