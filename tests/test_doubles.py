"""automock, spy, fake and factory."""

import copy
import importlib
import inspect
import math
import pickle
import sys
import traceback
from unittest import mock

from proxyquire_py import ProxyquireError, automock, factory, fake, original, replace, spy, stub
from tests.support import COUNT, ProjectTest, needs

DB = """
    import abc, collections, dataclasses, enum, functools, json, typing
    from math import sqrt
    LIMIT, NAME, PAIR, NOTHING = 3, "db", (1, 2), None
    ROWS, INDEX, SEEN, QUEUE = [1], collections.OrderedDict(a=1), {1}, collections.deque([1])
    class Error(Exception): pass
    class Mode(enum.Enum):
        READ = 1
    MODE, Final, Key = Mode.READ, bool, typing.Optional[int]
    def query(sql, limit=1): return [sql] * limit
    alias = query
    def fail(): raise Error
    async def fetch(key): return key
    @functools.lru_cache
    def cached(key): return key
    class Base:
        registry = []
        def __init_subclass__(cls): Base.registry.append(cls.__name__)
        def inherited(self): return "inherited"
    class Client(Base):
        retries = 2
        host: str
        def __init__(self, url): self.url = url
        def __enter__(self): return self
        def __exit__(self, *error): pass
        async def __aenter__(self): return self
        def get(self, key): return self.url, key
        def twice(self, key): return self.get(key), self.get(key)
        async def wait(self, key): return key
        @property
        def state(self): return 1 / 0
        @functools.cached_property
        def costly(self): return 1 / 0
        @staticmethod
        def parse(text): return text
        @classmethod
        def local(cls, port): return cls(port)
        partly = functools.partialmethod(get, 1)
    @dataclasses.dataclass(frozen=True, slots=True)
    class Row:
        key: int
        def double(self): return 2 * self.key
    class Abstract(abc.ABC):
        @abc.abstractmethod
        def run(self): ...
    class Box(typing.Generic[typing.AnyStr]):
        def __call__(self, item): return item
    client, box = Client("default"), Box()
"""
FILES = {
    "shop/__init__.py": "",
    "shop/db/__init__.py": COUNT + DB,
    "shop/db/admin.py": "def drop(name): return name",
}


def finish(coroutine):
    try:
        coroutine.send(None)
    except StopIteration as stop:
        return stop.value
    raise AssertionError("it did not finish")


class DoubleTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)


class AutomockTest(DoubleTest):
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


class SpyTest(DoubleTest):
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


class FakeTest(DoubleTest):
    def test_from_a_file(self):
        self.write(
            {
                "fakes/db.py": "ROWS = []",
                "caller.py": "from proxyquire_py import fake\n"
                "def make(): return fake('./fakes/db.py')",
            }
        )
        make = importlib.import_module("caller").make
        db = make()
        self.assertIsNot(db.ROWS, make().ROWS)
        target = self.load("from shop.db import ROWS, LIMIT", {"shop.db": db})
        self.assertEqual((target.ROWS is db.ROWS, target.LIMIT), (True, 3))

    def test_file_that_imports_the_module_that_it_fakes(self):
        self.write({"fakes/colorsys.py": "from colorsys import ONE_THIRD"})
        self.assertEqual(fake(self.root / "fakes/colorsys.py").ONE_THIRD, 1 / 3)

    def test_from_text_with_usable_tracebacks(self):
        db = fake(
            source="""
            import dataclasses
            @dataclasses.dataclass
            class Row:
                key: "int"
            def query():
                raise KeyError("from the fake")
            """
        )
        self.assertEqual(db.Row(1).key, 1)
        try:
            db.query()
        except KeyError:
            text = traceback.format_exc()
        self.assertIn('line 7, in query\n    raise KeyError("from the fake")', text)
        self.assertIn("def query", inspect.getsource(db.query))
        self.assertRaises(SyntaxError, fake, source="def")

    def test_bad_input(self):
        cases = [
            ({}, "either"),
            ({"path": "a", "source": "b"}, "either"),
            ({"path": "./nonesuch.py"}, "No module at './nonesuch.py'"),
            ({"path": "x = 1\n"}, "source="),
            ({"source": 1}, "needs a path, or text"),
        ]
        for arguments, message in cases:
            with self.subTest(arguments), self.refused(message):
                fake(**arguments)


class FactoryTest(DoubleTest):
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


class ClassCornersTest(ProjectTest):
    def setUp(self):
        super().setUp()
        source = """
            class Client:
                def __init__(self, url, timeout=1): pass
                def size(self): return 1
            class Default:
                def __reduce__(self): return "DEFAULT"
        """
        self.write({"db.py": source})

    def test_the_signature_is_that_of_the_real_class(self):
        for double in (automock, spy):
            self.assertEqual(str(inspect.signature(double("db").Client)), "(url, timeout=1)")

    def test_instances_do_not_see_what_is_set_on_the_type_of_their_class(self):
        db = spy("db")
        type(db.Client).size = type(db.Client).depth = mock.PropertyMock(return_value=9)
        client = db.Client("url")
        self.assertEqual((db.Client.size, client.size(), hasattr(client, "depth")), (9, 1, False))

    def test_a_singleton_is_copied_as_itself(self):
        default = spy("db").Default()
        self.assertIs(copy.copy(default), default)
