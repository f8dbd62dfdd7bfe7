"""``verify=True`` holds a stub against the real module."""

import copy
import importlib
import inspect
import types
from unittest import mock

from proxyquire_py import (
    ProxyquireError,
    automock,
    factory,
    fake,
    phantom,
    proxyquire,
    replace,
    stub,
)
from tests.support import COUNT, ProjectTest, finish

DEP = """
    LIMIT = 1
    def send(to, *, retries=0): pass
    async def fetch(key): pass
    class Client: pass
"""


class VerifyTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write({"dep.py": DEP, "t.py": COUNT + "import dep, math\nfrom dep import send"})

    def verified(self, stubs):
        yield proxyquire("t", stubs, verify=True)
        with replace(stubs, verify=True):
            yield importlib.import_module("t")

    def check_refused(self, stubs, message):
        self.assertRaisesRegex(ProxyquireError, message, proxyquire, "t", stubs, verify=True)
        self.assertRaisesRegex(ProxyquireError, message, replace(stubs, verify=True).start)
        self.assertEqual(self.runs, [])

    def test_name_that_the_real_module_lacks(self):
        values = {"sned": 1}, mock.Mock(sned=1), types.SimpleNamespace(sned=1)
        for stubs in (*({"dep": value} for value in values), {"dep.sned": 1}):
            self.check_refused(stubs, "supplies 'sned', which the real 'dep' lacks.* mean 'send'")
        with self.assertRaisesRegex(ProxyquireError, "supplies 'gone'"):
            proxyquire("t", {"dep": factory(lambda _: {"gone": 1})}, verify=True)
        self.write({"t.py": "from dep import gone"})
        for value in (mock.Mock(), fake(source="gone = 1")):
            with self.assertRaisesRegex(ProxyquireError, "supplies 'gone'"):
                proxyquire("t", {"dep": value}, verify=True)

    def test_sync_stub_for_an_async_function(self):
        async def fetch(key):
            return key

        for stubs in ({"dep": {"fetch": mock.Mock()}}, {"dep.fetch": lambda key: 1}):
            self.check_refused(stubs, "'dep.fetch' is async, but its stub is not")
        for value in (fetch, mock.AsyncMock(return_value=1)):
            for target in self.verified({"dep": {"fetch": value}}):
                self.assertEqual(finish(target.dep.fetch(1)), 1)
        target = proxyquire("t", {"dep.fetch": fetch}, verify=True)
        self.assertTrue(inspect.iscoroutinefunction(target.dep.fetch))

    def test_call_that_the_real_signature_refuses(self):
        send = mock.Mock()
        for stubs in ({"dep": {"send": send}}, {"dep.send": send}, {"dep": mock.Mock(send=send)}):
            for target in self.verified(stubs):
                send.reset_mock()
                self.assertRaisesRegex(TypeError, r"real dep.send\(to, ", target.send, 1, 2)
                self.assertRaises(TypeError, target.dep.send)
                self.assertIs(target.send(to=1), send.return_value)
                self.assertEqual(send.mock_calls, [mock.call(to=1)])
                target.send.assert_called_once_with(to=1)
                self.assertEqual((target.send, repr(target.send)), (send, repr(send)))
                self.assertIs(target.send, target.dep.send)

    def test_function_written_in_c(self):
        for stubs in ({"math": {"sqrt": lambda *args: 7, "log": max}}, {"math.sqrt": lambda *a: 7}):
            for target in self.verified(stubs):
                self.assertEqual(target.math.sqrt(1), 7)
                self.assertRaises(TypeError, target.math.sqrt, 1, 2)

    def test_one_stub_decides_for_itself(self):
        self.assertEqual(
            proxyquire("t", {"dep.send": stub(int, verify=False)}, verify=True).send(), 0
        )
        self.assertRaises(TypeError, proxyquire("t", {"dep.send": stub(max, verify=True)}).send)

    def test_right_stubs_pass(self):
        class Fake:
            def send(self, to):
                return self.helper()

            def helper(self):
                return 1

        for value in (Fake(), fake(source="import os\nsend = lambda to: 1"), automock("dep")):
            for target in self.verified({"dep": value}):
                self.assertIn(target.send("a"), (1, None))
        ghost, items = phantom(), {"LIMIT": 2, "Client": dict, "send": print}
        self.write({"t.py": "import ghost.sub, dep\ntry:\n import json\nexcept ImportError: pass"})
        for target in self.verified({"ghost": ghost, "json": None, "dep": items}):
            self.assertEqual((target.ghost, target.dep.LIMIT, target.dep.Client), (ghost, 2, dict))
            with mock.patch.object(target.dep, "send"):
                pass
            self.assertIs(items["send"], print)

    def test_real_module_that_cannot_be_imported(self):
        self.write({"dep.py": "raise RuntimeError('not on a Pi')"})
        self.check_refused({"dep": mock.Mock()}, r"not on a Pi.* stub\(..., verify=False\)")


class AcceptedStubTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write({"dep/__init__.py": "def f(a): pass\nasync def g(): pass", "dep/sub.py": ""})

    def verified(self, source, value):
        return self.load(source, {"dep": stub(value, verify=True)})

    def test_submodule_that_is_not_imported_yet_is_a_name(self):
        self.assertEqual(self.verified("from dep import sub", {"sub": 4}).sub, 4)

    def test_phantom_may_stand_for_an_async_function(self):
        board = phantom()
        self.verified("from dep import g\ng()", {"g": board.g})
        board.g.assert_called_once_with()

    def test_checked_function_behaves_as_the_function(self):
        def f(a):
            return a

        module = self.verified("from dep import f\nclass C:\n method = f\nf.tag = 1", {"f": f})
        instance = module.C()
        self.assertIs(instance.method(), instance)
        self.assertEqual((f.tag, {module.f: 1}[f], copy.deepcopy(module.f)(2)), (1, 1, 2))

    def test_copy_of_a_checked_function_is_still_checked(self):
        for function in (lambda a: 7, mock.Mock(return_value=7)):
            checked = self.verified("from dep import f", {"f": function}).f
            copied = copy.copy(checked)
            self.assertIs(copied, checked)
            self.assertEqual(copied(1), 7)
            self.assertRaisesRegex(TypeError, "would refuse this call", copied, 1, 2)

    def test_unset_slot_is_checked_only_once_it_is_set(self):
        class Fake:
            __slots__ = ("f", "gone")

        value = Fake()
        module = self.verified("import dep\ndef use(): return dep.f, dep.gone", value)
        self.assertIsNone(module.dep.f(1))  # This calls through.
        value.f = lambda *args: 7
        self.assertEqual(module.dep.f(1), 7)
        self.assertRaisesRegex(TypeError, "would refuse this call", module.dep.f, 1, 2)
        value.gone = 1
        self.assertRaisesRegex(ProxyquireError, "supplies 'gone'", module.use)
