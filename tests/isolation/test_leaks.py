"""Loads that try hard to leak. The base class checks import state after each test."""

import builtins
import gc
import importlib
import sys
import weakref
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import explain, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, imported_or_not, slow

BOT = {
    "bot/__init__.py": COUNT + "from . import util\nfrom .arm import Arm",
    "bot/util.py": "def late():\n    from . import config\n    return config",
    "bot/config.py": "",
    "bot/arm.py": COUNT + "import RPi.GPIO as GPIO\nfrom . import util\nclass Arm: pass",
}

# Ways for `back` to take hold of the target, from plain to unforeseeable.
WAYS_BACK = [
    "import target\nHELD = target",
    "from target import X\nHELD = X",
    "if len('a'):\n    from target import X as HELD",
    "def get():\n    from target import X\n    return X\nHELD = get()",
    "import importlib\nHELD = importlib.import_module('tar' + str('get')).X",
    "import sys\nHELD = sys.modules.get('target')",
]


class LeakTest(ProjectTest):
    def test_clean_module_first_imported_in_a_load_stays(self):
        clean = COUNT + "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n import t\n"
        clean += "if __name__ == '__main__':\n import t\ndef f():\n import t"
        self.write({"pkg/__init__.py": "", "pkg/clean.py": clean, "t.py": "from pkg import clean"})
        target = proxyquire("t", {})
        self.assertIs(target.clean, importlib.import_module("pkg").clean)
        self.assertEqual(self.runs, ["pkg.clean"])
        self.assertIs(target.clean.__builtins__, vars(builtins))

    def test_package_that_imports_the_target(self):
        self.write(BOT)
        gpio = mock.Mock()
        for _ in range(2):
            self.runs.clear()
            arm = proxyquire("bot.arm", {"RPi.GPIO": gpio})
            self.assertEqual((arm.GPIO, self.runs), (gpio, ["bot", "bot.arm"]))
            self.assertIs(explain(arm).modules["bot"].Arm, arm.Arm)
            self.assertEqual(arm.util.late().__name__, "bot.config")
            self.assertEqual([name for name in sys.modules if name.split(".")[0] == "bot"], [])
        with self.assertRaisesRegex(ModuleNotFoundError, "No module named 'RPi'"):
            importlib.import_module("bot")

    def test_package_that_imports_the_target_and_was_imported_before(self):
        self.write({**BOT, "RPi/GPIO.py": ""})
        bot = importlib.import_module("bot")
        self.runs.clear()
        with self.unchanged():
            arm = proxyquire("bot.arm", {"RPi.GPIO": 1})
        self.assertEqual((arm.GPIO, arm.util, self.runs), (1, bot.util, ["bot.arm"]))

    def test_package_that_imports_the_target_by_computed_name(self):
        init = """
            import importlib, sys
            for name in ("util", "arm"):
                importlib.import_module(f"bot.{name}")
            sys.modules["bot.alias"] = sys.modules["bot.util"]
        """
        self.write({**BOT, "bot/__init__.py": init})
        arm = proxyquire("bot.arm", {"RPi.GPIO": mock.Mock()})
        bot = explain(arm).modules["bot"]
        self.assertEqual((self.runs, bot.arm, bot.util), (["bot.arm"], arm, arm.util))
        self.assertEqual([name for name in sys.modules if name.split(".")[0] == "bot"], [])

    def test_error_that_the_package_swallows_still_reaches_the_caller(self):
        init = "try:\n    from . import arm\nexcept Exception:\n    pass"
        self.write({"bot/__init__.py": init, "bot/arm.py": COUNT + "1 / 0"})
        self.assertRaises(ZeroDivisionError, proxyquire, "bot.arm", {})
        self.assertEqual(self.runs, ["bot.arm"])

    def test_circular_import_leaves_no_shared_module_holding_the_copy(self):
        for source in WAYS_BACK:
            with self.subTest(source), self.project():
                self.write({"dep.py": "X = 'real'", "back.py": source, "clean.py": ""})
                self.write({"outer.py": "import clean\nfrom back import HELD"})
                self.write({"target.py": COUNT + "from dep import X\nimport outer"})
                target = proxyquire("target", {"dep": {"X": "stub"}})
                self.assertIn(target.outer.HELD, ("stub", target))
                self.assertEqual(self.runs, ["target"])
                self.assertEqual(sys.modules.keys() & {"back", "outer", "clean"}, {"clean"})
                self.assertEqual(explain(target).modules.keys(), {"target", "outer", "back"})
                self.assertIs(type(target), type(sys))

    def test_circular_import_after_the_real_ones(self):
        self.write({"target.py": "import back", "back.py": "import target"})
        real = importlib.import_module("target")
        self.assertIs(proxyquire("target", {}).back.target, real)

    def test_module_imported_by_a_shared_function_during_the_load(self):
        self.write(
            {"helper.py": "def discover():\n    import plugin", "plugin.py": "import target"}
        )
        self.write({"target.py": "import helper\nhelper.discover()"})
        importlib.import_module("helper")
        self.assertIn("plugin", explain(proxyquire("target", {})).modules)
        self.assertNotIn("plugin", sys.modules)

    def test_late_import_that_comes_back_to_the_target(self):
        self.write({"target.py": COUNT + "def f():\n import back\n return back"})
        self.write({"back.py": "import target"})
        target = proxyquire("target", {})
        self.assertEqual((target.f().target, self.runs), (target, ["target"]))

    @imported_or_not(
        {"pkg/__init__.py": "", "pkg/a.py": "import pkg.a\ndef me(): return pkg.a"}, "pkg.a"
    )
    def test_target_that_imports_itself(self):
        copy = proxyquire("pkg.a", {})
        self.assertIs(copy.me(), copy)

    def test_installed_package_with_extensions_is_imported_for_real_first(self):
        self.install(
            {"native/__init__.py": COUNT + "from . import a", "native/a.py": "import json"}
        )
        self.install({f"native/y{EXTENSION_SUFFIXES[0]}": ""})
        self.assertEqual(proxyquire("native.a", {"json": 1}).json, 1)
        self.assertIs(importlib.import_module("native").a.json, sys.modules["json"])
        self.assertEqual(self.runs, ["native"])

    def test_installed_package_with_extensions_that_needs_the_stub(self):
        self.install({**BOT, f"bot/y{EXTENSION_SUFFIXES[0]}": ""})
        self.assertEqual(proxyquire("bot.arm", {"RPi.GPIO": 1}).GPIO, 1)

    def test_changes_that_the_target_makes_to_import_state_are_undone(self):
        self.write({"vendored.py": "X = 1"}, self.base / "vendor")
        self.write({"clean.py": "", "gone.py": ""})
        source = f"""
            import builtins, sys, types
            sys.path = [{str(self.base / "vendor")!r}, *sys.path[:-1]]
            sys.meta_path.append(types.SimpleNamespace(find_spec=lambda *args: None))
            sys.modules["made_up"] = types.ModuleType("made_up")
            del sys.modules["gone"]
            import clean
            builtins.translate = str.upper
            def later():
                import vendored
                return translate("a"), vendored.X
        """
        self.write({"target.py": source})
        importlib.import_module("gone")
        with self.unchanged():
            self.assertEqual(proxyquire("target", {}).later(), ("A", 1))
        self.assertEqual(sys.modules.keys() & {"made_up", "clean"}, {"clean"})

    def test_entry_that_the_target_renames_is_put_back(self):
        self.write(
            {"last.py": "", "t.py": "import sys\nsys.modules['other'] = sys.modules.pop('last')"}
        )
        importlib.import_module("last")
        with self.unchanged():
            proxyquire("t", {})
        self.assertNotIn("other", sys.modules)

    def test_changes_that_a_real_module_makes_stay_with_it(self):
        source = """
            import builtins, sys, types
            finder = types.SimpleNamespace(find_spec=lambda *args: None)
            sys.meta_path.append(finder)
            sys.path.append("/added")
            sys.modules["lib_alias"] = builtins.lib_name = sys
        """
        self.write(
            {"lib.py": source, "t.py": "import sys\nsys.modules\nsys.path.append('/t')\nimport lib"}
        )
        with self.unchanged():
            lib = proxyquire("t", {}).lib
            self.assertEqual((sys.meta_path.pop(), sys.path.pop()), (lib.finder, "/added"))
            self.assertEqual(
                (sys.modules.pop("lib_alias"), vars(builtins).pop("lib_name")), (sys, sys)
            )

    @imported_or_not({"dep.py": "", "mid.py": "import dep", "clean.py": ""}, "mid")
    def test_any_exception_restores_everything(self):
        self.write({"back.py": "import t"})
        for kind in (ValueError, KeyboardInterrupt, SystemExit, RecursionError):
            self.write({"t.py": f"import mid, back, clean\nraise {kind.__name__}"})
            with self.unchanged(), self.assertRaises(kind):
                proxyquire("t", {"dep": stub({}, scope="global")})
            self.assertNotIn("back", sys.modules)

    @slow
    def test_running_out_of_stack_at_any_point_restores_everything(self):
        self.write(
            {**BOT, "clean.py": "", "bot/util.py": "import clean\nif len('a'):\n import back"}
        )
        self.write({"back.py": "import bot"})

        def load_at(depth):
            if depth:
                return load_at(depth - 1)
            proxyquire("clean", {})
            return proxyquire("bot.arm", {"RPi.GPIO": stub(1, scope="global")})

        self.addCleanup(sys.setrecursionlimit, sys.getrecursionlimit())
        sys.setrecursionlimit(300)
        failures = 0
        for depth in range(150, 300):
            with self.unchanged():
                try:
                    load_at(depth)
                except RecursionError:
                    failures += 1
            self.assertEqual(sys.modules.keys() & {"bot", "back"}, set())
            sys.modules.pop("clean", None)
        self.assertTrue(0 < failures < 150)

    def test_load_and_stubs_can_be_collected(self):
        class Stub:
            X = 1

        self.write({**BOT, "dep.py": "", "mid.py": "import dep, bot", "t.py": "import mid"})
        self.write({"bot/arm.py": "import dep\ndef f():\n import dep\nArm = dep.X"})
        for name in ("t", "bot.arm"):
            value = Stub()
            references = (weakref.ref(proxyquire(name, {"dep": stub(value, scope="global")})),)
            with replace({"dep": value}):
                references += (weakref.ref(importlib.import_module("mid")), weakref.ref(value))
            del value
            gc.collect()
            self.assertEqual([reference() for reference in references], [None] * 3)
