"""Nothing that is remembered changes a result."""

import importlib
import os
import py_compile
import random
import sys
import time
import types
from contextlib import ExitStack, suppress
from unittest import mock

from proxyquire_py import explain, proxyquire, replace
from tests import projects
from tests.projects import LEAVES, MODULES
from tests.support import ProjectTest, allow_unused

SHOP = {
    "shop/__init__.py": "",
    "shop/bank.py": "from getpass import getuser",
    "shop/till.py": "from shop import bank",
    "bank.py": "from getpass import getuser",
    "till.py": "import bank",
}
STUBS = {"getpass": {"getuser": "stub"}}


def settle():
    time.sleep(0.05)  # A file that was written this instant is never remembered.


class Idle:
    """A finder that finds nothing. No walk is remembered across a change of the finders."""

    def find_spec(self, name, path, target=None):
        return None


class WalkTest(ProjectTest):
    def test_walk_under_a_patch_of_a_package(self):
        self.write(SHOP)
        importlib.import_module("shop.till")
        settle()
        with mock.patch("shop.bank"), replace(STUBS):
            importlib.import_module("shop.till")
        with replace(STUBS):
            self.assertEqual(importlib.import_module("shop.till").bank.getuser, "stub")

    def test_walk_under_a_patch_of_sys_modules(self):
        self.write({**SHOP, "top.py": "import till"})
        settle()
        with mock.patch.dict(sys.modules, bank=mock.Mock()), allow_unused():
            proxyquire("top", STUBS, scope="global")
        self.assertEqual(proxyquire("top", STUBS, scope="global").till.bank.getuser, "stub")

    def test_load_copies_the_same_modules_with_the_caches_as_without(self):
        for seed in range(int(os.environ.get("EXAMPLES", 25))):
            with self.subTest(seed=seed):
                self.assertEqual(self.history(seed, forgets=False), self.history(seed, True))

    def history(self, seed, forgets):
        """What each load and scope copied, in a random project and between random patches."""
        chance, found = random.Random(seed), []
        choose, names = chance.choice, (*MODULES, *LEAVES)
        spellings = sorted(projects.SPELLINGS.keys() - projects.INDIRECT)
        imports = [
            projects.Import(choose(MODULES), choose(names), choose(spellings), choose([0, 0, 1]))
            for _ in range(14)
        ]
        target, key = choose(MODULES), choose(LEAVES)
        with self.project(), allow_unused():
            self.write(projects.files(imports))
            for name in chance.sample(names, 3):
                importlib.import_module(name)
            settle()
            for _ in range(12):
                # A patch with `create` fails to end if a scope has dropped what replaced it.
                with suppress(AttributeError), ExitStack() as patches:
                    patches.enter_context(mock.patch.dict(sys.modules))
                    for _ in range(chance.randrange(3)):
                        self.meddle(choose(self.MEDDLING), choose(names), patches)
                    if forgets:
                        finders = [*sys.meta_path, Idle()]
                        patches.enter_context(mock.patch.object(sys, "meta_path", finders))
                    found.append(self.copied(choose(["load", "scope", "suite"]), target, key))
        return found

    MEDDLING = ("mock", "module", "object", "none", "drop", "attribute", "path", "import")

    def meddle(self, kind, name, patches):
        package, _, leaf = name.rpartition(".")
        token = types.SimpleNamespace(name=name, imports=[])
        fakes = {"mock": mock.Mock(), "module": types.ModuleType(name), "none": None}
        fakes["object"] = types.SimpleNamespace(ME=token, EXPORT=token)
        if kind in fakes:
            sys.modules[name] = fakes[kind]
        elif kind == "drop":
            sys.modules.pop(name, None)
        elif kind == "import":
            self.copied("import", name, "")
        elif isinstance(sys.modules.get(package), types.ModuleType):
            attribute, value = (leaf, mock.Mock()) if kind == "attribute" else ("__path__", [])
            patch = mock.patch.object(sys.modules[package], attribute, value, create=True)
            patches.enter_context(patch)

    def copied(self, way, name, key):
        stubs = {key: mock.Mock(__all__=["EXPORT"])}
        try:
            if way == "import":
                return importlib.import_module(name)
            if way == "load":
                return sorted(explain(proxyquire(name, stubs, scope="global")).modules)
            with replace(stubs, reset_each_test=way == "suite") as scope:
                importlib.import_module(name)
                return sorted(explain(scope).modules)
        except Exception as error:  # A patch may break the project.
            return type(error)


class CodeTest(ProjectTest):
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
        time.sleep(2.1)
        self.assertEqual(proxyquire("hashed", {}).X, 22)
        self.assertEqual(proxyquire(self.root / "my-tool", {}).X, 1)
        self.edit("my-tool", "X = 2")
        self.assertEqual(proxyquire(self.root / "my-tool", {}).X, 2)
        self.assertEqual(list(self.root.rglob("my-tool?*")), [])
