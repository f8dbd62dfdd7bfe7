"""unittest, doctest, pytest and coverage.py, each through its real runner."""

import json

from tests.support import ProjectTest, needs, needs_plugin

APP = {
    "dep.py": "X = 'real'",
    "app.py": '''
        from dep import X
        def value():
            """
            >>> value()
            'stub'
            """
            if X == "stub":
                return X
            return None
    ''',
}


class RunnerTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(APP)


class StandardLibraryTest(RunnerTest):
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

    def write_doctests(self):
        example = """
            >>> from proxyquire_py import proxyquire
            >>> proxyquire("../app.py", {"dep": {"X": "stub"}}).value()
            'stub'
        """
        self.write({"docs/guide.txt": example, "docs/module.py": f"'''{example}'''"})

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

    def test_a_load_imports_no_test_framework(self):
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


@needs("pytest", "xdist", "pytest_randomly")
@needs_plugin
class PytestTest(RunnerTest):
    def test_suite_passes_in_any_order_and_mode(self):
        source = """
            import pytest
            @pytest.mark.parametrize("n", range(6))
            def test_loader_is_new(proxyquire, n):
                assert proxyquire("../app", {"dep": {}}).X == "real"
                assert proxyquire.no_call_thru()("app", {"dep": {"X": n}}).X == n
            @pytest.mark.parametrize("n", range(6))
            def test_replace(replace_modules, n):
                replace_modules({"../dep": {"X": n}}, call_thru=False)
                import app
                assert app.X == n
            @pytest.mark.parametrize("n", range(6))
            def test_real(n):
                import app
                assert app.X == "real"
            def test_target_that_pytest_rewrites(proxyquire):
                assert proxyquire("test_helper", {"dep": {"X": 1}}).X == 1
        """
        self.write({"suite/test_app.py": source, "test_helper.py": "from dep import X"})
        for options in (["--import-mode=importlib", "-p", "randomly"], ["-n", "2"]):
            self.assertIn("19 passed", self.pytest("suite", *options))

    def test_failure_is_explained_and_cleaned_up(self):
        source = """
            def test_fails(proxyquire, replace_modules):
                replace_modules({"json": None})
                proxyquire("boom", {"dep": {"X": 0}})
            def test_after(proxyquire):
                import json
                proxyquire("app", {})
        """
        self.write({"test_app.py": source, "boom.py": "import mid", "mid.py": "1 / 0"})
        self.write({"boom.py": "from dep import X\nimport mid"})
        output = self.pytest("-p", "no:randomly", "-rA", code=1)
        self.assertIn("1 failed, 1 passed", output)
        self.assertRegex(
            output, r"(?s)- proxyquire -.*json \(runtime global, absent.*from the stub: X"
        )
        self.assertEqual(output.count("- proxyquire -"), 1)
        self.assertIn("boom.py:2", output)
        self.assertNotRegex(output, r"proxyquire_py[/\\]")

    def test_doctests(self):
        StandardLibraryTest.write_doctests(self)
        self.assertIn("2 passed", self.pytest("docs", "--doctest-modules", "--doctest-glob=*.txt"))
