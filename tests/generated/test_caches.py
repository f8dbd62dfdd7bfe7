"""A load copies the same modules with the caches as without, between random patches."""

import importlib
import os
import random
import sys
import types
from contextlib import ExitStack, suppress
from unittest import mock

from proxyquire_py import explain, proxyquire, replace
from tests.support import ProjectTest, allow_unused, projects
from tests.support.limits import aged_files
from tests.support.projects import LEAVES, MODULES


class Idle:
    """A finder that finds nothing. No walk is remembered across a change of the finders."""

    def find_spec(self, name, path, target=None):
        return None


class CacheTest(ProjectTest):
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
        with self.project(), allow_unused(), aged_files():
            self.write(projects.files(imports))
            for name in chance.sample(names, 3):
                importlib.import_module(name)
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

    def test_load_copies_the_same_modules_with_the_caches_as_without(self):
        for seed in range(int(os.environ.get("EXAMPLES", 25))):
            with self.subTest(seed=seed):
                self.assertEqual(self.history(seed, forgets=False), self.history(seed, True))
