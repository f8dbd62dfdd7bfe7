"""``spy`` records calls, and passes them on to the real module."""

import copy
import importlib
import pickle
import sys
from unittest import mock

from proxyquire_py import spy
from tests.ready_made_stubs.sample_project import SampleProjectTest
from tests.support import ProjectTest, finish, needs


class SpyTest(SampleProjectTest):
    def test_functions_behave_and_record(self):
        db = spy("shop.db")
        target = self.load("from shop.db import query\nROWS = query('a', 2)", {"shop.db": db})
        self.assertEqual((target.ROWS, db.query.returns), (["a", "a"], [["a", "a"]]))
        db.query.assert_called_once_with("a", limit=2)
        self.assertRaises(db.Error, db.fail)
        self.assertEqual((db.fail.call_count, db.fail.returns), (1, []))
        self.assertEqual((db.sqrt(4), db.cached(1), db.cached.cache_info().misses), (2, 1, 1))
        self.assertEqual((db.admin.drop(1), db.admin.drop.returns), (1, [1]))
        db.query.reset_mock()
        self.assertEqual((db.query.called, db.query.returns), (False, []))
        db.query.return_value = "given"
        self.assertEqual(db.query("a"), "given")

    def test_async(self):
        db = spy("shop.db")
        client = db.Client("url")
        self.assertEqual((finish(db.fetch(1)), finish(client.wait(2))), (1, 2))
        self.assertEqual(
            (db.fetch.returns, client.wait.returns, db.Client.wait.returns), ([1], [2], [2])
        )
        db.fetch.assert_awaited_once_with(1)

    def test_methods_record_per_instance_and_on_the_class(self):
        db = spy("shop.db")
        one, two = db.Client("one"), db.Client.local("two")
        self.assertEqual((one.get(1), db.Client.get(two, 2)), (("one", 1), ("two", 2)))
        one.get.assert_called_once_with(1)
        self.assertEqual(two.get.returns, [("two", 2)])
        self.assertEqual(db.Client.get.call_args_list, [mock.call(1), mock.call(2)])
        self.assertEqual((db.Client.returns, db.Client.call_count), ([one, two], 2))
        self.assertEqual(
            (one.parse("a"), one.inherited(), one.twice(3)[0]), ("a", "inherited", ("one", 3))
        )
        db.Client.parse.assert_called_once_with("a")
        self.assertEqual((one.get.call_count, db.Client.inherited.call_count), (3, 1))

    def test_call_with_a_result_of_its_own_shows_on_the_class(self):
        db = spy("shop.db")
        client = db.Client("url")
        client.get.return_value = client.wait.return_value = 1
        client.twice.side_effect = KeyError
        self.assertEqual((client.get(0), finish(client.wait(0))), (1, 1))
        self.assertRaises(KeyError, client.twice, 0)
        for method in (db.Client.get, db.Client.wait, db.Client.twice):
            method.assert_called_once_with(0)
        db.Client.wait.assert_awaited_once_with(0)
        self.assertEqual((db.Client.get.returns, db.Client.twice.returns), ([1], []))

    def test_reset_of_a_class_clears_its_methods(self):
        db = spy("shop.db")
        client = db.Client("url")
        client.get(db.Client.parse(1))
        db.Client.reset_mock()
        for one in (db.Client, db.Client.get, db.Client.parse, client.get):
            self.assertEqual((one.call_count, one.returns), (0, []))

    def test_real_module_and_classes_are_unaltered(self):
        real = importlib.import_module("shop.db")
        before = dict(vars(real)), dict(vars(real.Client)), list(real.Base.registry)
        db = spy("shop.db")
        client = db.Client("url")
        client.get(1)
        self.assertEqual((vars(real), dict(vars(real.Client)), real.Base.registry), before)
        self.assertIsInstance(client, real.Client)
        self.assertIsInstance(real.client, db.Client)
        self.assertEqual(vars(client), {"url": "url"})
        real.LIMIT = 4
        self.assertEqual(db.LIMIT, 4)

    def test_instances_behave_as_real_ones(self):
        db, real = spy("shop.db"), sys.modules["shop.db"]
        row = db.Row(2)
        self.assertEqual((row.double(), row.double.returns, repr(row)), (4, [4], "Row(key=2)"))
        self.assertEqual([row, copy.copy(row), pickle.loads(pickle.dumps(row))], [real.Row(2)] * 3)
        self.assertRaises(TypeError, db.Abstract)
        self.assertEqual(db.Box[str]()(1), 1)

        class Mine(db.Abstract, db.Base):
            def run(self):
                return self.inherited()

        self.assertEqual((Mine().run(), real.Base.registry[-1]), ("inherited", "Mine"))
        self.assertNotIsInstance(row, Mine)

    @needs("pydantic")
    def test_class_with_a_metaclass_of_its_own(self):
        source = """
            import pydantic
            class Model(pydantic.BaseModel):
                x: int
                def f(self): return 1
        """
        self.write({"models.py": source})
        models = spy("models")

        class Child(models.Model):
            y: int

        self.assertEqual((models.Model(x="1").f(), models.Model.f.returns), (1, [1]))
        self.assertEqual(Child(x=1, y="2").model_dump(), {"x": 1, "y": 2})

    def test_class_that_cannot_be_watched_is_passed_on(self):
        db, real = spy("shop.db"), sys.modules["shop.db"]
        for name in ("Mode", "Error", "Final", "json"):
            self.assertIs(getattr(db, name), getattr(real, name))
        self.assertEqual(spy("pathlib").Path(self.root), self.root)


class SpyResultTest(ProjectTest):
    def test_spys_result_cannot_be_configured_in_silence(self):
        quote = spy("shlex").quote
        with self.assertRaisesRegex(AttributeError, r"return_value = Mock\(status="):
            quote.return_value.status = 200
        self.assertFalse(hasattr(mock.DEFAULT, "status"))
        self.assertEqual((quote.return_value, quote("a")), (mock.DEFAULT, "a"))
