"""No mistake passes in silence, and right code gets no warning."""

import gc
import importlib
import pickle
import traceback
import types
import warnings
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

import proxyquire_py
from proxyquire_py import (
    ProxyquireError,
    StubWarning,
    UnusedStubWarning,
    explain,
    factory,
    phantom,
    proxyquire,
    replace,
    stub,
)
from tests.support import COUNT, ProjectTest, allow_unused

DEP = {"dep.py": COUNT + "def fetch(): return 'real'\ndef store(): return 'real'"}


def notes_of(error):
    return "\n".join(getattr(error, "__notes__", ()))


class MistakeTest(ProjectTest):
    def in_both(self, source, stubs, message):
        """Expect the warning from a load and from a scope, with a call of `f`."""
        self.write({"t.py": source})
        with self.warns(message):
            proxyquire("t", stubs).f()
        with self.warns(message), replace(stubs):
            importlib.import_module("t").f()

    def quiet(self, source, stubs):
        self.write({"t.py": source})
        results = [proxyquire("t", stubs).f()]
        with replace(stubs):
            results.append(importlib.import_module("t").f())
        self.assertEqual(results[0], results[1])
        return results[0]


class NameTest(MistakeTest):
    def test_misspelt_name(self):
        for source in ("import time\ndef f(): time.sleep(0)", "from time import *\nf = time"):
            self.in_both(source, {"time": {"slep": print}}, r"has 'slep'.* Did you mean 'sleep'\?")

    def test_function_that_was_renamed(self):
        self.write(DEP)
        self.in_both("from dep import fetch as f", {"dep": {"download": 1}}, "has 'download'")

    def test_name_that_belongs_to_something_inside(self):
        for source in (
            "from datetime import datetime\ndef f(): datetime.now()",
            "import datetime\ndef f(): datetime.datetime.now()",
        ):
            self.in_both(
                source, {"datetime": {"now": 1}}, "belongs to the class 'datetime.datetime'"
            )
        for name in ("exists", "path.exists"):
            source = "import os\ndef f(): os.path.exists('')"
            self.in_both(source, {"os": {name: 1}}, "the key 'os.path.exists'")

    def test_warning_that_the_target_swallows(self):
        source = "import time\ntry:\n time.sleep(0)\nexcept Exception:\n pass"
        self.assertRaisesRegex(StubWarning, "slep", self.load, source, {"time": {"slep": 1}})

    def test_no_check_runs_a_real_module(self):
        self.write(DEP)
        self.quiet("from dep import fetch as f", {"dep": {"fetch": int, "stroe": int}})
        self.assertEqual(self.runs, [])

    def test_right_code_is_quiet(self):
        self.write({**DEP, "helper.py": "def use(module): return module.extra"})

        class Fake:
            def fetch(self):
                return self.helper()

            def helper(self):
                return 1

        cases = [
            ("import time\ndef f(): time.time(); return time.sleep_ms", {"time": {"sleep_ms": 1}}),
            (
                "from time import time, sleep_ms\ndef f(): return sleep_ms",
                {"time": {"sleep_ms": 1}},
            ),
            ("import dep\ndef f(): dep.store(); return 1", {"dep": {"fetch": 1}}),
            ("import dep\ndef f(): dep.store(); return 1", {"dep": {}}),
            ("import dep\ndef f(): dep.store(); return dep.fetch()", {"dep": Fake()}),
            ("import dep\ndef f(n='ext'): dep.store(); return getattr(dep, n + 'ra')", None),
            ("import dep, helper\ndef f(): dep.store(); return helper.use(dep)", None),
            ("import dep\ndef f(): n = dep(); dep.store(); return n", {"dep": lambda: 1}),
        ]
        for source, stubs in cases:
            with self.subTest(source):
                self.assertEqual(self.quiet(source, stubs or {"dep": {"extra": 1}}), 1)

    def test_added_name_that_only_a_later_module_uses(self):
        self.write({"t.py": "import time\ntime.time()\ndef f():\n import late"})
        self.write({"late.py": "import time\nN = time.sleep_ms"})
        stubs = {"time": {"sleep_ms": 1}}
        self.assertIsNone(proxyquire("t", stubs, scope="runtime_global").f())
        self.write({"t.py": "import time\ntime.time()"})
        with replace(stubs):
            importlib.import_module("t")
            self.assertEqual(importlib.import_module("late").N, 1)

    def test_function_or_class_for_a_module(self):
        def fetch():
            pass

        self.write(DEP)
        source = "import dep\ndef f(): dep.fetch()"
        self.in_both(source, {"dep": fetch}, r"is a function.* \{'dep': \{'fetch': function\}\}")
        self.in_both(source, {"dep": mock.MagicMock}, r"Write MagicMock\(\)")
        self.in_both(source, {"dep": phantom}, r"Write phantom\(\)")


class SwallowedTest(MistakeTest):
    def test_class_and_function(self):
        cases = {
            "class Panel(qt.QWidget): pass": "class 't.Panel' derives from a Mock.* phantom",
            "@qt.task\ndef job(): pass": "function 't.job' has a Mock as its decorator.* phantom",
            "class K:\n @qt.slot(int)\n def on(self): pass": "function 't.K.on'",
        }
        for source, message in cases.items():
            with self.subTest(source):
                self.in_both(f"import qt\nf = int\n{source}", {"qt": mock.Mock()}, message)
                self.assertEqual(self.quiet(f"import qt\nf = int\n{source}", {"qt": phantom()}), 0)

    def test_mock_that_came_from_elsewhere_is_quiet(self):
        for source in (
            "try:\n from qt import f\nexcept ImportError:\n def f(): pass",
            "import qt\ndef f(): pass\nf = qt.f",
        ):
            self.assertEqual(self.quiet(source, {"qt": mock.Mock(**{"f.return_value": 1})}), 1)


class KeyTest(MistakeTest):
    def test_key_spelled_as_for_mock_patch(self):
        self.write(DEP)
        source = "import dep\nfrom dep import fetch\ndef f(): return dep.store(), fetch()"
        for key, right in (("dep", "dep"), ("fetch", "dep.fetch"), ("dep.store", "dep.store")):
            self.in_both(source, {f"t.{key}": 1}, f"place where it is used. Did you mean '{right}'")
        self.write({"outer.py": "import t"})
        with self.warns("Did you mean 'dep'. Since 't' is a dependency, also make it global"):
            proxyquire("outer", {"t.dep": 1})

    def test_name_that_others_import_from_there_is_quiet(self):
        self.write({**DEP, "compat.py": "from dep import fetch\nfetch"})
        self.assertEqual(self.quiet("from compat import fetch as f", {"compat.fetch": int}), 0)

    def test_alias_and_wrong_case(self):
        self.write(DEP)
        for key in ("d", "Dep", "DEP"):
            self.in_both("import dep as d\nf = int", {key: mock.Mock()}, r"Did you mean 'dep'\?")
        with self.assertRaisesRegex(ProxyquireError, "did you mean 'dep'"), replace({"d": {}}):
            pass

    def test_right_key_also_when_the_import_raises(self):
        self.write({"t.py": "import RPi.GPIO as GPIO\nGPIO.setup()"})
        for key in ("RPi.gpio", "rpi.GPIO", "GPIO", "t.GPIO"):
            with self.subTest(key):
                with self.assertRaises(ModuleNotFoundError) as caught:
                    proxyquire("t", {key: mock.Mock()})
                self.assertIn("Did you mean 'RPi.GPIO'?", notes_of(caught.exception))
                self.assertNotIn("global", notes_of(caught.exception))
        with replace({"RPi.gpio": mock.Mock()}) as scope:
            with self.assertRaises(ModuleNotFoundError) as caught:
                importlib.import_module("t")
            self.assertIn("Did you mean 'RPi.GPIO'?", notes_of(caught.exception))
            self.assertRaisesRegex(UnusedStubWarning, "RPi.GPIO", scope.stop)

    def test_right_key_when_the_real_module_raises(self):
        self.write(
            {"dep.py": "def connect(): raise OSError", "t.py": "import dep as d\nd.connect()"}
        )
        with self.assertRaises(OSError) as caught:
            proxyquire("t", {"d": mock.Mock()})
        self.assertIn("Did you mean 'dep'?", notes_of(caught.exception))

    def test_advice_on_a_missing_module_fits_the_importer(self):
        self.write({"t.py": "import RPi.GPIO, RPi.SPI", "u.py": "import lib", "v.py": "import mid"})
        self.write({"mid.py": "import RPi.GPIO"})
        self.install({"lib/__init__.py": "import RPi.GPIO", "lib/x.so": "", "lib/x.pyd": ""})
        cases = [
            ("t", {"RPi.GPIO": 1}, {}, r"^If 'RPi.SPI' is not to be installed.* phantom\(\)\}.$"),
            ("u", {"RPi.GPIO": 1}, {"scope": "global"}, r"'lib' made .*: pass reach=\['lib'\]"),
            ("v", {"RPi.GPIO": 1}, {"share": ["mid"]}, "it is shared"),
            ("v", {}, {}, r"stub\(phantom\(\), scope='global'\)"),
        ]
        for name, stubs, options, message in cases:
            with self.subTest(message):
                with self.assertRaises(ModuleNotFoundError) as caught:
                    proxyquire(name, stubs, **options)
                self.assertRegex(notes_of(caught.exception), message)

    def test_wildcard(self):
        for make in (replace, lambda stubs: proxyquire("json", stubs)):
            with self.refused(r"wildcard.* \{'PyQt6': phantom\(\)\}"):
                make({"PyQt6.*": 1})


class OtherTest(MistakeTest):
    def test_async_factory(self):
        async def make(original):
            pass

        with self.refused("'make' is async.* plain def"):
            factory(make)
        with self.assertRaisesRegex(ProxyquireError, "is async"):
            self.load("import ghost", {"ghost": factory(lambda original: make(original))})

    def test_factory_that_forgets_to_return(self):
        for source, key in (("import m", "m"), ("from os import sep", "os.sep")):
            with self.assertRaisesRegex(ImportError, f"No module named '{key}'.* returned None"):
                self.load(source, {key: factory(lambda original: None)})

    def test_arguments_in_the_wrong_place(self):
        self.write({**DEP, "t.py": "from dep import fetch"})
        cases = [
            ({}, "t", "The module comes first"),
            (notes_of, {}, "Load the module that has it: .*test_mistakes"),
            ("t", stub({"dep": {}}), "goes around one stub"),
            ("t", {"dep": {"fetch": stub(1)}}, "a key of its own: 'dep.fetch'"),
            ("t", {"dep": mock.patch("dep.fetch")}, "is a patcher"),
        ]
        for path, stubs, message in cases:
            with self.subTest(message), self.refused(message):
                proxyquire(path, stubs)

    def test_values_that_cannot_work(self):
        self.write(DEP)
        for maker in (mock.Mock, phantom):
            with self.assertRaisesRegex(ProxyquireError, rf"Write {maker.__name__}\(\)"):
                self.load("import ghost", {"ghost": maker})
        with self.assertRaisesRegex(ImportError, r"write fake\('fakes.dep'\)"):
            self.load("from dep import fetch", {"dep": "fakes.dep"})
        with self.assertRaises(AttributeError) as caught:
            self.load("import os\nos.path.exists", {"os": {"path": {"exists": 1}}})
        self.assertIn("use the key 'os.path'", notes_of(caught.exception))
        for name, right in (("global", "the flag '@global'"), ("scope", r"stub\(..., scope=")):
            self.in_both("from dep import fetch as f", {"dep": {name: True}}, right)

    def test_slip_in_a_scopes_key(self):
        self.write({"t.py": "import colorsys, json\ndef f():\n import PyQt6"})
        for key in ("colorsis", "colrosys", "colosys"):
            with self.warns("Did you mean 'colorsys'"), replace({key: mock.Mock()}):
                importlib.import_module("t")
        with replace(dict.fromkeys(("ujson", "json5", "PyQt5", "colorsys2"), mock.Mock())):
            importlib.import_module("t")
        with self.warns("Did you mean 'json'"):
            proxyquire("t", {"json as j": 1})

    def test_scope_that_is_never_started(self):
        with self.warns("never started.*`with replace"):
            replace({"json": {}})
            gc.collect()

    def test_project_that_is_not_on_the_path(self):
        self.write({"src/app/__init__.py": "", "src/app/billing.py": ""})
        with self.in_folder(self.root), self.refused("pip install -e .* on sys.path") as caught:
            proxyquire("app.billing", {})
        self.assertNotIn("./app", str(caught.exception))

    def test_errors_show_under_a_public_name(self):
        with self.assertRaises(ModuleNotFoundError) as caught:
            proxyquire("nonesuch", {})
        error = caught.exception
        [line] = traceback.format_exception_only(error)
        self.assertTrue(line.startswith("proxyquire_py.ProxyquireError: No module"), line)
        again = pickle.loads(pickle.dumps(error))
        self.assertEqual(
            (type(again), again.name, str(again)), (type(error), "nonesuch", str(error))
        )
        self.assertEqual(UnusedStubWarning.__mro__[1:3], (proxyquire_py.StubWarning, UserWarning))

    def test_scope_keyword_is_the_default_for_stubs(self):
        self.write({"mid.py": "import json, os, re", "t.py": "import mid, json, os, re\nopen"})
        stubs = {"json": 1, "os": stub(2, scope="target"), "builtins": {"open": 3}}
        stubs["re"] = types.SimpleNamespace(**{"@global": False})
        mid = proxyquire("t", stubs, scope="global").mid
        self.assertEqual((mid.json, mid.os, mid.re), (1, *map(__import__, ("os", "re"))))
        with self.refused("scope must be one of"):
            proxyquire("t", {}, scope="everywhere")

    def test_explain_takes_a_scope(self):
        self.write({"t.py": "import ghost"})
        scope = replace({"ghost": 1, "other": 2})
        with self.refused("has been started"):
            explain(scope)
        with scope:
            module = importlib.import_module("t")
        self.assertEqual(
            (explain(scope).modules, explain(scope).unused), ({"t": module}, ["other"])
        )
        self.assertIn("t: imports 'ghost'", str(explain(scope)))


class RightCodeTest(MistakeTest):
    def test_name_that_is_read_without_being_spelt(self):
        self.write({"conf/__init__.py": "", "conf/settings.py": "DB_HOST = 'h'"})
        readers = [
            "getattr(settings, 'DB_' + str('PORT'))",
            "[getattr(settings, name) for name in dir(settings) if 'PO' in name][0]",
            "int('{0.DB_PORT}'.format(settings))",
            "settings.__dict__['DB_' + str('PORT')]",
            "__import__('operator').attrgetter('DB_PORT')(conf.settings)",
        ]
        heads = ("import conf.settings; from conf import settings\ndef f():", "def f():")
        for reader in readers:
            for head in heads:
                body = "import conf.settings; from conf import settings" if head == heads[1] else ""
                source = f"{head}\n {body}\n settings.DB_HOST\n return {reader}"
                with self.subTest(source):
                    self.assertEqual(self.quiet(source, {"conf.settings": {"DB_PORT": 1}}), 1)

    def test_scope_that_only_some_tests_start(self):
        def fixture():
            return replace({"json": {}})

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fixture()
            for _ in range(2):
                scope = replace({"json": {}})
            del scope
            gc.collect()
        self.assertEqual(caught, [])

    def test_global_none_shows_that_nothing_needs_a_module(self):
        self.write({"t.py": "import mid, json", "mid.py": "import colorsys"})
        for key in ("boto3", "ujson", "sqlite3"):
            self.assertEqual(explain(proxyquire("t", {key: None}, scope="global")).unused, [key])
        for key, right in (("JSON", "json"), ("colorsis", "colorsys")):
            with self.warns(f"Did you mean '{right}'"):
                proxyquire("t", {key: None}, scope="global")

    def test_place_of_use_is_reported_whatever_other_files_read(self):
        self.write({"other.py": "import t, time\ntime.sleep, t.time.sleep"})
        source = "import time\ndef f(): time.sleep(0)"
        self.in_both(source, {"t.time.sleep": mock.Mock()}, "Did you mean 'time.sleep'")

    def test_script_in_a_folder_that_has_an_init(self):
        files = {"__init__.py": "", "util.py": "X = 1", "app.py": "import util"}
        files |= {"__main__.py": "import util", "part.py": "from . import util"}
        self.write({f"hello/{name}": text for name, text in files.items()})
        folder = self.root / "hello"
        self.assertEqual(proxyquire(folder / "app.py", {}).util.X, 1)
        self.assertEqual(proxyquire.run_main(folder, {}).util.X, 1)
        self.assertEqual(proxyquire(folder / "part.py", {}).__name__, "hello.part")
        self.assertEqual(proxyquire(folder / "app.py", {"util": phantom()}).__name__, "hello.app")


class EdgeOfAMistakeTest(ProjectTest):
    def test_global_none_that_only_a_later_import_would_meet(self):
        self.write({"flow.py": "def play():\n import sound", "sound.py": "import host"})
        flow = proxyquire("flow", {"host": None}, scope="global")
        self.assertEqual(explain(flow).unused, ["host"])

    def test_function_or_class_for_a_name_that_the_module_lacks(self):
        source = "import time\nfrom time import sleep_ms, Timer\nX = time.sleep_ms(1), sleep_ms(2)"
        stubs = {"time.sleep_ms": lambda ms: ms, "time.Timer": int, "time.sleep_us": print}
        with allow_unused():
            self.assertEqual(self.load(source, stubs).X, (1, 2))
        with replace(stubs):
            import target

            self.assertEqual((target.X, target.Timer), ((1, 2), int))

    def test_function_for_a_misspelt_name(self):
        stubs = {"time.monotonnic": lambda: 0}
        with self.warns("Did you mean 'time.monotonic'"):
            self.write({"clock.py": "import time\ntime.monotonic()"})
            proxyquire("clock", stubs)
        with self.refused("Did you mean 'time.monotonic'"):
            replace(stubs).start()

    def test_notebook(self):
        self.write({"demo.ipynb": '{"cells": []}'})
        for target in (self.root / "demo.ipynb", str(self.root / "demo.ipynb")):
            with self.refused("demo.ipynb holds JSON"):
                proxyquire(target, {})

    def test_package_with_extension_modules_is_installed_wherever_its_record_is(self):
        extension = f"fast/sub/_core{EXTENSION_SUFFIXES[0]}"
        files = {
            "fast/__init__.py": "from .sub import X",
            "fast/sub/__init__.py": "from dep import X",
        }
        files |= {extension: "", "dep.py": "X = 'real'"}
        for record, expected in ((f"{extension},,", "real"), ("__editable__.fast.pth,,", "stub")):
            with self.project():
                self.write({**files, "fast-1.0.dist-info/RECORD": record})
                for resets in (True, False):
                    with replace({"dep": {"X": "stub"}}, reset_each_test=resets):
                        import fast

                        self.assertEqual(fast.X, expected)
