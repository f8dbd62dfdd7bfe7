"""Advice on a stub that misses. Each test then writes what the advice says, and finds the stub."""

import importlib
import os
import re
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import StubWarning, explain, phantom, proxyquire, replace, stub
from tests.support import ProjectTest, allow_unused, needs

DEP = {"dep.py": "def fetch(): return 'real'\ndef connect(): raise OSError('no network')"}
FAKE = {"fetch": lambda: "stub", "connect": lambda: "stub"}
NATIVE = {f"native/_core{EXTENSION_SUFFIXES[0]}": ""}


class AdviceTest(ProjectTest):
    def notes(self, kind, *arguments, **keywords):
        """Make a load that must raise, and return the error's notes."""
        with self.assertRaises(kind) as caught:
            proxyquire(*arguments, **keywords)
        return "\n".join(getattr(caught.exception, "__notes__", ()))

    def warning(self, *arguments, **keywords):
        """Make a load that must warn, and return the message."""
        with self.assertRaises(StubWarning) as caught:
            proxyquire(*arguments, **keywords)
        return str(caught.exception)

    def keywords_in(self, advice):
        """Return the keywords that some advice spells out."""
        found = re.findall(r"\b(scope|reach|skip_init)=('\w+'|\[.*?\])", advice)
        self.assertTrue(found, advice)
        return {name: eval(value) for name, value in found}

    def key_in(self, advice):
        self.assertIn("Did you mean", advice)
        return re.search(r"Did you mean '([\w.]+)'", advice)[1]


class DependencyTest(AdviceTest):
    def test_warning_asks_for_the_scope_that_reaches_every_importer(self):
        getter = "import dep\ndef get(): return dep.fetch()"
        late = "def f():\n import late\n return late.get()"
        cases = [
            ("import early\nf = early.get", "global"),
            (late, "runtime_global"),
            (f"import early\n{late}", "runtime_global"),
            ("from middle import f", "runtime_global"),
            ("from inner import f", "global"),
        ]
        for source, scope in cases:
            with self.subTest(source), self.project():
                self.write({**DEP, "early.py": getter, "late.py": getter, "middle.py": late})
                self.write({"inner.py": "def f():\n import dep\n return dep.fetch()"})
                self.write({"t.py": source})
                keywords = self.keywords_in(self.warning("t", {"dep": FAKE}))
                self.assertEqual(keywords, {"scope": scope})
                self.assertEqual(proxyquire("t", {"dep": stub(FAKE, **keywords)}).f(), "stub")

    def test_absent_module_that_only_a_later_import_meets(self):
        self.write({**DEP, "t.py": "def f():\n import late", "late.py": "import dep"})
        keywords = self.keywords_in(self.warning("t", {"dep": None}))
        self.assertRaises(ModuleNotFoundError, proxyquire("t", {"dep": None}, **keywords).f)

    def test_flags_in_the_advice(self):
        self.write({**DEP, "mid.py": "from dep import fetch", "t.py": "from mid import fetch as f"})
        self.write({"u.py": "def f():\n import mid\n return mid.fetch()"})
        for target in ("t", "u"):
            [flag] = re.findall(r"'(@\w+)': True", self.warning(target, {"dep": FAKE}))
            self.assertEqual(proxyquire(target, {"dep": {**FAKE, flag: True}}).f(), "stub")

    def test_global_stub_for_a_branch_that_is_not_taken_is_quiet(self):
        self.write({**DEP, "t.py": "if not __name__:\n import mid", "mid.py": "import dep"})
        self.assertEqual(explain(proxyquire("t", {"dep": FAKE}, scope="global")).unused, ["dep"])

    def test_reach_names_every_library_on_the_way(self):
        self.install({"first.py": "import time\ndef f(): return time.ctime()"})
        self.install(
            {"second.py": "from time import ctime as f", "outer.py": "from second import f"}
        )
        cases = [
            ("import first, second, sched\nR = first.f(), second.f()", ["first", "second"]),
            ("import outer\nR = outer.f(), outer.f()", ["outer", "second"]),
        ]
        for source, packages in cases:
            self.write({"t.py": source})
            stubs = {"time": {"ctime": lambda: "stub"}}
            keywords = self.keywords_in(self.warning("t", stubs))
            self.assertEqual(keywords, {"scope": "global", "reach": packages})
            self.assertEqual(proxyquire("t", stubs, **keywords).R, ("stub", "stub"))

    def test_reach_into_the_standard_library(self):
        self.write({"t.py": "import sched\nNOW = sched.scheduler().timefunc()"})
        for stubs in ({"time": {"monotonic": lambda: "stub"}}, {"time.monotonic": lambda: "stub"}):
            keywords = self.keywords_in(self.warning("t", stubs))
            self.assertEqual(proxyquire("t", stubs, **keywords).NOW, "stub")

    def test_shared_dependency(self):
        self.write({**DEP, "mid.py": "from dep import fetch", "t.py": "import mid"})
        advice = self.warning("t", {"dep": FAKE}, share=["mid"])
        self.assertRegex(advice, r"through 'mid', which is shared.* replace\(..., share=")
        loaded = proxyquire("t", {"dep": FAKE}, **self.keywords_in(advice))
        self.assertEqual(loaded.mid.fetch(), "stub")
        with replace({"dep": FAKE}, share=["mid"]):
            self.assertEqual(importlib.import_module("t").mid.fetch(), "stub")

    def test_dependency_that_asks_by_a_call(self):
        calls = ("__import__('{}', None, None, fromlist=['x'])", "__import__(str('{}'))")
        for call in calls:
            for key in ("__main__", "host"):
                with self.subTest(call, key=key), self.project():
                    self.write({"mid.py": f"def f(): return {call.format(key)}.x"})
                    self.write({"t.py": "from mid import f"})
                    stubs = {key: mock.Mock(x="stub")}
                    advice = self.warning("t", stubs)
                    self.assertNotIn("remove it", advice)
                    self.assertEqual(proxyquire("t", stubs, **self.keywords_in(advice)).f(), "stub")

    def test_file_that_is_run_by_its_path(self):
        self.write({**DEP, "job.py": "import dep\nR = dep.fetch()"})
        self.write(
            {"t.py": f"import runpy\nR = runpy.run_path({str(self.root / 'job.py')!r})['R']"}
        )
        self.assertIn("use a scope", self.warning("t", {"dep": FAKE}))
        with replace({"dep": FAKE}):
            self.assertEqual(importlib.import_module("t").R, "stub")

    @needs("_ssl")
    def test_key_that_only_a_stubbed_module_imports_is_quiet(self):
        self.write({"t.py": "import http.client\ntry: import ssl\nexcept ImportError: ssl = None"})
        self.assertIsNone(proxyquire("t", {"ssl": None, "_ssl": None}, scope="global").ssl)

    def test_name_that_the_target_never_reads(self):
        self.write({"mid.py": "import os\ndef f(user): return user.name, os.sep"})
        for source in ("import configparser", "import os, configparser", "import mid, pathlib"):
            with self.subTest(source):
                self.write({"t.py": source})
                advice = self.warning("t", {"os.name": "nt"})
                self.assertIn("'t' never reads that name", advice)
                self.assertNotRegex(advice, "configparser|reach|global")


class KeyTest(AdviceTest):
    def test_key_that_is_offered(self):
        self.write({**DEP, "pkg/__init__.py": "", "pkg/tools.py": DEP["dep.py"]})
        cases = [
            ("import dep as d\nf = d.fetch", "d", FAKE),
            ("import dep\nf = dep.fetch", "depp", FAKE),
            ("import dep\nf = dep.fetch", "t.dep", FAKE),
            ("from dep import fetch\nf = fetch", "t.fetch", FAKE["fetch"]),
            ("from pkg import tools\nf = tools.fetch", "tools", FAKE),
            ("from pkg.tools import fetch as f", "project.pkg.tools", FAKE),
        ]
        for source, key, value in cases:
            with self.subTest(key):
                self.write({"t.py": source})
                right = self.key_in(self.warning("t", {key: stub(value, call_thru=False)}))
                self.assertEqual(proxyquire("t", {right: value}).f(), "stub")

    def test_key_that_is_meant_for_a_dependency(self):
        self.write({**DEP, "mid.py": "import dep as other\nf = other.fetch"})
        self.write({"t.py": "def f():\n import mid\n return mid.f()", "u.py": "from mid import f"})
        for target, key in (("t", "other"), ("u", "other"), ("u", "mid.other")):
            with self.subTest(key, target=target):
                advice = self.warning(target, {key: FAKE})
                stubs = {self.key_in(advice): FAKE}
                self.assertEqual(proxyquire(target, stubs, **self.keywords_in(advice)).f(), "stub")

    def test_name_in_the_target_itself(self):
        self.write({"t.py": "def helper(): return 'real'\ndef f(): return helper()"})
        self.assertIn("set it on the loaded module", self.warning("t", {"t.helper": print}))
        loaded = proxyquire("t", {})
        loaded.helper = lambda: "stub"
        self.assertEqual(loaded.f(), "stub")

    def test_misspelt_builtin(self):
        self.write({"t.py": "R = sorted([])"})
        right = self.key_in(self.warning("t", {"builtins": {"sortde": len}}))
        self.assertEqual(proxyquire("t", {"builtins": {right: len}}).R, 0)

    def test_key_that_would_reach_inside_a_class(self):
        self.write({"m.py": "from pathlib import Path\ndef f(): return Path.home()"})
        for key in ("m.Path.home", "Path.home"):
            advice = self.warning("m", {key: lambda: "stub"})
            self.assertNotIn("Did you mean", advice)
            stubs = re.search(r"as in (\{.*\})", advice)[1].replace("...", "lambda: 'stub'")
            self.assertEqual(proxyquire("m", eval(stubs, {"Mock": mock.Mock})).f(), "stub")
            with mock.patch(re.search(r"mock.patch\('(.*)'\)", advice)[1], lambda: "stub"):
                self.assertEqual(proxyquire("m", {}).f(), "stub")

    def test_name_that_the_code_takes_from_where_it_is_defined(self):
        sources = [
            "from lib.mail import send as f",
            "import lib.mail\ndef f(): return lib.mail.send()",
            "from lib import mail\ndef f(): return mail.send()",
            "from lib.mail import *\ndef f(): return send()",
            "def f():\n from lib.mail import send\n return send()",
        ]
        for init in ("from .mail import send", "from .mail import *"):
            for source in sources:
                for stubs in ({"lib": {"send": print}}, {"lib.send": print}):
                    if "*" in init and source.startswith("def"):
                        continue  # Nothing has run that could tell what the star gives.
                    with self.subTest(source, init=init, stubs=stubs), self.project():
                        self.write({"lib/__init__.py": init, "t.py": source})
                        self.write({"lib/mail.py": "def send(): return 'real'"})
                        advice = self.warning("t", stubs)
                        right = advice.rpartition("Write ")[2].replace("...", "lambda: 'stub'")
                        self.assertEqual(proxyquire("t", eval(right[:-1])).f(), "stub")

    def test_name_that_the_code_takes_from_where_it_is_defined_in_a_scope(self):
        self.write({"lib/__init__.py": "from .mail import deliver as send"})
        self.write({"lib/mail.py": "def deliver(): pass", "t.py": "from lib.mail import deliver"})
        with self.warns("{'lib.mail': {'deliver'"), replace({"lib": {"send": print}}):
            importlib.import_module("t")
        with replace({"lib.mail": {"deliver": print}}):
            self.assertIs(importlib.import_module("t").deliver, print)

    def test_code_that_uses_both_names_is_quiet(self):
        self.write({"lib/__init__.py": "from .mail import send", "lib/mail.py": "def send(): pass"})
        self.write({"t.py": "import lib\nfrom lib.mail import send\ndef f(): return lib.send"})
        self.assertIs(proxyquire("t", {"lib": {"send": print}}).f(), print)
        self.write({"t.py": "from lib.mail import send"})
        stubs = {"lib": {"send": print}, "lib.mail": {"send": print}}
        with allow_unused():
            self.assertIs(proxyquire("t", stubs).send, print)

    def test_same_file_under_another_name_in_a_scope(self):
        self.write({"src/shop/__init__.py": "", "src/shop/bank.py": "def pay(): return 'real'"})
        self.write({"src/shop/till.py": "from . import bank\nbank.pay"})
        cases = [
            ("src.shop.bank", {"pay": print}, "shop.till"),
            ("src.shop.bank.pay", print, "shop.till"),
            ("shop.bank", {"pay": print}, "src.shop.till"),
        ]
        with mock.patch.object(sys, "path", [str(self.root / "src"), *sys.path]):
            for key, value, imported in cases:
                with self.subTest(key):
                    with self.assertRaises(StubWarning) as caught, replace({key: value}):
                        importlib.import_module(imported)
                    with replace({self.key_in(str(caught.exception)): value}):
                        self.assertIs(importlib.import_module(imported).bank.pay, print)

    def test_wrapper_that_is_named_after_the_stubbed_module_is_quiet(self):
        self.write({"app/__init__.py": "", "app/serial.py": "X = 1"})
        with replace({"serial": phantom()}):
            self.assertEqual(importlib.import_module("app.serial").X, 1)


class EnvironmentTest(AdviceTest):
    SET = "mock.patch.dict(os.environ, ...) around the load"

    def test_library_reads_the_variable(self):
        self.install({"conf.py": "import os\ndef get(): return os.environ.get('DSN')"})
        for head in ("", "import os\n"):
            self.write({"t.py": f"{head}import conf\nDSN = conf.get()"})
            advice = self.warning("t", {"os.environ": {"DSN": "test"}})
            self.assertIn(self.SET, advice)
            self.assertNotIn("reach", advice)
        with mock.patch.dict(os.environ, DSN="test"):
            self.assertEqual(proxyquire("t", {}).DSN, "test")

    @needs("pydantic_settings")
    def test_pydantic_settings(self):
        source = "from pydantic_settings import BaseSettings\nclass S(BaseSettings):\n dsn: str"
        stubs = {"os.environ": {"DSN": "test"}}
        self.write({"t.py": f"{source} = ''", "u.py": f"{source}\nDSN = S().dsn"})
        self.write({"v.py": f"import os\nos.getenv('A')\n{source}\nS()"})
        self.assertIn(self.SET, self.warning("t", stubs))
        self.assertIn(self.SET, self.notes(ValueError, "u", stubs))
        self.assertIn(self.SET, self.notes(ValueError, "v", stubs))
        with mock.patch.dict(os.environ, DSN="test"):
            self.assertEqual(proxyquire("u", {}).DSN, "test")

    def test_standard_library_reads_the_variable(self):
        home = {"HOME": "/x", "USERPROFILE": "/x"}
        sources = [
            "import os\nH = os.path.expanduser('~')",
            "import os.path\nH = os.path.expandvars('$HOME')",
            "import os, pathlib\nH = pathlib.Path.home().as_posix()",
        ]
        for source in sources:
            with self.subTest(source):
                self.write({"t.py": source})
                self.assertIn(self.SET, self.warning("t", {"os.environ": home}))
                self.assertIn(self.SET, self.warning("t", {"os": {"environ": home}}))
                with mock.patch.dict(os.environ, home):
                    self.assertEqual(proxyquire("t", {}).H, "/x")

    def test_right_code_is_quiet(self):
        self.write({"t.py": "import os\nH = os.path.expanduser('~'), os.getenv('HOME')"})
        self.assertEqual(proxyquire("t", {"os.environ": {"HOME": "/x"}}).H[1], "/x")
        self.write({"t.py": "import os\nH = os.path.expanduser('~')"})
        stubs = {"os.environ": {"HOME": "/x"}, "os.path.expanduser": len}
        self.assertEqual(proxyquire("t", stubs).H, 1)

    def test_stub_hides_the_other_variables(self):
        for kind, read in ((KeyError, "os.environ['PATH']"), (TypeError, "os.getenv('PATH') + ''")):
            self.write({"t.py": f"import os\nR = os.environ['A'], {read}"})
            notes = self.notes(kind, "t", {"os.environ": {"A": "1"}})
            self.assertIn("replaces all variables, and has no 'PATH'", notes)
            stubs = re.search(r"write (\{.*\}\})", notes)[1].replace("...", "'A': '1'")
            self.assertEqual(proxyquire("t", eval(stubs)).R, ("1", os.environ["PATH"]))


class FailedLoadTest(AdviceTest):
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


class SecondRunTest(AdviceTest):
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


class RealImportersTest(ProjectTest):
    LINE = "real module imported instead by: "

    def listed(self, loaded):
        lines = str(explain(loaded)).splitlines()
        return [line.partition(self.LINE)[2] for line in lines if self.LINE in line]

    def test_submodule_that_gets_the_real_module(self):
        guarded = "try: import turbo\nexcept ImportError: turbo = None\n"
        self.write({"turbo.py": "", "lib/engine.py": guarded, "lib/unused.py": guarded})
        self.write({"lib/__init__.py": f"{guarded}from . import engine"})
        self.assertEqual(self.listed(proxyquire("lib", {"turbo": None})), ["lib.engine"])
        self.assertEqual(self.listed(proxyquire("lib", {"turbo": None}, scope="global")), [])
        self.assertEqual(self.listed(proxyquire("lib.engine", {"turbo": None})), ["lib"])

    def test_module_that_imports_by_computed_name(self):
        self.write({**DEP, "t.py": "import dep, mid"})
        self.write({"mid.py": "for name in ['dep']:\n __import__(name)"})
        self.assertEqual(self.listed(proxyquire("t", {"dep": FAKE})), ["mid"])

    def test_modules_that_are_shared_or_out_of_reach(self):
        self.install({**NATIVE, "native/__init__.py": "import dep"})
        self.write({**DEP, "mid.py": "import dep", "t.py": "import dep, mid, native"})
        loaded = proxyquire("t", {"dep": FAKE}, scope="global", share=["mid"])
        self.assertEqual(self.listed(loaded), ["mid, native"])
        with replace({"dep": FAKE}) as scope:
            importlib.import_module("t")
        self.assertEqual(self.listed(scope), ["native"])
