"""A stub that nothing can import gives an UnusedStubWarning."""

import inspect
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import UnusedStubWarning, explain, proxyquire, stub
from tests.checks.sample_project import FILES
from tests.support import ProjectTest


class UnusedStubTest(ProjectTest):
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


class AbsentGlobalStubTest(ProjectTest):
    def test_global_none_shows_that_nothing_needs_a_module(self):
        self.write({"t.py": "import mid, json", "mid.py": "import colorsys"})
        for key in ("boto3", "ujson", "sqlite3"):
            self.assertEqual(explain(proxyquire("t", {key: None}, scope="global")).unused, [key])
        for key, right in (("JSON", "json"), ("colorsis", "colorsys")):
            with self.warns(f"Did you mean '{right}'"):
                proxyquire("t", {key: None}, scope="global")

    def test_global_none_that_only_a_later_import_would_meet(self):
        self.write({"flow.py": "def play():\n import sound", "sound.py": "import host"})
        flow = proxyquire("flow", {"host": None}, scope="global")
        self.assertEqual(explain(flow).unused, ["host"])
