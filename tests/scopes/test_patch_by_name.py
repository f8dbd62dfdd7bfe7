"""Inside a scope, a name that is given to ``mock.patch`` or to pytest means the stub."""

import importlib
import sys
from unittest import mock

from proxyquire_py import replace
from tests.support import ProjectTest, imported_or_not, needs

DEP = {"dep.py": "x = y = 'real'", "user.py": "import dep\ndef f(): return dep.x, dep.y"}


class PatchByNameTest(ProjectTest):
    @imported_or_not(DEP, "user")
    def test_mock_patch_means_the_stub(self):
        items, real = {"x": "stub"}, sys.modules.get("dep")
        with replace({"dep": items}):
            with mock.patch("dep.x", "patched"):
                self.assertEqual(sys.modules.get("dep"), real)
                with mock.patch("dep.y", "too"):
                    self.assertEqual(importlib.import_module("user").f(), ("patched", "too"))
                    self.assertEqual(sys.modules["dep"].y, "real")
            self.assertEqual(importlib.import_module("user").f(), ("stub", "real"))
        self.assertEqual(items, {"x": "stub"})

    @imported_or_not(DEP, "user")
    def test_attribute_key_and_its_real_neighbour(self):
        with replace({"dep.x": "stub"}):
            with mock.patch("dep.x", "patched"), mock.patch("dep.y", "too"):
                self.assertEqual(importlib.import_module("user").f(), ("patched", "too"))
                self.assertEqual((sys.modules["dep"].x, sys.modules["dep"].y), ("real", "too"))
            self.assertEqual(importlib.import_module("user").f(), ("stub", "real"))

    @needs("pytest")
    def test_module_that_is_not_installed(self):
        import pytest

        maya, gpio = mock.MagicMock(), mock.Mock()
        with replace({"maya": maya, "RPi.GPIO": gpio}), pytest.MonkeyPatch.context() as patch:
            with mock.patch("maya.cmds.ls") as ls, mock.patch("RPi.GPIO.input") as read:
                self.assertEqual((maya.cmds.ls, gpio.input), (ls, read))
            patch.setattr("maya.cmds.file", 1)
            patch.setattr("RPi.GPIO.HIGH", 2)
            self.assertEqual((maya.cmds.file, gpio.HIGH), (1, 2))
            self.assertIs(pytest.importorskip("maya"), maya)
            self.assertIs(pytest.importorskip("maya.cmds"), maya.cmds)
            self.assertIs(pytest.importorskip("RPi.GPIO"), gpio)
        self.assertNotIn("maya", sys.modules)

    def test_other_libraries_get_the_real_module(self):
        import pkgutil

        self.write(DEP)
        with replace({"dep": {"x": "stub"}, "maya": mock.Mock()}):
            self.assertEqual(pkgutil.resolve_name("dep:x"), "real")
            self.assertRaises(ImportError, pkgutil.resolve_name, "maya")
