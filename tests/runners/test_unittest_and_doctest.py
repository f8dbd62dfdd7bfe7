"""Loads and scopes under unittest, doctest and coverage.py."""

import json

from tests.runners.sample_project import RunnerTest
from tests.support import ROOT, ProjectTest, needs
from tests.support.addon import ADDON

ONCE = "import builtins\nassert not hasattr(builtins, {0!r})\nsetattr(builtins, {0!r}, 1)\n"


class StandardRunnerTest(RunnerTest):
    def test_unittest(self):
        source = """
            import sys, unittest
            from proxyquire_py import proxyquire, replace
            STUBS = {"dep": {"X": "stub"}}
            class Checks:
                def test_it(self):
                    import app
                    self.assertEqual(app.value(), "stub")
            class InSetUp(unittest.TestCase):
                def setUp(self):
                    self.app = proxyquire("./app", STUBS)
                def test_it(self):
                    self.assertEqual(self.app.value(), "stub")
            class WithAddCleanup(Checks, unittest.TestCase):
                def setUp(self):
                    self.addCleanup(replace(STUBS).start().stop)
            class WithEnterContext(WithAddCleanup):
                if sys.version_info >= (3, 11):
                    def setUp(self):
                        self.enterContext(replace(STUBS))
            class WithAsyncio(unittest.IsolatedAsyncioTestCase):
                @replace(STUBS)
                async def test_it(self):
                    import asyncio
                    await asyncio.to_thread(Checks.test_it, self)
            class Zafterwards(unittest.TestCase):
                def test_it(self):
                    import app
                    self.assertIsNone(app.value())
        """
        self.write({"test_app.py": source})
        self.assertRegex(self.python("-m", "unittest"), r"Ran 5 tests .*\n\nOK")

    def test_doctest_paths_start_at_the_doctests_file(self):
        self.write_doctests()
        for path in ("docs/guide.txt", "docs/module.py"):
            self.assertIn("2 passed", self.python("-m", "doctest", "-v", path))

    def test_modules_own_doctests_through_load_tests(self):
        source = """
            import doctest, app
            from proxyquire_py import installed, proxyquire
            def load_tests(loader, tests, pattern):
                with installed(proxyquire("app", {"dep": {"X": "stub"}})) as copy:
                    return doctest.DocTestSuite(copy)
        """
        self.write({"test_app.py": source})
        self.assertRegex(self.python("-m", "unittest"), r"Ran 1 test .*\n\nOK")

    def test_load_imports_no_test_framework(self):
        script = """
            import sys, proxyquire_py
            proxyquire_py.proxyquire("app", {"dep": {"@global": True}})
            with proxyquire_py.replace({"dep": {}}):
                import app
            print(sys.modules.keys() & {"pytest", "unittest", "unittest.mock", "asyncio"})
        """
        self.assertEqual(self.python("-c", script), "set()\n")

    @needs("coverage")
    def test_coverage_counts_the_lines_of_a_copy(self):
        load = "proxyquire('app', {'dep': {'X': 'stub'}})"
        self.write({"run.py": f"from proxyquire_py import *\n{load}.value()"})
        self.python("-m", "coverage", "run", "--data-file=data", "--source=app", "run.py")
        self.python("-m", "coverage", "json", "--data-file=data")
        [lines] = json.loads((self.root / "coverage.json").read_text())["files"].values()
        self.assertEqual((lines["executed_lines"], lines["missing_lines"]), ([2, 3, 8, 9], [10]))


class ScopeAroundTestsTest(ProjectTest):
    def test_scope_started_by_the_package_of_the_tests(self):
        start = "from proxyquire_py import *\nreplace({'bpy': phantom()}).start()\n"
        test = """
            import unittest, bpy, addon, tests
            class T(unittest.TestCase):
                def test(self):
                    from tests import test_a
                    self.assertIs(test_a.T, T)
                    self.assertIs(addon.bpy, bpy)
        """
        self.write({"addon.py": ADDON, "tests/test_a.py": test})
        helped = "from . import helper\nhelper.start()\n"
        helper = "import bpy_stub\ndef start():\n " + start.replace("*\n", "phantom, replace\n ")
        self.write({"tests/helper.py": helper, "bpy_stub.py": ""})
        for body in (start, helped):
            self.write({"tests/__init__.py": ONCE.format("ran") + body + "from . import test_a"})
            for arguments in ((), ("tests.test_a",), ("discover", "-s", "tests", "-t", ".")):
                self.assertRegex(self.python("-m", "unittest", *arguments), r"Ran 1 test .*\n\nOK")

    def test_two_scopes_left_running(self):
        start = "from proxyquire_py import *\nscope = replace({'bpy': phantom()}).start()\n"
        self.write({"test_a.py": start, "test_b.py": "\n" + start})
        script = "import test_a, test_b"
        pattern = r"test_b.py:3: StubWarning: .*test_a.py:2 and .*test_b.py:3 both stub 'bpy'"
        self.assertRegex(self.python("-B", "-c", script), pattern)
        inside = "from proxyquire_py import *\nwith replace({'bpy': phantom()}):\n import bpy"
        for quiet in (start + "import bpy\nscope.stop()", inside, start.replace("bpy", "maya")):
            self.write({"test_b.py": quiet})
            self.assertEqual(self.python("-B", "-W", "error", "-c", script), "")

    def test_example(self):
        output = self.python("-m", "unittest", "discover", "-s", str(ROOT / "examples/plugin"))
        self.assertRegex(output, r"Ran 3 tests .*\n\nOK")
