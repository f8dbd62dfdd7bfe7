"""``importlib.reload`` of copies, stubs and real modules."""

import importlib
import sys
import types
from unittest import mock

from proxyquire_py import fake, installed, phantom, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, allow_unused, imported_or_not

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
NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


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


class ReloadWithStubsTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(NEEDS_DEP)

    def test_reload_function_that_is_kept_after_the_scope(self):
        self.write({"dep.py": "x = 0"})
        dep = importlib.import_module("dep")
        with allow_unused(), replace({"ghost": 1}):
            reload = importlib.reload
        dep.x = 1
        self.assertEqual(reload(dep).x, 0)

    def test_reload_undoes_the_globals_that_it_adds(self):
        self.write({"app.py": "import dep\nif dep == 4:\n extra = 1"})
        app = importlib.import_module("app")
        with replace({"dep": 4}):
            self.assertEqual(importlib.reload(app).extra, 1)
        self.assertNotIn("extra", vars(app))

    def test_copy_reloads_a_package_that_has_a_stub_below_it(self):
        self.write({"shop/__init__.py": COUNT})
        source = "import importlib, shop\nsame = importlib.reload(shop) is shop"
        self.assertTrue(self.load(source, {"shop.cart": 4}).same)
        self.assertEqual(self.runs, ["shop", "shop"])
