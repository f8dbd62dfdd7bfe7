"""Each way to name a target: a dotted name, a path or a module object."""

import importlib
import importlib.machinery
import importlib.util
import py_compile
import sys
import types
import zipfile
from pathlib import Path
from unittest import mock

from proxyquire_py import ProxyquireError, original, phantom, proxyquire
from tests.support import COUNT, ProjectTest, only_where

SHOP = {
    "dep.py": "X = 'real'",
    "shop/__init__.py": "",
    "shop/tax.py": "RATE = 5",
    "shop/billing.py": COUNT + "from dep import X\nfrom .tax import RATE",
    "shop/tests/__init__.py": "",
    "shop/tests/caller.py": """
        from proxyquire_py import proxyquire
        def load(path): return proxyquire(path, {"dep": {"X": "stub"}})
    """,
}
STUBS = {"dep": {"X": "stub"}}
DEP = {"dep.py": "x = y = 'real'"}
S = {"dep": {"x": "stub"}}


class TargetFormTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(SHOP)

    def assert_is_billing(self, module):
        self.assertEqual((module.__name__, module.X, module.RATE), ("shop.billing", "stub", 5))

    def test_dotted_name(self):
        self.assert_is_billing(proxyquire("shop.billing", STUBS))
        self.assert_is_billing(proxyquire.load("shop.billing", STUBS))

    def test_relative_names_and_paths_start_at_the_caller(self):
        load = importlib.import_module("shop.tests.caller").load
        for path in ("..billing", "../billing", "../billing.py", "..\\billing", Path("../billing")):
            with self.subTest(path):
                self.assert_is_billing(load(path))
        self.write({"shop/tests/near.py": "from dep import X"})
        for path in (".near", "./near", "near.py", ".\\near.py"):
            with self.subTest(path):
                self.assertEqual(load(path).__name__, "shop.tests.near")

    def test_without_a_calling_file_paths_start_at_the_working_directory(self):
        namespace = {"proxyquire": proxyquire, "STUBS": STUBS}
        with self.in_folder(self.root):
            self.assert_is_billing(eval("proxyquire('shop/billing.py', STUBS)", namespace))

    def test_module_object(self):
        real = importlib.import_module("shop.billing")
        copy = proxyquire(real, STUBS)
        self.assert_is_billing(copy)
        self.assert_is_billing(proxyquire(copy, STUBS))
        self.assertEqual(real.X, "real")

    def test_package(self):
        self.write(
            {"pkg/__init__.py": COUNT + "from dep import X\nfrom . import a", "pkg/a.py": ""}
        )
        for path in ("pkg", self.root / "pkg", self.root / "pkg/__init__.py"):
            package = proxyquire(path, STUBS)
            self.assertEqual((package.X, package.a.__name__), ("stub", "pkg.a"))
            self.assertEqual(package.__path__, [str(self.root / "pkg")])
        self.assertEqual(self.runs, ["pkg"] * 3)

    def test_namespace_packages(self):
        self.write({"ns/in/a.py": "from dep import X\nfrom . import b", "ns/in/b.py": ""})
        for path in (self.root / "ns/in/a.py", "ns.in.a", self.root / "ns/in/a.py"):
            module = proxyquire(path, STUBS)
            self.assertEqual((module.__name__, module.X), ("ns.in.a", "stub"))
        self.assertEqual(list(proxyquire("ns.in", {}).__path__), [str(self.root / "ns/in")])

    def test_folder_without_init_inside_a_package(self):
        self.write({"shop/extra/a.py": "from ..tax import RATE"})
        self.assertEqual(proxyquire(self.root / "shop/extra/a.py", {}).__name__, "shop.extra.a")

    def test_package_that_extends_its_path(self):
        self.write(
            {"old/__init__.py": "import pkgutil\n__path__ = pkgutil.extend_path(__path__, 'old')"}
        )
        self.install({"old/a.py": "from dep import X"})
        self.assertEqual(proxyquire("old.a", STUBS).X, "stub")

    def test_folder_that_is_no_package(self):
        self.write({"data/rows.csv": "", "json/a.py": ""}, self.base)
        with self.refused("No module at"):
            proxyquire(self.base / "data", {})
        with self.refused("has no __init__.py"):
            proxyquire(self.base / "json", {})

    def test_zip_import(self):
        with zipfile.ZipFile(self.base / "zipped.zip", "w") as archive:
            archive.writestr("zipped/__init__.py", "")
            archive.writestr(
                "zipped/a.py", "from dep import X\ndef f():\n import dep\n return dep.X"
            )
        with mock.patch.object(sys, "path", [str(self.base / "zipped.zip"), *sys.path]):
            module = proxyquire("zipped.a", STUBS)
        self.assertEqual((module.X, module.f()), ("stub", "stub"))

    def test_pyc_only(self):
        py_compile.compile(self.root / "shop/billing.py", self.root / "shop/billing.pyc")
        (self.root / "shop/billing.py").unlink()
        importlib.invalidate_caches()
        self.assert_is_billing(proxyquire("shop.billing", STUBS))
        self.assert_is_billing(proxyquire(self.root / "shop/billing", STUBS))

    def test_frozen_module_and_alias(self):
        module = proxyquire("os.path", {"os": {"environ": {"HERE": "/stub"}}})
        self.assertEqual(module.expandvars("$HERE/a"), "/stub/a")

    def test_package_that_is_not_on_sys_path(self):
        files = {name: text for name, text in SHOP.items() if name.startswith("shop/")}
        self.write({**files, "shop/tax.py": "RATE = 9"}, self.base / "src")
        real = importlib.import_module("shop.billing")
        with self.unchanged():
            copy = proxyquire(self.base / "src/shop/billing.py", STUBS)
            again = proxyquire(copy, STUBS)
        self.assertEqual(
            (copy.__name__, copy.RATE, again.RATE, real.RATE), ("shop.billing", 9, 9, 5)
        )

    def test_scripts_get_their_own_siblings(self):
        script = "import utils\ndef later():\n import late\n return late.NAME"
        for name in "ab":
            text = f"NAME = {name!r}"
            self.write(
                {f"{name}/my-tool": script, f"{name}/utils.py": text, f"{name}/late.py": text}
            )
        self.write({"utils.py": "NAME = 'top'"})
        for _ in range(2):
            a, b = (proxyquire(self.root / name / "my-tool", {}) for name in "ab")
            self.assertEqual([a.utils.NAME, b.utils.NAME, a.later(), b.later()], list("abab"))
            self.assertEqual(importlib.import_module("utils").NAME, "top")

    def test_script_on_sys_path_shares_its_siblings(self):
        self.write({"script.py": "import dep"})
        self.assertIs(proxyquire(self.root / "script.py", {}).dep, sys.modules["dep"])

    def test_script_named_after_the_package_that_it_imports(self):
        self.write({"bin/shop": "from shop.tax import RATE\nMAIN = __name__ == '__main__'"})
        script = proxyquire(self.root / "bin/shop", {})
        self.assertEqual((script.RATE, script.MAIN), (5, False))

    def test_main_file_does_not_run_as_a_script(self):
        self.write({"app/__main__.py": "MAIN = __name__ == '__main__'"}, self.base)
        self.assertFalse(proxyquire(self.base / "app/__main__.py", {}).MAIN)

    def test_files_as_people_save_them(self):
        text = "from dep import X\nWORD = 'café'\n"
        variants = {
            "bom": text.encode("utf-8-sig"),
            "crlf": text.replace("\n", "\r\n").encode(),
            "latin": f"# -*- coding: latin-1 -*-\n{text}".encode("latin-1"),
        }
        for name, content in variants.items():
            self.write({f"mes données/{name}.py": content})
            module = proxyquire(self.root / "mes données" / name, STUBS)
            self.assertEqual((module.X, module.WORD), ("stub", "café"))

    def test_patched_file_functions_do_not_mislead_it(self):
        with mock.patch("os.path.isfile"), mock.patch("os.path.exists"), mock.patch("os.listdir"):
            self.assert_is_billing(proxyquire(self.root / "shop/billing", STUBS))

    def test_missing_target_is_also_a_module_not_found_error(self):
        cases = {
            "shop.biling": r"Did you mean 'shop.billing'\? Looked for .* in the package 'shop'",
            "shpo.billing": r"Did you mean 'shop'\? Looked for 'shpo' in sys.path",
            "shop.billing.X": "is a module, not a package",
            "shop.billing.py": r"Did you mean 'shop.billing'\?",
            "qqqqq": "write './qqqqq'",
            str(self.root / "shop/biling.py"): r"Did you mean 'billing.py'\? Looked for",
        }
        for path, message in cases.items():
            with self.subTest(path), self.refused(message) as caught:
                proxyquire(path, {})
            self.assertIsInstance(caught.exception, ModuleNotFoundError)

    def test_bad_targets(self):
        cases = [
            (None, "must be a dotted name"),
            (b"shop", "must be a dotted name"),
            ("", "not a module name"),
            ("shop..billing", "not a module name"),
            ("...far", "is relative"),
            ("sys", "built-in or extension"),
            (sys, "built-in or extension"),
            ("math", "built-in or extension"),
            (types.ModuleType("made"), "not loaded from a file"),
        ]
        for path, message in cases:
            with self.subTest(path), self.refused(message):
                proxyquire(path, {})


class UnusualTargetTest(ProjectTest):
    def test_module_that_was_made_by_code(self):
        with mock.patch.dict(sys.modules, made=types.ModuleType("made")):
            with self.refused("not loaded from a file"):
                proxyquire("made", {})
            self.assertIs(original("made"), sys.modules["made"])

    def test_module_that_only_sys_modules_knows(self):
        self.write({"far/away.py": "import board"})
        spec = importlib.util.spec_from_file_location("plugin", self.root / "far/away.py")
        with mock.patch.dict(sys.modules, plugin=importlib.util.module_from_spec(spec)):
            self.assertEqual(proxyquire("plugin", {"board": 4}).board, 4)

    def test_module_whose_loader_has_no_file(self):
        class FromText:
            def create_module(self, spec):
                return None

            def exec_module(self, module):
                exec("import board", vars(module))

        module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec("m", FromText()))
        self.assertEqual(proxyquire(module, {"board": 4}).board, 4)

    def test_package_that_extends_its_path_and_still_lacks_the_target(self):
        self.write({"shop/__init__.py": "__path__.append('nowhere')"})
        for find in (lambda name: proxyquire(name, {}), original):
            with self.assertRaisesRegex(ProxyquireError, "No module named 'shop.cart'"):
                find("shop.cart")

    def test_script_in_a_folder_that_has_an_init(self):
        files = {"__init__.py": "", "util.py": "X = 1", "app.py": "import util"}
        files |= {"__main__.py": "import util", "part.py": "from . import util"}
        self.write({f"hello/{name}": text for name, text in files.items()})
        folder = self.root / "hello"
        self.assertEqual(proxyquire(folder / "app.py", {}).util.X, 1)
        self.assertEqual(proxyquire.run_main(folder, {}).util.X, 1)
        self.assertEqual(proxyquire(folder / "part.py", {}).__name__, "hello.part")
        self.assertEqual(proxyquire(folder / "app.py", {"util": phantom()}).__name__, "hello.app")

    def test_namespace_package_inside_another(self):
        self.write({**DEP, "outer/inner/t.py": "from dep import x"})
        self.assertEqual(proxyquire("outer.inner.t", S).x, "stub")

    @only_where(sys.platform == "win32")
    def test_path_in_another_case(self):
        self.write({"shop/__init__.py": "", "shop/billing.py": "from . import __name__ as up"})
        module = proxyquire(self.root / "Shop/BILLING.py", {})
        self.assertEqual((module.__name__, module.up), ("shop.billing", "shop"))
