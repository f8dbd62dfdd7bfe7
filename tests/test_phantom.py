"""phantom, and if_missing."""

import abc
import copy
import dataclasses
import doctest
import enum
import functools
import importlib
import inspect
import pickle
import typing
import unittest
from unittest import mock

from proxyquire_py import automock, explain, phantom, proxyquire, replace, spy, stub
from tests.support import ProjectTest, needs_plugin
from tests.test_doubles import finish

T = typing.TypeVar("T")


class MockTest(ProjectTest):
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


class LoopCountTest(unittest.TestCase):
    def test_reset_mock_starts_the_count_again(self):
        board = phantom()

        class Microphone(board.Device):
            pass

        for read in (board.adc.read, Microphone().read):
            for _ in range(3):
                board.reset_mock()
                samples = [read() for _ in range(44_100)]
                self.assertEqual(read.call_count, len(samples))

    def test_reset_of_another_mock_does_not_hide_an_endless_loop(self):
        board = phantom()
        with self.assertRaisesRegex(BaseException, "this loop will not end"):
            for _ in range(3):
                board.led.reset_mock()
                all(board.busy() for _ in range(44_100))


class Pickled(phantom().Base):
    pass


class BaseTest(unittest.TestCase):
    def test_subclass_is_real_and_inherits_mocks(self):
        qt = phantom(**{"QWidget.Accepted": 1, "QWidget.width.return_value": 80})

        class Panel(qt.QWidget):
            def __init__(self):
                super().__init__(None, flags=1)
                self.setWindowTitle("Orders")

            def show(self):
                super().show(1, 2)
                return super()._private(), super().show

            @property
            def broken(self):
                return None.missing

        one, two = Panel(), Panel()
        self.assertIs(type(one), Panel)
        self.assertNotIsInstance(one, mock.Mock)
        one.setWindowTitle.assert_called_once_with("Orders")
        self.assertIsNot(one.setWindowTitle, two.setWindowTitle)
        one.show()[1].assert_called_once_with(1, 2)
        qt.QWidget.assert_called_with(None, flags=1)
        self.assertEqual((one.Accepted, Panel.Accepted, one.width()), (1, 1, 80))
        self.assertIs(Panel.Shape, qt.QWidget.Shape)
        self.assertFalse(hasattr(one, "_cache") or hasattr(Panel, "_cache"))
        self.assertRaisesRegex(AttributeError, "'missing'", getattr, one, "broken")
        with one:
            self.assertIs(one(1), one(2))

    def test_base_called_by_name(self):
        qt = phantom()
        qt.QWidget.title.return_value = "kept"

        class Panel(qt.QWidget):
            def __new__(cls):
                return qt.QWidget.__new__(cls)

            def __init__(self):
                qt.QWidget.__init__(self, "parent")

        self.assertEqual(Panel().title(), "kept")
        qt.QWidget.assert_called_once_with("parent")

    def test_super_in_a_mixin_and_beneath_decorators(self):
        def plain(function):
            return lambda self: function(self)

        class Mixin:
            def close(self):
                return super().close()

        class Window(Mixin, phantom().Base):
            @plain
            def hide(self):
                return super().hide()

            @classmethod
            def make(cls):
                return super().make()

        for result in (Window().close(), Window().hide(), Window.make()):
            self.assertIsInstance(result, mock.Mock)

    def test_kinds_of_class_statement(self):
        host = phantom()

        class Real:
            def __init__(self):
                self.ran = True

            def method(self):
                return "real"

        class Abstract(abc.ABC):
            @abc.abstractmethod
            def run(self): ...

        class Registering(type):
            pass

        class Foreign(metaclass=Registering):
            pass

        class Combined(type(host.A), abc.ABCMeta):
            pass

        class Subscripted(host.A[int], table=True):
            pass

        class Many(host.A, host.B, Real, Foreign, typing.Generic[T]):
            def method(self):
                return super().method()

        class Unfinished(host.A, Abstract):
            pass

        class Named(host.A, metaclass=Registering):
            pass

        class Both(host.A, metaclass=Combined):
            pass

        class Failure(host.A, KeyError):
            pass

        self.assertEqual((Many[int](1).ran, Many().method()), (True, "real"))
        self.assertRaisesRegex(TypeError, "abstract", Unfinished)
        self.assertEqual(
            (type(Named), Named.Shape, type(Both)), (Registering, host.A.Shape, Combined)
        )
        for cls in (Subscripted, Subscripted[str], Many, Named, Both, Failure):
            self.assertIsInstance(cls(), host.A)
        self.assertTrue(issubclass(Many, host.B))

    def test_isinstance_and_issubclass(self):
        host = phantom()

        class Mine(host.A):
            pass

        class Child(Mine):
            pass

        self.assertEqual(
            [isinstance(one, host.A) for one in (Child(), host.A(), host.B(), host.A, 1)],
            [True, True, False, False, False],
        )
        self.assertEqual(
            [issubclass(one, host.A) for one in (Child, host.A, host.B, int)],
            [True, True, False, False],
        )
        self.assertNotIsInstance(Child(), (host.B, int))

    def test_single_dispatch(self):
        qt = phantom()

        class Mine(qt.QIcon):
            pass

        describe = functools.singledispatch(lambda value: "other")
        describe.register(qt.QIcon, lambda value: "icon")
        found = [describe(one) for one in (Mine(), qt.QIcon(), qt.QFont(), 1)]
        self.assertEqual(found, ["icon", "icon", "other", "other"])

    def test_dataclass_gains_no_defaults(self):
        @dataclasses.dataclass(frozen=True)
        class Row(phantom().Base):
            name: str
            size: int = 1

        self.assertRaises(TypeError, Row)
        self.assertEqual(dataclasses.asdict(Row("a")), {"name": "a", "size": 1})
        self.assertIsInstance(Row("a").save(), mock.Mock)

    def test_instance_can_be_copied(self):
        one = Pickled()
        one.value = [1]
        one.show()
        for other in (copy.deepcopy(one), pickle.loads(pickle.dumps(one))):
            self.assertEqual((other.value, other.show.called), ([1], False))


class DecoratorTest(unittest.TestCase):
    def test_definition_comes_back_unchanged(self):
        app = phantom()

        def ours(function):
            return app.wrapped(function)

        @app.task
        def bare():
            return 1

        @app.slot(int)
        @app.other(name="x")
        @functools.cache
        def called():
            return 2

        @ours
        def passed_on():
            return 3

        @app.register
        class Mode(enum.Enum):
            A = 4

        class Widget:
            @app.slot()
            @staticmethod
            def static():
                return 5

            @app.Property(int)
            def value(self):
                return 6

        results = bare(), called(), passed_on(), Mode.A.value, Widget.static(), Widget().value
        self.assertEqual(results, (1, 2, 3, 4, 5, 6))
        app.task.assert_called_once_with(bare)
        self.assertEqual(app.slot.call_args_list, [mock.call(int), mock.call()])

    def test_any_other_call_gives_a_mock(self):
        app = phantom()

        def handler():
            pass

        class Model:
            field = app.Field(int)

        class Made(app.make(Model)):
            pass

        results = app.connect(handler), app.connect(lambda: 0), app.add(Model), Model.field
        for result in results:
            self.assertIsInstance(result, mock.Mock)
        self.assertFalse(issubclass(Made, Model))

    def test_result_that_was_configured_wins(self):
        app = phantom(**{"task.return_value": 1})

        @app.task
        def job():
            pass

        self.assertEqual(job, 1)


class IfMissingTest(ProjectTest):
    def test_applies_only_where_the_real_module_is_not_installed(self):
        self.write({"real.py": "x = 'real'", "data/rows.csv": ""})
        keys = ("real", "ghost", "data", "never", "os.sep", "os.ghost", "real.x")
        stubs = {key: stub({"x": "stub"}, if_missing=True) for key in keys}
        source = "import real, ghost, data, os\nFOUND = real.x, ghost.x, data.x, os.ghost.x, os.sep"
        target = self.load(source, stubs)
        self.assertEqual(target.FOUND[:4], ("real", "stub", "stub", "stub"))
        self.assertEqual((type(target.FOUND[4]), explain(target).unused), (str, []))
        with replace(stubs):
            self.assertEqual(importlib.import_module("target").FOUND, target.FOUND)

    def test_keeps_other_flags(self):
        self.write({"mid.py": "import ghost", "t.py": "import mid"})
        ghost = phantom()
        stubs = {"ghost": stub(stub(ghost, if_missing=True), scope="global")}
        self.assertIs(proxyquire("t", stubs).mid.ghost, ghost)


class AutomockBaseTest(ProjectTest):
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


class InheritedTest(unittest.TestCase):
    def test_members_follow_the_class_at_any_depth_and_time(self):
        qt = phantom()

        class Panel(qt.Widget):
            pass

        one, two = Panel(), Panel()
        one.client.get()
        qt.Widget.client.get.return_value = 1
        qt.Widget.return_value.rows.__len__.return_value = 2
        type(qt.Widget).size = mock.PropertyMock(return_value=3)
        two.client.get.return_value = 4
        self.assertEqual(
            (one.client.get(), len(one.rows), one.size, two.client.get()), (1, 2, 3, 4)
        )
        self.assertEqual((one.client.get.call_count, qt.Widget.client.get.call_count), (2, 3))
        self.assertIsNot(one.layout(), two.layout())
        qt.reset_mock()
        one.client.get.assert_not_called()
        del qt.Widget.client
        self.assertFalse(hasattr(one, "client"))

    def test_only_what_is_read_from_super_is_taken_for_it(self):
        class Panel(phantom().Widget):
            def __init__(self):
                super().__init__()
                self.kind = type(self).__name__, super().__class__

            def probe(self):
                return super().title()._cache

            def close(self):
                parent = super()
                return parent.close(), super(type(self), self).hide(), self.mine

            def __getattr__(self, name):
                return "mine" if name == "mine" else super().__getattr__(name)

        panel = Panel()
        self.assertEqual((panel.kind[0], hasattr(panel, "_cache")), ("Panel", False))
        self.assertEqual([isinstance(one, mock.Mock) for one in panel.close()], [True, True, False])

    def test_property_of_a_later_base_keeps_its_setter(self):
        class Sized:
            size = property(
                lambda self: self.stored, lambda self, size: setattr(self, "stored", size + 1)
            )

        class Panel(phantom().Widget, Sized, metaclass=type("Meta", (type,), {})):
            pass

        panel = Panel()
        panel.size = 1
        self.assertEqual(panel.size, 2)

    def test_call_near_a_definition_is_no_decoration(self):
        jax, holder = phantom(), phantom()

        def loss(x):
            return x

        grad_loss = jax.grad(loss)
        holder.loss = jax.grad(loss)

        def watched(function):
            jax.watch(function).start()
            handle = jax.watch(function)
            handle.start()
            return function

        @watched
        def step():
            return 1

        def job():
            return 2

        job = jax.task(job)
        self.assertEqual((grad_loss, holder.loss), (jax.grad.return_value,) * 2)
        self.assertEqual((step(), job(), jax.watch().start.call_count), (1, 2, 2))


class PlainValuesTest(ProjectTest):
    def test_calls_in_a_class_body_give_objects_of_their_own(self):
        qt = phantom(**{"Signal.return_value.connect.return_value": 1, "Size.return_value": 2})

        class Job(qt.Thread):
            done, failed, size = qt.Signal(str), qt.Signal(str), qt.Size()

        Job().failed.emit("why")
        self.assertEqual((Job.done.emit.called, Job.done.connect(), Job.size), (False, 1, 2))
        qt.Signal.return_value.emit.assert_called_once_with("why")
        self.assertIn(mock.call.Signal().emit("why"), qt.mock_calls)
        self.assertIsInstance(Job.done, qt.Signal)

    def test_private_name_needs_a_preset(self):
        hub = phantom(**{"Flow._known.return_value": [1], "Flow._limit": 2})

        class Mine(hub.Flow):
            pass

        _ = hub.Flow._other
        self.assertEqual((Mine()._known(), Mine._limit), ([1], 2))
        self.assertRaisesRegex(
            AttributeError, "'Flow._other.return_value'", getattr, Mine(), "_other"
        )

    def test_items_and_a_mixin_that_passes_arguments_on(self):
        tk = phantom()

        class Mixin:
            def __init__(self, *args, **kwargs):
                super().__init__(*args, **kwargs)
                self.given = args

        class Button(tk.Button, Mixin):
            def __init__(self):
                super().__init__(None, text="a")
                self["bg"] = "red"

        button = Button()
        button.__setitem__.assert_called_once_with("bg", "red")
        self.assertEqual((button.given, list(button)), ((None,), []))

    def test_advice_spells_the_preset(self):
        base = "import dataclasses\n@dataclasses.dataclass\nclass D(hub.Description): x: int = 0\n"
        cases = {
            "hub.col('a') > 1": "'col.return_value': <a real value>",
            "size = hub.Window().size()\nw, h = size": "'Window.return_value.size.return_value'",
            "class W(hub.Window): pass\nw, h = W().size()": "'Window.size.return_value'",
            "raise hub.UpdateFailed('x')": "'UpdateFailed': type('UpdateFailed', (Exception,), {})",
            "try:\n 1 / 0\nexcept hub.Timeout:\n pass": "'Timeout': type(",
            "import json\njson.dumps({'a': hub.app.name})": "'app.name'",
            "import re\nre.match('a', hub.version)": "'version'",
            base + "D(key='a')": "'Description': <a real class>",
            "class F(hub.Flow): pass\nF()._known": "'Flow'",
        }
        for source, preset in cases.items():
            with self.subTest(source), self.assertRaises(Exception) as caught:
                self.load(f"import hub\n{source}", {"hub": phantom()})
            note = caught.exception.__notes__[-1]  # On 3.14, json adds one of its own.
            self.assertIn(f"phantom(**{{{preset}", note)
            self.assertIn("phantom(name)", note)

    def test_no_advice_for_another_error(self):
        for source in ("hub.show(1 + 'a')", "hub.f()\nint('a')", "hub.f().x, None.y"):
            with self.assertRaises(Exception) as caught:
                self.load(f"import hub\n{source}", {"hub": phantom()})
            self.assertFalse(hasattr(caught.exception, "__notes__"), source)

    @needs_plugin
    def test_advice_in_a_failing_tests_report(self):
        self.write({"test_it.py": "import hub\ndef test():\n assert hub.width() > 1"})
        output = self.pytest("-o", "proxyquire_phantoms=hub", code=1)
        self.assertRegex(output, r"- proxyquire -+\nA plain phantom .*'width.return_value'")


class ReleasedTest(ProjectTest):
    """What ordinary code does to a phantom and its subclasses."""

    def test_inherited_names_that_sound_like_exceptions_are_methods(self):
        qt = phantom(**{"Widget.setError.return_value": 1})

        class Panel(qt.Widget):
            def showWarning(self):
                return super().showWarning("a")

        panel = Panel()
        panel.error("why")
        panel.log.error("why")
        panel.error.assert_called_once_with("why")
        panel.log.error.assert_called_once_with("why")
        self.assertEqual(panel.setError(), 1)
        self.assertIsInstance(panel.showWarning(), mock.Mock)
        for kind in (qt.libvirtError, qt.error, panel.NotFoundError):
            self.assertTrue(issubclass(kind, Exception))

    def test_super_takes_items_and_arguments_of_new(self):
        class Row(phantom().Base):
            def __new__(cls):
                return super().__new__(cls, 1, 2)

            def __getitem__(self, index):
                return "own" if index == 0 else super().__getitem__(index)

        self.assertIsInstance(Row()[1], mock.Mock)
        self.assertEqual(list(Row()), ["own"])

    def test_no_side_effect_on_one_instance(self):
        qt = phantom(**{"Widget.size.side_effect": OSError, "Widget.size.return_value": 1})

        class Panel(qt.Widget):
            pass

        panel = Panel()
        with mock.patch.object(panel.size, "side_effect", None):
            self.assertEqual((panel.size(), panel.size.side_effect), (1, None))
        self.assertRaises(OSError, panel.size)
        panel.size.side_effect = None
        self.assertEqual(panel.size(), 1)
        self.assertRaises(OSError, Panel().size)

    def test_property_that_raises_attribute_error(self):
        qt = phantom()
        version = type(qt.App).version = mock.PropertyMock(side_effect=AttributeError)

        class Mine(qt.App):
            pass

        self.assertFalse(hasattr(qt.App, "version"))
        version.assert_called_once_with()
        self.assertFalse(hasattr(Mine(), "version"))

    def test_result_in_a_class_body_is_equal_to_return_value(self):
        hw = phantom()

        class Sensor:
            bus, other = hw.SMBus(1), hw.SMBus(2)

        hw.attach(Sensor.bus)
        hw.attach.assert_called_with(hw.SMBus.return_value)
        self.assertEqual({Sensor.bus: 1}[hw.SMBus.return_value], 1)
        self.assertFalse(Sensor.bus != hw.SMBus.return_value or Sensor.bus == Sensor.other)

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

    def test_properties_of_a_host_are_real(self):
        text = "class {}:\n def __init__(self, *a, **k): ...\n def __call__(self, f): ...\n"
        self.write({"lib.pyi": text.format("Property") + text.format("pyqtProperty")})
        for host in (phantom(), phantom(self.root / "lib.pyi")):

            class Box:
                stored = 1

                def get(self):
                    return self.stored

                def set(self, value):
                    self.stored = value * 2

                @host.Property(type=int)
                def size(self):
                    return self.stored

                @size.setter
                def size(self, value):
                    self.stored = value

                bare = host.Property(get)
                height = host.pyqtProperty(int, get, set)
                width = host.pyqtProperty("QString", fget=get, notify=host.Signal())

            box = Box()
            box.size = 2
            self.assertEqual((box.size, box.bare, box.width), (2, 2, 2))
            box.height = 3
            self.assertEqual(box.height, 6)
            host.Property.assert_any_call(type=int)

    def test_spys_result_cannot_be_configured_in_silence(self):
        quote = spy("shlex").quote
        with self.assertRaisesRegex(AttributeError, r"return_value = Mock\(status="):
            quote.return_value.status = 200
        self.assertFalse(hasattr(mock.DEFAULT, "status"))
        self.assertEqual((quote.return_value, quote("a")), (mock.DEFAULT, "a"))


class CornersTest(ProjectTest):
    def test_an_async_side_effect_that_runs_out(self):
        host = phantom(**{"__aenter__.side_effect": [1]})
        self.assertEqual(finish(host.__aenter__()), 1)
        self.assertRaises(StopAsyncIteration, finish, host.__aenter__())

    def test_items_for_async_for(self):
        async def collect():
            return [one async for one in phantom(**{"__aiter__.return_value": [1, 2]})]

        self.assertEqual(finish(collect()), [1, 2])

    def test_the_type_of_a_value_is_called(self):
        value = phantom().size()
        type(value)(3).grow()
        self.assertEqual(type(value)(4).grow.call_count, 1)

    def test_records_are_assigned(self):
        host = phantom()
        host.f()
        host.mock_calls = []
        host.g()
        self.assertEqual(host.mock_calls, [mock.call.g()])

    def test_a_later_base_supplies_names_of_its_own(self):
        class Settings:
            def save(self):
                return "real"

            def __getattr__(self, name):
                if name != "_level":
                    raise AttributeError(name)
                return 3

        class Dialog(phantom().Dialog, Settings):
            def save(self):
                return super().save()

        self.assertEqual((Dialog().save(), Dialog()._level), ("real", 3))

    def test_items_of_a_subclass(self):
        class Table(phantom().Widget):
            pass

        table = Table()
        self.assertIs(table["bg"], table["bg"])
        self.assertRaisesRegex(IndexError, "preset for Widget", lambda: table[0])

    def test_bases_with_related_metaclasses(self):
        qt, outer = phantom(), type("Outer", (type,), {})
        inner = type("Inner", (outer,), {})

        class Form(qt.Widget, outer("A", (), {})):
            pass

        class Dialog(qt.Window, Form, inner("B", (), {})):
            pass

        self.assertIsInstance(Dialog, inner)

    def test_a_method_uses_a_variable_that_is_set_after_the_class(self):
        class Form(phantom().Widget):
            def show(self):
                super().show()
                return title

        title = "Orders"
        self.assertEqual(Form().show(), "Orders")

    def test_a_field_with_the_name_of_an_inherited_member(self):
        @dataclasses.dataclass
        class Form(phantom().Widget):
            size: int

            def inherited_size(self):
                return super().size

        self.assertEqual(Form(3).size, 3)
        self.assertRaises(TypeError, Form)
