"""A load runs a file as it is now, whatever has been cached of it."""

import importlib
import os
import py_compile
import sys
from unittest import mock

from proxyquire_py import proxyquire, stub
from tests.support import ProjectTest
from tests.support.limits import aged_files, settle

DEP = {"dep.py": "x = y = 'real'"}
G = {"dep": stub({"x": "stub"}, scope="global")}


class EditedFileTest(ProjectTest):
    def edit(self, name, text):
        """Edit a file, and leave it with the size and the time that it had."""
        before = os.stat(self.root / name)
        self.write({name: text})
        os.utime(self.root / name, ns=(before.st_atime_ns, before.st_mtime_ns))

    def test_edit_is_seen_in_spite_of_any_pyc(self):
        self.enter(mock.patch.object(sys, "dont_write_bytecode", False))
        self.write({"hashed.py": "X = 1", "my-tool": "X = 1"})
        unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
        pyc = py_compile.compile(self.root / "hashed.py", invalidation_mode=unchecked)
        os.utime(pyc, (0, 0))
        self.write({"hashed.py": "X = 22"})
        with aged_files():
            self.assertEqual(proxyquire("hashed", {}).X, 22)
            self.assertEqual(proxyquire(self.root / "my-tool", {}).X, 1)
        settle()
        self.edit("my-tool", "X = 2")
        self.assertEqual(proxyquire(self.root / "my-tool", {}).X, 2)
        self.assertEqual(list(self.root.rglob("my-tool?*")), [])

    def test_edit_that_keeps_size_and_time_reaches_a_dependency(self):
        self.write({**DEP, "mid.py": "import sys as m", "t.py": "import mid, dep"})
        path = self.root / "mid.py"
        written = path.stat()
        importlib.import_module("mid")
        settle()
        self.assertIs(proxyquire("t", G).mid.m, sys)
        path.write_text("import dep as m")
        os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
        self.assertEqual(proxyquire("t", G).mid.m.x, "stub")
