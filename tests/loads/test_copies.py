"""A copy behaves like an imported module."""

import builtins
import importlib
import os
import py_compile
import sys
import traceback
from unittest import mock

from proxyquire_py import explain, proxyquire, stub
from tests.support import COUNT, ProjectTest, imported_or_not
from tests.support.limits import settle

NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class CopyTest(ProjectTest):
    def load_unpatched(self, source):
        (self.root / "target.py").write_text(source)  # pathlib does not use builtins.open.
        return proxyquire("target", {})

    @imported_or_not({"pkg/__init__.py": "", "pkg/a.py": COUNT + "items = []"}, "pkg.a")
    def test_each_call_runs_the_target_once_in_a_new_module(self):
        one, two = proxyquire("pkg.a", {}), proxyquire("pkg.a", {})
        self.assertIsNot(one.items, two.items)
        self.assertEqual(self.runs, ["pkg.a"] * 2)

    @imported_or_not({"pkg/__init__.py": "", "pkg/a.py": "'Doc.'"}, "pkg.a")
    def test_module_attributes_are_true(self):
        copy, real = proxyquire("pkg.a", {}), importlib.import_module("pkg.a")
        self.assertEqual(vars(copy).keys(), vars(real).keys())
        for name in ("__name__", "__file__", "__spec__", "__package__", "__doc__", "__loader__"):
            self.assertEqual(getattr(copy, name), getattr(real, name))
        self.assertIsNot(copy.__spec__, real.__spec__)

    def test_is_in_sys_modules_while_its_body_runs(self):
        module = self.load("""
            from __future__ import annotations
            import builtins, dataclasses, enum, sys, typing
            @dataclasses.dataclass
            class Point:
                x: int
                kinds: typing.ClassVar[int] = 1
            Color = enum.Enum("Color", "RED")
            SEEN, IMPORT = sys.modules[__name__], sys.modules["builtins"].__import__
        """)
        self.assertIs(module.SEEN, module)
        self.assertIs(module.IMPORT, builtins.__import__)
        self.assertEqual(module.Point(1), module.Point(1))
        self.assertNotIn("target", sys.modules)

    def test_error_reaches_the_caller_with_true_file_and_line(self):
        error = KeyError("boom")
        try:
            self.load("from dep import error\n\nraise error", {"dep": mock.Mock(error=error)})
        except KeyError as caught:
            last = traceback.extract_tb(caught.__traceback__)[-1]
            self.assertIs(caught, error)
        self.assertEqual((last.filename, last.lineno), (str(self.root / "target.py"), 3))

    def test_syntax_error_is_unchanged(self):
        with self.assertRaises(SyntaxError) as caught:
            self.load("\ndef")
        self.assertEqual(caught.exception.lineno, 2)

    def test_does_not_inherit_future_flags(self):
        self.assertEqual(self.load("def f(x: int): pass").f.__annotations__, {"x": int})

    def test_edit_of_equal_size_and_time_is_read(self):
        path = self.root / "target.py"
        self.write({"target.py": "X = 0"})
        written = path.stat()
        importlib.import_module("target")
        for number in range(1, 6):
            path.write_text(f"X = {number}")
            os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
            if number % 2:
                settle()  # Both a settled file and one written this instant.
            self.assertEqual(proxyquire("target", {}).X, number)

    def test_pyc_is_used_only_where_it_is_right(self):
        def load(name):
            settle()
            return proxyquire(name, {}).f

        self.write({f"{name}.py": "def f(): return 0" for name in ("kept", "edited", "moved")})
        settle()
        for name, recorded in (("kept", None), ("edited", None), ("moved", "/elsewhere.py")):
            py_compile.compile(self.root / f"{name}.py", dfile=recorded)
        written = (self.root / "edited.py").stat()
        self.write({"edited.py": "def f(): return 1"})
        os.utime(self.root / "edited.py", ns=(written.st_atime_ns, written.st_mtime_ns))
        self.assertEqual((load("kept")(), load("edited")()), (0, 1))
        self.assertEqual(load("moved").__code__.co_filename, str(self.root / "moved.py"))

    def test_builtins_stay_live(self):
        for extra in ("", "\ndef other():\n import os"):
            with mock.patch("builtins.open", return_value="during"):
                module = self.load_unpatched("AT_LOAD = open\ndef f(): return open" + extra)
            self.assertEqual(module.AT_LOAD(), "during")
            self.assertIs(module.f(), open)
            with mock.patch("builtins.open") as patched:
                self.assertIs(module.f(), patched)

    def test_builtins_look_complete(self):
        module = self.load("""
            import pickle
            NAMES = dict(__builtins__)
            FACTS = "len" in __builtins__, __builtins__.get("len"), len(__builtins__)
            def f():
                import os
                return [pickle.loads(pickle.dumps(it)) for it in (iter([1]), reversed([1]), [].pop)]
            def missing(): return nonesuch
        """)
        self.assertEqual(module.NAMES.keys(), vars(builtins).keys())
        self.assertEqual(module.FACTS, (True, len, len(vars(builtins))))
        self.assertEqual(next(module.f()[0]), 1)
        self.assertRaises(NameError, module.missing)

    def test_builtins_module_can_be_handed_to_exec(self):
        module = self.load("import builtins\nN = eval('len([1])', {'__builtins__': builtins})")
        self.assertEqual((module.N, module.builtins), (1, builtins))

    def test_c_code_imports_the_real_module(self):
        source = """
            import datetime
            try:
                import time
            except ImportError:
                pass
            def year():
                import os
                return datetime.date(2020, 1, 2).strftime("%Y")
            YEAR = datetime.date(2020, 1, 2).strftime("%Y")
        """
        for value in (mock.Mock(), None):
            module = self.load(source, {"time": value})
            self.assertEqual((module.YEAR, module.year()), ("2020", "2020"))

    def test_module_that_replaces_itself(self):
        module = self.load("""
            import sys
            class Facade: value = 1
            sys.modules[__name__] = Facade()
        """)
        self.assertEqual(module.value, 1)
        self.assertIs(explain(module).modules["target"], module)

    def test_bad_imports_fail_as_they_do_in_cpython(self):
        cases = {
            "from . import x": (ImportError, "no known parent package"),
            "import nonesuch": (ModuleNotFoundError, "No module named 'nonesuch'"),
            "from os import nonesuch": (ImportError, "cannot import name 'nonesuch'"),
            "from json import nonesuch": (ImportError, "cannot import name 'nonesuch'"),
            "import os.nonesuch": (ModuleNotFoundError, "not a package"),
            "__import__(1)": (TypeError, "must be a string"),
            "__import__('')": (ValueError, "Empty module name"),
            "import importlib; importlib.import_module('.x')": (TypeError, "'package' argument"),
        }
        for source, (kind, message) in cases.items():
            with self.subTest(source), self.assertRaisesRegex(kind, message):
                self.load(source)

    def test_interpreter_that_ignores_a_modules_import_is_refused(self):
        self.write({"target.py": "print('ran')"})
        output = self.python(
            "-c",
            """
            import builtins
            from proxyquire_py import proxyquire
            real = exec
            builtins.exec = lambda code, names: real(code, {**names, "__builtins__": builtins})
            proxyquire("target", {})
            """,
            code=1,
        )
        self.assertRegex(output, "ProxyquireError: This interpreter ignores .* PyPy")
        self.assertNotIn("ran\n", output)


class CopyWithDependenciesTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)
        self.stubs = {"dep": stub(4, scope="global")}

    def test_copy_renames_its_spec(self):
        self.assertEqual(self.load("__spec__.name = 'other'").__spec__.name, "other")

    def test_copy_reloads_a_module_that_has_joined_its_load(self):
        self.write({"late.py": COUNT + "import sys\ntarget = sys.modules['tar' + 'get']"})
        source = "import importlib, late\ndef again(): return importlib.reload(late)"
        target = self.load(source)
        self.assertIs(target.again(), target.late)
        self.assertEqual(self.runs, ["late", "late"])
