"""Stubs for a whole suite, through real unittest and pytest processes."""

import importlib
import sys
from unittest import mock

from proxyquire_py import replace
from tests.support import ROOT, ProjectTest, imported_or_not, needs, needs_plugin

DEP = {"dep.py": "x = y = 'real'", "user.py": "import dep\ndef f(): return dep.x, dep.y"}
ADDON = """
    import bpy
    bpy.app.timer.return_value = "at import"
    class Panel(bpy.types.Panel):
        def draw(self): return self.layout.label("a")
    panel = Panel()
    bpy.utils.register(Panel)
"""
ONCE = "import builtins\nassert not hasattr(builtins, {0!r})\nsetattr(builtins, {0!r}, 1)\n"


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

    def test_other_libraries_see_the_truth(self):
        import pkgutil

        self.write(DEP)
        with replace({"dep": {"x": "stub"}, "maya": mock.Mock()}):
            self.assertEqual(pkgutil.resolve_name("dep:x"), "real")
            self.assertRaises(ImportError, pkgutil.resolve_name, "maya")


class UnittestTest(ProjectTest):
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


@needs("xdist", "pytest_mock")
@needs_plugin
class PytestTest(ProjectTest):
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

    def test_setting_in_every_kind_of_file(self):
        files = {
            "pytest.ini": "[pytest]\nproxyquire_phantoms = bpy json\n  maya",
            "tox.ini": "[pytest]\nproxyquire_phantoms = bpy json maya",
            "setup.cfg": "[tool:pytest]\nproxyquire_phantoms =\n  bpy\n  json\n  maya",
            "pyproject.toml": '[tool.pytest.ini_options]\nproxyquire_phantoms = "bpy json maya"',
            "./pyproject.toml": '[tool.pytest]\nproxyquire_phantoms = ["bpy", "json", "maya"]',
            "pytest.toml": '[pytest]\nproxyquire_phantoms = ["bpy", "json", "maya"]',
        }
        test = "import json, maya.cmds\ndef test(): assert json.dumps(1) == '1'"
        self.write({"conftest.py": "import bpy", "test_it.py": test})
        for name, text in files.items():
            with self.subTest(name):
                self.write({name: text})
                output = self.pytest()
                (self.root / name).unlink()
                self.assertIn("proxyquire phantoms: bpy, maya; installed, so real: json", output)
                self.assertIn("1 passed", output)

    def test_name_that_is_no_module_name(self):
        for names in ("bpy; maya", "opencv-python", "PyQt6.*"):
            output = self.pytest("-o", f"proxyquire_phantoms={names}", code=4)
            self.assertRegex(output, "ERROR: proxyquire_phantoms: .* is not a module name")

    def test_each_test_starts_afresh(self):
        test = """
            import pytest, proxyquire_py
            from bpy import testing, TestCase
            maya = pytest.importorskip("maya.cmds")
            @pytest.fixture(scope="module")
            def scene():
                import bpy
                bpy.scene.name.return_value = "of the module"
            @pytest.mark.parametrize("n", range(4))
            def test(n, scene, mocker, monkeypatch):
                import addon, bpy
                if n or bpy.utils.register.called:
                    bpy.utils.register.reset_mock()
                assert bpy.ops.save.call_count == addon.panel.layout.label.call_count == 0
                assert (bpy.app.timer(), bpy.scene.name()) == ("at import", "of the module")
                assert bpy.ops.load(n) is bpy.ops.load.return_value != 1 and bpy.app.version != 4
                assert bool(bpy.context) and list(bpy.data) == [] and bpy.ops.cut() != 1
                bpy.ops.save().result()
                addon.panel.draw()
                assert bpy.ops.save().result.call_count == 1
                bpy.ops.load.return_value = bpy.app.timer.return_value = 1
                bpy.ops.save.side_effect = KeyError
                bpy.configure_mock(**{"app.version": 4, "ops.cut.return_value": 1})
                mocker.patch("maya.cmds.ls", return_value=n)
                monkeypatch.setattr("maya.cmds.file", n)
                assert (maya.ls(), maya.file) == (n, n)
                proxyquire_py.reset()
        """
        self.write({"addon.py": ADDON, "suite/test_it.py": test, "suite/conftest.py": "import bpy"})
        self.write(
            {"pytest.ini": "[pytest]\nproxyquire_phantoms = bpy maya\nfilterwarnings = error"}
        )
        for options in ((), ("-n", "2"), ("--import-mode=importlib",)):
            self.assertIn("4 passed", self.pytest(*options))

    def test_conftests_and_test_files_of_one_name(self):
        for name in "ab":
            fixture = f"import bpy, pytest\n@pytest.fixture\ndef name(): return {name!r}"
            test = f"import bpy\ndef test(name):\n    assert [name] == [{name!r}]"
            self.write({f"{name}/conftest.py": fixture, f"{name}/test_{name}.py": test})
        self.write({"test_fails.py": "import bpy\ndef test():\n    assert [1] == [2]"})
        output = self.pytest("-o", "proxyquire_phantoms=bpy", code=1)
        self.assertIn("1 failed, 2 passed", output)
        self.assertIn("At index 0 diff", output)  # Its assertions were rewritten.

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

    def test_example(self):
        output = self.pytest(str(ROOT / "examples/plugin"))
        self.assertIn("proxyquire phantoms: PyQt6, maya", output)
        self.assertIn("3 passed", output)
