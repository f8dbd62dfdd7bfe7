"""``explain`` reports what a load or a scope has done."""

import importlib
import inspect
import textwrap
from importlib.machinery import EXTENSION_SUFFIXES

from proxyquire_py import explain, proxyquire, replace, stub
from tests.checks.sample_project import FILES
from tests.support import ProjectTest

DEP = {"dep.py": "def fetch(): return 'real'\ndef connect(): raise OSError('no network')"}
FAKE = {"fetch": lambda: "stub", "connect": lambda: "stub"}
NATIVE = {f"native/_core{EXTENSION_SUFFIXES[0]}": ""}


class ExplainLoadTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)
        self.install({"native/__init__.py": "def f():\n import driver"})
        self.install({f"native/y{EXTENSION_SUFFIXES[0]}": ""})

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


class ExplainScopeTest(ProjectTest):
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
