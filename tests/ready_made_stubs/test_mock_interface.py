"""What users do to a mock works on phantoms, automocks and spies as it does on MagicMock."""

import gc
import importlib
import inspect
import shlex
from contextlib import contextmanager
from unittest import mock
from unittest.mock import call

from proxyquire_py import automock, phantom, spy
from tests.support import ProjectTest, needs

DB = """
    def query(key): return "real"
    class Client:
        TIMEOUT = 5
        def __init__(self, key=0): pass
        def count(self, key): return "real"
        @staticmethod
        def parse(key): return "real"
    class Other: pass
"""


def subclass_of(base):
    class Mine(base):
        pass

    return Mine


def real():
    return importlib.import_module("db")


# Each of these is called with one argument.
CALLABLES = {
    "MagicMock": lambda: mock.MagicMock().query,
    "create_autospec": lambda: mock.create_autospec(real().Client)().count,
    "phantom": lambda: phantom().query,
    "inherited member": lambda: subclass_of(phantom().Client)().count,
    "below an inherited member": lambda: subclass_of(phantom().Client)().session.get,
    "hinted function": lambda: phantom("db").query,
    "hinted class": lambda: phantom("db").Client,
    "hinted method": lambda: phantom("db").Client().count,
    "automock function": lambda: automock("db").query,
    "automock class": lambda: automock("db").Client,
    "automock method": lambda: automock("db").Client().count,
    "spy function": lambda: spy("db").query,
    "spy class": lambda: spy("db").Client,
    "spy method": lambda: spy("db").Client().count,
    "spy method on the class": lambda: spy("db").Client.parse,
}

# Each of these has `parse` and `TIMEOUT`.
OWNERS = {
    "MagicMock": lambda: mock.MagicMock(),
    "create_autospec": lambda: mock.create_autospec(real().Client),
    "phantom": lambda: phantom().Client,
    "inherited member": lambda: subclass_of(phantom().Client)().session,
    "hinted class": lambda: phantom("db").Client,
    "automock class": lambda: automock("db").Client,
    "spy class": lambda: spy("db").Client,
}

# Each of these has `count`.
INSTANCES = {
    "MagicMock": lambda: mock.MagicMock()(),
    "create_autospec": lambda: mock.create_autospec(real().Client)(),
    "phantom": lambda: phantom().Client(),
    "subclass of a phantom": lambda: subclass_of(phantom().Client)(),
    "hinted": lambda: phantom("db").Client(),
    "automock": lambda: automock("db").Client(),
    "spy": lambda: spy("db").Client(),
}


def on_each(doubles, but=()):
    """Run a test on each double. The manual lists those in `but`, which differ on purpose."""

    def decorate(test):
        def run(self):
            for name in doubles.keys() - set(but):
                with self.subTest(name):
                    test(self, doubles[name])

        return run

    return decorate


@contextmanager
def monkeypatched(owner, name, value):
    import pytest

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, value)
        yield


REFERENCES = ("MagicMock", "create_autospec")  # Not every patch of these ends cleanly.


class MockInterfaceTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write({"db.py": DB})

    def check_patch_of_a_setting(self, make, patch):
        double = make()
        double.return_value = 2
        with patch(double, "return_value", 3):
            self.assertEqual(double(1), 3)
        with patch(double, "side_effect", OSError):
            self.assertRaises(OSError, double, 1)
        self.assertEqual(double(1), 2)

    def check_owner(self, owner, method):
        owner.configure_mock(TIMEOUT=1, **{f"{method}.return_value": 3})
        owner.attach_mock(mock.Mock(), "extra")
        self.assertEqual((owner.TIMEOUT, getattr(owner, method)(1)), (1, 3))
        owner.extra(2)
        self.assertEqual(owner.method_calls, [getattr(call, method)(1), call.extra(2)])
        self.assertEqual(owner.mock_calls, owner.method_calls)
        owner.reset_mock()
        self.assertFalse(owner.mock_calls or owner.extra.called or getattr(owner, method).called)

    def check_patch_of_a_member(self, owner, method, patch):
        getattr(owner, method).return_value = 2
        with patch(owner, method, mock.Mock(return_value=3)):
            self.assertEqual(getattr(owner, method)(1), 3)
        self.assertEqual(getattr(owner, method)(1), 2)

    @on_each(CALLABLES)
    def test_return_value(self, make):
        double = make()
        _ = double.return_value
        double(1)
        double.return_value = 3
        self.assertEqual((double(1), double.return_value), (3, 3))

    @on_each(CALLABLES)
    def test_side_effect(self, make):
        double = make()
        double.side_effect = OSError
        self.assertRaises(OSError, double, 1)
        double.side_effect = [1, KeyError()]
        self.assertEqual(double(1), 1)
        self.assertRaises(KeyError, double, 1)
        double.configure_mock(side_effect=lambda key: key or mock.DEFAULT, return_value="default")
        self.assertEqual((double(2), double(0)), (2, "default"))

    @on_each(CALLABLES)
    def test_assertions(self, make):
        double = make()
        double.assert_not_called()
        double(1)
        double.assert_called_once_with(1)
        double(2)
        double.assert_any_call(1)
        double.assert_has_calls([call(1), call(2)])
        self.assertRaises(AssertionError, double.assert_called_with, 1)
        self.assertEqual((double.called, double.call_count, double.call_args), (True, 2, call(2)))
        self.assertEqual(double.mock_calls, [call(1), call(2)])

    @on_each(CALLABLES, but=REFERENCES)  # They refuse these from Python 3.12 on.
    def test_assertion_without_its_prefix(self, make):
        for name in ("called_once_with", "called_once", "not_called", "has_calls", "any_call"):
            self.assertRaises(AttributeError, getattr, make(), name)

    @on_each(CALLABLES)
    def test_reset_mock(self, make):
        double = make()
        double.return_value = 3
        double(1)
        double.reset_mock()
        self.assertEqual((double.mock_calls[:], double.called, double(1)), ([], False, 3))
        double.side_effect = OSError
        double.reset_mock(return_value=True, side_effect=True)
        self.assertNotEqual(double(1), 3)

    @on_each(CALLABLES)
    def test_attached_to_a_manager(self, make):
        double, manager = make(), mock.Mock()
        manager.attach_mock(double, "first")
        double(1)
        manager.second()
        self.assertEqual(manager.mock_calls, [call.first(1), call.second()])
        manager.reset_mock()
        double.assert_not_called()

    @on_each(CALLABLES, but=REFERENCES)
    def test_patch_of_a_setting(self, make):
        self.check_patch_of_a_setting(make, mock.patch.object)

    @needs("pytest")
    @on_each(CALLABLES)
    def test_monkeypatch_of_a_setting(self, make):
        self.check_patch_of_a_setting(make, monkeypatched)

    @on_each(CALLABLES | OWNERS, but=["hinted class"])
    def test_property_on_the_type(self, make):
        double, other = make(), make()
        type(double).TIMEOUT = size = mock.PropertyMock(return_value=3)
        self.assertEqual(double.TIMEOUT, 3)
        self.assertNotEqual(getattr(other, "TIMEOUT", None), 3)
        double.TIMEOUT = 4
        self.assertEqual(size.mock_calls, [call(), call(4)])
        del type(double).TIMEOUT
        self.assertNotEqual(getattr(double, "TIMEOUT", None), 3)

    @on_each(OWNERS)
    def test_members_of_a_class(self, make):
        self.check_owner(make(), "parse")

    @on_each(INSTANCES, but=["spy"])
    def test_members_of_an_instance(self, make):
        self.check_owner(make(), "count")

    @on_each(OWNERS)
    def test_patch_of_a_member(self, make):
        self.check_patch_of_a_member(make(), "parse", mock.patch.object)

    @on_each(INSTANCES)
    def test_patch_of_a_method(self, make):
        self.check_patch_of_a_member(make(), "count", mock.patch.object)

    @needs("pytest")
    @on_each(OWNERS, but=REFERENCES)
    def test_monkeypatch_of_a_member(self, make):
        self.check_patch_of_a_member(make(), "parse", monkeypatched)

    @needs("pytest")
    @on_each(INSTANCES, but=REFERENCES)
    def test_monkeypatch_of_a_method(self, make):
        self.check_patch_of_a_member(make(), "count", monkeypatched)

    @on_each(OWNERS)
    def test_seal(self, make):
        owner = make()
        owner.parse.return_value = 3
        mock.seal(owner)
        self.assertEqual(owner.parse(1), 3)
        self.assertRaises(AttributeError, getattr, owner, "nonesuch")
        self.assertRaises(AttributeError, getattr, owner.parse, "nonesuch")
        self.assertRaises(AttributeError, setattr, owner, "nonesuch", 1)

    def test_what_is_done_to_a_class_reaches_its_instances(self):
        for make in (automock, spy, phantom):
            client = make("db").Client
            with mock.patch.object(client, "count", return_value=3):
                self.assertEqual(client().count("a"), 3)
            with mock.patch.object(client, "TIMEOUT", new_callable=mock.PropertyMock) as timeout:
                self.assertIs(client().TIMEOUT, timeout.return_value)
            client.reset_mock()
            client.configure_mock(TIMEOUT=1)
            instance = client()
            self.assertIsNot(instance.count("a"), 3)
            self.assertEqual(
                (instance.TIMEOUT, client.mock_calls), (1, call().count("a").call_list())
            )

    def test_deleted_member(self):
        client = automock("db").Client
        del client.count, client.return_value.parse
        self.assertFalse(hasattr(client(), "count") or hasattr(client(), "parse"))

    def test_classes_with_metaclasses_of_their_own_still_mix(self):
        db, host = automock("db"), phantom()
        gc.collect()

        class Both(db.Client, spy("db").Other, host.Base):
            def __init__(self, size):
                pass

        class More(Both, automock("db").Other):
            pass

        self.assertIsInstance(More(1), db.Client)
        self.assertEqual(str(inspect.signature(More)), "(size)")

    def test_reading_a_spys_result_does_not_end_the_calling_through(self):
        quote = spy("shlex").quote
        _ = quote.return_value, hash(quote), str(quote)
        self.assertEqual(quote("a b"), shlex.quote("a b"))
