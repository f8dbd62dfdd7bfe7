"""A phantom with hints as a stub: presets, ``verify``, and the reset after each test."""

import importlib
import unittest

from proxyquire_py import explain, phantom, proxyquire, replace
from tests.support.hosts import HostTest
from tests.type_hints.sample_hints import SampleHintsTest


class StubTest(SampleHintsTest):
    def verified(self, host):
        self.write({"t.py": "from host import gui", "host.py": "raise SystemExit"})
        return proxyquire("t", {"host": host}, verify=True)

    def test_presets_undeclared_names_and_explain(self):
        presets = {"gui.ONE": 5, "gui.Widget.width.return_value": 6, "gui.Widget.LIMIT": 7}
        source = "from host.core import *\nfrom host.gui import *\nEdit().layout().addRow(Property)"
        target = self.load(source, {"host": phantom("host", **presets)})
        self.assertEqual((target.ONE, target.Edit().width(), target.Edit().LIMIT), (5, 6, 7))
        self.assertRegex(
            str(explain(target)),
            r"follows: .*core.pyi, .*gui.pyi\n.*made up: .*core.Property, .*gui.Layout.addRow",
        )

    def test_verify(self):
        host = phantom("host", **{"gui.extra.return_value": 1})
        _ = host.gui.Widgte
        gui = self.verified(host).gui
        edit = gui.Edit(None, title="a")
        for owner, name, right in (
            (gui, "Widgte", "Widget"),
            (gui.Edit, "widht", "width"),
            (edit, "txet", "text"),
            (gui.window, "widht", "width"),
        ):
            self.assertRaisesRegex(AttributeError, f"mean '{right}'", getattr, owner, name)
        for call in (lambda: edit.width(1), lambda: gui.Edit(1, 2), lambda: edit.value(1, 2)):
            self.assertRaisesRegex(TypeError, "refuse this call", call)
        edit.width.assert_not_called()
        edit.layout().addRow(1)
        self.assertEqual((gui.extra(), edit.value(1)), (1, None))

    def test_each_test_starts_afresh(self):
        host = phantom("host", **{"gui.Widget.width.return_value": 6})
        self.addCleanup(replace({"host": host}, reset_each_test=True).start().stop)
        seen = []

        def test():
            gui = importlib.import_module("host.gui")
            window = gui.window
            seen.append((gui.handlers[:], window.width(), window.size, gui.Edit.LIMIT == 9))
            seen.append((window.width.call_count, gui.Edit.call_count, gui.Edit().text()))
            gui.handlers.append("mine")
            gui.Widget.width.return_value = gui.Widget.LIMIT = window.size = 9
            gui.Edit.side_effect = OSError
            del gui.Edit.text

        result = unittest.TestSuite(map(unittest.FunctionTestCase, [test] * 2)).run(
            unittest.TestResult()
        )
        self.assertEqual((result.errors, seen), ([], [([], 6, (0, 0), False), (1, 0, "")] * 2))

    def test_set_is_put_back_after_a_test(self):
        self.install({"lib-stubs/__init__.pyi": "flags: set[str]"})
        lib = phantom("lib")
        with replace({"lib": lib}, reset_each_test=True):
            lib.flags.add("for all")
            unittest.FunctionTestCase(lambda: lib.flags.update({"one"})).run()
            self.assertEqual(importlib.import_module("lib").flags, {"for all"})


class VerifyMessageTest(HostTest):
    def test_error_for_a_missing_submodule_names_verify(self):
        host = self.host("", {"gui.pyi": ""})
        for source in ("import host.app", "import host.gui.app", "from host import app"):
            self.write({"t.py": source})
            with self.assertRaisesRegex(ImportError, "hints.*verify=True") as caught:
                proxyquire("t", {"host": host}, verify=True)
            self.assertNotIn("call-through", str(caught.exception))
