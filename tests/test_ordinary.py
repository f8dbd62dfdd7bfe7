"""Around a whole suite, modules are imported as usual. In any scope, a test's patches stand."""

import builtins
import importlib
import importlib.util
import logging
import logging.config
import pickle
import sys
import traceback
import types
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from unittest import mock

from proxyquire_py import explain, original, phantom, proxyquire, replace
from tests.support import COUNT, ProjectTest, imported_or_not

PYTHONS_IMPORT = builtins.__import__
FILES = {
    "host.py": "X = 'real'",
    "other.py": "X = 'real'",
    "errors.py": "class Declined(Exception): pass",
    "sound.py": COUNT + "import host, errors\nX = host.X\nclass Tone: pass",
    "flow.py": "def play():\n    import sound\n    return sound",
    "app/__init__.py": "",
    "app/both.py": COUNT + "import host, other, sound",
    "app/late.py": "def get():\n    global kept\n    import host as kept\n    return kept.X",
}
STUB = {"X": "stub"}


def suite(value=STUB, **keywords):
    return replace({"host": value}, reset_each_test=True, **keywords)


class SuiteTest(ProjectTest):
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

    def test_stop_restores_the_search(self):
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

    def test_original(self):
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

    def test_share(self):
        self.write({"shared.py": COUNT + "from host import X", "user.py": "from shared import X"})
        with suite(share=["shared"]) as scope:
            self.assertEqual((import_module("user").X, import_module("shared").X), ("stub",) * 2)
            self.assertIn("shared: rebound X", str(explain(scope)))
        self.assertEqual((import_module("user").X, self.runs), ("real", ["shared"]))

    def test_libraries(self):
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


class PatchTest(ProjectTest):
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

    def test_blocker_is_asked(self):
        for scope in self.scopes():
            asked = []
            with scope, self.blocking(builtins.__import__, asked):
                for flow in (import_module("flow"), proxyquire("flow", {})):
                    self.assertRaisesRegex(ImportError, "blocked", flow.play)
                self.assertEqual(import_module("app.late").get(), "stub")
            asked = [name for name in asked if name[0] != "_"]  # Reading a file imports `_io`.
            self.assertEqual((asked, self.runs), (["sound", "sound", "host"], []))

    def test_blocker_that_began_before_the_scope(self):
        for scope in self.scopes():
            with self.blocking(builtins.__import__, []), scope:
                self.assertRaisesRegex(ImportError, "blocked", import_module("flow").play)
                self.assertEqual(import_module("app.late").get(), "stub")

    def test_blocker_that_knows_only_pythons_import_costs_a_copy_no_stub(self):
        self.write({**FILES, "star.py": "from host import *\nY = X"})
        with replace({"host": phantom(X="stub")}), self.blocking(PYTHONS_IMPORT, []):
            self.assertRaisesRegex(ImportError, "blocked", import_module("flow").play)
            self.assertEqual(import_module("app.late").get(), "stub")
            self.assertEqual(import_module("star").Y, "stub")
        self.assertNotIn("host", sys.modules)

    def test_patch_may_answer(self):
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
