"""What is remembered of a search for dependencies never changes a later result."""

import importlib
import sys
from unittest import mock

from proxyquire_py import explain, proxyquire, replace, stub
from tests.support import ProjectTest, allow_unused
from tests.support.limits import settle

DEP = {"dep.py": "X = 'real'"}


def everywhere(value=None, scope="global"):
    return stub({"X": "stub"} if value is None else value, scope=scope)


SHOP = {
    "shop/__init__.py": "",
    "shop/bank.py": "from getpass import getuser",
    "shop/till.py": "from shop import bank",
    "bank.py": "from getpass import getuser",
    "till.py": "import bank",
}
STUBS = {"getpass": {"getuser": "stub"}}


class ChangedFileTest(ProjectTest):
    """No cache changes behaviour."""

    def seen(self):
        settle()
        return [proxyquire("t", {"dep": everywhere()}).mid.X for _ in range(3)][-1]

    def setUp(self):
        super().setUp()
        guarded = "try:\n    from extra import X\nexcept ImportError:\n    X = 'none'"
        self.write({**DEP, "t.py": "import mid, dep", "mid.py": guarded})

    def test_edited_dependency(self):
        self.assertEqual(self.seen(), "none")
        self.write({"mid.py": "from dep import X"})
        self.assertEqual(self.seen(), "stub")

    def test_added_then_deleted_dependency(self):
        self.assertEqual(self.seen(), "none")
        self.write({"extra.py": "from dep import X"})
        self.assertEqual(self.seen(), "stub")
        (self.root / "extra.py").unlink()
        self.assertEqual(self.seen(), "none")

    def test_changed_sys_path(self):
        self.write({"extra.py": "from dep import X"}, self.base / "more")
        self.write({"t.py": "import dep\nclass mid: X = 'other'"}, self.base / "other")
        for folder, expected in (
            (None, "none"),
            ("more", "stub"),
            ("other", "other"),
            (None, "none"),
        ):
            with mock.patch.object(sys, "path", [str(self.base / str(folder)), *sys.path]):
                self.assertEqual(self.seen(), expected)

    def test_target_shadowed_then_deleted(self):
        self.install({"u.py": "X = 'site'"})
        for files, expected in (
            ({}, "site"),
            ({"u.py": "X = 1"}, 1),
            ({"u/__init__.py": "X = 2"}, 2),
        ):
            self.write(files)
            settle()
            self.assertEqual([proxyquire("u", {}).X for _ in range(2)], [expected] * 2)
        for path in (self.root / "u/__init__.py", self.root / "u.py", self.site / "u.py"):
            path.unlink()
        (self.root / "u").rmdir()
        with self.refused("No module named 'u'"):
            proxyquire("u", {})

    def test_target_deleted_after_it_was_imported(self):
        importlib.import_module("t")
        (self.root / "t.py").unlink()
        with self.refused("no longer"):
            proxyquire("t", {})


class PatchedModuleTest(ProjectTest):
    def test_search_under_a_patch_of_a_package_is_not_remembered(self):
        self.write(SHOP)
        importlib.import_module("shop.till")
        settle()
        with mock.patch("shop.bank"), replace(STUBS):
            importlib.import_module("shop.till")
        with replace(STUBS):
            self.assertEqual(importlib.import_module("shop.till").bank.getuser, "stub")

    def test_search_under_a_patch_of_sys_modules_is_not_remembered(self):
        self.write({**SHOP, "top.py": "import till"})
        settle()
        with mock.patch.dict(sys.modules, bank=mock.Mock()), allow_unused():
            proxyquire("top", STUBS, scope="global")
        self.assertEqual(proxyquire("top", STUBS, scope="global").till.bank.getuser, "stub")


class ChangeBetweenScopesTest(ProjectTest):
    """Each change makes `mid` lead to the stub, after a scope has learnt that it does not."""

    def setUp(self):
        super().setUp()
        late = "def get():\n from pkg import mid\n return mid.X"
        self.write({"pkg/__init__.py": "", "pkg/top.py": late, "pkg/mid.py": "X = 'real'"})
        self.write({"dep.py": "X = 'real'", "other/mid.py": "from dep import X"})
        self.package = importlib.import_module("pkg")
        importlib.import_module("pkg.top")
        self.assertEqual(self.copies(), [])

    def copies(self):
        settle()
        with replace({"dep": {"X": "stub"}}) as scope:
            importlib.import_module("pkg.top")
        return list(explain(scope).modules)

    def test_edited_file(self):
        self.write({"pkg/mid.py": "from dep import X"})
        self.assertEqual(self.copies(), ["pkg.top"])

    def test_new_file(self):
        self.write({"pkg/mid/__init__.py": "from dep import X"})
        self.assertEqual(self.copies(), ["pkg.top"])

    def test_changed_path_of_a_package(self):
        self.package.__path__.insert(0, str(self.root / "other"))
        self.assertEqual(self.copies(), ["pkg.top"])

    def test_module_imported_since(self):
        with mock.patch.object(self.package, "__path__", [str(self.root / "other")]):
            importlib.import_module("pkg.mid")
        self.assertEqual(self.copies(), ["pkg.top"])
