"""The advice on a target that cannot be loaded."""

import importlib
import sys
from unittest import mock

from proxyquire_py import explain, installed, original, proxyquire
from tests.advice.base import (
    FILES,
    STUBS,
    USES_DEP,
    USES_GONE,
    AdviceTest,
    fetch,
    in_a_load,
    written,
)

MEANT = r"Did you mean '(.*?)'\?"
CALLER = "from proxyquire_py import proxyquire\ndef load(*args): return proxyquire(*args)"


class TargetAdviceTest(AdviceTest):
    def setUp(self):
        super().setUp()
        self.write({**FILES, "target.py": USES_DEP, "shop/billing.py": USES_DEP})

    def assert_applies(self, module_path, load=proxyquire):
        self.assertEqual(load(module_path, STUBS).result, "stub")

    def loader_in(self, module):
        """Return a function that calls proxyquire from a new module of that name."""
        self.write({module.replace(".", "/") + ".py": CALLER})
        return importlib.import_module(module).load

    def test_misspelt_name(self):
        for name in ("tagret", "shop.biling", "shop.billing.py"):
            self.assert_applies(self.advice(MEANT, proxyquire, name, STUBS))

    def test_misspelt_package(self):
        package = self.advice(MEANT + " Looked for 'shpo'", proxyquire, "shpo.billing", STUBS)
        self.assert_applies(f"{package}.billing")

    def test_misspelt_file(self):
        file = self.advice(MEANT, proxyquire, self.root / "shop/biling.py", STUBS)
        self.assert_applies(self.root / "shop" / file)

    def test_name_inside_a_module(self):
        importlib.import_module("shop.billing")
        # `result` is a near match, but it is no module and could not be loaded.
        pattern = r"'shop.billing.reslt'\. '(.*)' is a module, not a package: give just"
        self.assert_applies(self.advice(pattern, proxyquire, "shop.billing.reslt", STUBS))

    def test_folder_that_is_not_on_the_path(self):
        self.write({"src/warehouse.py": USES_DEP})
        self.advice("put the folder that holds 'warehouse' on sys", proxyquire, "warehouse", STUBS)
        with mock.patch.object(sys, "path", [str(self.root / "src"), *sys.path]):
            self.assert_applies("warehouse")

    def test_file_beside_the_caller(self):
        load = self.loader_in("shop.caller")
        self.assert_applies(self.advice("write '(.*?)'", load, "billing", STUBS), load)

    def test_library_that_is_not_installed(self):
        self.write({"target.py": USES_GONE})
        double = written(self.advice(r"use (phantom\(\))", original, "gone"))
        double.fetch = fetch
        self.assertEqual(in_a_load({"gone": double}), "stub")

    def test_relative_name_outside_a_package(self):
        load = self.loader_in("caller")
        self.write({"outside.py": USES_DEP}, self.base)
        for name in (".target", ".shop.billing", "..outside"):
            self.assert_applies(self.advice("a path such as '(.*)'", load, name, STUBS), load)

    def test_relative_name_that_climbs_too_far(self):
        load = self.loader_in("shop.caller")
        path = self.advice("full dotted name, or a path such as '(.*)'", load, "..target", STUBS)
        self.assert_applies(path, load)
        self.assert_applies("target", load)

    def test_name_that_is_not_well_formed(self):
        self.assert_applies(self.advice("Write it as '(.*)'", proxyquire, "shop..billing", STUBS))

    def test_arguments_in_the_wrong_order(self):
        self.advice("The module comes first", proxyquire, STUBS, "target")
        self.assert_applies("target")

    def test_function_or_class_for_a_module(self):
        self.write({"target.py": USES_DEP + "\nclass Job:\n  def run(self): pass"})
        job = importlib.import_module("target").Job
        for value in (job, job.run, job().run):
            self.assert_applies(self.advice("that has it: '(.*)'", proxyquire, value, STUBS))

    def test_callable_whose_module_is_no_help(self):
        for value in (mock.Mock(), len):
            self.assertNotIn("Load the module", self.advice("must be .*", proxyquire, value, STUBS))

    def test_built_in_module(self):
        self.write({"target.py": "import time\nresult = time.time()"})
        stubs = {"time": {"time": fetch}}
        self.advice("Load the Python module that imports it", proxyquire, "time", stubs)
        self.assertEqual(in_a_load(stubs), "stub")

    def test_notebook(self):
        self.write({"target.ipynb": "{}"})
        self.advice(r"Load a \.py file", proxyquire, self.root / "target.ipynb", STUBS)
        self.assert_applies(self.root / "target.py")

    def test_package_without_a_main_module(self):
        self.advice("Name the module in it that is the script", proxyquire.run_main, "shop", STUBS)
        self.assert_applies("shop.billing", proxyquire.run_main)

    def test_no_stubs(self):
        call = self.advice(r"write (.*)\.", proxyquire, "target")
        self.assertEqual(written(call).result, "real")

    def test_argv_that_is_a_string(self):
        self.write({"target.py": USES_DEP + "\nimport sys\nwords = sys.argv[1:]"})
        example = self.advice(r"(\[.*\])", proxyquire.run_main, "target", STUBS, argv="--count 2")
        script = proxyquire.run_main("target", STUBS, argv=written(example))
        self.assertEqual((script.result, script.words), ("stub", ["--count", "2"]))

    def test_module_that_no_load_made(self):
        for function in (explain, installed):
            self.advice("needs a module that proxyquire.. returned", function, sys)
        loaded = proxyquire("target", STUBS)
        self.assertEqual(list(explain(loaded).modules), ["target"])
        with installed(loaded):
            self.assertEqual(importlib.import_module("target").result, "stub")

    def test_python_path(self):
        self.write({"src/warehouse.py": USES_DEP})
        script = """
            from proxyquire_py import proxyquire
            print(proxyquire("warehouse", {"dep": {"fetch": lambda: "stub"}}).result)
        """
        self.assertIn("with PYTHONPATH", self.python("-c", script, code=1))
        self.site = self.root / "src"  # `python` puts this folder on PYTHONPATH.
        self.assertEqual(self.python("-c", script), "stub\n")
