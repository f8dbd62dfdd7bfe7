"""The import hooks work beside patches of importlib, and with any caller."""

import _thread
import importlib
import importlib.util
import os
import sys
import threading
import warnings
from unittest import mock

from proxyquire_py import explain, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest

DEP = {"dep.py": COUNT + "x = 'real'"}
S = {"dep": {"x": "stub"}}
G = {"dep": stub({"x": "stub"}, scope="global")}


class HookTest(ProjectTest):
    def with_load(self):
        self.assertIn("t", explain(proxyquire("t", G)).modules)

    def with_scope(self):
        with replace(S):
            importlib.import_module("t")

    def test_scope_starts_while_importlib_is_patched(self):
        self.write(DEP)
        for name in ("importlib.util.find_spec", "importlib.reload"):
            with mock.patch(name, return_value="patched"), replace(S):
                import dep

                self.assertEqual((eval(name)("dep"), dep.x), ("patched", "stub"))

    def test_hooks_without_a_python_frame(self):
        self.write({**DEP, "fresh.py": "import runs\nruns.done.set()"})
        for function in ("importlib.import_module", "__import__"):
            done = sys.modules["runs"].done = threading.Event()
            with replace(S):
                _thread.start_new_thread(eval(function), ("fresh",))
                self.assertTrue(done.wait(20))
                importlib.import_module("fresh")
            del sys.modules["fresh"]

    def test_hook_copes_with_odd_arguments(self):
        self.write(DEP)
        with replace(S):
            for namespace in (None, {}, {"__name__": None}, {"__name__": [], "__file__": 1}, 7):
                self.assertIs(__import__("os", namespace, None, ["path"]), os)
            self.assertEqual(importlib.import_module(name="dep").x, "stub")
            self.assertRaises(TypeError, __import__, 1)
            self.assertRaises(TypeError, importlib.import_module, ".x")

    def test_warning_at_import_is_blamed_on_the_importer(self):
        old = "import warnings\nwarnings.warn('old', DeprecationWarning, stacklevel=2)\n"
        for body in (old, old + "import dep"):
            for load in (self.with_load, self.with_scope):
                with self.subTest(body, load=load), self.project():
                    self.write({**DEP, "old.py": body, "t.py": "import dep\n\nimport old"})
                    with warnings.catch_warnings(record=True) as caught:
                        warnings.simplefilter("always")
                        load()
                    places = [(os.path.basename(one.filename), one.lineno) for one in caught]
                    self.assertEqual(places, [("t.py", 3)])
