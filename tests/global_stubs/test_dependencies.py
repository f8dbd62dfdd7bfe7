"""Which dependencies see a global or runtime-global stub, and which are copied for it."""

import importlib
import importlib.util
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import explain, proxyquire, stub
from tests.support import COUNT, ProjectTest, allow_unused, imported_or_not, slow

DEP = {"dep.py": "X = 'real'"}
BOTH_WAYS = "import dep\ndef later():\n    import dep\n    return dep.X\n"
TABLE = {
    **DEP,
    "target.py": BOTH_WAYS + "import mid\ndef ask():\n    import late\n    return late",
    "mid.py": BOTH_WAYS + "import deep",
    "deep.py": BOTH_WAYS,
    "late.py": BOTH_WAYS,
}
SHOP = {
    **DEP,
    "shop/__init__.py": "",
    "shop/errors.py": "from . import base\nclass Declined(base.Error): pass",
    "shop/base.py": "class Error(Exception): pass",
    "shop/bank.py": COUNT + "import dep\ndef f(): return dep.X",
    "shop/left.py": "from . import bank",
    "shop/right.py": "import shop.bank",
    "shop/billing.py": "import shop.left, shop.right, shop.errors\ndef f(): return shop.bank.f()",
}


def everywhere(value=None, scope="global"):
    return stub({"X": "stub"} if value is None else value, scope=scope)


def copies(module):
    return set(explain(module).modules)


NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class GlobalStubTest(ProjectTest):
    @imported_or_not(TABLE, "target", "late")
    def test_which_modules_see_a_target_global_or_runtime_global_stub(self):
        columns = [
            ({}, "stub real real"),
            ({"@global": True}, "stub stub real"),
            ({"@runtimeGlobal": True}, "stub stub stub"),
        ]
        for flags, expected in columns:
            target = proxyquire("target", {"dep": {"X": "stub", **flags}})
            rows = [[target], [target.mid, target.mid.deep], [target.ask()]]
            for modules, cell in zip(rows, expected.split(), strict=True):
                for module in modules:
                    self.assertEqual((module.dep.X, module.later()), (cell, cell), (flags, module))
            self.assertIs(target.ask(), target.ask())

    @imported_or_not(TABLE, "target", "late")
    def test_late_copy_sees_runtime_stubs_only(self):
        self.write({"late.py": "import dep, json"})
        stubs = {"dep": everywhere(), "json": everywhere(mock.Mock(X="stub"), "runtime_global")}
        late = proxyquire("target", stubs).ask()
        self.assertEqual((late.dep.X, late.json.X), ("real", "stub"))

    @imported_or_not({**DEP, "a.py": "def f():\n import b\n return b", "b.py": "import dep"}, "b")
    def test_function_called_during_the_load_is_part_of_it(self):
        self.write({"target.py": "import a\nB = a.f()"})
        self.assertEqual(proxyquire("target", {"dep": everywhere()}).B.dep.X, "stub")

    @imported_or_not(SHOP, "shop.billing")
    def test_diamond_runs_once_and_is_reached_at_call_time(self):
        billing = proxyquire("shop.billing", {"dep": everywhere()})
        self.assertEqual((billing.f(), self.runs), ("stub", ["shop.bank"]))
        self.assertIs(billing.shop.left.bank, billing.shop.right.shop.bank)
        self.assertEqual(copies(billing), {"shop.billing", "shop.left", "shop.right", "shop.bank"})

    @imported_or_not(SHOP, "shop.billing")
    def test_exception_class_off_the_path_is_shared(self):
        billing = proxyquire("shop.billing", {"dep": everywhere()})
        self.assertIs(billing.shop.errors.Declined, importlib.import_module("shop.errors").Declined)

    def test_package_that_re_exports_does_not_put_its_children_on_the_path(self):
        self.write({**SHOP, "shop/__init__.py": "from .bank import f", "t.py": "import shop"})
        self.write({"u.py": "from shop import errors\nfrom shop.bank import f"})
        errors = importlib.import_module("shop.errors")
        through = proxyquire("t", {"dep": everywhere()})
        self.assertEqual((through.shop.f(), copies(through)), ("stub", {"t", "shop", "shop.bank"}))
        self.assertIs(through.shop.errors, errors)
        past = proxyquire("u", {"dep": everywhere()})
        self.assertEqual(
            (past.f(), past.errors, copies(past)), ("stub", errors, {"u", "shop.bank"})
        )

    def test_child_first_imported_under_a_copied_package_is_bound_to_the_real_one(self):
        self.write({**SHOP, "shop/__init__.py": "import dep", "t.py": "import shop.base"})
        shop = importlib.import_module("shop")
        target = proxyquire("t", {"dep": everywhere()})
        self.assertIsNot(target.shop, shop)
        self.assertIs(target.shop.base, shop.base)

    def test_submodule_read_without_an_import(self):
        self.write({**SHOP, "mid.py": "import shop\ndef f(): return shop.bank.f()"})
        self.write({"t.py": "import mid"})
        for init in ("", "import dep"):
            with self.project():
                self.write({**SHOP, "shop/__init__.py": init, "t.py": "import mid"})
                self.write({"mid.py": "import shop\nX = shop.bank.f()"})
                importlib.import_module("shop.bank")
                self.assertEqual(proxyquire("t", {"dep": everywhere()}).mid.X, "stub")

    def test_name_shared_with_a_stubbed_sibling_is_no_path(self):
        source = "import shop.base\nclass K:\n    def bank(self): return self.bank"
        self.write({**SHOP, "mid.py": source, "t.py": "import mid, shop.bank"})
        self.assertEqual(copies(proxyquire("t", {"shop.bank": everywhere()})), {"t"})

    @imported_or_not({**SHOP, "shop/__init__.py": "__all__ = ['bank']"}, "shop.bank")
    def test_star_import_of_a_listed_submodule_is_a_path(self):
        self.write({"mid.py": "from shop import *", "t.py": "import mid"})
        self.assertEqual(proxyquire("t", {"dep": everywhere()}).mid.bank.f(), "stub")

    def test_writes_to_a_shared_package_reach_it(self):
        self.write({**SHOP, "t.py": "import shop.bank\nshop.flag = shop.gone = 1\ndel shop.gone"})
        proxyquire("t", {"dep": everywhere()})
        self.assertEqual(vars(sys.modules["shop"]).keys() & {"flag", "gone"}, {"flag"})

    def test_type_checking_import_is_no_path(self):
        guards = [
            "if TYPE_CHECKING:\n    import dep",
            "if typing.TYPE_CHECKING:\n  if A:\n    import dep\n  else:\n    import dep",
            "if not TYPE_CHECKING:\n    A = 2\nelse:\n    import dep",
            "if A and TYPE_CHECKING:\n    import dep",
            "if TYPE_CHECKING:\n    def f():\n        import dep",
            "def f():\n    if TYPE_CHECKING:\n        import dep\n    return 1",
        ]
        paths = [
            "if TYPE_CHECKING:\n    pass\nelse:\n    import dep",
            "if not TYPE_CHECKING:\n    import dep",
            "if A or TYPE_CHECKING:\n    import dep",
            "if TYPE_CHECKING or A:\n    import dep",
            "if TYPE_CHECKING:\n    import os\nimport dep",
            "try:\n    if TYPE_CHECKING:\n        import os\nexcept KeyError:\n    import dep",
            "if TYPE_CHECKING:\n" + "    A = A + 1\n" * 300 + "import dep",
            "".join(f"name{n} = {n}.5\n" for n in range(300)) + "import dep",
        ]
        head = "import typing\nfrom typing import TYPE_CHECKING\nA = 1\n"
        for source in guards + paths:
            for tail in ("", "\nB = 1"):
                with self.subTest(source[:80], tail=tail):
                    self.write({**DEP, "mid.py": head + source + tail, "t.py": "import mid, dep"})
                    found = copies(proxyquire("t", {"dep": everywhere()}))
                    self.assertEqual("mid" in found, source in paths)

    def test_import_by_computed_name_is_a_path(self):
        head = "import importlib, importlib.util\nfrom importlib import import_module\n"
        cases = {
            "m = importlib.import_module('d' + name)": True,
            "m = __import__('d' + name)": True,
            "m = import_module('dep')": True,
            "exec('import dep as m')": True,
            "m = import_module('json')": False,
        }
        for source, is_path in cases.items():
            with self.subTest(source):
                self.write(
                    {**DEP, "mid.py": f"{head}name = 'ep'\n{source}", "t.py": "import mid,dep"}
                )
                target = proxyquire("t", {"dep": everywhere()})
                self.assertEqual(getattr(target.mid.m, "X", None) == "stub", is_path)
                self.assertEqual("mid" in copies(target), is_path)

    @imported_or_not(DEP, "dep")
    def test_global_absent_module(self):
        guarded = "try:\n    import dep\nexcept ImportError:\n    dep = None"
        probe = "from importlib.util import find_spec\nHAS = find_spec('dep') is not None"
        self.write({"a.py": guarded, "b.py": probe, "t.py": "import a, b"})
        target = proxyquire("t", {"dep": stub(None, scope="global")})
        self.assertEqual((target.a.dep, target.b.HAS), (None, False))

    def test_global_attribute_key(self):
        self.write(
            {"a.py": "import sys\nP = sys.platform", "b.py": "import sys", "t.py": "import a,b"}
        )
        target = proxyquire("t", {"sys.platform": everywhere("plan9")})
        self.assertEqual((target.a.P, copies(target)), ("plan9", {"t", "a"}))

    def test_applies_to_parents_that_the_load_has_to_run(self):
        files = {"bot/__init__.py": "import ghost", "bot/util.py": "", "bot/arm.py": ""}
        self.write({**files, "mid.py": "from bot.util import *", "t.py": "import mid"})
        ghost = mock.Mock()
        for name in ("bot.arm", "t"):
            modules = explain(proxyquire(name, {"ghost": everywhere(ghost)})).modules
            self.assertIs(modules["bot"].ghost, ghost)

    @imported_or_not({**DEP, "db.py": "from dep import X", "t.py": "import db"}, "t")
    def test_applies_behind_another_stub_however_late(self):
        target = proxyquire("t", {"db": {}, "dep": everywhere()})
        self.assertEqual(copies(target), {"t"})
        self.assertEqual(target.db.X, "stub")

    def test_what_is_in_reach(self):
        body = "import dep, colorsys"
        self.write({**DEP, "t.py": "import pure.a, native, single, ns.pure, dep, colorsys"})
        self.install({"pure/__init__.py": "", "pure/a.py": body, "single.py": body})
        self.install({"native/__init__.py": body, f"native/x/y{EXTENSION_SUFFIXES[0]}": ""})
        self.install({"ns/pure/__init__.py": body, f"ns/other/y{EXTENSION_SUFFIXES[0]}": ""})
        cases = [
            ("t", "dep", [], {"pure.a", "single", "ns.pure"}),
            ("t", "colorsys", [], set()),
            ("t", "colorsys", ["native", "pure.a"], {"native", "pure.a"}),
            ("pure.b", "colorsys", [], {"pure.a"}),
        ]
        self.install({"pure/b.py": "from . import a\nimport single"})
        for target, key, reach, expected in cases:
            with self.subTest(target=target, key=key, reach=reach):
                module = proxyquire(target, {key: everywhere()}, reach=reach)
                self.assertEqual(copies(module) - {target}, expected)

    def test_standard_library_is_reached_only_by_name(self):
        self.write({"t.py": "import getpass"})
        stubs = {"os.environ": everywhere({"LOGNAME": "stubbed"})}
        with allow_unused():
            self.assertEqual(copies(proxyquire("t", stubs)), {"t"})
        self.assertEqual(proxyquire("t", stubs, reach=["getpass"]).getpass.getuser(), "stubbed")

    def test_extension_module_is_never_copied(self):
        self.write({**DEP, "t.py": "import math, dep"})
        self.assertIs(
            proxyquire("t", {"dep": everywhere()}, reach=["math"]).math, sys.modules["math"]
        )

    def test_stubbed_package_is_not_copied_on_its_own_account(self):
        self.write(
            {"dep/__init__.py": "import dep.a", "dep/a.py": "import dep", "t.py": "import dep.a"}
        )
        target = proxyquire("t", {"dep": everywhere()})
        self.assertIs(target.dep.a, sys.modules["dep.a"])
        self.assertEqual(copies(target), {"t"})

    def test_library_out_of_reach_gets_real_modules_in_place_of_copies(self):
        self.write({**DEP, "t.py": "import pure, native"})
        self.install({"pure.py": "import dep", "native/__init__.py": "import pure"})
        self.install({f"native/y{EXTENSION_SUFFIXES[0]}": ""})
        target = proxyquire("t", {"dep": everywhere()})
        self.assertEqual((target.pure.dep.X, target.native.pure.dep.X), ("stub", "real"))
        self.assertIs(target.native, sys.modules["native"])

    def test_cycle_that_only_works_in_its_packages_order(self):
        files = {
            **DEP,
            "pkg/__init__.py": "from . import first",
            "pkg/first.py": "import dep\nA = dep.X\nfrom .second import B",
            "pkg/second.py": "from .first import A\nB = A",
            "t.py": "from pkg.second import B",
        }
        self.write(files)
        for _ in range(2):
            self.assertEqual(proxyquire("t", {"dep": everywhere()}).B, "stub")
            importlib.import_module("t")

    def test_module_put_into_sys_modules_by_hand_stands(self):
        self.write({**DEP, "mid.py": "import dep", "t.py": "import mid, dep"})
        with mock.patch.dict(sys.modules, mid=mock.Mock()):
            self.assertIs(proxyquire("t", {"dep": everywhere()}).mid, sys.modules["mid"])

    def test_broken_module_that_is_never_imported_does_not_matter(self):
        self.write({**DEP, "broken.py": "def", "t.py": "import dep\ndef f():\n import broken"})
        self.assertRaises(SyntaxError, proxyquire("t", {"dep": everywhere()}).f)

    @imported_or_not(
        {
            **DEP,
            **{f"m{n}.py": f"from m{n + 1} import X" for n in range(60)},
            "m60.py": "from dep import X",
        },
        "m0",
    )
    def test_chain_of_sixty_dependencies(self):
        target = proxyquire("m0", {"dep": everywhere()})
        self.assertEqual((target.X, len(copies(target))), ("stub", 61))

    @slow
    def test_finding_paths_does_not_recurse(self):
        depth = sys.getrecursionlimit() + 100
        self.write({f"m{n}.py": f"def f():\n import m{n + 1}" for n in range(depth)})
        self.write({**DEP, f"m{depth}.py": "import dep", "t.py": "import m0, dep"})
        self.assertEqual(copies(proxyquire("t", {"dep": everywhere()})), {"t", "m0"})


class ImportedDependencyTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)
        self.stubs = {"dep": stub(4, scope="global")}

    def test_alias_of_a_module_that_leads_to_a_stub(self):
        with mock.patch.dict(sys.modules, old_cart=importlib.import_module("shop.cart")):
            self.assertEqual(self.load("import old_cart", self.stubs).old_cart.dep, 4)

    def test_package_that_is_copied_after_its_child(self):
        self.write({"shop/__init__.py": "import dep"})
        importlib.import_module("shop.cart")
        source = "from shop.cart import dep\nimport importlib\nshop = importlib.import_module(N)"
        self.assertEqual(self.load(f"N = 'shop'\n{source}", self.stubs).shop.cart.dep, 4)
