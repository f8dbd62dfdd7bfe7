"""What becomes of a copy that outlives its scope."""

import importlib
import sys
from unittest import mock

from proxyquire_py import installed, proxyquire, replace
from tests.support import ProjectTest


class OutlivingCopyTest(ProjectTest):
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
            self.assertRegex(note, r"scope at .*test_ended_scope.py:\d+, which has ended.* share=")
