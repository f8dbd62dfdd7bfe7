"""A test's own patches of ``__import__`` and ``sys.modules`` hold inside a scope."""

import builtins
import importlib
import importlib.util
import logging
import logging.config
import sys
import traceback
import types
from importlib import import_module
from importlib.machinery import ModuleSpec
from unittest import mock

from proxyquire_py import explain, original, phantom, proxyquire, replace
from tests.scopes.sample_project import FILES
from tests.support import COUNT, ProjectTest

PYTHONS_IMPORT = builtins.__import__
NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class PatchedImportTest(ProjectTest):
    """Each test runs in both kinds of scope."""

    def scopes(self, *before):
        for resets in (False, True):
            with self.subTest(reset_each_test=resets), self.project():
                self.write(FILES)
                for name in before:
                    import_module(name)
                yield replace({"host": phantom(X="stub")}, reset_each_test=resets)

    @staticmethod
    def blocking(real, asked):
        def blocker(name, *args, **kwargs):
            asked.append(name)
            if name == "sound":
                raise ImportError("blocked")
            return real(name, *args, **kwargs)

        return mock.patch("builtins.__import__", blocker)

    def test_patch_that_blocks_an_import_is_called(self):
        for scope in self.scopes():
            asked = []
            with scope, self.blocking(builtins.__import__, asked):
                for flow in (import_module("flow"), proxyquire("flow", {})):
                    self.assertRaisesRegex(ImportError, "blocked", flow.play)
                self.assertEqual(import_module("app.late").get(), "stub")
            asked = [name for name in asked if name[0] != "_"]  # Reading a file imports `_io`.
            self.assertEqual((asked, self.runs), (["sound", "sound", "host"], []))

    def test_patch_that_blocks_an_import_and_began_before_the_scope(self):
        for scope in self.scopes():
            with self.blocking(builtins.__import__, []), scope:
                self.assertRaisesRegex(ImportError, "blocked", import_module("flow").play)
                self.assertEqual(import_module("app.late").get(), "stub")

    def test_copy_keeps_its_stubs_under_a_patch_that_calls_pythons_own_import(self):
        self.write({**FILES, "star.py": "from host import *\nY = X"})
        with replace({"host": phantom(X="stub")}), self.blocking(PYTHONS_IMPORT, []):
            self.assertRaisesRegex(ImportError, "blocked", import_module("flow").play)
            self.assertEqual(import_module("app.late").get(), "stub")
            self.assertEqual(import_module("star").Y, "stub")
        self.assertNotIn("host", sys.modules)

    def test_patch_of_import_may_give_its_own_result(self):
        for scope in self.scopes():
            with scope:
                flow = import_module("flow")
                with mock.patch("builtins.__import__", return_value="fake"):
                    self.assertEqual(flow.play(), "fake")

    def test_fake_in_sys_modules(self):
        fakes = mock.Mock(), types.ModuleType("sound"), types.SimpleNamespace(), logging
        for fake in fakes:
            for scope in self.scopes():
                with scope:
                    flow = import_module("flow")
                    with mock.patch.dict(sys.modules, sound=fake):
                        self.assertIs(flow.play(), fake)
                    with mock.patch.dict(sys.modules, sound=None):
                        self.assertRaises(ModuleNotFoundError, flow.play)
                    self.assertEqual((self.runs[:], flow.play().X), ([], "stub"))

    def test_fake_in_sys_modules_outranks_the_stub(self):
        with_spec = importlib.util.module_from_spec(ModuleSpec("host", None))
        for fake in (mock.Mock(), types.SimpleNamespace(), with_spec):
            fake.X = "fake"
            for scope in self.scopes():
                with scope:
                    late = import_module("app.late")
                    with mock.patch.dict(sys.modules, host=fake):
                        self.assertEqual(late.get(), "fake")
                    self.assertEqual((original("host").X, late.get()), ("real", "stub"))

    def test_patch_that_ends_before_the_scope_does(self):
        for patch in (mock.patch.dict(sys.modules, sound=mock.Mock()), mock.patch("app.both")):
            for scope in self.scopes("app.both"):
                self.write({"user.py": "from app import both\nimport sound"})
                import_module("user")
                with scope:
                    with patch:
                        import_module("user")
                    self.assertIn("user", explain(scope).modules)

    def test_logging_configuration_names_a_stub(self):
        class Handler(logging.NullHandler):
            pass

        config = {"version": 1, "disable_existing_loggers": False}
        config["handlers"] = {"it": {"class": "cloud.logs.Handler"}}
        config["loggers"] = {"configured": {"handlers": ["it"]}}
        self.addCleanup(logging.getLogger("configured").handlers.clear)
        for resets in (False, True):
            with replace({"cloud": phantom(**{"logs.Handler": Handler})}, reset_each_test=resets):
                logging.config.dictConfig(config)
            self.assertIsInstance(logging.getLogger("configured").handlers[0], Handler)
            self.assertIs(logging.config.BaseConfigurator.importer, PYTHONS_IMPORT)

    def test_traceback_has_few_frames_of_ours(self):
        for scope in self.scopes():
            self.write({"top.py": "import broken", "broken.py": "import host\n1 / 0"})
            try:
                with scope:
                    import top  # noqa: F401
            except ZeroDivisionError as error:
                names = [one.name for one in traceback.extract_tb(error.__traceback__)]
            self.assertEqual((names.count("<module>"), len(names)), (2, 5), names)


class NoneInSysModulesTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)

    def test_none_in_sys_modules_blocks_a_copy(self):
        with replace({"dep": 4}):
            importlib.import_module("shop.cart")
            with mock.patch.dict(sys.modules, {"shop.cart": None}):
                self.assertRaises(ImportError, importlib.import_module, "shop.cart")

    def test_none_in_sys_modules_outranks_a_stub(self):
        self.write({"app.py": "import bpy.ops"})
        bpy = phantom()
        with mock.patch.dict(sys.modules, maya=None), replace({"bpy": bpy, "maya": 1}):
            self.assertEqual(importlib.import_module("maya"), 1)
            for name in ("bpy", "bpy.ops"):
                with mock.patch.dict(sys.modules, {name: None}):
                    self.assertRaises(ModuleNotFoundError, importlib.import_module, "app")
                    self.assertIsNone(importlib.util.find_spec(name))
            self.assertIs(importlib.import_module("app").bpy, bpy)
