"""A real module that a copy imports first is left as a plain import would leave it.

Each run has a new interpreter, since this one has imported much of the standard library.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.support import ROOT, ProjectTest, slow

FILES = {
    "dep.py": "X = 'real'",
    "broken.py": "import fine\n1 / 0",
    "fine.py": "",
    "careful.py": """
        import sys
        sys.modules
        try:
            import broken_too
        except ZeroDivisionError:
            pass
    """,
    "broken_too.py": "import sys\nsys.modules[__name__] = sys\n1 / 0",
    "swapped.py": "import sys, types\nsys.modules[__name__] = types.SimpleNamespace()",
    "pack/__init__.py": "",
    "pack/broken.py": "1 / 0",
    "ruin/__init__.py": "from . import part\n1 / 0",
    "ruin/part.py": "",
    "space/inner/fine.py": "",
    "space/inner/broken.py": "1 / 0",
    "by_hand.py": "import also_fine\n1 / 0",
    "also_fine.py": "",
    "target.py": """
        import importlib, pickle, sys
        import dep
        import importlib.abc, importlib.metadata
        from importlib import resources
        importlib.import_module("importlib.readers")
        import xml.dom.minidom, careful, swapped, space.inner.fine, _csv
        from importlib.util import find_spec, module_from_spec

        def run_by_hand():
            spec = find_spec("by_hand")
            module = sys.modules["by_hand"] = module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            finally:
                del sys.modules["by_hand"]

        for attempt in (
            "import broken",
            "from pack import broken",
            "import ruin",
            "import space.inner.broken",
            "import unmade",
            "importlib.import_module('broken')",
            "pickle.loads(b'cbroken\\\\nX\\\\n.')",  # C code makes this import.
            "run_by_hand()",
        ):
            try:
                exec(attempt)
            except ZeroDivisionError:
                continue
            raise AssertionError(attempt)
    """,
    "main.py": """
        import sys, types
        from importlib.machinery import ModuleSpec
        from proxyquire_py import proxyquire, replace

        class Unmaker:
            def find_spec(self, name, path, target=None):
                return ModuleSpec(name, self) if name == "unmade" else None
            def create_module(self, spec):
                1 / 0
            def exec_module(self, module):
                pass

        sys.meta_path.append(Unmaker())
        before = sorted(sys.modules)
        way, stubs = sys.argv[1], {"dep": {"X": "stub"}}
        if way == "plain":
            import target
        elif way in ("target", "global"):
            target = proxyquire("target", stubs, scope=way)
        else:
            with replace(stubs, reset_each_test=way == "suite"):
                import target
        assert target.dep.X == ("real" if way == "plain" else "stub")

        state = {}
        for name, module in list(sys.modules.items()):
            parent, _, leaf = name.rpartition(".")
            is_bound = getattr(sys.modules.get(parent), "__dict__", {}).get(leaf) is module
            state[name] = [isinstance(module, types.ModuleType), is_bound]
        import json
        print(json.dumps([before, state]))
    """,
}
WAYS = ("target", "global", "scope", "suite")


class FirstImportTest(ProjectTest):
    def state_after(self, way):
        """The names imported at the start, and a description of each module at the end."""
        done = subprocess.run(
            [sys.executable, "-S", "main.py", way],  # `site` may import anything.
            cwd=self.root,
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads(done.stdout)

    @slow
    def test_import_state_is_as_after_a_plain_import(self):
        self.write(FILES)
        before, expected = self.state_after("plain")
        self.assertNotIn("importlib.metadata", before)
        del expected["target"], expected["dep"]
        with ThreadPoolExecutor() as pool:
            results = list(pool.map(self.state_after, WAYS))
        for way, (_, state) in zip(WAYS, results, strict=True):
            with self.subTest(way):
                differing = {name for name in expected if state.get(name) != expected[name]}
                # This library imports some standard modules, and more of itself, on demand.
                known = {*sys.stdlib_module_names, "_missing_stdlib_info", "proxyquire_py"}
                added = state.keys() - expected.keys()
                extra = {name for name in added if name.partition(".")[0] not in known}
                # A suite scope cannot tell whether a module that reads sys.modules holds a stub.
                dropped = {"careful"} if way == "suite" else set()
                self.assertEqual((differing, extra), (dropped, set()))

    def test_fallback_for_a_failed_import_is_undone(self):
        self.write({"broken.py": "1 / 0"})
        source = """
            import sys
            try:
                import broken
            except ZeroDivisionError:
                sys.modules["broken"] = sys
            import broken
        """
        self.assertIs(self.load(source).broken, sys)
        self.assertNotIn("broken", sys.modules)

    def test_submodule_that_a_copy_imports_again_is_put_back_on_its_package(self):
        self.write({"pack/__init__.py": "", "pack/again.py": ""})
        import pack.again

        first = pack.again
        target = self.load("import sys\ndel sys.modules['pack.again']\nimport pack.again as new")
        self.assertIsNot(target.new, first)
        self.assertIs(sys.modules["pack.again"], first)
        self.assertIs(pack.again, first)

    def test_function_imports_a_submodule_that_has_to_be_a_copy(self):
        self.write({"pack/__init__.py": "", "pack/user.py": "import target"})
        target = self.load("def get():\n    from pack import user\n    return user")
        self.assertIs(target.get().target, target)
