"""A base class that tries the same stubs in a load and in a scope."""

import importlib

from proxyquire_py import proxyquire, replace
from tests.support import ProjectTest


class MistakeTest(ProjectTest):
    def in_both(self, source, stubs, message):
        """Expect the warning from a load and from a scope, with a call of `f`."""
        self.write({"t.py": source})
        with self.warns(message):
            proxyquire("t", stubs).f()
        with self.warns(message), replace(stubs):
            importlib.import_module("t").f()

    def quiet(self, source, stubs):
        self.write({"t.py": source})
        results = [proxyquire("t", stubs).f()]
        with replace(stubs):
            results.append(importlib.import_module("t").f())
        self.assertEqual(results[0], results[1])
        return results[0]
