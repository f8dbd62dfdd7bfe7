"""What a copy changes in ``sys.path``, ``sys.modules`` or the builtins is undone."""

import importlib
import importlib.machinery
import sys

from proxyquire_py import replace
from tests.support import COUNT, ProjectTest

DEP = {"dep.py": COUNT + "x = 'real'"}
S = {"dep": {"x": "stub"}}
NEEDS_DEP = {"shop/__init__.py": "", "shop/cart.py": COUNT + "import dep", "dep.py": "x = 0"}


class ImportStateTest(ProjectTest):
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

    def test_copy_that_drops_a_real_module_and_imports_it_again(self):
        self.write(NEEDS_DEP)
        dep = importlib.import_module("dep")
        with self.unchanged():
            self.assertIsNot(self.load("import sys\ndel sys.modules['dep']\nimport dep").dep, dep)

    def test_builtin_that_cannot_be_compared(self):
        source = """
        import builtins
        class Array:
            def __eq__(self, other): raise ValueError("ambiguous")
        builtins.copyright = Array()
        """
        with self.unchanged():
            self.assertIn("Array", dir(self.load(source)))

    def test_edit_of_sys_path_stays_after_a_scopes_copy_has_removed_an_entry(self):
        self.write({"app.py": f"import sys, board\nsys.path.remove({str(self.site)!r})"})
        before = sys.path[:]
        with replace({"board": 4}):
            importlib.import_module("app")
            sys.path.append("later")
        self.assertEqual(sys.path, [*before, "later"])
        sys.path.pop()

    def test_meta_path_stays_one_list_and_the_collector_is_left_alone(self):
        module = self.load("import gc, sys\nSEEN = sys.meta_path, gc.isenabled()")
        self.assertIs(module.SEEN[0], sys.meta_path)
        self.assertTrue(module.SEEN[1])
