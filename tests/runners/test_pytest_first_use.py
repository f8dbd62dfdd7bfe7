"""The plugin imports the library only when a test first uses it."""

from tests.support import ProjectTest, needs, needs_plugin

FILES = {"dep.py": "X = 'real'", "mid.py": "import dep", "top.py": "import mid"}


class PluginFirstUseTest(ProjectTest):
    @needs_plugin
    def test_run_that_never_uses_the_library_imports_little(self):
        test = """
            import sys
            def test_it():
                assert len([name for name in sys.modules if name.startswith("proxyquire_py")]) == 3
        """
        self.write({"test_it.py": test})
        self.assertIn("1 passed", self.pytest())

    @needs_plugin
    def test_pytest_does_not_rewrite_the_library(self):
        test = """
            import sys
            def test_it(proxyquire):
                ours = [module for name, module in sys.modules.items() if "proxyquire_py." in name]
                assert len([module for module in ours if "@pytest_ar" in vars(module)]) <= 2
                assert len(ours) > 20
        """
        self.write({"test_it.py": test})
        self.assertIn("1 passed", self.pytest())

    @needs_plugin
    def test_first_use_in_a_failing_test_is_explained(self):
        test = """
            def test_it():
                from proxyquire_py import proxyquire
                assert proxyquire("mid", {"dep": {"X": 1}}).dep.X == 2
        """
        self.write({**FILES, "test_it.py": test})
        self.assertIn("imported by: mid", self.pytest(code=1))

    @needs_plugin
    def test_first_use_in_a_wider_fixture_is_for_all_tests(self):
        test = """
            import pytest

            @pytest.fixture(scope="session")
            def host():
                from proxyquire_py import phantom, replace
                host = phantom()
                with replace({"host": host}, reset_each_test=True):
                    host.size.return_value = 1
                    host.size()
                    yield host

            @pytest.mark.parametrize("attempt", range(3))
            def test_it(host, attempt):
                assert (host.size.call_count, host.size()) == (0, 1)
                host.size.return_value = 2
        """
        self.write({"test_it.py": test})
        self.assertIn("3 passed", self.pytest())

    @needs("pyfakefs")
    @needs_plugin
    def test_first_use_after_the_fs_fixture(self):
        test = """
            def test_first(fs, proxyquire):
                assert proxyquire("mid", {"dep": {"X": 1}}).dep.X == 1

            def test_second(proxyquire):
                assert proxyquire("top", {"dep": {"X": 2, "@global": True}}).mid.dep.X == 2
        """
        self.write({**FILES, "test_it.py": test})
        self.assertIn("2 passed", self.pytest("-p", "fakefs", "-p", "no:randomly"))
