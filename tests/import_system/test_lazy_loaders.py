"""Modules that ``importlib.util.LazyLoader`` or the package lazy_loader runs on demand."""

import importlib
import importlib.util

from proxyquire_py import proxyquire, stub
from tests.support import COUNT, ProjectTest, imported_or_not, needs

DEP = {"dep.py": COUNT + "x = 'real'"}
S = {"dep": {"x": "stub"}}
G = {"dep": stub({"x": "stub"}, scope="global")}
JOB = {**DEP, "job.py": COUNT + "from dep import x"}
LAZILY = """
    import importlib.util, sys
    def lazily(name):
        spec = importlib.util.find_spec(name)
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
"""


class LazyLoaderTest(ProjectTest):
    @imported_or_not({**JOB, "plain.py": "n = 1"}, "job", "plain")
    def test_recipe_of_the_manual(self):
        source = LAZILY + "    dep, job, plain = map(lazily, ('dep', 'job', 'plain'))"
        target = self.load(source, G)
        self.assertEqual(self.runs, [])
        self.assertEqual((target.dep.x, target.job.x, target.plain.n), ("stub", "stub", 1))
        self.assertEqual(target.lazily("dep").x, "stub")

    @imported_or_not(DEP, "dep")
    def test_module_made_from_a_spec(self):
        source = """
            from importlib.util import find_spec, module_from_spec
            dep = module_from_spec(spec := find_spec("dep"))
            spec.loader.exec_module(dep)
            dep.y = spec.loader.get_source("dep")
        """
        items = {"x": "stub"}
        dep = self.load(source, {"dep": items}).dep
        self.assertEqual((dep.x, self.runs), ("stub", []))
        self.assertIn("'real'", items["y"])
        self.assertIn("x", dir(dep))

    @needs("lazy_loader")
    def test_lazy_loader(self):
        init = """
            import lazy_loader
            __getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["a"], {"b": ["x"]})
        """
        files = {
            **DEP,
            "p/__init__.py": init,
            "p/a.py": "import dep",
            "p/b.py": "from dep import x",
        }
        files["mid.py"] = "import lazy_loader as lazy\ndep = lazy.load('dep')"
        sources = [
            "import p\ndef f(): return p.x",
            "import p\ndef f(): return p.a.dep.x",
            "from p import x\ndef f(): return x",
            "from p import a\ndef f(): return a.dep.x",
            "import mid\ndef f(): return mid.dep.x",
        ]
        for source in sources:
            for before in ((), ("p", "dep")):
                with self.subTest(source, before=before), self.project():
                    self.write(files)
                    list(map(importlib.import_module, before))
                    self.assertEqual(self.load(source, G).f(), "stub")
                    self.assertEqual(proxyquire("mid", S).dep.x, "stub")
                    self.assertNotIn("dep", self.runs[len(before) // 2 :])
                    self.assertEqual(importlib.import_module("p").x, "real")
