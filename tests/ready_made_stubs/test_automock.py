"""``automock`` makes mocks in the shape of a real module."""

import abc
import dataclasses
import importlib
import inspect
import math
import sys
from unittest import mock

from proxyquire_py import automock, fake, original, phantom, replace, spy
from tests.ready_made_stubs.sample_project import SampleProjectTest
from tests.support import ProjectTest, finish, needs


class AutomockTest(SampleProjectTest):
    def test_functions_return_none_and_check_their_signature(self):
        db = automock("shop.db")
        for function in (db.query, db.sqrt, db.cached):
            self.assertIsInstance(function, mock.Mock)
            self.assertIsNone(function(4))
            self.assertRaises(TypeError, function)
            function.assert_called_once_with(4)
            self.assertFalse(inspect.iscoroutinefunction(function))
        db.query.assert_called_once_with(sql=4)
        self.assertEqual(
            (db.query.__name__, str(inspect.signature(db.query))), ("query", "(sql, limit=1)")
        )
        self.assertIs(db.alias, db.query)
        self.assertIsNot(automock("shop.db").query, db.query)
        self.assertIsNone(automock(math).log(1))  # It tells no signature.
        self.assertRaisesRegex(AttributeError, "no attribute 'nonesuch'", getattr, db, "nonesuch")

    def test_async_functions(self):
        db = automock("shop.db")
        for function in (db.fetch, db.Client("url").wait):
            self.assertTrue(inspect.iscoroutinefunction(function))
            self.assertIsNone(finish(function(1)))
            self.assertRaises(TypeError, function)
            function.assert_awaited_once_with(1)
        self.assertIs(finish(db.client.__aenter__()), db.client)

    def test_values(self):
        db, real = automock("shop.db"), sys.modules["shop.db"]
        self.assertEqual((db.ROWS, db.INDEX, db.SEEN, real.ROWS), ([], {}, set(), [1]))
        for name in ("LIMIT", "NAME", "PAIR", "NOTHING", "Error", "Mode", "MODE", "Key"):
            self.assertIs(getattr(db, name), getattr(real, name))

    def test_classes(self):
        db = automock("shop.db")
        self.assertRaises(TypeError, db.Client)
        client = db.Client("url")
        db.Client.assert_called_once_with(url="url")
        for method in (client.get, client.parse, client.local, db.Client.parse, db.Client.local):
            self.assertIsNone(method(1))
            self.assertRaises(TypeError, method)
        self.assertEqual(
            (client.state, client.costly, client.host, client.url, client.partly()), (None,) * 5
        )
        self.assertEqual((client.retries, db.Row(1).key, db.Box[str]()(1)), (2, None, None))
        client.state = db.Client.return_value.inherited.return_value = "set"
        with client as entered:
            self.assertEqual((entered.state, entered.inherited()), ("set", "set"))
        self.assertIsInstance(client, db.Client)
        self.assertIsInstance(client, sys.modules["shop.db"].Client)
        self.assertIsInstance(client, (None | db.Client) | (db.Row | None))
        self.assertFalse(hasattr(client, "nonesuch"))
        db.Client.reset_mock()
        client.get.assert_not_called()

    def test_subclass_of_a_mocked_class(self):
        db = automock("shop.db")

        class Mine(db.Client):
            def get(self, key):
                return "mine", super().get(key)

        self.assertEqual(Mine("url").get(1), ("mine", None))
        db.Client.assert_called_once_with("url")

    def test_objects_and_submodules_are_mocked_on_first_use(self):
        db = automock("shop.db")
        self.assertNotIn("shop.db.admin", sys.modules)
        self.assertNotIn("query", vars(db))
        results = db.client.get(1), db.box(1), db.QUEUE.pop(), db.admin.drop(1), db.json.dumps(1)
        self.assertEqual((results, db.client.url), ((None,) * 5, "default"))
        self.assertRaises(TypeError, db.client.get)
        self.assertRaises(TypeError, db.box)

    def test_as_a_stub(self):
        db = automock("shop.db")
        source = "from shop.db import *\nfrom shop.db.admin import drop\nimport shop.db"
        target = self.load(source, {"shop.db": db})
        self.assertEqual((target.query, target.drop, target.shop.db), (db.query, db.admin.drop, db))

    def test_mocks_folder_beside_the_real_module(self):
        self.write(
            {"shop/__init__.py": "from . import db", "shop/__mocks__/db.py": "NAME = 'mock'"}
        )
        db = automock("shop.db")
        target = self.load("from shop.db import NAME\nimport shop.db as db", {"shop.db": db})
        self.assertEqual((target.NAME, hasattr(target.db, "LIMIT"), self.runs), ("mock", False, []))

    def test_mocks_folder_in_the_working_directory(self):
        self.write({"__mocks__/shop/db.py": "X = 1", "__mocks__/RPi/GPIO.py": "X = 2"}, self.base)
        with self.in_folder(self.base):
            self.assertEqual((automock("shop.db").X, automock("RPi.GPIO").X, self.runs), (1, 2, []))

    def test_mocks_the_real_module_inside_a_scope(self):
        with replace({"shop.db": None}):
            self.assertEqual(automock("shop.db").LIMIT, 3)

    @needs("numpy", "requests")
    def test_every_name_of_real_packages(self):
        for name in ("numpy", "requests", "os", "datetime", "asyncio"):
            real = importlib.import_module(name)
            public = [one for one in vars(real) if not one.startswith("_")]
            for double in (automock(name), spy(name)):
                self.assertEqual([one for one in public if not hasattr(double, one)], [])
        numpy = automock("numpy")
        self.assertEqual((numpy.add(1, 2), numpy.sum([1]), numpy.linalg.norm([1])), (None,) * 3)
        self.assertIsNone(automock("requests").Session().get("url"))
        self.assertEqual(spy("numpy").ones(2).sum(), 2)

    def test_reset_goes_back_to_the_automatic_results(self):
        db = automock("shop.db")
        client = db.Client("url")
        db.query.return_value = db.Client.get.return_value = db.box.return_value = 1
        for one in (db.query, db.Client, db.box):
            one.reset_mock(return_value=True, side_effect=True)
        self.assertEqual((db.query(1), client.get(1), db.box(1)), (None,) * 3)
        with db.Client("url") as entered:
            self.assertIs(entered, client)

    def test_every_spelling_of_module_path(self):
        self.write({"bin/tool": "def drop(name): return name"}, self.base)
        source = "from proxyquire_py import *\ndef call(function, path): return function(path)"
        self.write({"shop/caller.py": source})
        call = importlib.import_module("shop.caller").call
        real = importlib.import_module("shop.db.admin")
        paths = ["shop.db.admin", ".db.admin", "./db/admin", "db/admin.py", real]
        for path in (*paths, self.root / "shop/db/admin.py", self.base / "bin/tool"):
            with self.subTest(path):
                results = [call(make, path).drop(1) for make in (automock, spy, original, fake)]
                self.assertEqual(results, [None, 1, 1, 1])
        self.assertEqual([call(original, path) for path in paths], [real] * len(paths))

    def test_unknown_module(self):
        for make in (automock, spy):
            with self.refused("Did you mean 'shop.db'"):
                make("shop.dbb")


class AutomockAsBaseTest(ProjectTest):
    def test_as_with_the_real_class(self):
        hooks = """
            import typing
            class Hook(typing.Generic[typing.AnyStr]):
                __match_args__ = ("name",)
                name: str
                def __init_subclass__(cls, order=0): pass
                def __enter__(self): return self
                def __exit__(self, *error): pass
                def run(self): pass
            class Special(Hook): pass
            class Other: pass
        """
        self.write({"hooks.py": hooks})
        hooks = automock("hooks")

        class Mine(hooks.Hook[str], phantom().Base, abc.ABC, order=1):
            pass

        @dataclasses.dataclass
        class Row(hooks.Hook):
            name: str

        for instance in (Mine(), Row("a"), hooks.Hook(), hooks.Special()):
            self.assertIsInstance(instance, hooks.Hook)
            self.assertNotIsInstance(instance, hooks.Other)
            match instance:
                case hooks.Other():
                    self.fail("the wrong class")
                case hooks.Hook(name):
                    self.assertIn(name, ("a", None))
                case _:
                    self.fail("no class")
        found = [issubclass(one, hooks.Hook) for one in (Mine, hooks.Special, hooks.Other, int)]
        self.assertEqual(found, [True, True, False, False])
        self.assertRaises(TypeError, Row)
        self.assertNotIsInstance(Row("a"), Mine)
        with Mine() as entered:
            entered.run()
        hooks.Hook.run.assert_called_once_with()

    def test_class_still_passes_for_a_mock(self):
        self.write({"m.py": "class C:\n def f(self): pass\n def called(self): pass"})
        cls = automock("m").C
        self.assertIsInstance(cls, mock.Mock)
        with mock.patch.object(cls, "f", return_value=1):
            self.assertEqual(cls.f(), 1)
        self.assertIsNone(cls.f())
        cls.return_value = "set"
        self.assertEqual((cls(), cls.call_count, cls.__name__), ("set", 1, "C"))
        cls.side_effect = KeyError
        self.assertRaises(KeyError, cls)
