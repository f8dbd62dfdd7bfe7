"""Loads and scopes beside freezegun and pyfakefs, which patch imported modules."""

from tests.suite_scopes.sample_project import FILES
from tests.support import ProjectTest, needs, needs_plugin

DIARY = {
    "dep.py": "x = 'real'",
    "paper.py": "import dep, os\nfrom pathlib import Path\ndef write(name): Path(name).touch()",
    "diary.py": """
        import os, paper, dep
        from datetime import date
        def today(): return str(date.today())
        def make(name):
            os.mkdir(name)
            paper.write(name + "/page")
        def late():
            import later
            return later
    """,
    "later.py": "import dep\nfrom datetime import date",
}


@needs("freezegun", "pyfakefs", "pytest_mock")
@needs_plugin
class PatchingToolsTest(ProjectTest):
    def test_with_pytest(self):
        test = """
            import os, sys, pytest
            from freezegun import freeze_time
            STUBS = {"dep": {"x": "stub", "@runtimeGlobal": True}}

            def test_load_then_freeze(proxyquire):
                diary = proxyquire("diary", STUBS)
                later = diary.late()
                assert sys.modules.get("diary") is not diary
                with freeze_time("2001-02-03"):
                    assert diary.today() == str(later.date.today()) == "2001-02-03"
                assert diary.today() != "2001-02-03"

            @freeze_time("2001-02-03")
            def test_freeze_then_load(proxyquire):
                assert proxyquire("diary", STUBS).today() == "2001-02-03"

            def test_load_then_fs(proxyquire, request):
                diary = proxyquire("diary", STUBS)
                fs = request.getfixturevalue("fs")
                diary.make("made")
                assert fs.exists("made/page")

            @pytest.mark.parametrize("path", ["diary", "./diary.py"])
            def test_fs_then_load(fs, proxyquire, path):
                import diary
                proxyquire(path, STUBS).make("made")
                assert fs.exists("made/page")

            def test_fs_then_scope(fs, replace_modules):
                replace_modules({"dep": {"x": "stub"}, "os.getpid": int})
                fs.create_file("other")
                import diary
                diary.make("made")
                assert fs.exists("made/page") and diary.dep.x == "stub"

            def test_scope_then_fs(replace_modules, request):
                replace_modules({"dep": {"x": "stub"}})
                import diary
                fs = request.getfixturevalue("fs")
                diary.make("made")
                assert fs.exists("made/page") and diary.late().dep.x == "stub"

            def test_mocker(mocker, replace_modules):
                replace_modules({"dep": {"x": "stub"}})
                mocker.patch("dep.x", "patched")
                import diary
                assert diary.dep.x == "patched"

            def test_nothing_is_left():
                assert not [name for name in sys.modules if name.startswith("_proxyquire")]
                assert not os.path.exists("made")
        """
        self.write({**DIARY, "test_it.py": test})
        self.assertIn(
            "9 passed", self.pytest("-p", "fakefs", "-W", "error::proxyquire_py.StubWarning")
        )
        self.assertFalse((self.root / "made").exists())


@needs("freezegun", "pyfakefs")
@needs_plugin
class FakeInSuiteScopeTest(ProjectTest):
    def test_copy_keeps_no_fake_for_later_tests(self):
        module = """
            import datetime, os, pathlib, time, stripe
            from datetime import date
            from os.path import exists
            from pathlib import Path
            from time import time as now
        """
        conftest = """
            import clock, files
            from proxyquire_py import replace
            replace({"stripe": {"KEY": "stub"}}, reset_each_test=True).start()
        """
        tests = """
            import freezegun
            from proxyquire_py import original

            def test_fake_files(fs):
                import files
                assert not files.os.path.exists(__file__)

            def test_frozen():
                with freezegun.freeze_time("2001-01-01"):
                    import clock
                    assert clock.date.today().year == 2001

            def test_later():
                import clock, files
                for copy in (clock, files):
                    assert copy.stripe.KEY == "stub" and copy.os.path.exists(__file__)
                    real = original(copy.__name__)
                    for name in "datetime os pathlib time date exists Path now".split():
                        assert getattr(copy, name) is getattr(real, name), name

            def test_fake_files_again(fs):
                import files
                fs.create_file("/made/up")
                assert files.os.path.exists("/made/up") and files.exists("/made/up")
        """
        self.write({**FILES, "clock.py": module, "files.py": module})
        self.write({"conftest.py": conftest, "test_it.py": tests})
        self.assertIn("4 passed", self.pytest("-p", "fakefs", "-p", "no:randomly"))
