"""``share`` names the modules that must run only once."""

import importlib
import itertools
import sys
from unittest import mock

from proxyquire_py import explain, factory, original, phantom, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, imported_or_not

PAY = """
    import stripe, stripe as s, stripe.api, stripe.api as api, os
    from os import getenv
    from stripe import charge, charge as c, refund
    from stripe.api import *
    from .compat import charge as again
    from wrapper import bill
    equal = stripe.charge
    from stripe import charge as replaced
    replaced = "mine"
    class Order: pass
    def late():
        from stripe import charge
        return charge
"""
FILES = {
    "stripe/__init__.py": "charge = refund = 'real'",
    "stripe/api.py": "send = 'real'",
    "wrapper.py": "from stripe import charge as bill",
    "shop/__init__.py": "",
    "shop/compat.py": "from stripe import charge",
    "shop/pay.py": COUNT + PAY,
    "user.py": "from shop.pay import c",
    "bystander.py": "from shop.pay import Order",
}


def sharing(value="stub"):
    return replace({"stripe": {"charge": value}}, share=["shop"])


def seen():
    pay = importlib.import_module("shop.pay")
    found = {pay.stripe.charge, pay.s.charge, pay.charge, pay.c, pay.again, pay.bill, pay.late()}
    return found.pop() if len(found) == 1 else found


class ShareInScopeTest(ProjectTest):
    @imported_or_not(FILES, "shop.pay")
    def test_every_spelling_is_rebound_and_nothing_else(self):
        with sharing() as scope:
            self.assertEqual(seen(), "stub")
            pay = sys.modules["shop.pay"]
            self.assertEqual((pay.equal, pay.refund, pay.replaced), ("real", "real", "mine"))
            self.assertEqual(importlib.import_module("user").c, "stub")
            self.assertIs(importlib.import_module("bystander").Order, pay.Order)
            self.assertEqual(list(explain(scope).modules), ["user"])
            self.assertIn("shop.compat: rebound charge", str(explain(scope)))
        self.assertEqual((seen(), importlib.import_module("user").c), ("real", "real"))
        self.assertIs(importlib.import_module("shop.pay"), pay)
        self.assertLessEqual(len(self.runs), 1)

    @imported_or_not(FILES, "shop.pay")
    def test_other_kinds_of_key_and_stub(self):
        stubs = {"stripe.api.send": "stub", "os.environ": {"PORT": "1"}}
        with replace(stubs, share=["shop.pay"]):
            pay = importlib.import_module("shop.pay")
            self.assertEqual((pay.send, pay.api.send, pay.stripe.api.send), ("stub",) * 3)
            self.assertEqual((pay.getenv("PORT"), pay.os.getenv("PORT")), ("1", "1"))
        for value in (mock.Mock(charge="stub"), factory(lambda _: {"charge": "stub"})):
            with replace({"stripe": value}, share=["shop"]):
                self.assertEqual(seen(), "stub")
        with replace({"stripe": None}, share=["shop"]):
            self.assertEqual(pay.charge, "real")
            self.assertRaises(ModuleNotFoundError, pay.late)

    def test_first_import_by_a_library_or_by_original(self):
        self.write(FILES)
        self.install({"lib.py": "def by_name(n): return __import__(n)\ndef f():\n import shop.pay"})
        lib = importlib.import_module("lib")
        for first in (lambda: lib.by_name("shop.pay"), lib.f, lambda: original("shop.pay")):
            with sharing():
                first()
                self.assertEqual(sys.modules["shop.pay"].c, "stub")
            self.assertEqual(sys.modules.pop("shop.pay").c, "real")

    @imported_or_not(FILES, "shop.pay")
    def test_nested_scopes_end_in_any_order(self):
        for order in itertools.permutations("abc"):
            scopes = {name: sharing(name).start() for name in "abc"}
            for name in order:
                self.assertEqual(seen(), max(scopes))
                scopes.pop(name).stop()
            self.assertEqual(seen(), "real")

    def test_mock_patch_of_the_same_global_in_any_order(self):
        self.write(FILES)
        pay = importlib.import_module("shop.pay")
        for starts, stops in itertools.product(("sp", "ps"), repeat=2):
            with self.subTest(starts=starts, stops=stops):
                both = {"s": sharing("s"), "p": mock.patch("shop.pay.charge", "p")}
                for name in starts:
                    both[name].start()
                    self.assertEqual(pay.charge, name)
                both[stops[0]].stop()
                if stops[0] == "s":
                    self.assertEqual(pay.charge, "p")
                both[stops[1]].stop()
                self.assertEqual((pay.charge, type(pay)), ("real", type(sys)))

    def test_shared_module_that_needs_an_outer_scope(self):
        self.write(
            {**FILES, "shop/pay.py": COUNT + "import bpy\nfrom stripe import charge\nAT = charge"}
        )
        with replace({"bpy": phantom()}):
            for value in "ab":
                with sharing(value):
                    pay = importlib.import_module("shop.pay")
                    self.assertEqual((pay.charge, pay.AT), (value, "real"))
            self.assertEqual((pay.charge, self.runs), ("real", ["shop.pay"]))

    def test_name_that_does_not_exist(self):
        self.write(FILES)
        for share, message in (
            (["shpo"], "share names .* Did you mean 'shop'"),
            ("shop", "a list"),
        ):
            with self.refused(message):
                replace({"stripe": {}}, share=share)
            with self.refused(message):
                proxyquire("user", {}, share=share)


class ShareInLoadTest(ProjectTest):
    @imported_or_not({**FILES, "t.py": "import wrapper, shop.pay"}, "shop.pay")
    def test_shared_module_sees_real_modules(self):
        stubs = {"stripe": stub({"charge": "stub"}, scope="global")}
        target = proxyquire("t", stubs, share=["shop"], reach=["shop"])
        self.assertEqual((target.wrapper.bill, target.shop.pay.bill), ("stub", "real"))
        self.assertIs(target.shop.pay, sys.modules["shop.pay"])
        self.assertIn("shop: never copied, sees real modules", str(explain(target)))

    @imported_or_not({**FILES, "shop/__init__.py": "from . import pay"}, "shop")
    def test_target_is_always_copied(self):
        pay = proxyquire(
            "shop.pay", {"stripe": stub({"charge": 1}, scope="global")}, share=["shop"]
        )
        self.assertEqual(
            (pay.charge, pay.again, sys.modules["shop"].pay.charge), (1, "real", "real")
        )

    def test_stub_that_only_a_shared_module_imports(self):
        self.write(FILES)
        with self.warns("only through 'shop.pay', which is shared"):
            proxyquire("user", {"stripe": {}}, scope="global", share=["shop"])
