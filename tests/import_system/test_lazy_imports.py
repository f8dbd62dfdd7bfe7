"""The ``lazy import`` statement of Python 3.15, in loads and in scopes."""

import importlib
import pkgutil
import sys
from contextlib import nullcontext
from functools import partial

from proxyquire_py import installed, phantom, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, allow_unused, imported_or_not, only_where

DEP = {"dep.py": "x = y = 'real'"}
S = {"dep": {"x": "stub"}}
G = {"dep": stub({"x": "stub"}, scope="global")}
with_lazy_imports = only_where(sys.version_info >= (3, 15))


def in_both_kinds_of_scope(test):
    """Run a test in two new projects, with a function that makes a scope or a suite scope."""

    def run(self):
        for is_suite in (False, True):
            with self.subTest(is_suite=is_suite), self.project():
                test(self, partial(replace, reset_each_test=is_suite))

    return with_lazy_imports(run)


class LazyImportTest(ProjectTest):
    @with_lazy_imports
    @imported_or_not(DEP, "dep")
    def test_target_gets_the_stub(self):
        for source in (
            "lazy from dep import x, y\ndef f(): return x, y",
            "lazy import dep\ndef f(): return dep.x, dep.y",
            "__lazy_modules__ = ['dep']\nfrom dep import x, y\ndef f(): return x, y",
        ):
            self.assertEqual(self.load(source, S).f(), ("stub", "real"))

    @with_lazy_imports
    def test_imports_stay_lazy(self):
        self.write({**DEP, "p/__init__.py": "", "p/a.py": COUNT, "p/b.py": COUNT + "n = 1"})
        source = "lazy import dep\nlazy import p.a\nlazy import p.b\nlazy import p.b as b"
        target = self.load(source + "\nlazy from p.b import n", {"dep": None})
        self.assertEqual(self.runs, [])
        self.assertEqual((target.n, target.b.n, self.runs), (1, 1, ["p.b"]))
        self.assertEqual(target.p.a.__name__, "p.a")
        self.assertRaises(ModuleNotFoundError, getattr, target, "dep")

    @with_lazy_imports
    def test_module_made_from_a_spec_after_a_lazy_import_of_its_name(self):
        self.write({"dep.py": COUNT, "other.py": "lazy from dep import x"})
        importlib.import_module("other")
        source = """
            from importlib.util import find_spec, module_from_spec
            dep = module_from_spec(find_spec("dep"))
        """
        self.assertEqual((self.load(source, S).dep.x, self.runs), ("stub", []))

    @with_lazy_imports
    def test_plain_import_after_a_lazy_one_of_the_same_package(self):
        self.write({"p/__init__.py": "", "p/a.py": "n = 1", "p/b.py": ""})
        self.assertEqual(self.load("lazy import p.a\nimport p.b").p.a.n, 1)

    @with_lazy_imports
    @imported_or_not({**DEP, "mid.py": "lazy import deep", "deep.py": "from dep import x"}, "deep")
    def test_global_stub_reaches_through_a_lazy_import(self):
        target = self.load("lazy import mid\nlazy from deep import x", G)
        self.assertEqual((target.mid.deep.x, target.x), ("stub", "stub"))

    @with_lazy_imports
    def test_real_module_does_not_keep_what_it_first_used_inside(self):
        source = "lazy import dep\nlazy from t import x\ndef f(): return dep.x\ndef g(): return x"
        self.write({**DEP, "user.py": source, "t.py": "from dep import x"})
        user = importlib.import_module("user")
        with replace(S):
            self.assertEqual((user.f(), user.g()), ("stub", "stub"))
        with installed(proxyquire("t", S)):
            self.assertEqual(user.x, "stub")
        self.assertEqual((user.f(), user.g()), ("real", "real"))

    @with_lazy_imports
    @imported_or_not(DEP, "dep")
    def test_lazy_import_by_the_module_that_started_a_scope(self):
        source = (
            "scope = replace(S).start()\nlazy from dep import x\nlazy import json\nscope.stop()"
        )
        namespace = {"__name__": "starter", "replace": replace, "S": S}
        exec(source + "\nFOUND = x, json.__name__", namespace)
        self.assertEqual(namespace["FOUND"], ("stub", "json"))

    @with_lazy_imports
    def test_alias_of_a_submodule_runs_no_other(self):
        self.write({"p/__init__.py": "", "p/a.py": COUNT, "p/b.py": COUNT})
        target = self.load("lazy import p.a\nlazy import p.b as b\ndef f(): return b.__name__")
        self.assertEqual((target.f(), self.runs), ("p.b", ["p.b"]))

    @with_lazy_imports
    def test_filter_is_asked_once_with_the_absolute_name(self):
        self.write({**DEP, "p/__init__.py": "", "p/a.py": COUNT, "p/b.py": COUNT})
        self.write({"p/t.py": "lazy from .a import runs\nlazy from .b import runs\nimport dep"})
        asked = []

        def keep_lazy(importer, name, fromlist):
            if importer == "p.t":
                asked.append(name)
            return name == "p.a"

        self.addCleanup(sys.set_lazy_imports_filter, None)
        sys.set_lazy_imports_filter(keep_lazy)
        proxyquire("p.t", S)
        with replace(S, reset_each_test=True):
            importlib.import_module("p.t")
        self.assertEqual((asked, self.runs), (["p.a", "p.b"] * 2, ["p.b"]))

    @with_lazy_imports
    def test_submodule_that_a_real_module_imports_lazily_does_not_run_for_real(self):
        stubs = {"RPi": stub({"x": "stub"}, scope="global", call_thru=False)}
        for package, init, other in (
            ("by_name", "lazy import by_name.a", ""),
            ("by_from", "lazy from . import a", ""),
            ("by_other", "", "lazy import by_other.a"),
        ):
            self.write({f"{package}/__init__.py": init, f"{package}/a.py": "from RPi import x"})
            self.write({f"{package}/other.py": other})
            importlib.import_module(f"{package}.other")
            with self.subTest(package), self.unchanged():
                self.assertEqual(self.load(f"from {package} import a", stubs).a.x, "stub")
                with replace({"RPi": phantom(x="stub")}):
                    self.assertEqual(__import__(package, fromlist=["a"]).a.x, "stub")

    @with_lazy_imports
    def test_all_imports_lazy(self):
        self.write({**DEP, "mid.py": "from dep import x", "t.py": "import mid, not_installed"})
        script = """
            import sys
            from importlib import import_module
            from proxyquire_py import phantom, proxyquire, replace, stub
            print(proxyquire("t", {"dep": stub({"x": 1}, scope="global")}).mid.x)
            with replace({"dep": {"x": 2}}):
                print(import_module("t").mid.x)
            with replace({"dep": phantom(x=3)}, reset_each_test=True):
                print(import_module("t").mid.x)
            print(import_module("t").mid.x, sys.get_lazy_imports())
        """
        output = self.python("-X", "lazy_imports=all", "-c", script)
        self.assertEqual(output.split(), ["1", "2", "3", "real", "all"])


class LazyImportInScopeTest(ProjectTest):
    @in_both_kinds_of_scope
    def test_imports_stay_lazy(self, scope):
        self.write({**DEP, "slow.py": COUNT + "n = 1"})
        sources = (
            "lazy import not_installed, slow",
            "lazy from not_installed import a\nlazy from slow import n",
            "__lazy_modules__ = ['not_installed', 'slow']\nimport not_installed, slow",
        )
        for number, source in enumerate(sources):
            self.write({f"m{number}.py": source, f"user{number}.py": source + "\nimport dep"})
            with scope(S):
                importlib.import_module(f"m{number}")
                self.assertEqual(importlib.import_module(f"user{number}").dep.x, "stub")
        self.assertEqual(self.runs, [])

    @in_both_kinds_of_scope
    def test_cycle_that_a_lazy_import_breaks(self, scope):
        for package, more in (("plain", ""), ("stubbed", "\nimport dep")):
            self.write({**DEP, f"{package}/a.py": "lazy from .b import B\nclass A: pass" + more})
            self.write({f"{package}/b.py": "from .a import A\nclass B(A): pass"})
            with allow_unused(), scope(S):
                module = importlib.import_module(f"{package}.a")
                self.assertIs(module.B.__base__, module.A)

    @in_both_kinds_of_scope
    def test_first_use_gives_the_stub_and_nothing_keeps_it(self, scope):
        self.write({**DEP, "mid.py": "from dep import x"})
        sources = (
            "lazy from dep import x",
            "lazy from mid import x",
            "import mid\nlazy from mid import x",
        )
        for number, source in enumerate(sources):
            self.write({f"m{number}.py": source})
            with scope(S):
                module = importlib.import_module(f"m{number}")
                self.assertEqual(pkgutil.resolve_name(f"m{number}:x"), "stub")  # A library's use.
                self.assertEqual(module.x, "stub")
            self.assertEqual(importlib.import_module(f"m{number}").x, "real")

    @in_both_kinds_of_scope
    def test_missing_module_fails_at_first_use(self, scope):
        self.write({**DEP, "m.py": "lazy import dep"})
        with scope({"dep": None}):
            module = importlib.import_module("m")
            self.assertRaises(ModuleNotFoundError, getattr, module, "dep")

    @in_both_kinds_of_scope
    def test_submodules_of_a_phantom(self, scope):
        self.write({"m.py": "lazy import RPi.GPIO as GPIO\nlazy import RPi.SPI"})
        board = phantom()
        with scope({"RPi": board}):
            module = importlib.import_module("m")
            self.assertEqual((module.GPIO, module.RPi.SPI), (board.GPIO, board.SPI))

    @in_both_kinds_of_scope
    def test_package_that_imports_its_own_submodules_lazily(self, scope):
        self.write({**DEP, "own/a.py": "from dep import x", "own/b.py": "from dep import x as b"})
        self.write({"own/__init__.py": "lazy from . import a\nlazy from .b import b"})
        for expected in ("first", "second", "real"):
            with nullcontext() if expected == "real" else scope({"dep": {"x": expected}}):
                package = importlib.import_module("own")
                self.assertEqual((package.a.x, package.b), (expected, expected))

    @in_both_kinds_of_scope
    def test_shared_module_does_not_keep_the_stub(self, scope):
        self.write({**DEP, "shared.py": "lazy from dep import x"})
        with scope(S, share=["shared"]):
            shared = importlib.import_module("shared")
            self.assertEqual(shared.x, "stub")
        self.assertEqual(shared.x, "real")
