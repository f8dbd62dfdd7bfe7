"""Stubs below a package that rebinds a submodule's name: ``from .config import config``."""

import importlib
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from unittest import mock

from proxyquire_py import phantom, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, slow

CONFIG = COUNT + (
    "import types, dep\n"
    "LEVEL = 'real'\n"
    "def read(): return types.SimpleNamespace(name=dep.NAME, LEVEL=LEVEL)\n"
    "config = read()\n"
)
FILES = {
    "dep.py": "NAME = 'real'",
    "app/__init__.py": "from .config import config",
    "app/api.py": "from .config import config",
    "app/config.py": CONFIG,
}

# Each binds `found` to the package's attribute.
SPELLINGS = (
    "from app import config as found",
    "import app.config as found",
    "import app.config\nfound = app.config",
    "import app\nfound = app.config",
    "from app import *\nfound = config",
    "import importlib\nfound = importlib.import_module('app').config",
    "found = __import__('app.config').config",
)
WAYS = ("target", "global", "scope", "suite")
FAKE = SimpleNamespace(name="stub")


class ShadowedSubmoduleTest(ProjectTest):
    def check(self, assertion, stubs, sources=SPELLINGS[:1], ways=WAYS, files=()):
        """Give `assertion` the target, in each way, with `app` imported beforehand and without."""
        cases = [(s, way, before) for s in sources for way in ways for before in (False, True)]
        for source, way, before in cases:
            with self.subTest(source=source, way=way, before=before), self.project():
                self.write({**FILES, **dict(files), "target.py": source})
                if before:
                    importlib.import_module("app")
                self.runs.clear()
                with self.unchanged(), ExitStack() as stack:
                    if way in ("target", "global"):
                        assertion(proxyquire("target", stubs, scope=way))
                    else:
                        stack.enter_context(replace(stubs, reset_each_test=way == "suite"))
                        assertion(importlib.import_module("target"))
                self.assertEqual(importlib.import_module("app").config.name, "real")

    def gives(self, expected):
        return lambda target: self.assertIs(target.found, expected)

    def is_named(self, name):
        return lambda target: self.assertEqual(target.found.name, name)

    @slow
    def test_every_spelling_gives_the_stubs_object(self):
        self.check(self.gives(FAKE), {"app.config": {"config": FAKE}}, SPELLINGS)

    @slow
    def test_every_kind_of_stub_that_has_the_name(self):
        for stubs in (
            {"app.config.config": FAKE},
            {"app.config": SimpleNamespace(config=FAKE)},
            {"app.config": stub({"config": FAKE}, call_thru=False)},
            {"app.config": mock.Mock(config=FAKE)},
            {"app.config": phantom(config=FAKE)},
        ):
            with self.subTest(stubs):
                self.check(self.gives(FAKE), stubs)

    def test_spellings_that_mean_the_module(self):
        sources = (
            "from app.config import config as found",
            "import importlib\nfound = importlib.import_module('app.config').config",
        )
        self.check(self.gives(FAKE), {"app.config": {"config": FAKE}}, sources)

    @slow
    def test_other_ways_to_take_the_name(self):
        for init in ("from .config import *", "from .api import config", "from .api import *"):
            with self.subTest(init):
                files = {"app/__init__.py": init}
                self.check(self.gives(FAKE), {"app.config": {"config": FAKE}}, files=files)

    def test_value_that_the_package_computes(self):
        files = {"app/__init__.py": "from .config import read\nconfig = read()"}
        stubs = {"app.config": {"read": lambda: FAKE}}
        self.check(self.gives(FAKE), stubs, ways=WAYS[1:], files=files)

    @slow
    def test_stub_without_the_name_calls_through(self):
        self.check(self.is_named("real"), {"app.config": {}}, SPELLINGS)

    @slow
    def test_submodule_on_the_way_to_a_stub(self):
        self.check(self.is_named("stub"), {"dep": {"NAME": "stub"}}, SPELLINGS, WAYS[1:])

    @slow
    def test_stub_that_was_written_for_the_object(self):
        used = mock.Mock()
        used.name = "stub"
        assert used.config  # As the package reads it in any earlier load.
        wrapper = SimpleNamespace(name="stub", config=SimpleNamespace(name="wrapped"))
        for value in ({"name": "stub"}, FAKE, used, wrapper, phantom(name="stub")):
            with self.subTest(value):
                source = "from app import config as found\nfound.name"
                self.check(self.is_named("stub"), {"app.config": value}, [source])

    def test_name_that_both_the_module_and_the_object_have(self):
        def assertion(target):
            self.assertEqual((target.level, self.runs), ("stub", []))

        source = "from app import config\nlevel = config.LEVEL"
        self.check(assertion, {"app.config": {"LEVEL": "stub"}}, [source])

    def test_late_call_through_leaves_the_packages_value(self):
        def assertion(target):
            self.assertEqual((target.LEVEL, target.app.current()), ("real", FAKE))

        files = {"app/__init__.py": "from .config import config\ndef current(): return config"}
        source = "import app\napp.current()\nfrom app.config import LEVEL"
        self.check(assertion, {"app.config": {"config": FAKE}}, [source], WAYS[1:], files)

    def test_fallback_for_a_submodule_is_no_shadow(self):
        init = "try:\n    from . import fast\nexcept ImportError:\n    fast = None"
        self.write({"app/__init__.py": init, "app/fast.py": "import absent\nX = 1"})
        self.assertIsNone(importlib.import_module("app").fast)
        self.assertEqual(self.load("from app import fast", {"app.fast": {"X": 2}}).fast.X, 2)

    def test_shared_module(self):
        source = "from app import config\nfrom app.config import config as direct"
        self.write({**FILES, "user.py": source})
        importlib.import_module("user")
        with replace({"app.config": {"config": FAKE}}, share=["user"]):
            user = sys.modules["user"]
            self.assertEqual((user.config, user.direct), (FAKE, FAKE))
