"""Inside a suite scope, new modules are imported as usual, and see the stubs."""

import builtins
import importlib
import importlib.util
import pickle
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from unittest import mock

from proxyquire_py import explain, original, phantom, proxyquire, replace
from tests.scopes.sample_project import FILES
from tests.support import COUNT, ProjectTest, imported_or_not

STUB = {"X": "stub"}


def suite(value=STUB, **keywords):
    return replace({"host": value}, reset_each_test=True, **keywords)


class SuiteScopeImportTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)

    def assert_no_stub_is_left(self, *names):
        self.assertEqual([name for name in names if name in sys.modules], [])
        self.assertEqual(import_module("sound").X, "real")

    def test_new_modules_are_no_copies(self):
        with suite() as scope:
            import flow

            sound = flow.play()
            self.assertEqual((sound.X, explain(scope).modules), ("stub", {}))
            self.assertIs(flow.play.__builtins__, vars(builtins))
            self.assertIs(type(sound.__spec__), ModuleSpec)
            self.assertIn("imported by: sound", str(explain(sound)))
            self.assertIs(import_module("sound"), sound)
            errors = sound.errors
        self.assert_no_stub_is_left("sound", "flow")
        self.assertIs(import_module("errors"), errors)

    def test_only_modules_from_before_are_searched_and_copied(self):
        flow = import_module("flow")
        self.write({"old.py": "from host import X"})
        old = import_module("old")
        with suite() as scope:
            self.assertEqual(import_module("sound").X, "stub")
            self.assertIs(import_module("flow"), flow)
            self.assertEqual((flow.play().X, import_module("old").X), ("stub", "stub"))
            self.assertEqual(list(explain(scope).modules), ["old"])
        self.assertIs(import_module("old"), old)

    def test_stop_drops_all_that_may_hold_a_stub(self):
        files = {
            "caller.py": "from app import late\ndef run():\n global X\n X = late.get()",
            "guarded.py": "try:\n import absent\nexcept ImportError:\n absent = None",
            "asks.py": "import importlib.util\nHAS = bool(importlib.util.find_spec('absent'))",
            "by_name.py": "import importlib\nX = importlib.import_module('sound').X",
            "reads.py": "import app\nX = app.both.host.X",
            "alias.py": "import sys, host\nsys.modules['renamed'] = host",
            "pack/__init__.py": "import host",
            "pack/plain.py": "",
        }
        self.write(files)
        names = ["app.both", *(name[:-3] for name in files if "/" not in name), "pack.plain"]
        with self.unchanged(), replace({"host": STUB, "absent": None}, reset_each_test=True):
            for name in names:
                import_module(name)
            import_module("caller").run()
        self.assert_no_stub_is_left(*names, "app.late", "pack", "renamed")
        self.assertEqual({"both", "late"} & vars(import_module("app")).keys(), set())

    def test_stop_restores_sys_path(self):
        edit = "import sys\nsys.path.insert(0, __name__)\n"
        self.write({"with_stub.py": edit + "import host", "without.py": edit})
        self.install({"library.py": edit + "import host"})
        with self.unchanged(), suite():
            for name in ("with_stub", "without", "library"):
                import_module(name)
                self.assertEqual(sys.path[0], name)
        self.assert_no_stub_is_left("with_stub", "without", "library")

    def test_patch_that_outlasts_the_scope(self):
        with suite():
            import_module("sound")
            patch = mock.patch.dict(sys.modules, extra=None)
            patch.start()
        patch.stop()
        proxyquire("other", {})
        self.assert_no_stub_is_left("sound")

    def test_original_gives_the_module_without_stubs(self):
        with suite():
            both = import_module("app.both")
            real = original("app.both")
            self.assertEqual((real.host.X, real.sound.X, both.sound.X), ("real", "real", "stub"))
            self.assertIs(original("app.both"), real)
            self.assertIs(original("errors"), both.sound.errors)
            self.assertIs(import_module("app").both, both)
            self.assertIs(import_module("sound"), both.sound)
        self.assertIs(import_module("app").both, real)

    def test_module_that_original_has_imported_first(self):
        with suite():
            self.assertEqual(original("sound").X, "real")
            self.assertEqual(import_module("flow").play().X, "stub")

    def test_shared_module_is_rebound_and_runs_once(self):
        self.write({"shared.py": COUNT + "from host import X", "user.py": "from shared import X"})
        with suite(share=["shared"]) as scope:
            self.assertEqual((import_module("user").X, import_module("shared").X), ("stub",) * 2)
            self.assertIn("shared: rebound X", str(explain(scope)))
        self.assertEqual((import_module("user").X, self.runs), ("real", ["shared"]))

    def test_libraries_see_stubs_unless_they_have_extension_modules(self):
        self.install(
            {
                "pure/__init__.py": "import host, time\nclass Thing: pass",
                "lazy/__init__.py": "def get():\n from . import part\n return part.X",
                "lazy/part.py": "from host import X",
                "native/__init__.py": "import host, pure",
                f"native/y{EXTENSION_SUFFIXES[0]}": "",
            }
        )
        lazy = import_module("lazy")
        with replace({"host": STUB, "time": {"altzone": "stub"}}, reset_each_test=True):
            pure, native = import_module("pure"), import_module("native")
            self.assertEqual((pure.host.X, lazy.get()), ("stub", "stub"))
            self.assertIs(pure.time, sys.modules["time"])
            self.assertEqual((native.host.X, native.pure.host.X), ("real", "real"))
            self.assertIs(import_module("pure"), pure)
            self.assertIs(type(pickle.loads(pickle.dumps(pure.Thing()))), pure.Thing)
        self.assertEqual((import_module("pure").host.X, lazy.get()), ("real", "real"))
        self.assertIs(import_module("native"), native)

    def test_loads_and_inner_scopes_copy_for_their_own_stubs_alone(self):
        def load():
            return proxyquire("app.both", {"other": STUB}, scope="global")

        def inner():
            with replace({"other": STUB}) as scope:
                both = import_module("app.both")
                self.assertEqual(list(explain(scope).modules), ["app.both"])
                return both

        for get in (load, inner):
            with suite():
                both = get()
                self.assertEqual((both.host.X, both.other.X, both.sound.X), ("stub",) * 3)
                self.assertIs(import_module("sound"), both.sound)
                self.assertEqual(import_module("app.both").other.X, "real")
            self.assertNotIn("sound", sys.modules)

    def test_inner_scope_wins_and_leaves_nothing(self):
        with suite():
            sound = import_module("sound")
            with replace({"host": {"X": "inner"}}):
                self.assertEqual(import_module("app.both").sound.X, "inner")
                self.assertEqual(importlib.reload(sound).X, "inner")
            self.assertEqual((import_module("app.both").sound, sound.X), (sound, "stub"))

    @imported_or_not(FILES, "sound")
    def test_second_scope_with_the_same_stub(self):
        host = phantom()
        with suite(host):
            sound = import_module("sound")
            with suite(host) as second, mock.patch("sound.host") as patched:
                self.assertIs(sound.host, patched)
                self.assertEqual((explain(second).unused, explain(second).modules), ([], {}))
            with suite(phantom()):
                self.assertIsNot(import_module("sound").host, host)
        self.assertEqual(self.runs, ["sound", "sound"])

    def test_mistakes_are_still_reported(self):
        self.write({"panel.py": "import host\nclass Panel(host.Widget): pass"})
        with self.warns("'panel.Panel' derives from a Mock"):
            with replace({"host": mock.MagicMock()}, reset_each_test=True):
                import_module("panel")
            self.assertNotIn("panel", sys.modules)
        with self.warns("Did you mean 'errors'"):
            with replace({"erorrs": phantom()}, reset_each_test=True):
                import_module("sound")
            self.assertIn("sound", sys.modules)

    def test_name_that_a_later_module_reads_is_no_mistake(self):
        self.write(
            {
                "top.py": "import first, second",
                "first.py": "import time\ntime.monotonic",
                "second.py": "import time\nGOT = getattr(time, 'sle' + str('p'))",
            }
        )
        with replace({"time": {"slep": 1}}, reset_each_test=True):
            self.assertEqual(import_module("top").second.GOT, 1)
