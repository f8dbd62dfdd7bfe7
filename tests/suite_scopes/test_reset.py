"""A suite scope resets its stubs after each test, so that nothing passes to the next."""

import asyncio
import doctest
import gc
import importlib
import threading
import unittest
import weakref
from unittest import mock

from proxyquire_py import factory, phantom, proxyquire, replace, reset
from tests.support import COUNT, ProjectTest, allow_unused
from tests.support.suite_scopes import HINTS, SuiteScopeTest

NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class ResetTest(SuiteScopeTest):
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

    def test_reset_each_test_must_be_a_bool_or_none(self):
        for value in ("yes", ["bpy"], 1.0):
            with self.refused("reset_each_test must be True, False or None"):
                replace({"bpy": phantom()}, reset_each_test=value)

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


class TwoSuiteScopesTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)

    def test_two_scopes_reset_under_unittest_until_the_last_ends(self):
        plain, first, second = unittest.TestCase.run, phantom(), phantom()
        with allow_unused(), replace({"dep": first}, reset_each_test=True):
            with replace({"board": second}, reset_each_test=True):
                second.guest = mock.Mock()
                unittest.FunctionTestCase(lambda: second.guest()).run()
                second.guest.assert_not_called()
            unittest.FunctionTestCase(first).run()
            first.assert_not_called()
        self.assertIs(unittest.TestCase.run, plain)
