"""``installed`` puts the copies of a load into ``sys.modules`` for a while."""

import doctest
import inspect
import pickle
import sys
import typing
from importlib import import_module
from unittest import mock

from proxyquire_py import installed, proxyquire, replace, stub
from tests.support import ProjectTest, imported_or_not


def scope(value, name="dep"):
    return replace({name: {"X": value}})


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
