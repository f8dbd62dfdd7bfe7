"""A key matches however the key, or the import, is spelled."""

import importlib
import importlib.util
import os
import sys
import textwrap
import types
from pathlib import Path
from unittest import mock

from proxyquire_py import ProxyquireError, proxyquire, stub
from tests.support import COUNT, ProjectTest, imported_or_not

FILES = {
    "a/__init__.py": "NAME = 'a'",
    "a/b.py": COUNT + "x = 'real'\ny = 'real'",
    "a/c.py": "x = 'sibling'",
    "a/sub/__init__.py": "",
    "top.py": "x = 'real'",
}
SPELLINGS = [
    "import a.b\nx = a.b.x",
    "import a.b as c\nx = c.x",
    "from a import b\nx = b.x",
    "from a.b import x",
    "from . import b\nx = b.x",
    "from .b import x",
    "import a\nx = a.b.x",
    "import a.c\nx = a.b.x",
    "x = __import__('a.b').b.x",
    "x = __import__('a.b', fromlist=['x']).x",
    "x = __import__('a.b', globals(), locals(), []).b.x",
    "x = __import__('b', globals(), None, ['x'], 1).x",
    "import importlib\nx = importlib.import_module('a.b').x",
    "import importlib.util\nx = importlib.import_module('.b', __package__).x",
    "from importlib import import_module as get\nx = get('a.' + 'b').x",
    "import importlib\nx = importlib.__import__('a.b').b.x",
    "import builtins\nx = builtins.__import__('a.b').b.x",
    "space = {}\nexec('from a.b import x', space)\nx = space['x']",
    "class K:\n    from a.b import x\nx = K.x",
]


class KeyTest(ProjectTest):
    def load(self, source, stubs):
        self.write({"a/target.py": source})
        return proxyquire("a.target", stubs)

    @imported_or_not(FILES, "a.b")
    def test_every_spelling_with_every_kind_of_stub(self):
        for source in SPELLINGS:
            in_function = f"def f():\n{textwrap.indent(source, '    ')}\n    return x"
            for value in ({"x": "stub"}, mock.Mock(x="stub"), {"x": "stub", "@noCallThru": True}):
                with self.subTest(source, value=value):
                    self.assertEqual(self.load(source, {"a.b": value}).x, "stub")
                    self.assertEqual(self.load(in_function, {"a.b": value}).f(), "stub")
        self.assertEqual(self.runs, [])

    @imported_or_not(FILES, "a.b")
    def test_star_import(self):
        module = self.load("from a.b import *", {"a.b": {"x": "stub", "z": 1, "_hidden": 1}})
        self.assertEqual((module.x, module.y, module.z), ("stub", "real", 1))
        self.assertFalse(hasattr(module, "_hidden"))
        for value in (mock.Mock(x="stub"), stub({"x": "stub"}, call_thru=False)):
            module = self.load("from a.b import *", {"a.b": value})
            self.assertEqual([name for name in vars(module) if name[0] != "_"], ["x"])

    def test_star_import_follows_all(self):
        self.write({**FILES, "a/__init__.py": "__all__ = ['b', 'c', 'n']\nn = m = 1"})
        module = self.load("from a import *", {"a.b": {"x": "stub"}})
        self.assertEqual((module.b.x, module.c.x, hasattr(module, "m")), ("stub", "sibling", False))
        module = self.load("from a import *", {"a": {"n": 2, "extra": 3}})
        self.assertEqual((module.n, module.extra, module.c.x), (2, 3, "sibling"))
        self.assertFalse(hasattr(self.load("from a import *", {"a": {"__all__": ["n"]}}), "c"))

    @imported_or_not(FILES, "a.b")
    def test_forms_of_key(self):
        for key in (".b", "./b", "./b.py", ".\\b", "../a/b", Path("b.py"), self.root / "a/b.py"):
            with self.subTest(key):
                self.assertEqual(self.load("from a.b import x", {key: {"x": "stub"}}).x, "stub")
        self.assertEqual(self.load("from top import x", {"../top": {"x": "stub"}}).x, "stub")
        self.write({"a/sub/deep.py": "from ..b import x", "script.py": "from top import x"})
        self.assertEqual(proxyquire("a.sub.deep", {"..b": {"x": "stub"}}).x, "stub")
        for key in ("./top", ".top"):
            self.assertEqual(proxyquire("script", {key: {"x": "stub"}}).x, "stub")

    def test_module_object_as_key(self):
        self.write(FILES)
        real = importlib.import_module("a.b")
        self.assertEqual(self.load("from .b import x", {real: {"x": "stub"}}).x, "stub")
        self.assertEqual(self.load("import os\nx = os.path.sep", {os.path: {"sep": "|"}}).x, "|")

    @imported_or_not(FILES, "a.b", "a.c")
    def test_siblings_and_parents_stay_real(self):
        module = self.load("import a.b, a.c\nfrom a import c, NAME", {"a.b": {}})
        self.assertEqual((module.a.NAME, module.NAME, module.a.c.x), ("a", "a", "sibling"))
        self.assertIs(module.c, sys.modules["a.c"])

    def test_missing_parents_are_made_up(self):
        self.write(FILES)
        gpio = mock.Mock()
        source = "import RPi.x.GPIO as G, RPi.x.GPIO\nfrom RPi.x import GPIO\nimport RPi as top"
        module = self.load(source, {"RPi.x.GPIO": gpio})
        self.assertEqual([module.G, module.GPIO, module.RPi.x.GPIO, module.top.x.GPIO], [gpio] * 4)
        with self.assertRaisesRegex(AttributeError, "made up .* stub 'RPi.other' too"):
            _ = module.RPi.other

    def test_stubbed_submodule_does_not_run_a_parent_that_imports_it(self):
        self.write({**FILES, "hw/__init__.py": "from . import io", "hw/io.py": "import nonesuch"})
        for source in ("from hw.io import x", "import hw.io\nx = hw.io.x"):
            self.assertEqual(self.load(source, {"hw.io": {"x": 1}}).x, 1)

    def test_find_spec_agrees(self):
        self.write(FILES)
        stubs = {"top": None, "a.c": None, "ghost": mock.Mock(), "RPi.GPIO": mock.Mock()}
        stubs |= {"a.b": {}, "json": stub({"tool": 1}, call_thru=False), "email": {}}
        find = self.load("from importlib.util import find_spec", stubs).find_spec
        for name in ("top", "a.c", "json.decoder", "nonesuch", "a.nonesuch"):
            self.assertIsNone(find(name), name)
        for name in ("ghost", "ghost.x", "RPi", "RPi.GPIO", "a.b", "os", "a.sub", "json.tool"):
            self.assertEqual(find(name).name, name)
        self.assertEqual(find("email.utils").name, "email.utils")
        self.assertEqual(find(".b", "a").origin, str(self.root / "a/b.py"))
        self.assertRaises(ModuleNotFoundError, find, "top.child")

    def test_attribute_keys_replace_as_they_are(self):
        self.write(FILES)
        environ, getcwd, error = {"HOME": "/stub", "@id": 1}, lambda: "/stub", KeyError()
        source = """
            import os, sys, top
            from os import environ, getcwd
            FOUND = sys.platform, os.environ, environ, getcwd, os.path.exists, top.x
        """
        stubs = {"sys.platform": "plan9", "os.environ": environ, "os.getcwd": getcwd}
        for call_thru in (True, False):
            self.write({"a/target.py": source})
            all_stubs = {**stubs, "os.path.exists": len, "top.x": error}
            module = proxyquire("a.target", all_stubs, call_thru=call_thru)
            for got, wanted in zip(
                module.FOUND, ("plan9", environ, environ, getcwd, len, error), strict=True
            ):
                self.assertIs(got, wanted)
            self.assertIs(module.os.path.join, os.path.join)

    def test_attribute_that_is_a_module_is_layered(self):
        self.write({**FILES, "top.py": "import json as codec"})
        module = self.load("from top import codec", {"top.codec": {"x": 1}})
        self.assertEqual(module.codec.dumps(module.codec.x), "1")

    def test_none_hides_an_attribute(self):
        self.write(FILES)
        module = self.load("import os\nHAS = hasattr(os, 'getcwd')", {"os.getcwd": None})
        self.assertFalse(module.HAS)
        self.assertNotIn("getcwd", dir(module.os))
        with self.assertRaisesRegex(ImportError, "cannot import name 'getcwd' from 'os'"):
            self.load("from os import getcwd", {"os.getcwd": None})

    def test_key_that_goes_inside_an_object_is_refused(self):
        self.write({**FILES, "a/b.py": "class K:\n    x = 1"})
        self.write({"a/target.py": COUNT + "import sys"})
        with self.refused("reaches inside 'sys.stdout'"):
            proxyquire("a.target", {"sys.stdout.write": print})
        with self.assertRaisesRegex(ProxyquireError, "reaches inside 'a.b.K'"):
            self.load("from a.b import K", {"a.b.K.x": 2})

    def test_builtins_key(self):
        self.write({**FILES, "top.py": "def f(): return open"})
        source = "import builtins, top\nAT_LOAD = open\ndef f(): return open, builtins.open, len"
        for stubs in ({"builtins": {"open": "stub"}}, {"builtins.open": "stub"}):
            self.write({"a/target.py": source})
            module = proxyquire("a.target", stubs, call_thru=False)
            self.assertEqual((module.AT_LOAD, *module.f()), ("stub", "stub", "stub", len))
            self.assertIs(module.top.f(), open)

    def test_builtins_stub_is_live_and_can_hide(self):
        self.write(FILES)
        names = {"input": "one"}
        module = self.load("def f(): return input", {"builtins": names})
        names["input"] = "two"
        self.assertEqual(module.f(), "two")
        del names["input"]
        self.assertIs(module.f(), input)
        self.assertRaises(NameError, self.load, "input", {"builtins.input": None})

    def test_bad_stubs(self):
        self.write({**FILES, "a/target.py": COUNT})
        cases = [
            (None, "stubs must be a mapping"),
            (["a.b"], "stubs must be a mapping"),
            ({1: {}}, "key must be a module name"),
            ({os.getcwd: {}}, "use its dotted name"),
            ({"": {}}, "not a module name"),
            ({"a..b": {}}, "not a module name"),
            ({"...b": {}}, "climbs above"),
            ({"../../../b": {}}, "No module at"),
            ({"@global": True}, "misplaced"),
            ({"top": {"@nocallthru": True}}, "unknown flag .* Did you mean '@noCallThru'"),
            ({"top": mock.Mock(**{"@Global": True})}, "unknown flag"),
            ({"a.b": {}, ".b": {}}, "both name 'a.b'"),
            ({"os.path": {}, os.path: {}}, "both name 'os.path'"),
            ({"builtins": None}, "must name what it replaces"),
            ({"builtins": {"@global": True}}, "target of proxyquire"),
            ({"builtins": {"__import__": print}}, "cannot be stubbed"),
        ]
        for stubs, message in cases:
            with self.subTest(stubs), self.refused(message):
                proxyquire("a.target", stubs)

    def test_bad_options(self):
        self.write({**FILES, "a/target.py": COUNT})
        cases = [
            ({"call_thru": "no"}, "call_thru must be"),
            ({"preserve_cache": "no"}, "preserve_cache must be"),
            ({"reach": "json"}, r"such as \['json'\]"),
            ({"reach": [1]}, "must hold package names"),
            ({"reach": ["jsonn"]}, "Did you mean 'json'"),
        ]
        for options, message in cases:
            with self.subTest(options), self.refused(message):
                proxyquire("a.target", {}, **options)
        with self.refused("stubs are missing"):
            proxyquire("a.target")
        with self.refused("Did you mean 'runtime_global'"):
            stub({}, scope="runtimeGlobal")


class UnusualKeyTest(ProjectTest):
    def test_stub_below_an_absent_package(self):
        stubs = {"board": None, "board.pins": stub({"LED": 4}, call_thru=False)}
        self.assertEqual(self.load("from board.pins import LED", stubs).LED, 4)
        self.assertEqual(self.load("import board.pins", stubs).board.pins.LED, 4)

    def test_deep_name_that_a_stub_lacks(self):
        board = stub({"pins": types.SimpleNamespace()}, call_thru=False)
        with self.assertRaisesRegex(ModuleNotFoundError, "board.pins.led"):
            self.load("import board.pins.led", {"board": board})

    def test_module_that_is_not_imported_as_a_key(self):
        self.assertEqual(self.load("import board", {types.ModuleType("board"): 4}).board, 4)

    def test_package_that_a_function_passes_through_runs_when_it_is_read(self):
        self.write({"rig/__init__.py": COUNT + "NAME = 'rig'", "rig/pins.py": ""})
        source = "def f():\n import rig.pins\n return rig"
        rig = self.load(source, {"rig.pins": 4}).f()
        self.assertEqual((rig.pins, rig.NAME, self.runs), (4, "rig", ["rig"]))

    def test_callable_module_with_a_stub_below_it(self):
        source = """
        import sys, types
        class Callable(types.ModuleType):
            def __call__(self): return "called"
        sys.modules[__name__].__class__ = Callable
        """
        self.write({"rig/__init__.py": source, "rig/pins.py": ""})
        self.assertEqual(self.load("import rig", {"rig.pins": 4}).rig(), "called")
