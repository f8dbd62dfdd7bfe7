"""A key that is misspelt, or is written as for ``mock.patch``, is reported."""

import importlib
from unittest import mock

from proxyquire_py import ProxyquireError, UnusedStubWarning, proxyquire, replace
from tests.checks.base import MistakeTest
from tests.support import COUNT, notes_of

DEP = {"dep.py": COUNT + "def fetch(): return 'real'\ndef store(): return 'real'"}
NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class WrongKeyTest(MistakeTest):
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

    def test_wildcard_is_refused(self):
        for make in (replace, lambda stubs: proxyquire("json", stubs)):
            with self.refused(r"wildcard.* \{'PyQt6': phantom\(\)\}"):
                make({"PyQt6.*": 1})

    def test_place_of_use_is_reported_whatever_other_files_read(self):
        self.write({"other.py": "import t, time\ntime.sleep, t.time.sleep"})
        source = "import time\ndef f(): time.sleep(0)"
        self.in_both(source, {"t.time.sleep": mock.Mock()}, "Did you mean 'time.sleep'")

    def test_misspelt_key_of_a_scope(self):
        self.write({"t.py": "import colorsys, json\ndef f():\n import PyQt6"})
        for key in ("colorsis", "colrosys", "colosys"):
            with self.warns("Did you mean 'colorsys'"), replace({key: mock.Mock()}):
                importlib.import_module("t")
        with replace(dict.fromkeys(("ujson", "json5", "PyQt5", "colorsys2"), mock.Mock())):
            importlib.import_module("t")
        with self.warns("Did you mean 'json'"):
            proxyquire("t", {"json as j": 1})

    def test_function_for_a_misspelt_name(self):
        stubs = {"time.monotonnic": lambda: 0}
        with self.warns("Did you mean 'time.monotonic'"):
            self.write({"clock.py": "import time\ntime.monotonic()"})
            proxyquire("clock", stubs)
        with self.refused("Did you mean 'time.monotonic'"):
            replace(stubs).start()

    def test_key_for_the_targets_own_function(self):
        with self.warns("set it on the loaded module"):
            self.write({"target.py": "def helper(): pass"})
            proxyquire("target", {"target.helper": print})

    def test_misspelt_package_in_a_key(self):
        self.write(NEEDS_DEP)
        with self.assertRaisesRegex(ProxyquireError, "Did you mean 'shop'"):
            self.load("import shpo.cart", {"shpo.cart": {"total": 1}})
