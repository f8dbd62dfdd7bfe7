"""replace, reset, original and installed."""

import asyncio
import builtins
import doctest
import importlib
import inspect
import itertools
import pickle
import sys
import time
import typing
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from unittest import mock

from proxyquire_py import explain, factory, installed, original, proxyquire, replace, reset, stub
from tests.support import COUNT, ProjectTest, imported_or_not, needs

FILES = {
    "dep.py": "X = Y = 'real'",
    "other.py": "X = 'real'",
    "shop/__init__.py": "",
    "shop/errors.py": "class Declined(Exception): pass",
    "shop/bank.py": COUNT + "from dep import X\ndef late():\n    import dep\n    return dep.X",
    "shop/billing.py": "from . import bank, errors\nimport other",
}


def scope(value, name="dep"):
    return replace({name: {"X": value}})


def seen():
    billing = import_module("shop.billing")
    return billing.bank.X, billing.other.X


class ReplaceTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)
        self.addCleanup(reset)

    @imported_or_not(FILES, "shop.billing")
    def test_ordinary_imports_see_the_stubs(self):
        with scope("stub"):
            import dep
            import shop.billing
            from shop import bank, errors

            self.assertEqual((dep.X, dep.Y, bank.X, bank.late()), ("stub", "real", "stub", "stub"))
            self.assertIs(shop.billing, sys.modules["shop.billing"])
            self.assertIs(shop.billing.bank, bank)
            self.assertIs(importlib.import_module("dep"), dep)
            self.assertIs(importlib.__import__("dep"), dep)
            self.assertEqual(self.runs, ["shop.bank"])
        self.assertEqual(seen(), ("real", "real"))
        self.assertIs(errors, sys.modules["shop.errors"])

    def test_function_of_a_module_imported_earlier(self):
        bank = import_module("shop.bank")
        with scope("stub"):
            self.assertEqual((bank.X, bank.late()), ("real", "stub"))
        self.assertEqual(bank.late(), "real")

    def test_absent_and_made_up_modules(self):
        gpio = mock.Mock()
        with replace({"dep": None, "RPi.GPIO": gpio}):
            import RPi.GPIO

            self.assertEqual(
                (RPi.GPIO, find_spec("dep"), bool(find_spec("RPi"))), (gpio, None, True)
            )
            self.assertRaises(ModuleNotFoundError, import_module, "shop.billing")

    def test_start_and_stop(self):
        one = scope("stub")
        self.assertEqual(seen()[0], "real")
        self.assertIs(one.start(), one)
        self.assertEqual(seen()[0], "stub")
        one.stop()
        one.stop()
        self.assertEqual(seen()[0], "real")

    def test_decorator(self):
        @scope("stub")
        def function(depth):
            """Doc."""
            return [seen()[0], *(function(depth - 1) if depth else ()), seen()[0]]

        @scope("stub")
        def generator():
            yield seen()[0]

        self.assertEqual((function(1), function.__doc__), (["stub"] * 4, "Doc."))
        self.assertEqual((list(generator()), seen()[0]), (["stub"], "real"))
        with self.refused("cannot decorate"):
            scope("stub")(int)

    def test_decorator_of_an_async_function(self):
        @scope("stub")
        async def function():
            await asyncio.sleep(0)
            return seen()[0]

        self.assertTrue(inspect.iscoroutinefunction(function))
        self.assertEqual((asyncio.run(function()), seen()[0]), ("stub", "real"))

    @imported_or_not(FILES, "shop.billing")
    def test_nested_scopes_and_the_inner_one_wins(self):
        with scope("outer"):
            outer = import_module("shop.bank")
            with scope("inner"):
                self.assertEqual((*seen(), outer.late()), ("inner", "real", "inner"))
            with scope("second", "other"):
                self.assertEqual(seen(), ("outer", "second"))
                self.assertIs(import_module("shop.bank"), outer)
            self.assertIs(sys.modules["shop"].bank, outer)
            self.assertEqual(seen(), ("outer", "real"))

    def test_inner_scope_wins_over_a_key_for_one_of_its_names(self):
        with replace({"dep.X": "outer", "dep.Y": "outer"}), scope("inner"):
            dep = import_module("dep")
            self.assertEqual((dep.X, dep.Y), ("inner", "outer"))

    @imported_or_not(FILES, "shop.billing")
    def test_scopes_end_in_any_order(self):
        for order in itertools.permutations(range(3)):
            with self.unchanged():
                scopes = [scope("a"), scope("b", "other"), scope("c")]
                active = set()
                for index, one in enumerate(scopes):
                    one.start()
                    active.add(index)
                    import_module("shop.bank")
                for index in order:
                    dep = "c" if 2 in active else "a" if 0 in active else "real"
                    self.assertEqual(seen(), (dep, "b" if 1 in active else "real"))
                    scopes[index].stop()
                    active.remove(index)

    def test_exception_ends_the_scope(self):
        with self.unchanged(), self.assertRaises(KeyboardInterrupt), scope("stub"):
            seen()
            raise KeyboardInterrupt

    def test_reset_ends_all(self):
        with self.unchanged(), scope("a"):
            scope("b").start()
            seen()
            reset()
            self.assertEqual(seen()[0], "real")

    def test_patch_of_import_that_outlasts_the_scope(self):
        real, one = builtins.__import__, scope("stub").start()
        hook = builtins.__import__
        one.stop()
        with mock.patch("builtins.__import__", hook):
            import dep
        self.assertEqual((dep.X, builtins.__import__), ("real", real))

    @imported_or_not(FILES, "shop.billing")
    def test_original(self):
        with scope("stub"):
            copy = import_module("shop.billing")
            real = original("shop.billing")
            self.assertEqual((real.bank.X, original("dep").X), ("real", "real"))
            self.assertIs(sys.modules["shop.billing"], copy)
            self.assertIs(sys.modules["shop"].billing, copy)
        self.assertIs(import_module("shop").billing, real)

    def test_original_of_a_module_that_no_import_made(self):
        for name in ("__main__", "runs", "sys"):
            self.assertIs(original(name), sys.modules[name])

    def test_code_out_of_reach_sees_real_modules(self):
        source = """
            import dep, pure, importlib.util
            def late():
                import dep, pure
                from importlib import import_module
                found = importlib.util.find_spec("dep").name
                return dep.X, pure.dep.X, import_module("dep").X, import_module("fresh").X, found
        """
        self.install({"native/__init__.py": source, f"native/y{EXTENSION_SUFFIXES[0]}": ""})
        self.install({"pure.py": "import dep", "fresh.py": "from dep import X"})
        with scope("stub"):
            import native
            import pure

            self.assertEqual((pure.dep.X, native.dep.X), ("stub", "real"))
            self.assertEqual(native.late(), ("real", "real", "real", "real", "dep"))
        self.assertEqual(import_module("pure").dep.X, "real")
        self.assertIs(import_module("native"), native)
        with replace({"dep": {"X": "stub"}}, reach=["native"]):
            self.assertEqual(import_module("native").dep.X, "stub")

    @imported_or_not(FILES, "shop.billing")
    def test_lookups_by_name_find_the_fresh_modules(self):
        with scope("stub"), mock.patch("shop.bank.X", "patched"):
            self.assertEqual(seen()[0], "patched")
            late = import_module("shop.bank").late
            self.assertIs(pickle.loads(pickle.dumps(late)), late)

    @needs("pytest")
    @imported_or_not(FILES, "shop.billing")
    def test_walk_down_from_the_top_package_finds_the_fresh_modules(self):
        from pytest import MonkeyPatch

        with scope("stub"), MonkeyPatch.context() as patch:
            patch.setattr("shop.bank.X", "patched")
            patch.setattr("shop.flag", 1, raising=False)
            self.assertEqual((seen()[0], sys.modules["shop"].flag), ("patched", 1))
        self.assertFalse(hasattr(sys.modules["shop"], "flag"))

    def test_relative_keys_start_at_the_caller(self):
        source = """
            from proxyquire_py import original, replace
            def run(key):
                with replace({key: {"X": "stub"}}):
                    from . import billing
                    return billing.bank.X, original(".bank").X
        """
        self.write({"shop/caller.py": source})
        for key in (".bank", "./bank.py"):
            self.assertEqual(import_module("shop.caller").run(key), ("stub", "real"))

    def test_call_through_off(self):
        with replace({"dep": {"X": 1}}, call_thru=False):
            self.assertFalse(hasattr(import_module("dep"), "Y"))

    def test_factory_runs_once_for_each_start(self):
        make = mock.Mock(side_effect=lambda original: {"X": import_module("dep").X + original().Y})
        one = replace({"dep": factory(make)})
        for count in (1, 2):
            with one:
                self.assertEqual((seen()[0], import_module("dep").X), ("realreal",) * 2)
            self.assertEqual(make.call_count, count)

    @imported_or_not(FILES, "shop.billing")
    def test_load_inside_a_scope_sees_both(self):
        with scope("scope"):
            billing = proxyquire("shop.billing", {"other": {"X": "load"}})
            self.assertEqual((billing.bank.X, billing.other.X), ("scope", "load"))
            self.assertEqual(proxyquire("shop.bank", {"dep": {"X": "load"}}).X, "load")

    def test_bad_input(self):
        with self.refused("stubs must be a mapping"):
            replace("dep")
        with self.refused("Did you mean 'dep'"):
            replace({"depp": {}}).start()
        import_module("shop")
        with self.refused("Did you mean 'shop.bank'"), replace({"shop.bnak": {}}):
            pass
        with self.refused("mock.patch"):
            replace({"builtins": {"open": print}})
        with self.refused("No module named 'shop.nonesuch'"):
            original("shop.nonesuch")
        with self.refused("Expected a dotted name"):
            original(1)


MODEL = {
    "dep.py": "X = 'real'",
    "shop/__init__.py": "",
    "shop/money.py": "import dep\nclass Money: pass",
    "shop/late.py": "import dep",
    "shop/model.py": '''
        from __future__ import annotations
        from dep import X
        from .money import Money
        class Order:
            total: Money
        def value():
            """
            >>> value()
            'stub'
            """
            return X
        def late():
            from . import late
            return late
    ''',
}


class InstalledTest(ProjectTest):
    def load(self):
        return proxyquire("shop.model", {"dep": stub({"X": "stub"}, scope="runtime_global")})

    @imported_or_not(MODEL, "shop.model")
    def test_lookups_by_name_find_the_copy(self):
        model = self.load()
        with installed(model) as same:
            self.assertIs(same, sys.modules["shop"].model)
            self.assertIs(type(pickle.loads(pickle.dumps(model.Order()))), model.Order)
            self.assertIs(type(pickle.loads(pickle.dumps(model.Money()))), model.Money)
            self.assertEqual(typing.get_type_hints(model.Order), {"total": model.Money})
            self.assertIn("total: Money", inspect.getsource(model.Order))
            with mock.patch("shop.model.X", "patched"):
                self.assertEqual(model.value(), "patched")
            self.assertEqual(tuple(doctest.testmod(model, verbose=False)), (0, 1))
            self.assertIs(model.late(), sys.modules["shop"].late)

    def test_module_first_imported_inside_does_not_keep_the_copy(self):
        self.write({**MODEL, "user.py": "from shop.model import X", "clean.py": ""})
        with installed(self.load()):
            self.assertEqual(import_module("user").X, "stub")
            clean = import_module("clean")
        self.assertEqual((import_module("user").X, import_module("clean")), ("real", clean))

    def test_child_first_imported_under_an_installed_package(self):
        self.write({**MODEL, "shop/new.py": "", "user.py": "from shop.new import *"})
        shop = import_module("shop")
        with installed(proxyquire("shop", {})):
            user = import_module("user")
        self.assertEqual((shop.new, sys.modules["user"]), (sys.modules["shop.new"], user))

    @imported_or_not(MODEL, "shop.model")
    def test_ends_out_of_order_and_by_exception(self):
        one, two = self.load(), self.load()
        first = installed(one)
        first.__enter__()
        with self.assertRaises(KeyError), installed(two):
            first.__exit__(None, None, None)
            self.assertIs(import_module("shop.model"), two)
            raise KeyError

    @imported_or_not(MODEL, "shop.model")
    def test_later_of_installed_and_replace_wins(self):
        model = self.load()
        with scope("scope"), installed(model):
            self.assertIs(import_module("shop.model"), model)
        with installed(model):
            with scope("scope"):
                self.assertEqual(import_module("shop.model").X, "scope")
            with replace({"json": {}}):
                self.assertIs(import_module("shop.model"), model)

    def test_child_installed_before_its_package(self):
        self.write(MODEL)
        with installed(self.load()) as model, installed(proxyquire("shop", {})):
            self.assertIs(import_module("shop").model, model)

    def test_module_that_no_load_made(self):
        for value in (sys, doctest, "shop.model", None):
            with self.refused("installed.. needs a module that proxyquire.. returned"):
                installed(value)


class RememberedRoutesTest(ProjectTest):
    """Each change makes `mid` lead to the stub, after a scope has learnt that it does not."""

    def setUp(self):
        super().setUp()
        late = "def get():\n from pkg import mid\n return mid.X"
        self.write({"pkg/__init__.py": "", "pkg/top.py": late, "pkg/mid.py": "X = 'real'"})
        self.write({"dep.py": "X = 'real'", "other/mid.py": "from dep import X"})
        self.package = importlib.import_module("pkg")
        importlib.import_module("pkg.top")
        self.assertEqual(self.copies(), [])

    def copies(self):
        time.sleep(0.05)  # A file that was written this instant is never remembered.
        with replace({"dep": {"X": "stub"}}) as scope:
            importlib.import_module("pkg.top")
        return list(explain(scope).modules)

    def test_edited_file(self):
        self.write({"pkg/mid.py": "from dep import X"})
        self.assertEqual(self.copies(), ["pkg.top"])

    def test_new_file(self):
        self.write({"pkg/mid/__init__.py": "from dep import X"})
        self.assertEqual(self.copies(), ["pkg.top"])

    def test_changed_path_of_a_package(self):
        self.package.__path__.insert(0, str(self.root / "other"))
        self.assertEqual(self.copies(), ["pkg.top"])

    def test_module_imported_since(self):
        with mock.patch.object(self.package, "__path__", [str(self.root / "other")]):
            importlib.import_module("pkg.mid")
        self.assertEqual(self.copies(), ["pkg.top"])
