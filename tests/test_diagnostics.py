"""UnusedStubWarning and explain."""

import inspect
import textwrap
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import UnusedStubWarning, explain, proxyquire, stub
from tests.support import ProjectTest

FILES = {
    "requests_.py": "post = get = 'real'",
    "shop/__init__.py": "",
    "shop/db.py": "import sqlite_",
    "shop/late.py": "import late_dep",
    "sqlite_.py": "",
    "shop/billing.py": """
        import requests_, native, colorsys
        from . import db
        USED = requests_.post, requests_.get, print
        def late():
            import ujson_
            from . import late
    """,
}


class DiagnosticsTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)
        self.install({"native/__init__.py": "def f():\n import driver"})
        self.install({f"native/y{EXTENSION_SUFFIXES[0]}": ""})

    def test_warning_is_at_the_callers_line(self):
        with self.assertWarns(UnusedStubWarning) as caught:
            _, line = proxyquire("shop.billing", {"nonesuch": 1}), inspect.currentframe().f_lineno
        self.assertEqual((caught.filename, caught.lineno), (__file__, line))

    def test_warning_says_what_to_do(self):
        wide = stub(1, scope="global")
        cases = [
            ({"reqeusts_": {}}, r"'reqeusts_' is never imported.* Did you mean 'requests_'\?"),
            ({"db": 1}, r"Did you mean 'shop.db'\?"),
            ({"requests_.psot": 1}, r"Did you mean 'requests_.post'\?"),
            ({"qqq": wide}, r"'shop.billing' imports \['colorsys', "),
            ({"sqlite_": {}}, "Only the dependency 'shop.db' imports it: make it global"),
            ({"late_dep": wide}, "Only 'shop.late' imports it.* make it runtime-global"),
            (
                {"driver": wide},
                r"'native' imports it, which is out of reach: pass reach=\['native'\]",
            ),
            ({"driver": 1}, r"make it global.* and pass reach=\['native'\]"),
            ({"shop.billing.requests_": 1}, "not the place where it is used"),
            ({"builtins": {"prnit": 1}}, r"uses none of \['prnit'\]. Did you mean 'print'"),
        ]
        for stubs, message in cases:
            with self.subTest(stubs), self.assertWarnsRegex(UnusedStubWarning, message):
                proxyquire("shop.billing", stubs)

    def test_import_under_type_checking_matches_nothing(self):
        self.write({"t.py": "import typing\nif typing.TYPE_CHECKING:\n    import json"})
        with self.assertWarns(UnusedStubWarning):
            proxyquire("t", {"json": {}})

    def test_no_false_alarms(self):
        sources = [
            "def f():\n    import ghost.sub",
            "import sys\nif sys.platform == 'plan9':\n    from ghost import sub",
            "import importlib\ndef f(name): return importlib.import_module(name)",
            "def f(name): return __import__(name)",
            "from importlib.util import find_spec\ndef f(): return find_spec('json')",
        ]
        for source in sources:
            with self.subTest(source):
                self.write({"t.py": source})
                self.assertEqual(explain(proxyquire("t", {"ghost": 1})).unused, ["ghost"])
        self.write({"t.py": "import json"})
        self.assertEqual(proxyquire("t", {"json.tool": 1, "json.dumps": 2}).json.tool, 1)
        self.write({"t.py": "import sys\ndef f(): return getattr(sys, 'frozen', False)"})
        self.assertTrue(proxyquire("t", {"sys.frozen": True}).f())

    def test_failed_import_of_a_stubbed_module_in_a_dependency_gets_advice(self):
        self.write({"mid.py": "import RPi.GPIO", "t.py": "import RPi.GPIO, mid"})
        with self.assertRaisesRegex(ModuleNotFoundError, "No module named 'RPi'") as caught:
            proxyquire("t", {"RPi.GPIO": mock.Mock()})
        self.assertIn("make the stub global", caught.exception.__notes__[0])

    def test_explain(self):
        stubs = {"requests_": {"post": 1}, "sqlite_": stub(1, scope="global"), "ujson_": None}
        billing = proxyquire("shop.billing", stubs)
        report = explain(billing)
        expected = """\
            shop.billing
            |- stubs
            |  |- requests_ (call-through)
            |  |  |- imported by: shop.billing
            |  |  |- from the stub: post
            |  |  `- from the real module: get
            |  |- sqlite_ (global, handed over as it is)
            |  |  `- imported by: shop.db
            |  `- ujson_ (absent)
            |     `- not imported so far
            |- copied
            |  |- shop.billing: the target
            |  `- shop.db: imports 'sqlite_'
            `- out of reach
               |- native: an installed package with extension modules
               `- colorsys: the standard library"""
        self.assertEqual(str(report), textwrap.dedent(expected))
        self.assertEqual(report.modules, {"shop.billing": billing, "shop.db": billing.db})
        self.assertEqual(report.unused, ["ujson_"])
        self.assertRaises(ImportError, billing.late)
        self.assertEqual(explain(billing).unused, [])

    def test_explain_gives_each_reason_for_a_copy(self):
        self.write(
            {"a.py": "import shop.db", "b.py": "def f(n): __import__(n)", "c.py": "import t"}
        )
        self.write(
            {"t.py": "import a, b, sys\nsys.platform", "u.py": "import v", "v.py": "import u"}
        )
        stubs = {"sqlite_": stub(1, scope="global"), "sys.platform": len}
        text = str(explain(proxyquire("t", stubs))) + str(explain(proxyquire("u", {})))
        self.assertIn("a: imports 'shop.db', which leads to 'sqlite_'", text)
        self.assertIn("b: imports by computed name", text)
        self.assertIn("v: imports 'u', which is a copy", text)
        self.assertIn("sys.platform (attribute)", text)

    def test_explain_of_a_module_that_no_load_made(self):
        with self.refused("explain.. needs a module that proxyquire.. returned"):
            explain(inspect)
