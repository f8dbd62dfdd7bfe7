"""Starting, nesting and ending a scope, and what imports and ``original`` give inside it."""

import asyncio
import builtins
import importlib
import importlib.util
import inspect
import itertools
import pickle
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from unittest import mock

from proxyquire_py import StubWarning, factory, original, proxyquire, replace, reset
from tests.support import COUNT, ProjectTest, allow_unused, imported_or_not, needs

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


NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class FailingSubmoduleTest(ProjectTest):
    def test_body_that_raises_runs_once_for_a_repeated_statement(self):
        failing = COUNT + "if len(runs.names) > 1: raise KeyError"
        user = "def import_sub():\n    from p import sub"
        self.write({**FILES, "p/__init__.py": "", "p/sub.py": failing, "user.py": user})
        import_sub = import_module("user").import_sub
        import_sub()
        with scope("stub"):
            import_sub()
            del sys.modules["p.sub"], sys.modules["p"].sub
            self.assertRaises(KeyError, import_sub)
        self.assertEqual(self.runs, ["p.sub", "p.sub"])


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


class FailingScopeTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)

    def test_decorated_function_that_raises_ends_its_scope(self):
        @replace({"dep": 4})
        def fail():
            raise KeyError(importlib.import_module("shop.cart").dep)

        with self.unchanged(), self.assertRaisesRegex(KeyError, "4"):
            fail()

    def test_rival_scope_does_not_start_if_its_warning_is_an_error(self):
        start = "from proxyquire_py import replace\nrunning = replace({{'dep': {}}}).start()"
        self.write({"first.py": start.format(1), "second.py": start.format(2)})
        first = importlib.import_module("first")
        try:
            self.assertRaises(StubWarning, importlib.import_module, "second")
            self.assertEqual(importlib.import_module("shop.cart").dep, 1)
        finally:
            with allow_unused():
                first.running.stop()
