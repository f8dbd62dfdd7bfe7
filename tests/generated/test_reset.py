"""After any random changes to its stubs, a suite scope shows the next test none of them."""

import importlib
import os
import random
from contextlib import suppress
from unittest import mock

from proxyquire_py import automock, phantom, replace, spy
from tests.support import needs
from tests.support.suite_scopes import HINTS, SuiteScopeTest


def walk(mock_, path):
    for step in path:
        mock_ = mock_.return_value if step == "()" else getattr(mock_, step)
    return mock_


PATHS = [(), ("a",), ("b",), ("a", "b"), ("a", "()"), ("a", "()", "b"), ("preset",), ("draw",)]
NAMES = ("a", "b", "value")
ACTIONS = {
    "call": lambda m, name, _: m(name),
    "use": lambda m, name, _: (len(m), m[0], list(m)),
    "assign": lambda m, name, _: setattr(m, name, 5),
    "assign a mock": lambda m, name, _: setattr(m, name, mock.MagicMock()),
    "delete": lambda m, name, _: delattr(m, name),
    "result": lambda m, name, _: setattr(m, "return_value", name),
    "effect": lambda m, name, _: setattr(m, "side_effect", [name]),
    "configure": lambda m, name, _: m.configure_mock(**{f"{name}.return_value": 6}),
    "reset": lambda m, name, _: m.reset_mock(return_value=True, side_effect=True),
    "attach": lambda m, name, _: m.attach_mock(mock.Mock(), name),
    "be attached": lambda m, name, _: mock.Mock().attach_mock(m, name),
    "property": lambda m, name, _: setattr(type(m), name, mock.PropertyMock(return_value=7)),
    "magic": lambda m, name, _: setattr(m, "__len__", lambda self: 8),
    "magic result": lambda m, name, _: setattr(m.__len__, "return_value", 9),
    "delete magic": lambda m, name, _: delattr(m, "__len__"),
    "spec": lambda m, name, _: m.mock_add_spec([name]),
    "class": lambda m, name, _: setattr(m, "__class__", dict),
    "seal": lambda m, name, _: mock.seal(m),
    "vars": lambda m, name, _: vars(m).update({name: 10}),
    "patch": lambda m, name, _: mock.patch.object(m, name).__enter__(),
    "whole patch": lambda m, name, _: mock.patch.object(m, name)(lambda new: new())(),
    "monkeypatch": lambda m, name, patch: patch.setattr(m, name, 11),
    "monkeypatch del": lambda m, name, patch: patch.delattr(m, name),
}


def observe(root):
    """All that a test can see of a phantom, without its identity."""
    mocks = [walk(root, path) for path in PATHS]
    seen = [(one.call_count, one.mock_calls[:], one.method_calls[:]) for one in mocks]
    for one in mocks:
        values = [one(), len(one), isinstance(one, dict), *(getattr(one, name) for name in NAMES)]
        seen.append([repr(value).partition(" id=")[0] for value in values])
    return seen, [str(one) for one in root.mock_calls]


HOLDER = """
    import host, db, spied, plain, function, tools
    from host import load_post, flags, table, data, window
    containers = [load_post, flags, table["rows"], data, window.rows, window.queue()]
    containers += [host.Data(), host.names()]
    load_post.append(0)
    mocks = [host.window.width, host.checked, host.guest.a, function, tools.run]
    mocks += [plain.named, plain.checked, plain.a().b, plain.inner.a]
    for double in (db, spied):
        client = double.Client()
        mocks += [double.query, double.Client, client.count, double.Client.parse]
"""
DB = """
    def query(key=0): pass
    class Client:
        def count(self, key=0): pass
        @staticmethod
        def parse(key=0): pass
"""


def put(container):
    if isinstance(container, dict):
        container[len(container)] = 1
    else:
        getattr(container, "append", getattr(container, "add", None))(len(container) + 1)


@needs("pytest")
class PhantomResetTest(SuiteScopeTest):
    def observed_after(self, root, steps):
        import pytest

        def meddle():
            patch = pytest.MonkeyPatch()
            for action, path, name in steps:
                with suppress(Exception):  # An earlier step may have ruled this one out.
                    ACTIONS[action](walk(root, path), name, patch)
            with suppress(AttributeError):
                patch.undo()

        seen = []
        with replace({"host": root}, reset_each_test=True):
            self.passes(meddle, lambda: seen.append(observe(root)))
        return seen[0]

    def test_next_test_sees_what_it_would_have_seen_alone(self):
        def new():
            return phantom(**{"preset.return_value": 1, "draw.side_effect": [2, 3], "b.value": 4})

        alone = observe(new())
        for seed in range(int(os.environ.get("EXAMPLES", 300))):
            choose = random.Random(seed).choice
            steps = [(choose(list(ACTIONS)), choose(PATHS), choose(NAMES)) for _ in range(8)]
            with self.subTest(steps):
                self.assertEqual(self.observed_after(new(), steps), alone)


class EveryKindOfStubResetTest(SuiteScopeTest):
    def stubs(self):
        def checked():
            return mock.create_autospec(lambda key=0: None)

        plain = mock.MagicMock(named=mock.Mock(name="named"), checked=checked(), inner=phantom())
        host = phantom("host", checked=checked(), guest=mock.Mock(name="guest"))
        others = {"db": automock("real_db"), "spied": spy("real_db"), "plain": plain}
        others |= {"function": checked(), "tools": {"run": checked()}}
        return {"host": host, **others}

    @staticmethod
    def look():
        holder = importlib.import_module("holder")
        calls = [(one.call_count, one.called, len(one.mock_calls)) for one in holder.mocks]
        returns = [len(one.returns) for one in holder.mocks[-4:]]
        return [repr(list(one)) for one in holder.containers], calls, returns, holder.window.width()

    def test_next_test_sees_what_it_would_have_seen_alone(self):
        self.write({"holder.py": HOLDER, "real_db.py": DB, "host.pyi": HINTS})
        actions = [
            lambda holder, choose: put(choose(holder.containers)),
            lambda holder, choose: choose(holder.containers).clear(),
            lambda holder, choose: choose(holder.mocks)(),
            lambda holder, choose: setattr(holder.window.width, "return_value", 1),
            lambda holder, choose: setattr(holder.host.Window, "width", lambda self: 2),
            lambda holder, choose: delattr(holder.host.Window, "width"),
        ]

        def seen_after(seed, count):
            def meddle():
                choose, holder = random.Random(seed).choice, importlib.import_module("holder")
                for _ in range(count):
                    with suppress(AttributeError):  # An earlier step may have ruled this one out.
                        choose(actions)(holder, choose)

            seen = []
            with replace(self.stubs(), reset_each_test=True, call_thru=False):
                if seed % 2:  # Otherwise the first test imports it.
                    importlib.import_module("holder")
                self.passes(meddle, lambda: seen.append(self.look()))
            return seen[0]

        alone = seen_after(1, 0)
        self.assertEqual(alone[0][:2], ["[0]", "[]"])
        self.assertEqual(set(alone[1]), {(0, False, 0)})
        for seed in range(int(os.environ.get("EXAMPLES", 40))):
            with self.subTest(seed=seed):
                self.assertEqual(seen_after(seed, 30), alone)
