"""``factory`` makes a stub when it is first imported."""

import importlib
from unittest import mock

from proxyquire_py import ProxyquireError, factory, replace, stub
from tests.ready_made_stubs.sample_project import SampleProjectTest
from tests.support import ProjectTest


class FactoryTest(SampleProjectTest):
    def test_runs_once_per_load_at_the_first_import(self):
        make = mock.Mock(side_effect=lambda original: {"LIMIT": original().LIMIT + 1})
        made = factory(make)
        for count in (0, 1):
            target = self.load("def f():\n from shop import db\n return db", {"shop.db": made})
            self.assertEqual(make.call_count, count)
            self.assertEqual(
                (target.f().LIMIT, target.f().NAME, make.call_count), (4, "db", count + 1)
            )

    def test_result_is_any_stub(self):
        source = "try:\n import ghost\nexcept ImportError:\n ghost = 'absent'"
        self.assertEqual(self.load(source, {"ghost": factory(lambda _: None)}).ghost, "absent")
        made = factory(lambda _: {"x": 1, "@noCallThru": True})
        self.assertEqual(self.load(source, {"ghost": made}).ghost.x, 1)
        made = factory(lambda original: original() + 1)
        self.assertEqual(self.load("from shop.db import LIMIT", {"shop.db.LIMIT": made}).LIMIT, 4)

    def test_global_factory_is_shared(self):
        self.write({"mid.py": "import ghost"})
        made = stub(factory(lambda _: mock.Mock()), scope="global")
        target = self.load("import ghost, mid", {"ghost": made})
        self.assertIs(target.ghost, target.mid.ghost)

    def test_real_package_has_submodules_of_any_name(self):
        init = "from . import index, make"
        self.write({"site_/__init__.py": init, "site_/index.py": "n = 1", "site_/make.py": "n = 2"})
        source = "import site_\nfrom site_ import total"

        def make(original):
            modules = [importlib.import_module(f"site_.{name}") for name in ("index", "make")]
            return {"total": sum(module.n for module in modules)}

        with replace({"site_": factory(make)}):
            self.write({"page.py": source})
            self.assertEqual(importlib.import_module("page").total, 3)

    def test_failure_is_not_retried(self):
        make = mock.Mock(side_effect=KeyError)
        target = self.load("def f():\n import ghost", {"ghost": factory(make)})
        self.assertRaises(KeyError, target.f)
        self.assertRaises(KeyError, target.f)
        make.assert_called_once()

    def test_bad_input(self):
        for value in ({}, lambda: {}):
            with self.refused("needs a function of one argument"):
                factory(value)
        with self.assertRaisesRegex(ProxyquireError, "too late"):
            self.load("import json", {"json": factory(lambda _: {"@global": True})})


class AbsentModuleTest(ProjectTest):
    def test_factory_asks_for_an_original_that_is_not_there(self):
        with self.assertRaisesRegex(ModuleNotFoundError, "board"):
            self.load("import board", {"board": factory(lambda original: original())})

    def test_find_spec_runs_a_factory_to_learn_that_it_is_absent(self):
        source = "import importlib.util\nspec = importlib.util.find_spec('json')"
        self.assertIsNone(self.load(source, {"json": factory(lambda original: None)}).spec)


class FactoryMistakeTest(ProjectTest):
    def test_async_factory(self):
        async def make(original):
            pass

        with self.refused("'make' is async.* plain def"):
            factory(make)
        with self.assertRaisesRegex(ProxyquireError, "is async"):
            self.load("import ghost", {"ghost": factory(lambda original: make(original))})

    def test_factory_that_forgets_to_return(self):
        for source, key in (("import m", "m"), ("from os import sep", "os.sep")):
            with self.assertRaisesRegex(ImportError, f"No module named '{key}'.* returned None"):
                self.load(source, {key: factory(lambda original: None)})
