"""What the library relies on in how unittest and pytest import tests."""

import sys
import types
import unittest
from unittest import mock

from tests.support import ProjectTest, needs


class RunnersTest(ProjectTest):
    SAYS_WHO_IMPORTS = """
        import sys
        frame = sys._getframe(1)
        while "importlib" in frame.f_globals["__name__"] or "rewrite" in frame.f_code.co_filename:
            frame = frame.f_back
        IMPORTER = frame.f_globals["__name__"]
        def test_nothing(): print("imported by", IMPORTER)
    """

    def test_who_imports_a_test_module_under_unittest_for_runners(self):
        self.write({"test_it.py": self.SAYS_WHO_IMPORTS})
        unittest.TestLoader().loadTestsFromName("test_it")
        self.assertEqual(sys.modules["test_it"].IMPORTER, "unittest.loader")

    @needs("pytest")
    def test_who_imports_a_test_module_under_pytest_for_runners(self):
        self.write({"test_it.py": self.SAYS_WHO_IMPORTS})
        self.assertIn("imported by _pytest.pathlib", self.pytest("-s"))

    @needs("pytest")
    def test_collection_asks_for_marks_by_name_for_probed(self):
        source = """
        import pytest
        def test_it(): raise KeyError
        test_it.pytestmark = [pytest.mark.skip.mark]
        """
        self.write({"test_it.py": source})
        self.assertIn("1 skipped", self.pytest())

    @needs("pytest")
    def test_where_a_module_is_taken_from_for_importorskip(self):
        import pytest

        own_sys = types.SimpleNamespace(modules={"runs": "taken"})
        with mock.patch("_pytest.outcomes.sys", own_sys):
            self.assertEqual(pytest.importorskip("runs"), "taken")
