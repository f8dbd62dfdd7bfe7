"""Modules that come from other finders and loaders, and their specs and resources."""

import importlib
import importlib.machinery
import importlib.resources
import importlib.util
import os
import shutil
import sys
import types
import warnings
from unittest import mock

from proxyquire_py import ProxyquireError, proxyquire, stub
from tests.support import COUNT, ProjectTest, is_copy, needs, only_where
from tests.support.limits import settle

DEP = {"dep.py": COUNT + "x = 'real'"}
S = {"dep": {"x": "stub"}}
G = {"dep": stub({"x": "stub"}, scope="global")}
NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class FinderTest(ProjectTest):
    def with_finder(self, finder):
        return mock.patch("sys.meta_path", [finder, *sys.meta_path])

    def test_extension_module_is_never_unimported(self):
        found = (importlib.util.find_spec(name) for name in ("_lsprof", "_queue", "_bz2"))
        extension = next(spec for spec in found if spec and spec.has_location)
        leaf = extension.name
        for init in (f"from . import {leaf}, t", f"import p.{leaf}\n__import__('p.' + 't'[0:])"):
            with self.subTest(init), self.project():
                self.write({**DEP, "p/__init__.py": init, "p/t.py": "from dep import x"})
                shutil.copy(extension.origin, self.root / "p")
                importlib.invalidate_caches()
                self.assertEqual(proxyquire("p.t", S).x, "stub")
                first = sys.modules[f"p.{leaf}"]
                self.assertEqual(importlib.import_module("p").t.x, "real")
                self.assertIs(sys.modules[f"p.{leaf}"], first)

    def test_package_that_puts_a_folder_first_in_its_path(self):
        init = "import os\n__path__.insert(0, os.path.join(__path__[0], 'first'))"
        for tail in ("", "\nfrom . import t"):
            with self.project():
                self.write({**DEP, "p/__init__.py": init + tail, "p/t.py": "import dep\nx = 0"})
                self.write({"p/first/t.py": "from job import x", "job.py": "from dep import x"})
                self.assertEqual(proxyquire("p.t", G).x, "stub")

    def test_package_that_installs_a_hook(self):
        hook = """
            import sys
            from importlib.machinery import SourceFileLoader
            from importlib.util import spec_from_file_location
            class Loader(SourceFileLoader):
                def source_to_code(self, data, path, *args, **kwargs):
                    return super().source_to_code(data.replace(b"USE", b"import"), path)
            class Finder:
                def find_spec(self, name, path, target):
                    if name in ("p.t", "p.mid"):
                        file = f"{path[0]}/{name[2:]}.lisp"
                        return spec_from_file_location(name, file, loader=Loader(name, file))
            sys.meta_path.insert(0, finder := Finder())
        """
        self.write({**DEP, "hook.py": hook, "p/__init__.py": "import hook"})
        self.write({"p/t.lisp": "USE p.mid as mid", "p/mid.lisp": "USE dep"})
        try:
            for _ in range(2):
                self.assertEqual(proxyquire("p.t", G).mid.dep.x, "stub")
        finally:
            sys.meta_path.remove(sys.modules["hook"].finder)

    def test_loader_that_gives_another_module(self):
        init = """
            import dep, importlib.util, sys
            class Vendored:
                def find_spec(self, name, path, target):
                    return importlib.util.spec_from_loader(name, self) if name == "p.lib" else None
                def create_module(self, spec): return sys.modules["lib"]
                def exec_module(self, module): pass
            sys.meta_path.append(Vendored())
            from . import lib
        """
        self.write({**DEP, "p/__init__.py": init, "lib.py": ""})
        lib = importlib.import_module("lib")
        self.assertIs(proxyquire("p", S).lib, lib)
        self.assertEqual((type(lib.__builtins__), is_copy(lib)), (dict, False))
        del sys.modules["lib"]  # Import has given it the alias's spec, so clean-up would miss it.

    def test_standard_loader_with_another_source_to_code(self):
        loader = importlib.machinery.SourceFileLoader
        self.write({**DEP, "t.py": "import mid", "mid.py": "USE dep"})
        settle()

        def translate(self, data, path, *args, **kwargs):
            return compile(data.replace(b"USE", b"import"), path, "exec")

        with mock.patch.object(loader, "source_to_code", translate):
            self.assertEqual(proxyquire("t", G).mid.dep.x, "stub")
        self.assertRaises(SyntaxError, proxyquire, "mid", S)

    @needs("setuptools")
    def test_searching_changes_nothing(self):
        self.write({**DEP, "t.py": "import dep\ndef never():\n import pip, distutils.core"})
        script = """
            import sys, _distutils_hack as hack
            from proxyquire_py import proxyquire
            hack.add_shim()
            before = dict(vars(hack.DISTUTILS_FINDER))
            proxyquire("t", {"dep": {"@global": True}})
            print(vars(hack.DISTUTILS_FINDER) == before, "setuptools" in sys.modules)
        """
        self.assertEqual(self.python("-c", script), "True False\n")

    def test_path_under_an_editable_finder_that_remaps_a_folder(self):
        self.write({"lib/__init__.py": "", "lib/billing.py": "from . import __name__ as up"})
        finder = f"""
            from importlib.util import spec_from_file_location
            MAPPING = {{"shop": {str(self.root / "lib")!r}}}
            class Finder:
                @classmethod
                def find_spec(cls, name, path=None, target=None):
                    if name in MAPPING:
                        return spec_from_file_location(name, MAPPING[name] + "/__init__.py")
        """
        self.install({"__editable___shop_finder.py": finder})
        finders = [*sys.meta_path, importlib.import_module("__editable___shop_finder").Finder]
        with mock.patch.object(sys, "meta_path", finders):
            billing = proxyquire(self.root / "lib/billing.py", {})
            self.assertEqual((billing.__name__, billing.up), ("shop.billing", "shop"))
            self.assertEqual(proxyquire(self.root / "lib", {}).__name__, "shop")

    def test_resources_of_copies_and_views(self):
        self.write({"p/__init__.py": "", "p/a.txt": "A", "ns/in/a.txt": "A", "ns/in/m.py": ""})
        view = self.load("import p, ns", {"p": {}, "ns": {}})
        for package in (proxyquire("p", {}), proxyquire("ns.in", {}), view.p):
            self.assertEqual((importlib.resources.files(package) / "a.txt").read_text(), "A")

    def test_resources_of_a_package_that_cannot_be_imported(self):
        source = "from importlib.resources import files\ndef f(): return files(__package__) / 'a'"
        self.write({"p/__init__.py": "import ghost", "p/a": "A", "p/t.py": source})
        self.assertEqual(proxyquire("p.t", {"ghost": 1}, scope="global").f().read_text(), "A")

    def test_specs_that_are_handed_out_are_nobody_elses(self):
        self.write({**DEP, "plain.py": "n = 1"})
        settle()
        self.load("import importlib.util\nimportlib.util.find_spec('plain').loader = None")
        self.assertEqual(proxyquire("plain", {}).n, 1)

    def test_first_imported_module_has_its_own_loader(self):
        self.write({"plain.py": "SEEN = __loader__, __spec__.loader"})
        plain = self.load("import plain").plain
        kinds = {type(one) for one in (*plain.SEEN, plain.__loader__, plain.__spec__.loader)}
        self.assertEqual(kinds, {importlib.machinery.SourceFileLoader})

    @only_where(sys.platform == "linux")
    def test_link_that_is_retargeted(self):
        link = self.base / "current"
        for name in "ab":
            self.write({"p/__init__.py": "", "p/m.py": f"N = {name!r}"}, self.base / name)
        with mock.patch.object(sys, "path", [str(self.base / "a"), *sys.path]):
            for name in "aba":
                os.symlink(self.base / name, link)
                settle()
                self.assertEqual(proxyquire(link / "p/m.py", {}).N, name)
                link.unlink()

    def test_package_that_gains_an_extension_module(self):
        self.write({**DEP, "t.py": "import lib, dep"})
        self.install({"lib/__init__.py": "from dep import x"})
        settle()
        self.assertEqual([proxyquire("t", G).lib.x for _ in range(2)], ["stub"] * 2)
        self.install({f"lib/fast{importlib.machinery.EXTENSION_SUFFIXES[0]}": ""})
        self.assertEqual(proxyquire("t", G).lib.x, "real")

    def test_dependency_found_through_the_targets_own_path_entry(self):
        self.write({"vendored.py": "from dep import x"}, self.base / "vendor")
        self.write(DEP)
        source = f"import sys\nsys.path.append({str(self.base / 'vendor')!r})\nimport vendored, dep"
        self.assertEqual(self.load(source, G).vendored.x, "stub")

    def test_finder_that_forbids_a_module(self):
        class Forbids:
            def find_spec(self, name, path=None, target=None):
                if name == "dep":
                    raise ImportError("Not here.", name=name)

        self.write(NEEDS_DEP)
        with self.with_finder(Forbids()), self.refused("No module named 'dep'"):
            proxyquire("dep", {})

    @only_where(sys.version_info < (3, 12))
    def test_finder_and_a_loader_of_the_old_kind(self):
        class Old:
            def find_module(self, name, path=None):
                return self if name == "old" else None

            def load_module(self, name):
                return sys.modules.setdefault(name, types.ModuleType(name))

        self.addCleanup(sys.modules.pop, "old", None)
        warnings.simplefilter("ignore", ImportWarning)
        with self.with_finder(Old()):
            with self.assertRaisesRegex(ProxyquireError, "cannot run it in a new module"):
                proxyquire("old", {})
            self.assertIs(self.load("import old").old, sys.modules["old"])
