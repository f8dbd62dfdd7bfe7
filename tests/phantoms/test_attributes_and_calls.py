"""Reading, calling and configuring a phantom, and importing from it."""

import copy
import dataclasses
import doctest
import inspect
import typing
import unittest
from unittest import mock

from proxyquire_py import phantom
from tests.support import ProjectTest, finish


class PhantomTest(ProjectTest):
    def test_one_key_covers_every_submodule(self):
        qt = phantom(**{"QtCore.qVersion.return_value": "6.8.0", "VERSION": 6})
        source = """
            import PyQt6.QtCore, PyQt6.a.b as b
            from PyQt6 import QtWidgets, VERSION
            from PyQt6.QtCore import qVersion
        """
        target = self.load(source, {"PyQt6": qt})
        self.assertEqual((target.qVersion(), target.VERSION), ("6.8.0", 6))
        self.assertEqual((target.b, target.QtWidgets, target.PyQt6), (qt.a.b, qt.QtWidgets, qt))

    def test_read_call_configure_assert(self):
        torch = phantom()
        self.assertIsInstance(torch.nn, mock.MagicMock)
        self.assertIs(torch.zeros(1).sum, torch.zeros(2).sum)
        torch.testing.assert_close(1, 2)
        torch.testing.assert_close.assert_called_once_with(1, 2)
        torch.load.side_effect = KeyError
        self.assertRaises(KeyError, torch.load)
        self.assertEqual(torch.mock_calls[-1], mock.call.load())
        self.assertIs(torch.__version__, torch.__version__)
        self.assertEqual(phantom(__version__="2").__version__, "2")
        with self.assertRaisesRegex(AttributeError, "Did you mean 'assert_called_once'"):
            torch.load.assert_called_onse()
        torch.reset_mock()
        torch.load.assert_not_called()

    def test_exceptions(self):
        serial = phantom(Timeout=KeyError)
        for name in ("SerialException", "PortError", "error", "SlowWarning"):
            kind = getattr(serial.tools, name)
            self.assertIs(kind, getattr(serial.tools, name))
            derived = type("Derived", (kind,), {})
            with self.assertRaises(kind) as caught:
                raise derived("port", code=2)
            self.assertEqual((str(caught.exception), caught.exception.code), ("port", 2))
        self.assertTrue(issubclass(serial.SlowWarning, Warning))
        self.assertFalse(issubclass(serial.PortError, serial.SerialException))
        serial.error = mock.Mock(return_value=1)
        self.assertEqual((serial.error(), serial.Timeout), (1, KeyError))

    def test_operators_and_protocols(self):
        host = phantom()

        async def use():
            async with host.session() as session:
                reply = await session.get()
            return session, reply, [one async for one in host.stream()]

        for value in (host.X | None, None | host.X, int | host.X, host.X[int], host.A | host.B):
            self.assertIsInstance(value, type(host).__base__)
        self.assertIn(host.X, typing.get_args(typing.Optional[host.X]))  # noqa: UP045
        session, reply, streamed = finish(use())
        self.assertEqual((reply, streamed, list(host.items())), (session.get.return_value, [], []))
        with self.assertRaises(KeyError), host.lock():
            raise KeyError

    def test_star_import(self):
        source = """
            from math import *
            from qt.widgets import *
            from qt.gui import *
            mine = 1
            class Panel(QWidget):
                size = 2
                area = size * size
                def paint(self, color): return QPainter(color), len([mine]), floor(2.5), later
            later = 3
        """
        qt = phantom()
        target = self.load(source, {"qt": qt})
        given = {name for name, one in vars(target).items() if isinstance(one, mock.Mock)}
        self.assertEqual(given, {"QWidget", "QPainter"})
        self.assertEqual(target.Panel().paint(0), (qt.widgets.QPainter.return_value, 1, 2, 3))
        self.assertEqual(self.load("from qt import *", {"qt": phantom(PIN=4)}).PIN, 4)

    def test_tools_do_not_mistake_it(self):
        source = '''
            from host import thing, Base
            class Mine(Base):
                """
                >>> 1
                1
                """
        '''
        target = self.load(source, {"host": phantom()})
        thing = target.thing
        questions = "class function module routine coroutinefunction methoddescriptor"
        self.assertEqual([q for q in questions.split() if getattr(inspect, f"is{q}")(thing)], [])
        self.assertFalse(dataclasses.is_dataclass(thing) or dataclasses.is_dataclass(target.Mine))
        self.assertEqual(
            [inspect.unwrap(thing), copy.copy(thing), copy.deepcopy(thing)], [thing] * 3
        )
        self.assertIn("assert_called", dict(inspect.getmembers(thing)))
        self.assertIn("__init__", dict(inspect.getmembers(target.Mine)))
        self.assertEqual(
            str(inspect.signature(target.Mine)), "(*args: 'Any', **kwargs: 'Any') -> 'None'"
        )
        self.assertEqual(
            [one.name for one in doctest.DocTestFinder().find(target)], ["target.Mine"]
        )
        self.assertEqual(unittest.defaultTestLoader.loadTestsFromModule(target).countTestCases(), 0)

    def test_unittest_mock_is_imported_at_first_use(self):
        script = (
            "import sys, proxyquire_py as p\nprint('unittest.mock' in sys.modules)\np.phantom()"
        )
        self.assertEqual(self.python("-c", script), "False\n")

    def test_async_side_effect_that_runs_out(self):
        host = phantom(**{"__aenter__.side_effect": [1]})
        self.assertEqual(finish(host.__aenter__()), 1)
        self.assertRaises(StopAsyncIteration, finish, host.__aenter__())

    def test_items_for_async_for(self):
        async def collect():
            return [one async for one in phantom(**{"__aiter__.return_value": [1, 2]})]

        self.assertEqual(finish(collect()), [1, 2])

    def test_type_of_a_value_is_called(self):
        value = phantom().size()
        type(value)(3).grow()
        self.assertEqual(type(value)(4).grow.call_count, 1)

    def test_records_are_assigned(self):
        host = phantom()
        host.f()
        host.mock_calls = []
        host.g()
        self.assertEqual(host.mock_calls, [mock.call.g()])


class StarImportTest(ProjectTest):
    def test_star_exports_each_preset(self):
        sql = phantom(**{"functions.max.return_value": 1, "functions.col.return_value": 2})
        source = (
            "from glue import *\nfrom sql.functions import *\nX = max('a'), col('a'), min(3, 4)"
        )
        self.assertEqual(self.load(source, {"glue": phantom(), "sql": sql}).X, (1, 2, 3))

    def test_star_gives_names_that_are_deleted_or_may_not_be_imported(self):
        source = """
            import sys
            from host import *
            del Q_ENUM
            if sys.version_info < (3,):
                from old import Signal
            X = Signal
        """
        host = phantom()
        self.assertIs(self.load(source, {"host": host}).X, host.Signal)
        source = (
            "from host import *\nif 'json' in locals():\n X = json\nelse:\n import json as json"
        )
        self.assertFalse(hasattr(self.load(source, {"host": host}), "X"))
