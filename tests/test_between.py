"""Nothing passes from one test to the next: reset_each_test, and the pytest setting."""

import asyncio
import doctest
import gc
import importlib
import os
import random
import sys
import threading
import unittest
import weakref
from contextlib import suppress
from unittest import mock

from proxyquire_py import automock, factory, installed, phantom, proxyquire, replace, reset, spy
from tests.support import ProjectTest, needs, needs_plugin


class BetweenTest(ProjectTest):
    def start(self, **stubs):
        self.addCleanup(replace(stubs, reset_each_test=True).start().stop)

    def run_suite(self, *tests):
        """Run functions and TestCase classes as tests, and return the result."""
        load = unittest.defaultTestLoader.loadTestsFromTestCase
        suite = unittest.TestSuite(
            load(one) if isinstance(one, type) else unittest.FunctionTestCase(one) for one in tests
        )
        return suite.run(unittest.TestResult())

    def passes(self, *tests):
        result = self.run_suite(*tests)
        self.assertEqual([text for _, text in result.errors + result.failures], [])
        self.assertGreaterEqual(result.testsRun, len(tests))


class KeywordTest(BetweenTest):
    def test_presets_stay_and_a_tests_changes_do_not(self):
        board = phantom(**{"read.return_value": 7, "draw.side_effect": [1, 2]})
        self.start(board=board)
        board.setup()

        def test():
            self.assertEqual((board.mock_calls[:], board.read(), board.draw()), ([], 7, 1))
            board.read.return_value = 8
            board.setup()

        self.passes(test, test)

    def test_mocks_have_their_calls_cleared_and_other_stubs_are_left(self):
        hw, sleep, inner, items = mock.Mock(), mock.Mock(), mock.MagicMock(), {"n": 0}
        other = phantom()
        self.start(hw=hw, time={"sleep": sleep}, json=items, bpy=phantom(ops=inner, sub=other))

        def test():
            for one in (hw.a.b, sleep, inner.save, other.x):
                one()
                one.assert_called_once_with()
            hw.kept = items["n"] = items["n"] + 1
            self.assertNotEqual(other.y, 1)
            other.y = 1

        self.passes(test, test)
        self.assertEqual((hw.kept, items), (2, {"n": 2}))

    def test_what_is_done_at_import_stays(self):
        source = "import bpy\nbpy.app.debug = True\nbpy.app.name = 'addon'\nsave = bpy.ops.save"
        self.write({"addon.py": source, "once.py": "import bpy\nbpy.app.once = 1"})
        self.start(bpy=factory(lambda _: phantom(version=4)))

        def first():
            bpy = importlib.import_module("bpy")
            bpy.app.debug, bpy.app.other, bpy.ops.x = True, 1, 1
            importlib.import_module("addon")
            proxyquire("once", {})  # This copy is for one test.
            bpy.app.name = "test"

        def second():
            bpy = importlib.import_module("bpy")
            self.assertEqual((bpy.version, bpy.app.debug, bpy.app.name), (4, True, "addon"))
            self.assertNotIn(1, (bpy.app.other, bpy.app.once))
            self.assertIs(importlib.import_module("addon").save, bpy.ops.save)

        self.passes(first, second)

    def test_every_kind_of_test(self):
        bpy = phantom()
        self.start(bpy=bpy)

        def meddle():
            self.assertEqual((bpy.save.called, bpy.mode == "edit"), (False, False))
            bpy.save()
            bpy.mode = "edit"

        class Kinds(unittest.IsolatedAsyncioTestCase):
            @classmethod
            def setUpClass(cls):
                bpy.debug = True

            @classmethod
            def tearDownClass(cls):
                bpy.debug = False

            async def test_async(self):
                await asyncio.sleep(0)
                meddle()
                bpy.debug = False

            def test_fails(self):
                meddle()
                self.fail("on purpose")

            def test_is_skipped(self):
                meddle()
                self.skipTest("on purpose")

            def test_subtests(self):
                with self.subTest():
                    meddle()
                with self.subTest():
                    self.assertEqual((bpy.mode, bpy.debug), ("edit", True))

            def test_thread(self):
                thread = threading.Thread(target=meddle)
                thread.start()
                thread.join()
                bpy.save.assert_called_once_with()

        result = self.run_suite(Kinds, meddle)
        self.assertEqual([str(test).split()[0] for test, _ in result.failures], ["test_fails"])
        self.assertEqual((result.errors, len(result.skipped), bpy.debug), ([], 1, False))

    def test_doctests(self):
        self.start(bpy=phantom())
        text = ">>> import bpy\n>>> bpy.f.called, bpy.x == 1\n(False, False)\n>>> bpy.x = bpy.f(1)"
        parse = doctest.DocTestParser().get_doctest
        cases = [doctest.DocTestCase(parse(text, {"__name__": "a"}, "a", "a", 0)) for _ in "12"]
        result = unittest.TestSuite(cases).run(unittest.TestResult())
        self.assertEqual((result.testsRun, result.errors + result.failures), (2, []))

    def test_scope_outlasts_reset_and_leaves_nothing(self):
        run, bpy = unittest.TestCase.run, phantom()
        with replace({"bpy": bpy}, reset_each_test=True):
            reset()
            self.assertIs(importlib.import_module("bpy"), bpy)
        self.assertIs(unittest.TestCase.run, run)
        self.passes(bpy.save, bpy.save)
        self.assertEqual(bpy.save.call_count, 2)

    def test_arguments_of_calls_are_let_go(self):
        bpy, refs = phantom(), []
        self.start(bpy=bpy)

        def test():
            panel = type("Panel", (), {})()
            refs.append(weakref.ref(panel))
            bpy.show(panel)

        self.passes(test)
        gc.collect()
        self.assertIsNone(refs[0]())

    def test_bad_value(self):
        for value in ("yes", ["bpy"], 1.0):
            with self.refused("reset_each_test must be True, False or None"):
                replace({"bpy": phantom()}, reset_each_test=value)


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


@needs("pytest")
class PropertyTest(BetweenTest):
    def test_next_test_sees_what_it_would_have_seen_alone(self):
        def new():
            return phantom(**{"preset.return_value": 1, "draw.side_effect": [2, 3], "b.value": 4})

        alone = observe(new())
        for seed in range(int(os.environ.get("EXAMPLES", 300))):
            choose = random.Random(seed).choice
            steps = [(choose(list(ACTIONS)), choose(PATHS), choose(NAMES)) for _ in range(8)]
            with self.subTest(steps):
                self.assertEqual(self.observed_after(new(), steps), alone)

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


HINTS = """
    import collections
    class Data(dict[str, int]): ...
    class Window:
        rows: list[int]
        def width(self) -> int: ...
        def queue(self) -> collections.deque[int]: ...
    load_post: list[int]
    flags: set[int]
    table = {"rows": []}
    data: Data
    window: Window
    def names() -> list[int]: ...
"""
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


class EveryDoubleTest(BetweenTest):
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

    def test_import_in_a_test_keeps_only_its_own_changes(self):
        self.write({"host.pyi": HINTS, "addon.py": "import host\nhost.load_post.append('addon')"})
        host = phantom("host")
        self.start(host=host)

        def test():
            host.load_post.append("before")
            importlib.import_module("addon")
            host.load_post.append("after")

        self.passes(test)
        self.assertEqual(host.load_post, ["addon"])


class OutlivingTest(BetweenTest):
    def test_copy_that_a_patch_puts_back(self):
        self.write({"app.py": "import dep", "dep.py": "", "other.py": ""})
        real = importlib.import_module("app")
        for tidy in (lambda: proxyquire("other", {}), lambda: replace({}).start().stop()):
            with replace({"dep": 1}):
                copy = importlib.import_module("app")
                patch = mock.patch.dict(sys.modules, extra=None)
                patch.start()
            patch.stop()
            self.assertIs(sys.modules["app"], copy)
            tidy()
            self.assertIs(sys.modules["app"], real)
        with mock.patch.dict(sys.modules, app=copy), installed(proxyquire("other", {})):
            self.assertIs(sys.modules["app"], copy)  # This one is there on purpose.

    def test_none_in_sys_modules_outranks_a_stub(self):
        self.write({"app.py": "import bpy.ops"})
        bpy = phantom()
        with mock.patch.dict(sys.modules, maya=None), replace({"bpy": bpy, "maya": 1}):
            self.assertEqual(importlib.import_module("maya"), 1)
            for name in ("bpy", "bpy.ops"):
                with mock.patch.dict(sys.modules, {name: None}):
                    self.assertRaises(ModuleNotFoundError, importlib.import_module, "app")
                    self.assertIsNone(importlib.util.find_spec(name))
            self.assertIs(importlib.import_module("app").bpy, bpy)

    def test_error_of_an_ended_scopes_stub_has_a_note(self):
        source = """
            import dep
            def absent(): import sdk
            def broken(): import driver
            def lacking(): dep.nonesuch
            def lacking_import(): from dep import nonesuch
            def lacking_child(): import dep.nonesuch
        """
        self.write({"app.py": source})
        with replace({"sdk": None, "driver": OSError, "dep": {}}, call_thru=False):
            app = importlib.import_module("app")
            with self.assertRaises(ImportError) as caught:
                app.absent()
            self.assertFalse(hasattr(caught.exception, "__notes__"))
        for name in ("absent", "broken", "lacking", "lacking_import", "lacking_child"):
            with self.subTest(name), self.assertRaises(Exception) as caught:
                getattr(app, name)()
            [note] = caught.exception.__notes__
            self.assertRegex(note, r"scope at .*test_between.py:\d+, which has ended.* share=")


@needs("xdist", "pytest_randomly")
@needs_plugin
class PytestTest(ProjectTest):
    def check(self, source, outcome, *options, code=0):
        self.write({"test_it.py": source})
        output = self.pytest(
            "-o", "proxyquire_phantoms=bpy", "-p", "no:randomly", *options, code=code
        )
        self.assertIn(outcome, output)
        return output

    def test_keyword_in_a_conftest(self):
        conftest = """
            from proxyquire_py import phantom, replace
            replace({"board": phantom(**{"read.return_value": 7})}, reset_each_test=True).start()
        """
        test = """
            '''
            >>> import board
            >>> board.read.called, board.read()
            (False, 7)
            >>> board.read.return_value = 0
            '''
            import unittest, pytest, board
            from unittest import mock
            def meddle(monkeypatch):
                assert (board.read(), board.read.call_count, board.mode == 1) == (7, 1, False)
                with mock.patch("board.read"):
                    monkeypatch.delattr(board, "x")
                type(board).mode = mock.PropertyMock(return_value=1)
                board.reset_mock(return_value=True)
                board.read()
            @pytest.mark.parametrize("n", range(6))
            def test(n, monkeypatch): meddle(monkeypatch)
            class Case(unittest.TestCase):
                @pytest.fixture(autouse=True)
                def prepare(self, monkeypatch):
                    board.prepare()
                    self.patch = monkeypatch
                def test(self):
                    board.prepare.assert_called_once_with()
                    meddle(self.patch)
        """
        self.write({"conftest.py": conftest, "test_it.py": test})
        for options in ((), ("-n", "2")):
            self.assertIn("8 passed", self.pytest("--doctest-modules", *options))

    def test_wider_fixtures_set_up_and_tear_down(self):
        test = """
            import unittest, pytest, bpy
            from unittest import mock
            class TestClass(unittest.TestCase):
                @classmethod
                def setUpClass(cls): bpy.app.debug = True
                @classmethod
                def tearDownClass(cls): bpy.app.debug = False
                def test_a(self): assert bpy.app.debug is True
                def test_b(self): bpy.app.debug = False
            @pytest.fixture(scope="class", params=[1, 2])
            def patched(request):
                patch = pytest.MonkeyPatch()
                request.addfinalizer(patch.undo)
                with mock.patch("bpy.app.name", request.param):
                    patch.setattr(bpy.ops, "cut", request.param)
                    bpy.save()
                    yield request.param
            class TestFixture:
                @pytest.mark.parametrize("n", range(2))
                def test(self, patched, n):
                    assert bpy.app.name == bpy.ops.cut == patched and not bpy.save.called
                    bpy.app.name = 0
            def test_after(request):
                assert bpy.app.debug is False and bpy.app.name not in (0, 1, 2)
                bpy.ops.cut()
                request.getfixturevalue("tmp_path")
                bpy.ops.cut.assert_called_once_with()
        """
        self.check(test, "7 passed")

    def test_scope_that_the_package_of_the_tests_starts(self):
        start = "from proxyquire_py import replace\nreplace({'shim': {'X': 1}}).start()"
        test = "import app\ndef test(): assert app.X == 1"
        self.write({"tests/__init__.py": start, "tests/test_a.py": test})
        self.write({"app.py": "from shim import X", "shim.py": "X = 0"})
        for mode in ("prepend", "importlib"):
            self.check("", "1 passed", f"--import-mode={mode}")

    def test_copy_that_a_patch_puts_back(self):
        test = """
            import sys
            from unittest import mock
            def test_a(request, replace_modules):
                patch = mock.patch.dict(sys.modules, extra=None)
                request.addfinalizer(patch.stop)
                replace_modules({"dep": 1})
                import app
                patch.start()
            def test_b():
                assert "app" not in sys.modules
        """
        self.write({"app.py": "import dep"})
        self.check(test, "2 passed")

    def test_report_names_what_has_outlived_its_test(self):
        cache = "import functools, importlib\nget = functools.cache(importlib.import_module)"
        test = """
            import cache
            def test_a(replace_modules):
                replace_modules({"json": {"dumps": repr}})
                assert cache.get("app").f() == "'a'"
            def test_b():
                assert cache.get("app").f() == '"a"'
            def test_c():
                assert False
        """
        self.write({"cache.py": cache, "app.py": "import json\ndef f(): return json.dumps('a')"})
        output = self.check(test, "2 failed, 1 passed", code=1)
        for what in ("copy of 'app' from", "stub for 'json' of"):
            self.assertRegex(output, f"This test used the {what} the scope at .*test_it.py:4")
        self.assertEqual(output.count("share=[...]"), 1)

    def test_filter_whose_module_needs_a_phantom(self):
        self.write({"app.py": "import bpy\nclass OldWarning(Warning): pass"})
        # The second line is for the pytest versions that apply the filters before any plugin loads.
        filters = "error\n ignore:Failed to import filter module\n ignore::app.OldWarning"
        self.write({"pytest.ini": f"[pytest]\nfilterwarnings =\n {filters}"})
        test = "import app, warnings\ndef test(): warnings.warn('', app.OldWarning)"
        self.check(test, "1 passed in")

    @needs("pytest_rerunfailures")
    def test_each_attempt_starts_afresh(self):
        test = """
            import bpy
            attempts = []
            def test():
                attempts.append((bpy.save.called, bpy.mode == 1))
                bpy.save()
                bpy.mode = 1
                assert attempts == [(False, False)] * 3
        """
        self.check(test, "1 passed, 2 rerun", "--reruns", "2")

    def test_container_that_a_wider_fixture_fills(self):
        start = (
            "from proxyquire_py import *\nreplace({'host': phantom('host')}, reset_each_test=True)"
        )
        self.write({"conftest.py": f"{start}.start()", "host.pyi": HINTS})
        test = """
            import pytest
            from host import load_post
            class TestWith:
                @pytest.fixture(scope="class", autouse=True)
                def handler(self):
                    load_post.append("fixture")
                    yield
                    load_post.remove("fixture")
                @pytest.mark.parametrize("n", range(2))
                def test(self, n):
                    assert load_post == ["fixture"]
                    load_post.append(n)
            def test_after():
                assert load_post == []
        """
        self.check(test, "3 passed")

    def test_extension_that_is_not_built(self):
        self.write({"seis/__init__.py": "from . import _native"})
        test = "import seis\ndef test(): seis._native.f.assert_not_called()"
        option = "proxyquire_phantoms=seis._native, maya,bpy"
        self.assertIn(
            "phantoms: seis._native, maya, bpy\n", self.check(test, "1 passed", "-o", option)
        )
