"""Each kind of stub value, call-through to the real module, and views."""

import collections
import copy
import sys
import types
from unittest import mock

from proxyquire_py import ProxyquireError, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, imported_or_not

FILES = {
    "dep/__init__.py": COUNT + "'Doc.'\nx = y = 'real'",
    "dep/sub.py": "z = 'real'",
}


def strict(value):
    return stub(value, call_thru=False)


class ValueTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)

    def view(self, value):
        return self.load("import dep", {"dep": value}).dep

    def test_layered_values(self):
        class Class:
            x = "stub"

        def function():
            return "called"

        module = types.ModuleType("other")
        module.x = function.x = "stub"
        for value in ({"x": "stub"}, collections.UserDict(x="stub"), Class, Class(), module):
            view = self.view(value)
            self.assertEqual((view.x, view.y, view.__name__), ("stub", "real", "dep"))
            self.assertEqual(callable(view), callable(value))
        self.assertEqual((self.view(function)(), self.view(function).y), ("called", "real"))
        for value in (Class, Class(), module, function):
            self.assertIs(self.view(strict(value)), value)

    def test_mocks_and_plain_values_need_no_real_module(self):
        mocks = (mock.Mock(), mock.MagicMock(spec=dict), mock.NonCallableMock(spec=KeyError))
        for value in (*mocks, "", b"", 0, 1.5, False, [], (), set()):
            self.assertIs(self.load("import ghost", {"ghost": value}).ghost, value)

    def test_call_through_is_lazy(self):
        view = self.load("import dep\nfrom dep import x", {"dep": {"x": "stub"}}).dep
        self.assertEqual((view.x, view.__file__), ("stub", str(self.root / "dep/__init__.py")))
        self.assertIn("stubbed", repr(view))
        self.assertEqual(self.runs, [])
        self.assertEqual((view.y, view.y, self.runs), ("real", "real", ["dep"]))
        self.assertRaisesRegex(AttributeError, "'dep' has no attribute 'w'", getattr, view, "w")

    def test_without_call_through_a_missing_name_is_named(self):
        message = "stub for 'dep' has no 'y', and call-through is off"
        self.assertRaisesRegex(AttributeError, message, getattr, self.view(strict({"x": 1})), "y")
        for value in ({}, types.SimpleNamespace()):
            with self.assertRaisesRegex(ImportError, message):
                self.load("from dep import y", {"dep": strict(value)})
        self.assertEqual(self.runs, [])

    def test_call_through_needs_a_real_module(self):
        guarded = "try:\n    import ghost\nexcept ImportError:\n    pass"
        for source in (
            "import ghost",
            guarded,
            guarded.replace("ImportError", "BaseException"),
            "def f():\n    import ghost",
        ):
            with (
                self.subTest(source),
                self.assertRaisesRegex(ProxyquireError, "call_thru=False") as e,
            ):
                self.load(source, {"ghost": {}})
            self.assertIsInstance(e.exception, ModuleNotFoundError)
            self.assertEqual(e.exception.name, "ghost")
        with self.assertRaisesRegex(ProxyquireError, "Did you mean 'dep.sub'"):
            self.load("from dep import subb", {"dep.subb": {}})

    def test_real_module_may_be_one_that_its_parent_adds(self):
        self.write({"dep/__init__.py": "import json, sys\nsys.modules['dep.alias'] = alias = json"})
        module = self.load("from dep.alias import x, dumps", {"dep.alias": {"x": 1}})
        self.assertEqual(module.dumps(module.x), "1")

    @imported_or_not(FILES, "dep.sub")
    def test_none_is_an_absent_module(self):
        cases = [
            ("dep", source) for source in ("import dep", "import dep.sub", "from dep.sub import z")
        ]
        cases += [("dep.sub", "import dep.sub"), ("dep.sub", "from dep import sub")]
        for key, source in cases:
            with self.subTest(source), self.assertRaises(ModuleNotFoundError) as caught:
                self.load(source, {key: None})
            error = caught.exception
            self.assertEqual((str(error), error.name), (f"No module named {key!r}", key))
        self.assertFalse(self.load("import dep\nH = hasattr(dep, 'sub')", {"dep.sub": None}).H)

    def test_absent_child_does_not_make_up_a_parent(self):
        with self.assertRaisesRegex(ModuleNotFoundError, "No module named 'ghost'"):
            self.load("import ghost\nghost.child", {"ghost.child": None})

    def test_exception_is_raised(self):
        error = OSError("libfoo.so")
        for source in ("import dep", "from dep.sub import z"):
            with self.assertRaises(OSError) as caught:
                self.load(source, {"dep": error})
            self.assertIs(caught.exception, error)
            self.assertRaises(OSError, self.load, source, {"dep": OSError})
        self.assertIs(self.load("from dep import x", {"dep.x": OSError}).x, OSError)

    def test_lazy_proxy_is_not_woken(self):
        source = """
            class Proxy:
                def __getattribute__(self, name): raise RuntimeError("woken")
            settings = Proxy()
            x = 1
        """
        self.write({"conf/__init__.py": source, "conf/sub.py": ""})
        source = "from conf import settings, x"
        for stubs in ({}, {"conf": {}}, {"conf.x": 2}, {"conf.settings": 2}):
            with self.subTest(stubs):
                self.assertIn(self.load(source, stubs).x, (1, 2))
                self.assertIn(proxyquire("target", stubs, scope="global", verify=True).x, (1, 2))
                with replace(stubs, share=["target"]), replace(stubs):
                    self.assertIn(__import__("target").x, (1, 2))
        with self.warns("has 'nonesuch'"):
            proxyquire("target", {"conf": {"nonesuch": 1}})

    def test_views_are_live(self):
        items = {}
        view = self.view(items)
        items.update(x=1, new=2)
        self.assertEqual((view.x, view.new), (1, 2))
        del items["x"]
        self.assertEqual(view.x, "real")

    def test_writes_go_to_the_stub(self):
        items, space = {}, types.SimpleNamespace()
        for value in (items, space, types.MappingProxyType({})):
            view = self.view(value)
            view.x = "written"
            self.assertEqual((view.x, view.y, sys.modules["dep"].x), ("written", "real", "real"))
            del view.y
            self.assertFalse(hasattr(view, "y"))
        self.assertEqual((items, vars(space)), ({"x": "written"}, {"x": "written"}))
        del view.x
        self.assertEqual((view.x, sys.modules["dep"].y), ("real", "real"))

    def test_writes_to_the_parent_of_a_stub_stay_in_the_load(self):
        module = self.load("import dep.sub\ndep.x = 1", {"dep.sub": {}})
        self.assertEqual((module.dep.x, module.dep.y, sys.modules["dep"].x), (1, "real", "real"))

    def test_stub_is_not_filled_in_and_its_values_are_as_they_are(self):
        items = collections.defaultdict(list, x={"@global": 1}, none=None)
        before = copy.copy(items)
        view = self.view(items)
        self.assertEqual((view.y, view.none), ("real", None))
        self.assertIs(view.x, items["x"])
        self.assertEqual(items, before)

    def test_introspection(self):
        view = self.view({"new": 1, "@noCallThru": False})
        self.assertIsInstance(view, types.ModuleType)
        for names in (dir(view), vars(view), dict(vars(view)), vars(view).copy()):
            self.assertLessEqual({"new", "y", "__name__"}, set(names))
            self.assertNotIn("@noCallThru", names)
        self.assertEqual(eval("new, y", {}, vars(view)), (1, "real"))
        self.assertIn("'new': 1", repr(vars(view)))
        vars(view)["added"] = 2
        self.assertEqual(view.added, 2)
        del vars(view)["added"]
        self.assertEqual(len(vars(view)), len(dir(view)))

    def test_patch_object_leaves_the_stub_as_it_was(self):
        items, space = {"x": "stub"}, types.SimpleNamespace(x="stub")
        for value in (items, space):
            view = self.view(value)
            for name, before in (("x", "stub"), ("y", "real")):
                with mock.patch.object(view, name, "patched"):
                    self.assertEqual(getattr(view, name), "patched")
                self.assertEqual(getattr(view, name), before)
        self.assertEqual((items, vars(space)), ({"x": "stub"}, {"x": "stub"}))

    @imported_or_not(FILES, "dep.sub")
    def test_submodule_of_a_stubbed_package(self):
        own, mocked = types.SimpleNamespace(z="stub"), mock.Mock()
        sources = ("from dep.sub import z", "import dep.sub\nz = dep.sub.z")
        for source in (*sources, "from dep import sub\nz = sub.z", "import dep.sub as s\nz = s.z"):
            with self.subTest(source):
                self.assertEqual(self.load(source, {"dep": {"sub": own}}).z, "stub")
                self.assertIs(self.load(source, {"dep": mocked}).z, mocked.sub.z)
                self.assertEqual(self.load(source, {"dep": {}}).z, "real")
                for value in ({}, types.ModuleType("dep")):
                    with self.assertRaisesRegex(ImportError, "call-through is off"):
                        self.load(source, {"dep": strict(value)})

    def test_keys_for_a_package_and_its_child(self):
        source = "import ghost.a.b\nFOUND = ghost.x, ghost.a.b.z"
        parent = mock.Mock(x=1)
        for value in (parent, strict({"x": 1})):
            module = self.load(source, {"ghost": value, "ghost.a.b": strict({"z": 2})})
            self.assertEqual(module.FOUND, (1, 2))
        self.assertIsInstance(parent.a.b, mock.Mock)
        module = self.load("from ghost.a import z, w", {"ghost": parent, "ghost.a": {"z": 2}})
        self.assertEqual((module.z, module.w), (2, parent.a.w))
        module = self.load("import dep.sub", {"dep": {"x": 1}, "dep.sub": {"w": 2}})
        self.assertEqual((module.dep.x, module.dep.sub.w, module.dep.sub.z), (1, 2, "real"))

    def test_stub_for_the_targets_own_package_spares_it(self):
        self.write({"dep/inner.py": "from . import x"})
        self.assertEqual(proxyquire("dep.inner", {"dep": {"x": 1}}).x, 1)
        self.assertEqual(self.runs, [])
        self.write({"dep/__init__.py": "x = 2\nfrom .inner import x as again"})
        self.assertEqual(proxyquire("dep.inner", {"dep": {}}).x, 2)
