"""Classes that derive from a phantom are real, and inherit mocks."""

import abc
import copy
import dataclasses
import functools
import pickle
import sys
import typing
import unittest
from unittest import mock

from proxyquire_py import automock, phantom, proxyquire, spy
from tests.support import ProjectTest

T = typing.TypeVar("T")


class Pickled(phantom().Base):
    pass


class SubclassTest(unittest.TestCase):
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


class InheritedMemberTest(unittest.TestCase):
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


class SubclassBodyTest(ProjectTest):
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

    def test_later_base_supplies_names_of_its_own(self):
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

    def test_method_uses_a_variable_that_is_set_after_the_class(self):
        class Form(phantom().Widget):
            def show(self):
                super().show()
                return title

        title = "Orders"
        self.assertEqual(Form().show(), "Orders")

    def test_field_with_the_name_of_an_inherited_member(self):
        @dataclasses.dataclass
        class Form(phantom().Widget):
            size: int

            def inherited_size(self):
                return super().size

        self.assertEqual(Form(3).size, 3)
        self.assertRaises(TypeError, Form)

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

    def test_annotations_that_cannot_be_evaluated(self):
        quote = "" if sys.version_info >= (3, 14) else "'"
        source = f"""
            from typing import TYPE_CHECKING
            if TYPE_CHECKING:
                import money
                from decimal import Decimal
            def pay(n: {quote}Decimal{quote}, unit: {quote}money.Unit | None{quote} = None): pass
            class Till:
                total: {quote}Decimal{quote}
                def pay(self, n: {quote}Decimal{quote}): return n
        """
        self.write({"dep.py": source, "t.py": "from dep import pay"})
        verified = proxyquire("t", {"dep": {"pay": mock.Mock()}}, verify=True)
        for double in (automock("dep"), spy("dep"), verified):
            double.pay(1)
            self.assertRaises(TypeError, double.pay)
        for double in (automock("dep"), spy("dep")):
            till = double.Till()
            double.pay(1)
            till.pay(1)
            double.pay.assert_called_once_with(n=1)
            till.pay.assert_called_once_with(n=1)
        self.assertIsNone(automock("dep").Till().total)
