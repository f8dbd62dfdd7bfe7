"""Phantoms on the hints that hosts publish. `.ci/run` installs them in the folder TYPE_HINTS."""

import contextlib
import enum
import importlib
import inspect
import io
import os
import sys
import unittest
from unittest import mock

from proxyquire_py import phantom, replace
from tests.support import ProjectTest
from tests.sweep import Sweep

FOLDER = os.environ.get("TYPE_HINTS", "")
OF_A_MOCK = set(dir(mock.AsyncMock()))


@unittest.skipUnless(FOLDER, "not installed: the hints of real hosts")
class PublishedHintsTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.enter(mock.patch.object(sys, "path", [*sys.path, FOLDER]))

    def sweep(self, owner, is_module=True):
        """Read and call each name, and derive from each class. Return how many there were."""
        names = [name for name in dir(owner) if name not in OF_A_MOCK and name[0] != "_"]
        count = len(names)
        for value in (getattr(owner, name) for name in names):
            if isinstance(value, type):
                if is_module and not issubclass(value, enum.Enum | tuple):
                    count += self.sweep(type(value)("Derived", (value,), {})(), is_module=False)
            elif isinstance(value, mock.Mock) and inspect.iscoroutine(result := value()):
                result.close()
        return count

    def test_every_declared_name(self):
        least = {"RPi.GPIO": 30, "machine": 200, "rp2": 50, "busio": 20, "displayio": 50}
        least |= {"PyQt6.QtCore": 5000, "bpy.props": 10, "mathutils": 200, "win32api": 100}
        for name, count in least.items():
            with self.subTest(name):
                self.assertGreater(self.sweep(phantom(name)), count)

    def test_seeded_sample_of_the_sweep(self):
        shares = {"PyQt5": 0.02, "mathutils": 0.5, "xbmcgui": 0.5, "_win32typing": 0.1}
        shares |= dict.fromkeys(("RPi", "machine", "rp2", "busio", "displayio", "serial"), 1)
        total = typed_but_plain = 0
        for name, share in shares.items():
            sweep = Sweep(share).run(FOLDER, name)
            wrong = {cause: names for cause, names in sweep.found.items() if "wrong" in cause}
            self.assertEqual(sweep.count("wrong"), 0, wrong)
            total += sweep.names
            typed_but_plain += sweep.count("plain") - sweep.count("plain: no type")
        self.assertGreater(total, 1500)
        self.assertLess(typed_but_plain, total * 0.03)

    def test_boards(self):
        gpio, machine, digitalio = map(phantom, ("RPi.GPIO", "machine", "digitalio"))
        pin = machine.Pin(2, machine.Pin.OUT)
        self.assertEqual((gpio.input(4), gpio.HIGH, pin.value(), pin.value(1)), (False, 1, 0, None))
        self.assertEqual(bytes([phantom("micropython").const(0x20)]), b" ")
        self.assertNotEqual(digitalio.Direction.INPUT, digitalio.Direction.OUTPUT)
        self.assertIsInstance(phantom("board").I2C(), phantom("busio").I2C)

    def test_flags_of_qt(self):
        qt = phantom("PyQt5").QtCore.Qt
        self.assertFalse(qt.ControlModifier & qt.ShiftModifier)
        self.assertFalse(qt.LeftButton & qt.RightButton)
        self.assertEqual(qt.ControlModifier, qt.KeyboardModifier.ControlModifier)
        pressed = qt.ControlModifier | qt.ShiftModifier
        self.assertIsInstance(pressed, qt.KeyboardModifiers)
        self.assertTrue(pressed & qt.ShiftModifier)
        self.assertFalse(pressed & qt.AltModifier)

    def test_blender(self):
        bpy = phantom("bpy")

        class Rename(bpy.types.Operator):
            def execute(self, context):
                self.report({"INFO"}, context.scene.objects["Cube"].name)
                return context.scene.frame_current + len(context.selected_objects)

        operator = Rename()
        self.assertEqual(operator.execute(bpy.context), 0)
        operator.report.assert_called_once_with({"INFO"}, "")

    def test_widgets_of_a_real_library_can_be_built(self):
        presets = {
            "QtCore.qVersion.return_value": "6.8.0",
            "QtCore.QFile.readAll.return_value": b"",
        }
        qt, built = phantom("PyQt6", **presets), 0
        with replace({"PyQt6": qt, "darkdetect": phantom(), "xcffib": phantom()}):
            with contextlib.redirect_stdout(io.StringIO()):
                library = importlib.import_module("qfluentwidgets")
            for cls in vars(library).values():
                if isinstance(cls, type) and issubclass(cls, qt.QtWidgets.QWidget):
                    with contextlib.suppress(Exception):  # It needs arguments, or is abstract.
                        built += bool([cls()])
        self.assertGreaterEqual(built, 136)
