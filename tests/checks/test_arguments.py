"""Wrong arguments, a target that is not found, and a scope that is never started."""

import gc
import pickle
import traceback
import warnings
from unittest import mock

import proxyquire_py
from proxyquire_py import ProxyquireError, UnusedStubWarning, original, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, notes_of

DEP = {"dep.py": COUNT + "def fetch(): return 'real'\ndef store(): return 'real'"}
NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class WrongArgumentTest(ProjectTest):
    def test_arguments_in_the_wrong_place(self):
        self.write({**DEP, "t.py": "from dep import fetch"})
        cases = [
            ({}, "t", "The module comes first"),
            (notes_of, {}, "Load the module that has it: .*support.shortcuts"),
            ("t", stub({"dep": {}}), "goes around one stub"),
            ("t", {"dep": {"fetch": stub(1)}}, "a key of its own: 'dep.fetch'"),
            ("t", {"dep": mock.patch("dep.fetch")}, "is a patcher"),
        ]
        for path, stubs, message in cases:
            with self.subTest(message), self.refused(message):
                proxyquire(path, stubs)

    def test_errors_show_under_a_public_name(self):
        with self.assertRaises(ModuleNotFoundError) as caught:
            proxyquire("nonesuch", {})
        error = caught.exception
        [line] = traceback.format_exception_only(error)
        self.assertTrue(line.startswith("proxyquire_py.ProxyquireError: No module"), line)
        again = pickle.loads(pickle.dumps(error))
        self.assertEqual(
            (type(again), again.name, str(again)), (type(error), "nonesuch", str(error))
        )
        self.assertEqual(UnusedStubWarning.__mro__[1:3], (proxyquire_py.StubWarning, UserWarning))


class MissingTargetTest(ProjectTest):
    def test_misspelt_module_below_a_package_that_sets_its_path(self):
        self.write({"shop/__init__.py": "__path__ = list(__path__)", "shop/cart.py": ""})
        with self.assertRaisesRegex(ProxyquireError, "Did you mean 'shop.cart'"):
            original("shop.crat")

    def test_misspelt_package_of_the_target(self):
        self.write(NEEDS_DEP)
        with self.refused("Did you mean 'shop"):
            proxyquire("shopp.cart.items", {})

    def test_original_of_a_missing_file(self):
        with self.refused("nowhere.py"):
            original("./nowhere.py")

    def test_project_that_is_not_on_the_path(self):
        self.write({"src/app/__init__.py": "", "src/app/billing.py": ""})
        with self.in_folder(self.root), self.refused("pip install -e .* on sys.path") as caught:
            proxyquire("app.billing", {})
        self.assertNotIn("./app", str(caught.exception))

    def test_notebook_is_refused(self):
        self.write({"demo.ipynb": '{"cells": []}'})
        for target in (self.root / "demo.ipynb", str(self.root / "demo.ipynb")):
            with self.refused("demo.ipynb holds JSON"):
                proxyquire(target, {})


class UnstartedScopeTest(ProjectTest):
    def test_scope_that_is_never_started(self):
        with self.warns("never started.*`with replace"):
            replace({"json": {}})
            gc.collect()

    def test_scope_that_only_some_tests_start(self):
        def fixture():
            return replace({"json": {}})

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fixture()
            for _ in range(2):
                scope = replace({"json": {}})
            del scope
            gc.collect()
        self.assertEqual(caught, [])
