"""Base classes that run other tests inside a suite scope, and hints with containers to reset."""

import unittest

from proxyquire_py import replace
from tests.support import ProjectTest


class SuiteScopeTest(ProjectTest):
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


class PhantomsSettingTest(ProjectTest):
    def check(self, source, outcome, *options, code=0):
        """Run a test file under pytest, with a phantom for ``bpy``, and expect an outcome."""
        self.write({"test_it.py": source})
        output = self.pytest(
            "-o", "proxyquire_phantoms=bpy", "-p", "no:randomly", *options, code=code
        )
        self.assertIn(outcome, output)
        return output
