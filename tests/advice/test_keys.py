"""The advice on a key that is malformed, or that matches no import."""

import importlib
import re
import sys
from unittest import mock

from proxyquire_py import StubWarning, phantom, proxyquire, replace, stub
from tests.advice.base import (
    EVERYWHERE,
    FETCH,
    FILES,
    LOADS,
    SCOPES,
    THROUGH_MIDDLE,
    USES_BANK,
    USES_DEP,
    USES_GONE,
    AdviceTest,
    fetch,
    in_a_load,
    written,
)
from tests.advice.load_messages import LoadAdviceTest
from tests.support import allow_unused

DEP = {"dep.py": "def fetch(): return 'real'\ndef connect(): raise OSError('no network')"}
FAKE = {"fetch": lambda: "stub", "connect": lambda: "stub"}


class MalformedKeyTest(AdviceTest):
    def test_stubs_that_are_no_mapping(self):
        source = "import requests\nresult = requests.get()"
        self.follow(
            source,
            ["requests"],
            r"such as (\{.*\}) or \{\}",
            lambda example: written(example, fake_get=fetch),
            files={"requests.py": "def get(): return 'real'"},
        )

    def test_stub_around_all_the_stubs(self):
        self.write({**FILES, "target.py": USES_GONE})
        for run in EVERYWHERE:
            with self.subTest(run.__name__):
                pattern = r"as in \{'requests': (.*)\}.* call_thru= or verify= to .* or replace"
                self.advice(pattern, run, stub({"gone": FETCH}, call_thru=False))
                self.assertEqual(run({"gone": stub(FETCH, call_thru=False)}), "stub")
                self.assertEqual(run({"gone": FETCH}, call_thru=False, verify=True), "stub")

    def test_stub_with_a_scope_around_all_the_stubs(self):
        self.write({**FILES, **THROUGH_MIDDLE, "target.py": "from middle import result"})
        self.advice(r"scope= to proxyquire", in_a_load, stub({"dep": FETCH}, scope="global"))
        self.assertEqual(in_a_load({"dep": FETCH}, scope="global"), "stub")

    def test_flag_beside_the_keys(self):
        self.follow(
            USES_GONE,
            {"gone": FETCH, "@noCallThru": True},
            r"as in \{'requests': (.*)\}\.",
            lambda flags: {"gone": {**FETCH, **written(flags)}},
        )

    def test_wildcard(self):
        def mend(example):
            stubs = written(example)
            stubs["gone"].widgets.fetch.return_value = "stub"
            return stubs

        source = "from gone.widgets import fetch\nresult = fetch()"
        for key in ("gone.*", "gone*", "gone.wid*", "gone.*.*"):
            self.follow(source, {key: FETCH}, r"as in (\{.*\})", mend)

    def test_key_that_is_no_name(self):
        self.follow(
            USES_BANK,
            {"shop..bank": FETCH},
            "Write it as '(.*)'",
            lambda example: {example.replace("db", "bank"): FETCH},
        )

    def test_key_that_is_a_function(self):
        self.follow(USES_DEP, {fetch: fetch}, "its dotted name", lambda _: {"dep.fetch": fetch})

    def test_two_keys_for_one_module(self):
        self.follow(
            USES_DEP,
            {"dep": FETCH, "./dep": FETCH},
            "Keep one",
            lambda _: {"dep": FETCH},
            lambda _: {"./dep": FETCH},
            ways=LOADS,
        )

    def test_key_that_climbs_too_far(self):
        self.follow(
            USES_BANK, {"....bank": FETCH}, "full dotted name", lambda _: {"shop.bank": FETCH}
        )

    def test_key_inside_a_class(self):
        source = "import dep\nresult = dep.Client.connect()"
        mistake = {"dep.Client.connect": fetch}
        self.follow(
            source, mistake, "Stub '(.*)' as a whole", lambda key: {key: mock.Mock(connect=fetch)}
        )

        self.write({**FILES, "target.py": source})
        self.advice("mock.patch.object", in_a_load, mistake)
        with mock.patch.object(importlib.import_module("dep").Client, "connect", fetch):
            self.assertEqual(in_a_load({}), "stub")

    def test_key_inside_a_class_that_is_written_in_c(self):
        self.follow(
            "import datetime\nresult = datetime.datetime.now()",
            {"datetime.datetime.now": fetch},
            "Stub '(.*)' as a whole. Or replace .* written in C",
            lambda key: {key: mock.Mock(now=fetch)},
        )

    def test_builtins_in_a_scope(self):
        self.write({"target.py": "result = input()"})
        for run in SCOPES:
            spelling = self.advice(r"use mock\.(patch.*)\.", run, {"builtins": {"input": fetch}})
            with written(spelling.replace("<name>", "input")) as patched:
                patched.return_value = "stub"
                self.assertEqual(in_a_load({}), "stub")

    def test_builtins_as_a_whole(self):
        self.write({"target.py": "result = open()"})
        for run in EVERYWHERE:
            call = self.advice(r"as in (.*)\.", run, {"builtins": mock.Mock()})
            self.assertEqual(written(call, module="target", fake_open=fetch).result, "stub")


class UnmatchedKeyTest(LoadAdviceTest):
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
