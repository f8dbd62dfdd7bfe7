"""The notes on an error from a load, or from a module that runs a second time."""

import importlib
import re
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import phantom, proxyquire, replace, stub
from tests.advice.load_messages import LoadAdviceTest
from tests.support import needs

DEP = {"dep.py": "def fetch(): return 'real'\ndef connect(): raise OSError('no network')"}
FAKE = {"fetch": lambda: "stub", "connect": lambda: "stub"}
NATIVE = {f"native/_core{EXTENSION_SUFFIXES[0]}": ""}


class FailedLoadTest(LoadAdviceTest):
    def test_dependency_that_got_the_real_module(self):
        cases = [
            ("import mid", "import dep\nR = dep.connect()"),
            ("import dep, mid", "import dep\nR = dep.connect()"),
            ("import dep, mid\nmid.R = mid.f()", "import dep\ndef f(): return dep.connect()"),
            ("import mid\nmid.R = mid.f()", "def f():\n import dep\n return dep.connect()"),
        ]
        for target, mid in cases:
            with self.subTest(target), self.project():
                self.write({**DEP, "t.py": target, "mid.py": mid})
                notes = self.notes(OSError, "t", {"dep": FAKE})
                self.assertRegex(
                    notes, r"^'mid' imports 'dep', and did not see the stub.*global.*$"
                )
                loaded = proxyquire("t", {"dep": FAKE}, **self.keywords_in(notes))
                self.assertEqual(loaded.mid.R, "stub")

    def test_package_of_the_target(self):
        self.write({**DEP, "pkg/__init__.py": "import dep\ndep.connect()"})
        self.write({"pkg/t.py": "from dep import fetch"})
        keywords = self.keywords_in(self.notes(OSError, "pkg.t", {"dep": FAKE}))
        self.assertEqual(keywords, {"skip_init": ["pkg"], "scope": "global"})
        for name, value in keywords.items():
            self.assertEqual(proxyquire("pkg.t", {"dep": FAKE}, **{name: value}).fetch(), "stub")

    def test_dependency_that_is_out_of_reach(self):
        self.install({**NATIVE, "native/__init__.py": "import dep\nR = dep.connect()"})
        self.write({**DEP, "t.py": "import dep\nfrom native import R"})
        keywords = self.keywords_in(self.notes(OSError, "t", {"dep": FAKE}))
        self.assertEqual(proxyquire("t", {"dep": FAKE}, **keywords).R, "stub")

    def test_dependency_that_is_shared(self):
        self.write({"t.py": "import host, mid", "mid.py": "from host import X"})
        stubs = {"host": mock.Mock(X="stub")}
        notes = self.notes(ModuleNotFoundError, "t", stubs, share=["mid"])
        self.assertIn("Take it out of share=", notes)
        self.assertEqual(proxyquire("t", stubs, **self.keywords_in(notes)).mid.X, "stub")

    def test_module_that_is_not_installed(self):
        self.install({**NATIVE, "native/__init__.py": "import host"})
        self.write({"t.py": "import host", "u.py": "from t import host"})
        self.write({"v.py": "from native import host"})
        for target in ("t", "u", "v"):
            notes = self.notes(ModuleNotFoundError, target, {})
            host = phantom()
            stubs = eval(
                re.search(r"\{.*\}", notes)[0], {"stub": stub, "phantom": lambda h=host: h}
            )
            reach = self.keywords_in(notes)["reach"] if target == "v" else ()
            self.assertIs(proxyquire(target, stubs, reach=reach).host, host)

    def test_notes_are_the_warnings_of_a_load_that_ends(self):
        self.write({**DEP, "mid.py": "import colorsys", "lib/mail.py": "def send(): pass"})
        self.write({"lib/__init__.py": "from .mail import send"})
        source = "import dep, mid\nfrom lib.mail import send\n"
        self.write({"t.py": source, "u.py": f"{source}raise ValueError"})
        for key in ("deq", "nonesuch", "colorsys", "os.name", "lib.send", "builtins.prnit"):
            with self.subTest(key):
                advice = self.warning("t", {key: mock.Mock()}).replace("'t'", "'u'")
                self.assertEqual(self.notes(ValueError, "u", {key: mock.Mock()}), advice)

    def test_misspelt_key_lets_the_real_module_raise(self):
        self.write({**DEP, "t.py": "import dep\nR = dep.connect()"})
        right = self.key_in(self.notes(OSError, "t", {"depp": FAKE}))
        self.assertEqual(proxyquire("t", {right: FAKE}).R, "stub")

    def test_stub_that_the_load_has_not_come_to_gets_no_note(self):
        self.write({**DEP, "t.py": "int('x')\nimport mid, json", "mid.py": "import dep"})
        self.assertEqual(self.notes(ValueError, "t", {"dep": FAKE, "json": {}}, scope="global"), "")

    def test_plain_dict_inside_a_stub(self):
        self.write({"t.py": "import os\nR = os.path.exists"})
        notes = self.notes(AttributeError, "t", {"os": {"path": {"exists": 1}}})
        key = re.search(r"use the key '(.*?)'", notes)[1]
        self.assertEqual(proxyquire("t", {key: {"exists": 1}}).R, 1)
        self.assertEqual(proxyquire("t", {"os": {"path": mock.Mock(exists=1)}}).R, 1)

    def test_none_hides_a_name(self):
        self.write({"config.py": "DSN = 'real'"})
        cases = {
            "from config import DSN": ImportError,
            "import config\nDSN = config.DSN": AttributeError,
        }
        for source, kind in cases.items():
            self.write({"t.py": source})
            notes = self.notes(kind, "t", {"config.DSN": None})
            self.assertIn("hides that name", notes)
            self.assertIsNone(proxyquire("t", eval(re.search(r"\{.*\}", notes)[0])).DSN)
        self.write({"t.py": "def f():\n from config import DSN"})
        with self.assertRaises(ImportError) as caught:
            proxyquire("t", {"config.DSN": None}).f()
        self.assertIn("{'config': {'DSN': None}}", caught.exception.__notes__[0])


class SecondRunTest(LoadAdviceTest):
    FILES = {  # noqa: RUF012
        **DEP,
        "registry.py": "names = set()\ndef add(name):\n"
        " if name in names: raise ValueError(name)\n names.add(name)",
        "models.py": "import dep, registry\nregistry.add('order')",
        "t.py": "import dep, models",
    }

    def share_in(self, notes):
        self.assertIn("'models' is running a second time", notes)
        return eval(re.search(r"share=(\[.*?\])", notes)[1])

    def assert_sharing_works(self, share, files):
        with self.project():
            self.write(files)
            for _ in range(2):
                with replace({"dep": FAKE}, share=share):
                    self.assertEqual(importlib.import_module("models").dep.fetch(), "stub")

    def check_second_scope(self, files):
        with self.project():
            self.write(files)
            with replace({"dep": FAKE}):
                importlib.import_module("models")
            with replace({"dep": FAKE}), self.assertRaises(Exception) as caught:
                importlib.import_module("models")
        self.assert_sharing_works(self.share_in(caught.exception.__notes__[0]), files)

    def test_second_scope(self):
        self.check_second_scope(self.FILES)

    @needs("sqlalchemy")
    def test_sqlalchemy_table(self):
        base = "import sqlalchemy\nmeta = sqlalchemy.MetaData()"
        models = "import base, dep, sqlalchemy as sql\nsql.Table('t', base.meta, sql.Column('id'))"
        self.check_second_scope({**DEP, "base.py": base, "models.py": models})

    def test_second_load(self):
        self.write(self.FILES)
        importlib.import_module("models")
        share = self.share_in(self.notes(ValueError, "t", {"dep": FAKE}, scope="global"))
        loaded = proxyquire("t", {"dep": FAKE}, scope="global", share=share)
        self.assertEqual(loaded.dep.fetch(), "stub")
        self.assertIn("use a scope", self.notes(ValueError, "models", {"dep": FAKE}))

    def test_first_run_gets_no_such_note(self):
        self.write(self.FILES)
        importlib.import_module("registry").add("order")
        self.assertEqual(self.notes(ValueError, "t", {"dep": FAKE}, scope="global"), "")
