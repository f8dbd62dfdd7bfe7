"""The base class of all tests: a scratch project, and the check that nothing leaked."""

import importlib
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

from proxyquire_py import ProxyquireError, StubWarning, proxyquire
from tests.support.import_state import ImportState

ROOT = Path(__file__).resolve().parents[2]

# A module's first line, to count its runs in `self.runs`.
COUNT = "import runs; runs.names.append(__name__)\n"

_CALL = r"proxyquire(\.run_main)?\(|replace\("
# Loading these would slow down each run of pytest.
_UNUSED_PLUGINS = ("anyio", "cacheprovider", "fakefs", "hypothesispytest", "xdist.looponfail")
_OF_PROJECT = ("base", "root", "site", "runs", "may_drop")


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
        """Run pytest in the project's folder. For pyfakefs, pass ``"-p", "fakefs"``."""
        plugins = [f"-pno:{name}" for name in _UNUSED_PLUGINS]
        return self.python("-m", "pytest", *plugins, *arguments, code=code)

    @contextmanager
    def warns(self, pattern, at=None):
        """Expect one StubWarning, which points at a line of the calling file that has `at`."""
        calling_file = sys._getframe(2).f_code.co_filename  # Frame 1 is contextlib's.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
        found = [one for one in caught if issubclass(one.category, StubWarning)]
        self.assertEqual(len(found), 1, [str(one.message) for one in found])
        self.assertRegex(str(found[0].message), pattern)
        self.assertEqual(found[0].filename, calling_file)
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
