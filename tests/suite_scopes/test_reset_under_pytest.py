"""The reset after each test, with pytest's fixtures, reruns and workers."""

from tests.support import ProjectTest, needs, needs_plugin
from tests.support.addon import ADDON
from tests.support.suite_scopes import HINTS, PhantomsSettingTest


@needs("xdist", "pytest_randomly")
@needs_plugin
class ResetUnderPytestTest(PhantomsSettingTest):
    def test_suite_scope_in_a_conftest(self):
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


@needs("xdist", "pytest_mock")
@needs_plugin
class PhantomsSettingResetTest(ProjectTest):
    def test_each_test_starts_afresh(self):
        test = """
            import pytest, proxyquire_py
            from bpy import testing, TestCase
            maya = pytest.importorskip("maya.cmds")
            @pytest.fixture(scope="module")
            def scene():
                import bpy
                bpy.scene.name.return_value = "of the module"
            @pytest.mark.parametrize("n", range(4))
            def test(n, scene, mocker, monkeypatch):
                import addon, bpy
                if n or bpy.utils.register.called:
                    bpy.utils.register.reset_mock()
                assert bpy.ops.save.call_count == addon.panel.layout.label.call_count == 0
                assert (bpy.app.timer(), bpy.scene.name()) == ("at import", "of the module")
                assert bpy.ops.load(n) is bpy.ops.load.return_value != 1 and bpy.app.version != 4
                assert bool(bpy.context) and list(bpy.data) == [] and bpy.ops.cut() != 1
                bpy.ops.save().result()
                addon.panel.draw()
                assert bpy.ops.save().result.call_count == 1
                bpy.ops.load.return_value = bpy.app.timer.return_value = 1
                bpy.ops.save.side_effect = KeyError
                bpy.configure_mock(**{"app.version": 4, "ops.cut.return_value": 1})
                mocker.patch("maya.cmds.ls", return_value=n)
                monkeypatch.setattr("maya.cmds.file", n)
                assert (maya.ls(), maya.file) == (n, n)
                proxyquire_py.reset()
        """
        self.write({"addon.py": ADDON, "suite/test_it.py": test, "suite/conftest.py": "import bpy"})
        self.write(
            {"pytest.ini": "[pytest]\nproxyquire_phantoms = bpy maya\nfilterwarnings = error"}
        )
        for options in ((), ("-n", "2"), ("--import-mode=importlib",)):
            self.assertIn("4 passed", self.pytest(*options))
