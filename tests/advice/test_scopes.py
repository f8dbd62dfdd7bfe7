"""The advice on how scopes start and end, on threads, and on the pytest plugin."""

import asyncio
import importlib
import itertools
import sys
import threading
import warnings
from unittest import mock

from proxyquire_py import explain, phantom, proxyquire, replace
from tests.advice.base import EVERYWHERE, FILES, STUBS, USES_DEP, AdviceTest, written
from tests.support import needs_plugin
from tests.support.limits import short_lock_waits


def result():
    return importlib.import_module("target").result


class ScopeAdviceTest(AdviceTest):
    def setUp(self):
        super().setUp()
        self.write({**FILES, "target.py": USES_DEP})

    def test_scope_that_is_never_started(self):
        with self.warns(r"`with replace\(...\):`, use it as a decorator, or call start\(\)"):
            replace(STUBS)
        with replace(STUBS):
            self.assertEqual(result(), "stub")
        self.assertEqual(replace(STUBS)(result)(), "stub")
        self.addCleanup(replace(STUBS).start().stop)
        self.assertEqual(result(), "stub")

    def test_stub_that_is_read_from_sys_modules(self):
        cases = [("host", "host"), ("host", "host.ui"), ("host.ui", "host")]
        for run, (key, name) in itertools.product(EVERYWHERE, cases):
            with self.subTest(run.__name__, key=key, name=name), self.project():
                host = phantom(**{"ui.title": "stub", "title": "stub"})
                self.write({"target.py": f"import sys\nsys.modules[{name!r}]"})
                statement = self.advice("Write `(.*)` instead", run, {key: host})
                self.write({"target.py": f"{statement}\nresult = host.ui.title"})
                self.assertEqual(run({key: host}), "stub")

    def test_key_errors_that_an_import_would_not_mend(self):
        for value, read in (
            (phantom(), lambda: {}["host"]),
            (phantom(), lambda: sys.modules["hostess"]),
            (phantom(), lambda: sys.modules[1]),
            (None, lambda: sys.modules["host"]),
        ):
            with self.assertRaises(KeyError) as caught, replace({"host": value}):
                read()
            self.assertNotIn("sys.modules", str(vars(caught.exception)))

    def test_explain_before_the_start(self):
        scope = replace(STUBS)
        self.advice("needs a scope that has been started", explain, scope)
        with scope:
            result()
            self.assertIn("target", explain(scope).modules)

    def test_class_that_is_decorated(self):
        class Case:
            @replace(STUBS)
            def test(self):
                return result()

        call = self.advice(r"Decorate its functions, .* as in (.*)\.", replace(STUBS), Case)
        self.assertEqual(Case().test(), "stub")
        written(call, dots=STUBS, self=self)
        self.assertEqual(result(), "stub")

    def test_async_generator_that_is_decorated(self):
        async def results():
            with replace(STUBS):
                yield result()

        async def collect():
            return [value async for value in results()]

        self.advice(r"Write `with replace\(...\):` inside it", replace(STUBS), results)
        self.assertEqual(asyncio.run(collect()), ["stub"])

    def test_copy_that_outlives_its_scope(self):
        self.write({"kept.py": "import dep\ndef read(): return dep.fetch()"})
        with replace({"dep": {}}, call_thru=False):
            kept = importlib.import_module("kept")
        self.advice(r"Name the module that is kept in share=\[", kept.read)

        with replace({"dep": {}}, call_thru=False, share=["kept"]):
            kept = importlib.import_module("kept")
        self.assertEqual(kept.read(), "real")
        with replace(STUBS, share=["kept"]):
            self.assertEqual(kept.read(), "stub")

    def test_load_that_waits_for_another_threads_load(self):
        self.write({"waits.py": "import hook\nhook.run()"})
        results = []

        def load_while_waiting(work):
            thread = threading.Thread(target=lambda: results.append(work().result))
            hook = mock.Mock(run=lambda: (thread.start(), thread.join(10)))
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                proxyquire("waits", {"hook": hook})
            return "".join(str(warning.message) for warning in caught)

        with short_lock_waits():
            message = load_while_waiting(lambda: proxyquire("target", STUBS))
            self.assertIn("load the module beforehand", message)
            loaded = proxyquire("target", STUBS)
            self.assertEqual(load_while_waiting(lambda: loaded), "")
        self.assertEqual(results, ["stub", "stub"])


class RivalScopesTest(AdviceTest):
    HEAD = "import unittest\nfrom proxyquire_py import replace\n"

    START = "replace({'dep': {'fetch': lambda: 'stub'}}).start()\n"

    CASE = (
        "class Test(unittest.TestCase):\n"
        "  def test(self):\n"
        "    {}\n"
        "    import target\n"
        "    self.assertEqual(target.result, 'stub')\n"
    )

    def write_tests(self, at_import="", in_test="pass"):
        module = self.HEAD + at_import + self.CASE.format(in_test)
        self.write({**FILES, "target.py": USES_DEP, "suite/__init__.py": ""})
        self.write({"suite/test_a.py": module, "suite/test_b.py": module})

    def run_tests(self):
        output = self.python("-B", "-m", "unittest", "suite.test_a", "suite.test_b")
        self.assertIn("Ran 2 tests", output)
        return output

    def test_one_scope_in_the_package_or_in_each_test(self):
        self.write_tests(at_import=self.START)
        self.assertIn(
            "conftest.py or tests/__init__.py, or start and stop one in each test", self.run_tests()
        )

        self.write_tests()
        self.write({"suite/__init__.py": self.HEAD + self.START})
        self.assertNotIn("Warning", self.run_tests())

        self.write_tests(in_test=f"self.addCleanup({self.START.strip()}.stop)")
        self.assertNotIn("Warning", self.run_tests())

    @needs_plugin
    def test_one_scope_in_conftest(self):
        self.write_tests()
        self.write({"conftest.py": self.HEAD + self.START})
        self.assertIn("2 passed in", self.pytest("suite"))


@needs_plugin
class PluginAdviceTest(AdviceTest):
    def test_setting_that_holds_no_module_names(self):
        test = "import bpy, maya.cmds\ndef test(): bpy.ops.run(); bpy.ops.run.assert_called_once()"
        self.write({"test_it.py": test, "pytest.ini": "[pytest]\nproxyquire_phantoms = bpy;maya"})
        message = self.pytest(code=4)

        line = self.spelling("Write (.*), or in TOML", message)
        self.write({"pytest.ini": f"[pytest]\n{line}"})
        self.assertIn("1 passed in", self.pytest())

        line = self.spelling(r"or in TOML (.*)\.", message)
        self.write({"pyproject.toml": f"[tool.pytest.ini_options]\n{line}"})
        (self.root / "pytest.ini").unlink()
        self.assertIn("1 passed in", self.pytest())

    def test_stub_of_a_suite_scope_that_is_read_from_sys_modules(self):
        start = "from proxyquire_py import *\nreplace({'host': phantom()}, reset_each_test=True)"
        test = "import sys\ndef test():\n  {}\n  host.run.assert_not_called()"
        for files in (
            {"pytest.ini": "[pytest]\nproxyquire_phantoms = host"},
            {"conftest.py": f"{start}.start()"},
        ):
            with self.subTest(files), self.project():
                self.write({**files, "test_it.py": test.format("host = sys.modules['host']")})
                statement = self.spelling("Write `(.*)` instead", self.pytest(code=1))
                self.write({"test_it.py": test.format(statement)})
                self.assertIn("1 passed in", self.pytest())

    def test_copy_that_a_cache_keeps_for_a_later_test(self):
        test = """
            import cache
            def test_stubbed(replace_modules):
                replace_modules({"dep": {"fetch": lambda: "stub"}}, share=[])
                assert cache.get("kept").read() == "stub"
            def test_real():
                assert cache.get("kept").read() == "real"
        """
        cache = "import functools, importlib\nget = functools.cache(importlib.import_module)"
        files = {
            "cache.py": cache,
            "kept.py": "import dep\ndef read(): return dep.fetch()",
        }
        self.write({**FILES, **files, "test_it.py": test})
        report = self.pytest("-p", "no:randomly", code=1)
        kept = self.spelling(r"(?s)used the copy of ('\w+').* in share=\[", report)
        self.write({"test_it.py": test.replace("share=[]", f"share=[{kept}]")})
        self.assertIn("2 passed in", self.pytest("-p", "no:randomly"))
