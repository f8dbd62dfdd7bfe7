"""Submodules, imports and star imports in hints."""

from unittest import mock

from proxyquire_py import phantom, replace
from tests.support.hosts import HostTest
from tests.type_hints.sample_hints import SampleHintsTest


class ImportTest(HostTest):
    def test_module_that_its_class_hides(self):
        host = self.host("from .Pin import Pin as Pin", {"Pin.pyi": "class Pin:\n OUT: int"})
        target = self.load("from host.Pin import Pin", {"host": host})
        self.assertIs(target.Pin, host.Pin)
        with replace({"host": host}), mock.patch("host.Pin.OUT", 7):
            self.assertEqual(host.Pin.OUT, 7)

    def test_star_import_takes_only_exported_names(self):
        files = {
            "a.pyi": "def time() -> int: ...\nfrom . import c\nfrom .c import hidden",
            "b.pyi": "import time\nfrom typing import Optional",
            "c.pyi": "__all__ = ['one', 'gone']\n__all__.extend(['two'])\n__all__.remove('gone')\n"
            "one = two = gone = hidden = 1",
            "d.py": "import os\nfrom .c import hidden as passed_on",
        }
        stars = "".join(f"from .{name} import *\n" for name in "abcd")
        host = self.host(f"{stars}def f() -> Optional[str]: ...", files)
        names = vars(self.load("from host import *", {"host": host})).keys()
        public = {name for name in names if name[0] != "_"}
        self.assertEqual(public, {"time", "c", "one", "two", "passed_on", "f"})
        self.assertEqual((host.time(), host.f()), (0, ""))

    def test_module_that_the_hints_forgot_to_import(self):
        host = self.host("def f() -> 'host.gui.A': ...", {"gui.pyi": "class A: ..."})
        self.assertIsInstance(host.f(), host.gui.A)


class HiddenSubmoduleTest(SampleHintsTest):
    def test_variable_takes_the_name_of_the_submodule_that_it_is_read_from(self):
        for source in (
            "from . import __version__ as about\n__version__ = about.__version__",
            "from lib import __version__ as about\nfrom .__version__ import __version__",
            "from . import __version__\n__version__ = __version__.__version__",
        ):
            with self.subTest(source), self.project():
                self.install({"lib-stubs/__init__.pyi": source})
                self.install({"lib-stubs/__version__.pyi": "__version__ = '1.2'"})
                lib = phantom("lib")
                self.assertEqual(lib.__version__, "1.2")
                if "about" in source:
                    self.assertEqual(lib.about.__version__, "1.2")

    def test_variable_that_is_bound_before_the_import_wins(self):
        source = "size = 3\nfrom . import size as alias"
        self.install({"lib-stubs/__init__.pyi": source, "lib-stubs/size.pyi": ""})
        self.assertEqual(phantom("lib").alias, 3)


class StarImportTest(SampleHintsTest):
    def test_star_import_follows_all(self):
        names = "__all__ = ['a']\n__all__ += ['_b']\na: int\n_b: int\nc: int"
        self.install({"lib-stubs/__init__.pyi": names})
        found = vars(self.load("from lib import *", {"lib": phantom("lib")}))
        self.assertEqual(found.keys() & {"a", "_b", "c"}, {"a", "_b"})
