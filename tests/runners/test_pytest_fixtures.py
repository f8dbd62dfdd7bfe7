"""The plugin's fixtures, its report on a failing test, and scopes that a conftest starts."""

from tests.runners.sample_project import RunnerTest
from tests.support import ProjectTest, needs, needs_plugin
from tests.support.suite_scopes import PhantomsSettingTest


@needs("pytest", "xdist", "pytest_randomly")
@needs_plugin
class FixtureTest(RunnerTest):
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
        self.write_doctests()
        self.assertIn("2 passed", self.pytest("docs", "--doctest-modules", "--doctest-glob=*.txt"))


@needs("xdist", "pytest_mock")
@needs_plugin
class ReportAndConftestTest(ProjectTest):
    def test_scope_started_by_conftest(self):
        conftest = """
            from unittest.mock import Mock
            from proxyquire_py import replace
            HW = Mock()
            replace({"hw": HW}).start()
            import gw
        """
        test = """
            import gw, hw
            from conftest import HW
            def test(replace_modules):
                assert gw.hw is hw is HW
                replace_modules({"hw": 1})
                import conftest
                assert conftest.HW is HW
        """
        self.write({"gw.py": "import hw", "test_gw.py": test, "conftest.py": conftest})
        self.assertIn("1 passed", self.pytest("-W", "error"))

    def test_report_explains_every_load(self):
        test = """
            import shop
            from proxyquire_py import proxyquire, replace
            def test():
                with replace({"json": {}}):
                    pass
                assert isinstance(proxyquire("shop", {}).Order(), shop.Order)
        """
        self.write({"shop.py": "class Order: pass", "test_it.py": test})
        pattern = r"(?s)- proxyquire -.*replace\(\).*imported module has too\n +`- shop.Order"
        self.assertRegex(self.pytest(code=1), pattern)

    def test_install_module(self):
        test = """
            import pickle, sys
            def test_a(proxyquire, install_module):
                shop = install_module(proxyquire("shop", {}))
                assert type(pickle.loads(pickle.dumps(shop.Order()))) is shop.Order
            def test_b():
                assert not [name for name in sys.modules if name.endswith("shop")]
        """
        self.write({"shop.py": "class Order: pass", "test_it.py": test})
        self.assertIn("2 passed", self.pytest("-p", "no:randomly"))


@needs("xdist", "pytest_randomly")
@needs_plugin
class CleanUpTest(PhantomsSettingTest):
    def test_scope_that_the_package_of_the_tests_starts(self):
        start = "from proxyquire_py import replace\nreplace({'shim': {'X': 1}}).start()"
        test = "import app\ndef test(): assert app.X == 1"
        self.write({"tests/__init__.py": start, "tests/test_a.py": test})
        self.write({"app.py": "from shim import X", "shim.py": "X = 0"})
        for mode in ("prepend", "importlib"):
            self.check("", "1 passed", f"--import-mode={mode}")

    def test_copy_that_a_patch_puts_back(self):
        test = """
            import sys
            from unittest import mock
            def test_a(request, replace_modules):
                patch = mock.patch.dict(sys.modules, extra=None)
                request.addfinalizer(patch.stop)
                replace_modules({"dep": 1})
                import app
                patch.start()
            def test_b():
                assert "app" not in sys.modules
        """
        self.write({"app.py": "import dep"})
        self.check(test, "2 passed")

    def test_report_names_what_has_outlived_its_test(self):
        cache = "import functools, importlib\nget = functools.cache(importlib.import_module)"
        test = """
            import cache
            def test_a(replace_modules):
                replace_modules({"json": {"dumps": repr}})
                assert cache.get("app").f() == "'a'"
            def test_b():
                assert cache.get("app").f() == '"a"'
            def test_c():
                assert False
        """
        self.write({"cache.py": cache, "app.py": "import json\ndef f(): return json.dumps('a')"})
        output = self.check(test, "2 failed, 1 passed", code=1)
        for what in ("copy of 'app' from", "stub for 'json' of"):
            self.assertRegex(output, f"This test used the {what} the scope at .*test_it.py:4")
        self.assertEqual(output.count("share=[...]"), 1)
