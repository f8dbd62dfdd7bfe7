"""Whether a global stub reaches the standard library, and packages with extension modules."""

import os
import sys
import zipfile
from importlib.machinery import EXTENSION_SUFFIXES

from proxyquire_py import explain, proxyquire, replace, stub
from tests.support import ProjectTest, only_where


class ReachTest(ProjectTest):
    def test_global_stub_copies_nothing_of_the_standard_library(self):
        self.write({"t.py": "import os, re, enum, functools, tempfile"})
        target = proxyquire("t", {"os": stub({}, scope="global")})
        self.assertEqual(list(explain(target).modules), ["t"])

    @only_where(sys.platform == "linux")  # Elsewhere, the tests run from a zipped one.
    def test_standard_library_in_a_zip(self):
        library = os.path.dirname(os.__file__)
        with zipfile.ZipFile(self.base / "python3.zip", "w") as archive:
            for name in ("functools.py", "tempfile.py", "shutil.py"):
                archive.write(os.path.join(library, name), name)
        self.write({"t.py": "import os, tempfile"})
        script = f"""
            import sys
            sys.path.insert(0, {str(self.base / "python3.zip")!r})
            sys.modules.pop("functools", None)
            from proxyquire_py import *
            target = proxyquire("t", {{"os": {{"@global": True}}}})
            print(list(explain(target).modules), ".zip" in target.tempfile.__file__)
        """
        self.assertEqual(self.python("-S", "-c", script), "['t'] True\n")

    def test_package_with_extension_modules_is_installed_wherever_its_record_is(self):
        extension = f"fast/sub/_core{EXTENSION_SUFFIXES[0]}"
        files = {
            "fast/__init__.py": "from .sub import X",
            "fast/sub/__init__.py": "from dep import X",
        }
        files |= {extension: "", "dep.py": "X = 'real'"}
        for record, expected in ((f"{extension},,", "real"), ("__editable__.fast.pth,,", "stub")):
            with self.project():
                self.write({**files, "fast-1.0.dist-info/RECORD": record})
                for resets in (True, False):
                    with replace({"dep": {"X": "stub"}}, reset_each_test=resets):
                        import fast

                        self.assertEqual(fast.X, expected)
