"""Rare inputs, each of which has a few lines of the source to itself."""

import copy
import importlib
import importlib.machinery
import importlib.util
import sys
import types
import unittest
import warnings
from unittest import mock

from proxyquire_py import (
    ProxyquireError,
    StubWarning,
    factory,
    original,
    phantom,
    proxyquire,
    replace,
    stub,
)
from tests.support import COUNT, ProjectTest, allow_unused, only_where

NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class StubsTest(ProjectTest):
    def test_a_stub_below_an_absent_package(self):
        stubs = {"board": None, "board.pins": stub({"LED": 4}, call_thru=False)}
        self.assertEqual(self.load("from board.pins import LED", stubs).LED, 4)
        self.assertEqual(self.load("import board.pins", stubs).board.pins.LED, 4)

    def test_a_deep_name_that_a_stub_lacks(self):
        board = stub({"pins": types.SimpleNamespace()}, call_thru=False)
        with self.assertRaisesRegex(ModuleNotFoundError, "board.pins.led"):
            self.load("import board.pins.led", {"board": board})

    def test_a_factory_asks_for_an_original_that_is_not_there(self):
        with self.assertRaisesRegex(ModuleNotFoundError, "board"):
            self.load("import board", {"board": factory(lambda original: original())})

    def test_find_spec_runs_a_factory_to_learn_that_it_is_absent(self):
        source = "import importlib.util\nspec = importlib.util.find_spec('json')"
        self.assertIsNone(self.load(source, {"json": factory(lambda original: None)}).spec)

    def test_a_module_that_is_not_imported_as_a_key(self):
        self.assertEqual(self.load("import board", {types.ModuleType("board"): 4}).board, 4)

    def test_a_swallowed_mistake_outranks_the_error_that_follows_it(self):
        source = "try:\n import board\nexcept Exception:\n pass\nboard.read()"
        with self.assertRaisesRegex(ProxyquireError, "board") as caught:
            self.load(source, {"board": {"read": print}})
        self.assertIsInstance(caught.exception.__cause__, NameError)

    def test_a_package_that_a_function_passes_through_runs_when_it_is_read(self):
        self.write({"rig/__init__.py": COUNT + "NAME = 'rig'", "rig/pins.py": ""})
        source = "def f():\n import rig.pins\n return rig"
        rig = self.load(source, {"rig.pins": 4}).f()
        self.assertEqual((rig.pins, rig.NAME, self.runs), (4, "rig", ["rig"]))

    def test_a_callable_module_with_a_stub_below_it(self):
        source = """
        import sys, types
        class Callable(types.ModuleType):
            def __call__(self): return "called"
        sys.modules[__name__].__class__ = Callable
        """
        self.write({"rig/__init__.py": source, "rig/pins.py": ""})
        self.assertEqual(self.load("import rig", {"rig.pins": 4}).rig(), "called")

    def test_a_key_for_the_targets_own_function(self):
        with self.warns("set it on the loaded module"):
            self.write({"target.py": "def helper(): pass"})
            proxyquire("target", {"target.helper": print})


class QuietChecksTest(ProjectTest):
    """Each stub has a name that the real module lacks, and code that may read it."""

    def test_a_new_builtin(self):
        self.assertEqual(self.load("x = _(len('a'))", {"builtins": {"_": str}}).x, "1")

    def test_a_name_that_is_read_in_ways_that_hide_it(self):
        self.write({"dep.py": "x = 0"})
        for source in (
            "from dep import *\ny = globals()['ex' + 'tra']",
            "import importlib\ndep = importlib.import_module('dep')\ndep.x\ny = dep.extra",
            "import dep\ndep.x\ndef f():\n from dep import extra\n return extra\ny = f()",
        ):
            with self.subTest(source):
                self.assertEqual(self.load(source, {"dep": {"extra": 1}}).y, 1)

    def test_a_test_module_decorates_with_a_mock(self):
        source = "from unittest import mock\n@mock.Mock()\ndef f(): pass"
        self.assertIsInstance(self.load(source).f, mock.Mock)


class VerifyTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write({"dep/__init__.py": "def f(a): pass\nasync def g(): pass", "dep/sub.py": ""})

    def verified(self, source, value):
        return self.load(source, {"dep": stub(value, verify=True)})

    def test_a_submodule_that_is_not_imported_yet_is_a_name(self):
        self.assertEqual(self.verified("from dep import sub", {"sub": 4}).sub, 4)

    def test_a_phantom_may_stand_for_an_async_function(self):
        board = phantom()
        self.verified("from dep import g\ng()", {"g": board.g})
        board.g.assert_called_once_with()

    def test_a_checked_function_behaves_as_the_function(self):
        def f(a):
            return a

        module = self.verified("from dep import f\nclass C:\n method = f\nf.tag = 1", {"f": f})
        instance = module.C()
        self.assertIs(instance.method(), instance)
        self.assertEqual((f.tag, {module.f: 1}[f], copy.deepcopy(module.f)(2)), (1, 1, 2))


class TargetsTest(ProjectTest):
    def test_a_module_that_was_made_by_code(self):
        with mock.patch.dict(sys.modules, made=types.ModuleType("made")):
            with self.refused("not loaded from a file"):
                proxyquire("made", {})
            self.assertIs(original("made"), sys.modules["made"])

    def test_a_slip_below_a_package_that_sets_its_path(self):
        self.write({"shop/__init__.py": "__path__ = list(__path__)", "shop/cart.py": ""})
        with self.assertRaisesRegex(ProxyquireError, "Did you mean 'shop.cart'"):
            original("shop.crat")

    def test_a_slip_in_the_package_of_a_key(self):
        self.write(NEEDS_DEP)
        with self.assertRaisesRegex(ProxyquireError, "Did you mean 'shop'"):
            self.load("import shpo.cart", {"shpo.cart": {"total": 1}})

    def test_a_module_that_only_sys_modules_knows(self):
        self.write({"far/away.py": "import board"})
        spec = importlib.util.spec_from_file_location("plugin", self.root / "far/away.py")
        with mock.patch.dict(sys.modules, plugin=importlib.util.module_from_spec(spec)):
            self.assertEqual(proxyquire("plugin", {"board": 4}).board, 4)

    def test_a_module_whose_loader_has_no_file(self):
        class FromText:
            def create_module(self, spec):
                return None

            def exec_module(self, module):
                exec("import board", vars(module))

        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec("m", FromText()))
        self.assertEqual(proxyquire(module, {"board": 4}).board, 4)

    def test_a_package_that_does_not_reveal_the_target_after_all(self):
        self.write({"shop/__init__.py": "__path__.append('nowhere')"})
        for find in (lambda name: proxyquire(name, {}), original):
            with self.assertRaisesRegex(ProxyquireError, "No module named 'shop.cart'"):
                find("shop.cart")

    def test_a_slip_in_the_name_of_the_package(self):
        self.write(NEEDS_DEP)
        with self.refused("Did you mean 'shop"):
            proxyquire("shopp.cart.items", {})

    def test_the_original_of_a_missing_file(self):
        with self.refused("nowhere.py"):
            original("./nowhere.py")

    def test_no_preserve_cache_with_a_module_that_is_not_there(self):
        self.write({"target.py": "import board"})
        self.assertEqual(proxyquire("target", {"board": 4}, preserve_cache=False).board, 4)


class CopiesTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)
        self.stubs = {"dep": stub(4, scope="global")}

    def test_an_alias_of_a_module_that_leads_to_a_stub(self):
        with mock.patch.dict(sys.modules, old_cart=importlib.import_module("shop.cart")):
            self.assertEqual(self.load("import old_cart", self.stubs).old_cart.dep, 4)

    def test_a_package_that_is_copied_after_its_child(self):
        self.write({"shop/__init__.py": "import dep"})
        importlib.import_module("shop.cart")
        source = "from shop.cart import dep\nimport importlib\nshop = importlib.import_module(N)"
        self.assertEqual(self.load(f"N = 'shop'\n{source}", self.stubs).shop.cart.dep, 4)

    def test_a_copy_renames_its_spec(self):
        self.assertEqual(self.load("__spec__.name = 'other'").__spec__.name, "other")

    def test_a_copy_reloads_a_module_that_has_joined_its_load(self):
        self.write({"late.py": COUNT + "import sys\ntarget = sys.modules['tar' + 'get']"})
        source = "import importlib, late\ndef again(): return importlib.reload(late)"
        target = self.load(source)
        self.assertIs(target.again(), target.late)
        self.assertEqual(self.runs, ["late", "late"])


class FindersTest(ProjectTest):
    def with_finder(self, finder):
        return mock.patch("sys.meta_path", [finder, *sys.meta_path])

    def test_a_finder_that_forbids_a_module(self):
        class Forbids:
            def find_spec(self, name, path=None, target=None):
                if name == "dep":
                    raise ImportError("Not here.", name=name)

        self.write(NEEDS_DEP)
        with self.with_finder(Forbids()), self.refused("No module named 'dep'"):
            proxyquire("dep", {})

    @only_where(sys.version_info < (3, 12))
    def test_a_finder_and_a_loader_of_the_old_kind(self):
        class Old:
            def find_module(self, name, path=None):
                return self if name == "old" else None

            def load_module(self, name):
                return sys.modules.setdefault(name, types.ModuleType(name))

        self.addCleanup(sys.modules.pop, "old", None)
        warnings.simplefilter("ignore", ImportWarning)
        with self.with_finder(Old()):
            with self.assertRaisesRegex(ProxyquireError, "cannot run it in a new module"):
                proxyquire("old", {})
            self.assertIs(self.load("import old").old, sys.modules["old"])


class ImportStateTest(ProjectTest):
    def test_a_copy_that_drops_a_real_module_and_imports_it_again(self):
        self.write(NEEDS_DEP)
        dep = importlib.import_module("dep")
        with self.unchanged():
            self.assertIsNot(self.load("import sys\ndel sys.modules['dep']\nimport dep").dep, dep)

    def test_a_builtin_that_cannot_be_compared(self):
        source = """
        import builtins
        class Array:
            def __eq__(self, other): raise ValueError("ambiguous")
        builtins.copyright = Array()
        """
        with self.unchanged():
            self.assertIn("Array", dir(self.load(source)))

    def test_a_test_edits_sys_path_after_a_scopes_copy_has_removed_an_entry(self):
        self.write({"app.py": f"import sys, board\nsys.path.remove({str(self.site)!r})"})
        before = sys.path[:]
        with replace({"board": 4}):
            importlib.import_module("app")
            sys.path.append("later")
        self.assertEqual(sys.path, [*before, "later"])
        sys.path.pop()


class ScopesTest(ProjectTest):
    def test_a_reload_function_that_is_kept_after_the_scope(self):
        self.write({"dep.py": "x = 0"})
        dep = importlib.import_module("dep")
        with allow_unused(), replace({"ghost": 1}):
            reload = importlib.reload
        dep.x = 1
        self.assertEqual(reload(dep).x, 0)

    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)

    def test_none_in_sys_modules_blocks_a_copy(self):
        with replace({"dep": 4}):
            importlib.import_module("shop.cart")
            with mock.patch.dict(sys.modules, {"shop.cart": None}):
                self.assertRaises(ImportError, importlib.import_module, "shop.cart")

    def test_a_decorated_function_that_raises_ends_its_scope(self):
        @replace({"dep": 4})
        def fail():
            raise KeyError(importlib.import_module("shop.cart").dep)

        with self.unchanged(), self.assertRaisesRegex(KeyError, "4"):
            fail()

    def test_a_rival_scope_does_not_start_if_its_warning_is_an_error(self):
        start = "from proxyquire_py import replace\nrunning = replace({{'dep': {}}}).start()"
        self.write({"first.py": start.format(1), "second.py": start.format(2)})
        first = importlib.import_module("first")
        try:
            self.assertRaises(StubWarning, importlib.import_module, "second")
            self.assertEqual(importlib.import_module("shop.cart").dep, 1)
        finally:
            with allow_unused():
                first.running.stop()

    def test_a_reload_undoes_the_globals_that_it_adds(self):
        self.write({"app.py": "import dep\nif dep == 4:\n extra = 1"})
        app = importlib.import_module("app")
        with replace({"dep": 4}):
            self.assertEqual(importlib.reload(app).extra, 1)
        self.assertNotIn("extra", vars(app))

    def test_a_copy_reloads_a_package_that_has_a_stub_below_it(self):
        self.write({"shop/__init__.py": COUNT})
        source = "import importlib, shop\nsame = importlib.reload(shop) is shop"
        self.assertTrue(self.load(source, {"shop.cart": 4}).same)
        self.assertEqual(self.runs, ["shop", "shop"])

    def test_two_scopes_reset_under_unittest_until_the_last_ends(self):
        plain, first, second = unittest.TestCase.run, phantom(), phantom()
        with allow_unused(), replace({"dep": first}, reset_each_test=True):
            with replace({"board": second}, reset_each_test=True):
                second.guest = mock.Mock()
                unittest.FunctionTestCase(lambda: second.guest()).run()
                second.guest.assert_not_called()
            unittest.FunctionTestCase(first).run()
            first.assert_not_called()
        self.assertIs(unittest.TestCase.run, plain)
