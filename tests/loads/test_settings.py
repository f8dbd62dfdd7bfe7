"""The settings of a loader, the keywords of a load and the flags of a stub, and which wins."""

import importlib
import sys
import types
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

import proxyquire_py
from proxyquire_py import Proxyquire, explain, proxyquire, stub
from tests.support import COUNT, ProjectTest, allow_unused

FILES = {
    "pkg/__init__.py": "",
    "pkg/dep/__init__.py": COUNT + "y = object()",
    "pkg/dep/sub.py": "",
    "pkg/target.py": COUNT + "import json\nfrom pkg import dep",
}


class SettingsTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)

    def calls_through(self, loader, value=None, **options):
        stubs = {"pkg.dep": {} if value is None else value}
        return hasattr(loader("pkg.target", stubs, **options).dep, "y")

    def test_both_spellings_change_the_loader_and_return_it(self):
        for off, on in (("no_call_thru", "call_thru"), ("noCallThru", "callThru")):
            loader = Proxyquire()
            self.assertIs(getattr(loader, off)(), loader)
            self.assertFalse(self.calls_through(loader))
            self.assertIs(getattr(loader, on)(), loader)
            self.assertTrue(self.calls_through(loader))
        real = importlib.import_module("pkg.target")
        for off, on in (
            ("no_preserve_cache", "preserve_cache"),
            ("noPreserveCache", "preserveCache"),
        ):
            loader = Proxyquire()
            self.assertIs(getattr(getattr(loader, off)(), on)(), loader)
            loader("pkg.target", {})
            self.assertIs(sys.modules["pkg.target"], real)

    def test_setting_affects_later_loads_only(self):
        loader = Proxyquire()
        earlier = loader("pkg.target", {"pkg.dep": {}})
        loader.no_call_thru()
        self.assertTrue(hasattr(earlier.dep, "y"))

    def test_flag_beats_keyword_beats_setting(self):
        strict = Proxyquire().no_call_thru()
        self.assertTrue(self.calls_through(strict, call_thru=True))
        self.assertFalse(self.calls_through(Proxyquire(), call_thru=False))
        for flagged in ({"@noCallThru": False}, stub({}, call_thru=True)):
            self.assertTrue(self.calls_through(strict, flagged, call_thru=False))
        for flagged in ({"@noCallThru": True}, stub(stub({}, call_thru=False))):
            self.assertFalse(self.calls_through(Proxyquire(), flagged, call_thru=True))

    def test_flags_as_attributes(self):
        flagged = type("Flagged", (), {"@noCallThru": True})
        instance = types.SimpleNamespace(**{"@noCallThru": True})
        for value in (flagged, flagged(), type("Child", (flagged,), {})(), instance):
            self.assertFalse(self.calls_through(proxyquire, value))

    def test_mock_has_only_the_flags_set_on_it(self):
        self.write({"mid.py": "import json", "outer.py": "import json, mid"})
        cases = {False: [mock.Mock(), {"@global": False}], True: [mock.Mock(**{"@global": True})]}
        for is_global, values in cases.items():
            for value in values:
                copies = explain(proxyquire("outer", {"json": value})).modules
                self.assertEqual("mid" in copies, is_global)

    def test_each_importing_module_has_its_own_loader(self):
        self.write(
            {
                "one.py": "from proxyquire_py import proxyquire\nproxyquire.no_call_thru()",
                "two.py": "from proxyquire_py import *",
            }
        )
        one, two = map(importlib.import_module, ("one", "two"))
        self.assertFalse(self.calls_through(one.proxyquire))
        self.assertTrue(self.calls_through(two.proxyquire))
        self.assertIs(proxyquire_py.proxyquire, proxyquire)

    def test_public_names(self):
        names = """proxyquire Proxyquire stub factory fake automock spy replace reset original
            installed explain phantom Scope Report ProxyquireError StubWarning UnusedStubWarning"""
        self.assertEqual(sorted(proxyquire_py.__all__), sorted(names.split()))
        public = {name for name in dir(proxyquire_py) if name[0] != "_"} - {"pytest_plugin"}
        self.assertEqual(public, set(names.split()))
        self.assertFalse(hasattr(proxyquire_py, "nonesuch"))

    def test_public_classes_show_the_name_by_which_users_import_them(self):
        for name in proxyquire_py.__all__:
            value = getattr(proxyquire_py, name)
            if isinstance(value, type):
                self.assertEqual(repr(value), f"<class 'proxyquire_py.{name}'>")

    def test_replace_and_explain_return_the_public_classes(self):
        with proxyquire_py.replace({}) as scope:
            self.assertIs(type(scope), proxyquire_py.Scope)
            self.assertIs(type(proxyquire_py.explain(scope)), proxyquire_py.Report)

    def test_unpreserved_cache_drops_the_target_and_the_stubbed_modules(self):
        for name in ("pkg.target", "pkg.dep.sub"):
            importlib.import_module(name)
        json = sys.modules["json"]
        Proxyquire().no_preserve_cache()("pkg.target", {"pkg.dep": {}, "json": {}})
        self.assertEqual([name for name in sys.modules if name.startswith("pkg.")], [])
        self.assertFalse({"dep", "target"} & vars(sys.modules["pkg"]).keys())
        self.assertIs(sys.modules["json"], json)
        self.runs.clear()
        importlib.import_module("pkg.target")
        self.assertEqual(self.runs, ["pkg.target", "pkg.dep"])

    def test_unpreserved_cache_calls_through_to_a_new_module_each_load(self):
        real = importlib.import_module("pkg.dep")
        loads = [proxyquire("pkg.target", {"pkg.dep": {}}, preserve_cache=False) for _ in range(2)]
        self.assertEqual(len({real.y, loads[0].dep.y, loads[1].dep.y, loads[0].dep.y}), 3)
        self.assertNotIn("pkg.dep", sys.modules)

    def test_package_with_extension_modules_is_never_dropped(self):
        self.install({"native/__init__.py": "", f"native/fast{EXTENSION_SUFFIXES[0]}": ""})
        self.write({f"pkg/fast{EXTENSION_SUFFIXES[0]}": ""})
        for name in ("native", "pkg.target"):
            importlib.import_module(name)
        with self.unchanged(), allow_unused():
            proxyquire("pkg.target", {"native": {}, "pkg.dep": {}}, preserve_cache=False)


class KeywordTest(ProjectTest):
    def test_scope_keyword_is_the_default_for_stubs(self):
        self.write({"mid.py": "import json, os, re", "t.py": "import mid, json, os, re\nopen"})
        stubs = {"json": 1, "os": stub(2, scope="target"), "builtins": {"open": 3}}
        stubs["re"] = types.SimpleNamespace(**{"@global": False})
        mid = proxyquire("t", stubs, scope="global").mid
        self.assertEqual((mid.json, mid.os, mid.re), (1, *map(__import__, ("os", "re"))))
        with self.refused("scope must be one of"):
            proxyquire("t", {}, scope="everywhere")

    def test_no_preserve_cache_with_a_module_that_is_not_there(self):
        self.write({"target.py": "import board"})
        self.assertEqual(proxyquire("target", {"board": 4}, preserve_cache=False).board, 4)
