"""The library is imported at its first use, which may come while a test has patched much."""

import proxyquire_py
from tests.support import ProjectTest, needs

FILES = {"dep.py": "X = 'real'", "mid.py": "import dep", "top.py": "import mid"}

# It uses the library for the first time inside PATCH, and again afterwards.
SCRIPT = """
import builtins, collections, importlib, os, pickle, sys, time
from unittest import mock
import proxyquire_py as library

runs = collections.Counter()
def count_runs(event, arguments):
    if event == "exec" and "proxyquire_py" in getattr(arguments[0], "co_filename", ""):
        runs[arguments[0].co_filename] += 1
sys.addaudithook(count_runs)

with PATCH as patched:
    load, replace, phantom = library.proxyquire, library.replace, library.phantom
    host = phantom()

assert load("top", {"dep": {"X": 1, "@global": True}}).mid.dep.X == 1
with library.replace({"dep": host}):
    assert importlib.import_module("mid").dep is host
assert importlib.import_module("mid").dep.X == "real"
assert (library.replace, library.phantom) == (replace, phantom)
try:
    load("absent", {})
except library.ProxyquireError as error:
    assert type(pickle.loads(pickle.dumps(error))) is type(error)
assert len(runs) > 20 and set(runs.values()) == {1}, runs

def is_fake(value):
    homes = f"{type(value).__module__} {value.__module__}"
    return isinstance(value, mock.Mock) or "fakefs" in homes or "freezegun" in homes

for name, module in list(sys.modules.items()):
    if name.startswith("proxyquire_py") and "mock_state" not in name:
        values = [one for one in vars(module).values() if one is not sys.modules]
        values += [v for one in values if type(one) is type for v in vars(one).values()]
        values += [v for one in values if type(one) is dict for v in one.values()]
        values += [v for one in values if type(one) is tuple for v in one]
        fakes = [one for one in values if hasattr(one, "__module__") and is_fake(one)]
        assert not fakes, (name, fakes)
"""


class FirstUseTest(ProjectTest):
    def check_first_use_under(self, patch, imports=""):
        self.write({**FILES, "main.py": imports + SCRIPT.replace("PATCH", patch)})
        self.python("main.py")

    def test_patch_of_sys_modules(self):
        self.check_first_use_under("mock.patch.dict(sys.modules, os=mock.Mock(), dis=None)")

    def test_patch_of_import(self):
        self.check_first_use_under("mock.patch('builtins.__import__', side_effect=ImportError)")

    def test_patches_of_functions(self):
        for target in ("os.stat", "time.time_ns", "importlib.import_module", "threading.RLock"):
            with self.subTest(target):
                self.check_first_use_under(f"mock.patch({target!r})")

    @needs("pyfakefs")
    def test_pyfakefs(self):
        imports = "from pyfakefs.fake_filesystem_unittest import Patcher\n"
        self.check_first_use_under("Patcher()", imports)

    @needs("freezegun")
    def test_freezegun(self):
        self.check_first_use_under("freeze_time('2001-01-01')", "from freezegun import freeze_time")

    def test_threads_that_start_at_once(self):
        script = """
            import sys
            from concurrent.futures import ThreadPoolExecutor
            import proxyquire_py
            sys.setswitchinterval(1e-5)
            def use(_):
                return proxyquire_py.replace, type(proxyquire_py.phantom()).__base__
            assert len(set(ThreadPoolExecutor(8).map(use, range(8)))) == 1
        """
        self.python("-c", script)


class PublicNamesTest(ProjectTest):
    def test_names_show_before_their_first_use(self):
        script = """
            import pydoc, proxyquire_py
            assert set(proxyquire_py.__all__) <= set(dir(proxyquire_py))
            print(pydoc.plain(pydoc.render_doc(proxyquire_py)))
        """
        text = self.python("-c", script)
        for heading in ("class Proxyquire(", "replace(", "phantom("):
            self.assertIn(heading, text)

    def test_star_import(self):
        output = self.python("-c", "from proxyquire_py import *\nprint(*dir())")
        self.assertLessEqual(set(proxyquire_py.__all__), set(output.split()))

    def test_misspelt_name(self):
        output = self.python("-c", "from proxyquire_py import phantm", code=1)
        self.assertIn("cannot import name 'phantm'", output)
