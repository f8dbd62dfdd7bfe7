"""The base class of all tests: a scratch project, and the check that nothing leaked."""

import builtins
import importlib
import importlib.metadata
import importlib.util
import linecache
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
import types
import unittest
import warnings
from contextlib import contextmanager
from pathlib import Path

from proxyquire_py import ProxyquireError, StubWarning, UnusedStubWarning, explain, proxyquire

ROOT = Path(__file__).resolve().parent.parent

# A module's first line, to count its runs in `self.runs`.
COUNT = "import runs; runs.names.append(__name__)\n"


def needs(*packages):
    missing = [name for name in packages if importlib.util.find_spec(name) is None]
    return unittest.skipIf(missing, f"not installed: {', '.join(missing)}")


def only_where(condition):
    """For a test of some platforms or versions. A skip would mean a missing package to CI."""
    return (lambda test: test) if condition else (lambda test: None)


needs_plugin = unittest.skipUnless(
    importlib.util.find_spec("pytest")
    and importlib.metadata.entry_points(group="pytest11", name="proxyquire_py"),
    "not installed: pytest, or this package with its entry point",
)


def is_copy(value):
    try:
        explain(value)
    except ProxyquireError:
        return False
    return True


def is_view(value):
    kind = type(value)
    return issubclass(kind, types.ModuleType) and kind.__module__.startswith("proxyquire_py")


class ImportState:
    """A snapshot of everything that a load must leave alone."""

    def __init__(self):
        self.modules = dict(sys.modules)
        self.lists = {name: getattr(sys, name) for name in ("path", "meta_path", "path_hooks")}
        self.contents = {name: list(value) for name, value in self.lists.items()}
        self.builtins = self._builtins()
        self.children = self._children()
        self.functions = self._functions()

    @staticmethod
    def _builtins():
        return {name: value for name, value in vars(builtins).items() if name != "_"}

    @staticmethod
    def _functions():
        functions = (importlib.import_module, importlib.util.find_spec, importlib.reload)
        return [(one, one.__code__) for one in functions], importlib.__import__

    @staticmethod
    def _children():
        found = {}
        for name in list(sys.modules):
            parent, _, leaf = name.rpartition(".")
            if type(sys.modules.get(parent)) is types.ModuleType:
                found[name] = vars(sys.modules[parent]).get(leaf)
        return found

    def leaks(self, may_drop=(), finders_may_grow=False):
        found = [
            f"sys.modules[{name!r}] changed"
            for name, module in self.modules.items()
            if sys.modules.get(name, self) is not module and name not in may_drop
        ]
        for name, value in self.lists.items():
            now = getattr(sys, name)
            if finders_may_grow and name == "meta_path":
                now[:] = [one for one in now if one in self.contents[name] or not _is_real(one)]
            if now is not value or now != self.contents[name]:
                found.append(f"sys.{name} changed")
        if self._builtins() != self.builtins or self._functions() != self.functions:
            found.append("builtins or importlib changed")
        children = self._children()
        found += [
            f"the attribute {name} changed"
            for name, child in self.children.items()
            if children.get(name) is not child and name not in may_drop
        ]
        for name in sys.modules.keys() - self.modules.keys():
            found += _leaks_in_newcomer(name)
        return found


def _is_real(finder):
    return type(finder).__module__ in sys.modules and "proxyquire" not in type(finder).__module__


def _leaks_in_newcomer(name):
    module = sys.modules[name]
    if is_copy(module) or is_view(module):
        yield f"{name} is a copy or a view"
    elif type(module) is types.ModuleType:
        parent = sys.modules.get(name.rpartition(".")[0])
        for holder in filter(None, (module, parent)):
            for key, value in list(vars(holder).items()):
                if is_view(value) or (type(value) is types.ModuleType and is_copy(value)):
                    yield f"{holder.__name__}.{key} holds a copy or a view"


class ProjectTest(unittest.TestCase):
    """Gives each test a folder on sys.path, and checks import state afterwards.

    A StubWarning is an error, so every test is also a test for false alarms.
    """

    maxDiff = None
    finders_may_grow = False

    def setUp(self):
        self.enter(warnings.catch_warnings())
        warnings.simplefilter("error", StubWarning)
        self.enter(self.project())

    def enter(self, manager):
        value = manager.__enter__()
        self.addCleanup(manager.__exit__, None, None, None)
        return value

    @contextmanager
    def project(self):
        """A new scratch project. Use it again inside a test to start from nothing."""
        outer = vars(self).copy()
        self.base = Path(tempfile.mkdtemp()).resolve()
        self.root, self.site = self.base / "project", self.base / "site-packages"
        self.root.mkdir()
        self.site.mkdir()
        self.runs, self.may_drop = [], set()
        runs = types.ModuleType("runs")
        runs.names = self.runs
        path, outer_runs = sys.path[:], sys.modules.get("runs")
        sys.path[:0] = [str(self.root), str(self.site)]
        sys.modules["runs"] = runs
        before = ImportState()
        try:
            yield
            self.assertEqual(before.leaks(self.may_drop, self.finders_may_grow), [])
        finally:
            sys.path[:] = path
            self._forget_project(before)
            sys.modules.pop("runs")
            if outer_runs:
                sys.modules["runs"] = outer_runs
            shutil.rmtree(self.base, ignore_errors=True)  # Windows keeps a loaded DLL.
            vars(self).update({name: outer[name] for name in _OF_PROJECT if name in outer})

    def _forget_project(self, before):
        new = {name: sys.modules[name] for name in sys.modules.keys() - before.modules.keys()}
        tops = {name.partition(".")[0] for name in new if self.base.name in _whereabouts(new[name])}
        for name in new:
            if name.partition(".")[0] in tops:
                del sys.modules[name]
        for entry in [entry for entry in sys.path_importer_cache if str(self.base) in entry]:
            del sys.path_importer_cache[entry]

    def write(self, files, root=None):
        for name, content in files.items():
            path = (root or self.root) / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else _source(content).encode())
        importlib.invalidate_caches()

    def load(self, source, stubs=None):
        self.write({"target.py": source})
        return proxyquire("target", stubs or {})

    def install(self, files):
        self.write(files, self.site)

    @contextmanager
    def unchanged(self):
        """Check import state around one step, with what the test has imported so far."""
        before = ImportState()
        yield
        self.assertEqual(before.leaks(), [])

    @contextmanager
    def refused(self, pattern):
        """Expect a ProxyquireError before any code runs."""
        modules, runs = set(sys.modules), list(self.runs)
        with self.unchanged(), self.assertRaisesRegex(ProxyquireError, pattern) as caught:
            yield caught
        self.assertEqual((set(sys.modules), self.runs), (modules, runs))

    @contextmanager
    def in_folder(self, folder):
        previous = os.getcwd()
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(previous)

    def pytest(self, *arguments, code=0):
        plugins = ("-p", "no:cacheprovider", "-p", "no:hypothesispytest")
        return self.python("-m", "pytest", *plugins, *arguments, code=code)

    @contextmanager
    def warns(self, pattern, at=None):
        """Expect one StubWarning, which points at a line of the calling file that has `at`."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
        found = [one for one in caught if issubclass(one.category, StubWarning)]
        self.assertEqual(len(found), 1, [str(one.message) for one in found])
        self.assertRegex(str(found[0].message), pattern)
        self.assertEqual(found[0].filename, sys.modules[type(self).__module__].__file__)
        self.assertRegex(linecache.getline(found[0].filename, found[0].lineno), at or _CALL)

    def python(self, *arguments, code=0):
        """Run Python in the project's folder, and return what it printed."""
        folders = os.pathsep.join(map(str, (self.root, self.site, ROOT)))
        done = subprocess.run(
            [sys.executable, *map(_source, arguments)],
            cwd=self.root,
            env={**os.environ, "PYTHONPATH": folders},
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done.stdout + done.stderr


_CALL = r"proxyquire(\.run_main)?\(|replace\("
_OF_PROJECT = ("base", "root", "site", "runs", "may_drop")


def _whereabouts(module):
    return repr(module) + repr(vars(module).get("__path__") if hasattr(module, "__dict__") else "")


def _source(text):
    counted = text.startswith(COUNT)
    return COUNT * counted + textwrap.dedent(text.removeprefix(COUNT))


def imported_or_not(files, *names):
    """Run a test in two new projects: with those modules imported beforehand, and without."""

    def decorate(test):
        def run(self):
            for before in (False, True):
                with self.subTest(imported_before=before), self.project():
                    self.write(files)
                    for name in names if before else ():
                        importlib.import_module(name)
                    self.runs.clear()
                    with self.unchanged():
                        test(self)

        run.__name__ = test.__name__
        return run

    return decorate


@contextmanager
def allow_unused():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedStubWarning)
        yield
