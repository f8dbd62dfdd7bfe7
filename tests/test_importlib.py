"""Agreement with importlib, and with other import hooks."""

import _thread
import importlib
import importlib.machinery
import importlib.resources
import importlib.util
import os
import shutil
import sys
import threading
import time
import types
import warnings
from unittest import mock

from proxyquire_py import explain, fake, installed, phantom, proxyquire, replace, stub
from tests.support import (
    COUNT,
    ProjectTest,
    imported_or_not,
    is_copy,
    needs,
    only_where,
)

DEP = {"dep.py": COUNT + "x = 'real'"}
S = {"dep": {"x": "stub"}}
G = {"dep": stub({"x": "stub"}, scope="global")}
JOB = {**DEP, "job.py": COUNT + "from dep import x"}
ADDON = {
    **DEP,
    "addon/__init__.py": """
        import importlib
        from . import ops
        importlib.reload(ops)
        def again(): return importlib.reload(ops)
    """,
    "addon/ops.py": COUNT + "from dep import x",
}
LAZILY = """
    import importlib.util, sys
    def lazily(name):
        spec = importlib.util.find_spec(name)
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
"""


class ReloadTest(ProjectTest):
    def test_real_module_inside_a_scope(self):
        self.write(JOB)
        job = importlib.import_module("job")
        before = dict(vars(job))
        with replace(S):
            self.assertIs(importlib.reload(job), job)
            self.assertEqual(job.x, "stub")
            self.assertIs(importlib.import_module("job"), job)
            with replace({"dep": {"x": "inner"}}):
                self.assertEqual(importlib.reload(job).x, "inner")
            self.assertEqual(job.x, "stub")
        self.assertEqual(vars(job), before)

    @imported_or_not(JOB, "job")
    def test_copy_of_a_scope(self):
        with replace(S):
            job = importlib.import_module("job")
            self.assertEqual((importlib.reload(job), job.x), (job, "stub"))
        self.assertEqual(self.runs, ["job"] * 2)

    @imported_or_not(ADDON, "addon")
    def test_copy_during_the_load_and_after_it(self):
        addon = proxyquire("addon", G)
        self.assertEqual((addon.again(), addon.ops.x), (addon.ops, "stub"))
        self.assertEqual(self.runs, ["addon.ops"] * 3)

    @imported_or_not(JOB, "job")
    def test_test_that_reloads_its_copy(self):
        items = {"x": 1}
        job = proxyquire("job", {"dep": items})
        spec, items["x"] = job.__spec__, 2
        self.assertEqual((importlib.reload(job), job.x), (job, 2))
        with installed(job):
            items["x"] = 3
            self.assertEqual((importlib.reload(job), job.x), (job, 3))
        self.assertEqual((job.__name__, job.__spec__, spec.name), ("job", spec, "job"))
        self.assertEqual([name for name in sys.modules if "<" in name], [])

    def test_main_module_of_a_package(self):
        cli = "from dep import x\nruns = [*globals().get('runs', []), (__name__, x)]"
        self.write({**DEP, "tool/__init__.py": "", "tool/cli.py": cli})
        main = proxyquire.run_main("tool.cli", S)
        self.assertIs(importlib.reload(main), main)
        with replace({"other": phantom()}):
            self.assertIs(importlib.reload(main), main)
        self.assertEqual(main.runs, [("__main__", "stub")] * 3)

    def test_error_in_a_reload_reaches_the_caller(self):
        items = {"x": int}
        self.write(DEP)
        target = self.load("from dep import x\nx()", {"dep": items})
        for kind in (AttributeError, KeyError):
            items["x"] = mock.Mock(side_effect=kind)
            with self.unchanged():
                self.assertRaises(kind, importlib.reload, target)

    def test_stub_is_returned(self):
        self.write(DEP)
        source = "import dep, importlib\nSAME = importlib.reload(dep) is dep"
        strict = stub(fake(source="x = 1"), call_thru=False)
        for value in ({}, mock.Mock(), phantom(), strict, stub(types.ModuleType("dep"))):
            self.assertTrue(self.load(source, {"dep": value}).SAME)
            with replace({"dep": value}):
                dep = importlib.import_module("dep")
                self.assertIs(importlib.reload(dep), dep)
        view = self.load("import dep", S).dep
        self.assertEqual((importlib.reload(view), view.x, self.runs), (view, "stub", []))

    def test_real_module_that_a_copy_reloads_stays_real(self):
        self.write(JOB)
        target = self.load("import dep, job, importlib\nimportlib.reload(job)", S)
        self.assertEqual((target.job.x, self.runs.count("job")), ("real", 2))

    def test_module_deleted_from_sys_modules_inside_a_scope_runs_again(self):
        self.write(JOB)
        with replace(S):
            first = importlib.import_module("job")
            del sys.modules["job"]
            second = importlib.import_module("job")
        self.assertEqual((first is second, second.x), (False, "stub"))


class LazyLoaderTest(ProjectTest):
    @imported_or_not({**JOB, "plain.py": "n = 1"}, "job", "plain")
    def test_recipe_of_the_manual(self):
        source = LAZILY + "    dep, job, plain = map(lazily, ('dep', 'job', 'plain'))"
        target = self.load(source, G)
        self.assertEqual(self.runs, [])
        self.assertEqual((target.dep.x, target.job.x, target.plain.n), ("stub", "stub", 1))
        self.assertEqual(target.lazily("dep").x, "stub")

    @imported_or_not(DEP, "dep")
    def test_module_made_from_a_spec(self):
        source = """
            from importlib.util import find_spec, module_from_spec
            dep = module_from_spec(spec := find_spec("dep"))
            spec.loader.exec_module(dep)
            dep.y = spec.loader.get_source("dep")
        """
        items = {"x": "stub"}
        dep = self.load(source, {"dep": items}).dep
        self.assertEqual((dep.x, self.runs), ("stub", []))
        self.assertIn("'real'", items["y"])
        self.assertIn("x", dir(dep))

    @needs("lazy_loader")
    def test_lazy_loader(self):
        init = """
            import lazy_loader
            __getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["a"], {"b": ["x"]})
        """
        files = {
            **DEP,
            "p/__init__.py": init,
            "p/a.py": "import dep",
            "p/b.py": "from dep import x",
        }
        files["mid.py"] = "import lazy_loader as lazy\ndep = lazy.load('dep')"
        sources = [
            "import p\ndef f(): return p.x",
            "import p\ndef f(): return p.a.dep.x",
            "from p import x\ndef f(): return x",
            "from p import a\ndef f(): return a.dep.x",
            "import mid\ndef f(): return mid.dep.x",
        ]
        for source in sources:
            for before in ((), ("p", "dep")):
                with self.subTest(source, before=before), self.project():
                    self.write(files)
                    list(map(importlib.import_module, before))
                    self.assertEqual(self.load(source, G).f(), "stub")
                    self.assertEqual(proxyquire("mid", S).dep.x, "stub")
                    self.assertNotIn("dep", self.runs[len(before) // 2 :])
                    self.assertEqual(importlib.import_module("p").x, "real")


class FindingTest(ProjectTest):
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
        time.sleep(0.04)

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
        time.sleep(0.04)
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
                time.sleep(0.04)
                self.assertEqual(proxyquire(link / "p/m.py", {}).N, name)
                link.unlink()

    def test_package_that_gains_an_extension_module(self):
        self.write({**DEP, "t.py": "import lib, dep"})
        self.install({"lib/__init__.py": "from dep import x"})
        time.sleep(0.04)
        self.assertEqual([proxyquire("t", G).lib.x for _ in range(2)], ["stub"] * 2)
        self.install({f"lib/fast{importlib.machinery.EXTENSION_SUFFIXES[0]}": ""})
        self.assertEqual(proxyquire("t", G).lib.x, "real")

    def test_dependency_found_through_the_targets_own_path_entry(self):
        self.write({"vendored.py": "from dep import x"}, self.base / "vendor")
        self.write(DEP)
        source = f"import sys\nsys.path.append({str(self.base / 'vendor')!r})\nimport vendored, dep"
        self.assertEqual(self.load(source, G).vendored.x, "stub")


class ProcessTest(ProjectTest):
    def test_all_import_state_that_a_copy_changes_is_undone(self):
        self.write({"p/__init__.py": "", "helper.py": "def f():\n import fresh", "fresh.py": ""})
        package, _ = map(importlib.import_module, ("p", "helper"))
        source = """
            import importlib.machinery, sys, p, helper
            helper.f()
            def hook(path): raise ImportError
            sys.path_hooks.insert(0, hook)
            sys.path_importer_cache["made up"] = None
            sys.path.reverse()
            sys.pycache_prefix = "elsewhere"
            p.__path__.append("more")
            importlib.machinery.SOURCE_SUFFIXES.append(".hy")
            importlib.invalidate_caches = None
        """

        def state():
            lists = package.__path__[:], importlib.machinery.SOURCE_SUFFIXES[:]
            cached = "made up" in sys.path_importer_cache
            return lists, cached, sys.pycache_prefix, importlib.invalidate_caches

        before = state()
        with self.unchanged():
            self.load(source)
        self.assertEqual(state(), before)

    def test_changes_of_a_scopes_copy_last_as_long_as_the_scope(self):
        self.write({**DEP, "job.py": "import sys, dep\nsys.path.append('/job')"})
        with self.unchanged():
            with replace(S):
                importlib.import_module("job")
                sys.path.append("/test")
                self.assertIn("/job", sys.path)
            self.assertEqual(sys.path.pop(), "/test")

    def test_scope_starts_while_importlib_is_patched(self):
        self.write(DEP)
        for name in ("importlib.util.find_spec", "importlib.reload"):
            with mock.patch(name, return_value="patched"), replace(S):
                import dep

                self.assertEqual((eval(name)("dep"), dep.x), ("patched", "stub"))

    def test_hooks_without_a_python_frame(self):
        self.write({**DEP, "fresh.py": "import runs\nruns.done.set()"})
        for function in ("importlib.import_module", "__import__"):
            done = sys.modules["runs"].done = threading.Event()
            with replace(S):
                _thread.start_new_thread(eval(function), ("fresh",))
                self.assertTrue(done.wait(20))
                importlib.import_module("fresh")
            del sys.modules["fresh"]

    def test_hook_copes_with_odd_arguments(self):
        self.write(DEP)
        with replace(S):
            for namespace in (None, {}, {"__name__": None}, {"__name__": [], "__file__": 1}, 7):
                self.assertIs(__import__("os", namespace, None, ["path"]), os)
            self.assertEqual(importlib.import_module(name="dep").x, "stub")
            self.assertRaises(TypeError, __import__, 1)
            self.assertRaises(TypeError, importlib.import_module, ".x")

    def test_warning_at_import_is_blamed_on_the_importer(self):
        old = "import warnings\nwarnings.warn('old', DeprecationWarning, stacklevel=2)\n"
        for body in (old, old + "import dep"):
            for load in (self.with_load, self.with_scope):
                with self.subTest(body, load=load), self.project():
                    self.write({**DEP, "old.py": body, "t.py": "import dep\n\nimport old"})
                    with warnings.catch_warnings(record=True) as caught:
                        warnings.simplefilter("always")
                        load()
                    places = [(os.path.basename(one.filename), one.lineno) for one in caught]
                    self.assertEqual(places, [("t.py", 3)])

    def with_load(self):
        self.assertIn("t", explain(proxyquire("t", G)).modules)

    def with_scope(self):
        with replace(S):
            importlib.import_module("t")
