"""Import the rest of this library at its first use, unharmed by what a test has patched.

pytest imports the package in every run, so only this file, ``__init__.py`` and the plugin are
loaded at the start. The first use may then come at a bad moment::

    def test_report(fs, freezer, proxyquire):  # pyfakefs and freezegun are active by now.

A plain import would bind the fake ``os`` and ``time`` in our modules for good. The end of a
``patch.dict(sys.modules)`` would drop our modules, and the next import would make a second library
with state of its own. pytest would also rewrite the assertions in each file, which is slow.

So our modules get builtins of their own, whose ``__import__`` is `OwnImporter.import_statement`.
It runs each of our files once, without asking ``sys.meta_path``, and gives them the real modules of
the standard library.

In our modules, the two forms of import therefore differ::

    from time import time_ns  # The function as it was when the package was imported.
    import time  # The real module, where `time.time_ns` may be patched at the moment.

A module that keeps such a value in a constant has to take it with a from-import.
"""

import builtins
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import module_from_spec
from io import FileIO
from threading import RLock
from types import ModuleType
from typing import Any

__tracebackhide__ = True

_PACKAGE = __name__.partition(".")[0]
_PUBLIC = f"{_PACKAGE}._public"
_REAL_BUILTINS = vars(builtins)
# Every load needs these. They are imported with the package, before any test has patched anything.
# The inner tuples only keep the formatter from giving each name a line.
_STANDARD_DEPENDENCIES = (
    *("atexit", "bisect", "contextlib", "dis", "enum", "functools", "io", "itertools"),
    *("numbers", "os", "re", "stat", "time", "warnings", "weakref"),
)


class _OwnLoader(SourceFileLoader):
    """The loader for our source files, which works even while ``__import__`` is patched."""

    def get_data(self, path: str) -> bytes:
        """Return a file's bytes. The inherited method uses ``io.open_code``, which imports."""
        with FileIO(path) as file:
            return file.read()


class OwnImporter:
    """The importer of this library's modules, which also handles the import statements in them.

    There is one instance, `own_importer`, which is made when the package is imported.
    ``is_loaded`` becomes True when `load_library` has imported the core of the library. In the
    names here, "load" means that import, and not a call of ``proxyquire``.
    """

    def __init__(self) -> None:
        """Import the standard modules that every load needs, and save them against later patches.

        Every standard module that is imported by then is saved, with a snapshot of its globals.
        This also makes the builtins with which our modules will run.
        """
        self.is_loaded = False
        self._load_listeners: list[Callable[[], None]] = []
        self._lock = RLock()  # It is held while any of our modules runs.
        # Our modules by name: those whose bodies are running, and those that have finished.
        self._running: dict[str, ModuleType] = {}
        self._finished = {name: sys.modules[name] for name in (_PACKAGE, __name__)}

        self._python_import = builtins.__import__
        for name in _STANDARD_DEPENDENCIES:
            self._python_import(name)
        self._standard_modules = _imported_standard_modules()
        # From-imports read these, and so miss any later patch.
        self._snapshots = {
            name: _snapshot(module) for name, module in self._standard_modules.items()
        }

        self._builtins = {**_REAL_BUILTINS, "__import__": self.import_statement}
        # Under `python -X lazy_imports=all`, a lazy import in a hook would call that hook again.
        self._builtins["__lazy_import__"] = self.import_statement

    def load_library(self) -> ModuleType:
        """Return the module ``_public``, which gives the values of the public names.

        The first call imports the library. The functions that were given to `add_load_listener`
        are then called, newest first, and forgotten.
        """
        public = self.import_module(_PUBLIC)
        self.is_loaded = True
        while self._load_listeners:
            listener = self._load_listeners.pop()
            listener()
        return public

    def add_load_listener(self, listener: Callable[[], None]) -> None:
        """Have `load_library` call a function once, when it has imported the library."""
        self._load_listeners.append(listener)

    def remove_load_listener(self, listener: Callable[[], None]) -> None:
        """Remove a listener that `add_load_listener` added, unless it has been called already."""
        if listener in self._load_listeners:
            self._load_listeners.remove(listener)

    def restore_sys_modules(self) -> None:
        """Put back those of our modules that the end of a ``patch.dict(sys.modules)`` took out.

        ``pickle`` imports a class's module by name, and would otherwise run it a second time.
        """
        # A patch removes all that was added after its start, so it is enough to check the newest.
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
        """Do the work of ``__import__`` for a statement in one of our modules.

        A relative import gives one of our modules. For a standard module that was there when this
        package was imported, ``import time`` gives the real module, and ``from time import ...``
        reads its snapshot. Any other import is left to Python's own ``__import__``.

        An empty ``fromlist``, as opposed to None, shows that C code is importing. Such a call goes
        to the current ``builtins.__import__``, even if that is a patch or a scope's hook.
        """
        if level:
            module = self.import_module(_absolute_name(name, globals["__package__"], level))
            # In `from . import names`, an item may be a submodule that has not run yet.
            for item in fromlist or ():
                if not hasattr(module, item):
                    self.import_module(f"{module.__name__}.{item}")
            return module
        # No statement passes an empty fromlist. A C function that we have called, such as pickle's,
        # is importing, and gets the `__import__` that it would get from any other caller.
        if fromlist is not None and not fromlist:
            return _REAL_BUILTINS["__import__"](name, globals, locals, fromlist, level)
        if name not in self._standard_modules:
            return self._python_import(name, globals, locals, fromlist, level)
        if fromlist:
            return self._snapshots[name]
        # `import os.path` binds `os`.
        return self._standard_modules[name.partition(".")[0]]

    def import_module(self, name: str) -> ModuleType:
        """Return one of our modules by its full name, and run it if that has not been done.

        Its packages run first. In an import cycle the module is returned half run, as in Python.

        Before running anything, this waits for other threads that are running our modules, and
        calls `restore_sys_modules`. A test's patch of ``__import__`` is set aside for the run.
        """
        if name in self._finished:
            return self._finished[name]
        with self._lock:
            self.restore_sys_modules()
            parent = self.import_module(name.rpartition(".")[0])
            module = self._existing_module(name)
            if module is None:
                with self._import_patch_set_aside():
                    module = self._run_module(name, parent)
            # A half-run module may yet fail, and other threads have to wait for it at the lock.
            if name not in self._running:
                self._finished[name] = module
            return module

    @contextmanager
    def _import_patch_set_aside(self) -> Iterator[None]:
        """Put Python's own ``builtins.__import__`` in place of a test's patch, within a block.

        Our own builtins are not enough, because our modules call standard functions that import.
        From Python 3.14 on, ``typing.NamedTuple`` is such a function.

        The ``__import__`` of an active scope stays in place, as other threads may need it.
        """
        current_import = builtins.__import__
        # Only a function that one of our modules has defined runs with our builtins.
        is_scope_hook = getattr(current_import, "__builtins__", None) is self._builtins
        if current_import is self._python_import or is_scope_hook:
            yield
            return
        builtins.__import__ = self._python_import
        try:
            yield
        finally:
            builtins.__import__ = current_import

    def _existing_module(self, name: str) -> ModuleType | None:
        """Return one of our modules if it has run or is running, or None if it has not started.

        A module that this importer has not run counts too, if it is in ``sys.modules``.
        """
        # Its package, or another thread, may have imported it a moment ago.
        if name in self._finished:
            return self._finished[name]
        # This thread may be running it, in an import cycle.
        if name in self._running:
            return self._running[name]
        # Other code may have imported it through Python's own import system.
        return sys.modules.get(name)

    def _run_module(self, name: str, parent: ModuleType) -> ModuleType:
        """Find one of our modules in the folder of its package ``parent``, run it, and return it.

        As an import does, add the module to ``sys.modules`` and bind it on its package. Raise
        ModuleNotFoundError if there is no such module.

        The module runs with our own builtins, and is marked as hidden from pytest's tracebacks. If
        its body raises, it is taken out of ``sys.modules`` again.
        """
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


def _absolute_name(name: str, package: str, level: int) -> str:
    """Return the full name of the module that a relative import in ``package`` means.

    ``level`` is the number of leading dots. ``importlib.util.resolve_name`` would do this too, but
    takes several times as long, and the library's first use makes about a thousand such imports.
    """
    base = package.rsplit(".", level - 1)[0]
    if not name:
        return base
    return f"{base}.{name}"


def _imported_standard_modules() -> dict[str, ModuleType]:
    """Return the imported modules of the standard library by name, without any mock or proxy."""
    modules = {}
    for name, module in sys.modules.copy().items():
        if name.partition(".")[0] in sys.stdlib_module_names and type(module) is ModuleType:
            modules[name] = module
    return modules


def _snapshot(module: ModuleType) -> ModuleType:
    """Return a new module object with the globals that a module has at this moment."""
    snapshot = ModuleType(module.__name__)
    vars(snapshot).update(vars(module))
    return snapshot


own_importer = OwnImporter()
