"""The advice on a stub that does not reach the dependency which imports its key."""

import importlib
import re
from unittest import mock

from proxyquire_py import explain, proxyquire, replace, stub
from tests.advice.load_messages import LoadAdviceTest
from tests.support import needs

DEP = {"dep.py": "def fetch(): return 'real'\ndef connect(): raise OSError('no network')"}
FAKE = {"fetch": lambda: "stub", "connect": lambda: "stub"}


class DependencyAdviceTest(LoadAdviceTest):
    def test_warning_asks_for_the_scope_that_reaches_every_importer(self):
        getter = "import dep\ndef get(): return dep.fetch()"
        late = "def f():\n import late\n return late.get()"
        cases = [
            ("import early\nf = early.get", "global"),
            (late, "runtime_global"),
            (f"import early\n{late}", "runtime_global"),
            ("from middle import f", "runtime_global"),
            ("from inner import f", "global"),
        ]
        for source, scope in cases:
            with self.subTest(source), self.project():
                self.write({**DEP, "early.py": getter, "late.py": getter, "middle.py": late})
                self.write({"inner.py": "def f():\n import dep\n return dep.fetch()"})
                self.write({"t.py": source})
                keywords = self.keywords_in(self.warning("t", {"dep": FAKE}))
                self.assertEqual(keywords, {"scope": scope})
                self.assertEqual(proxyquire("t", {"dep": stub(FAKE, **keywords)}).f(), "stub")

    def test_absent_module_that_only_a_later_import_meets(self):
        self.write({**DEP, "t.py": "def f():\n import late", "late.py": "import dep"})
        keywords = self.keywords_in(self.warning("t", {"dep": None}))
        self.assertRaises(ModuleNotFoundError, proxyquire("t", {"dep": None}, **keywords).f)

    def test_flags_in_the_advice(self):
        self.write({**DEP, "mid.py": "from dep import fetch", "t.py": "from mid import fetch as f"})
        self.write({"u.py": "def f():\n import mid\n return mid.fetch()"})
        for target in ("t", "u"):
            [flag] = re.findall(r"'(@\w+)': True", self.warning(target, {"dep": FAKE}))
            self.assertEqual(proxyquire(target, {"dep": {**FAKE, flag: True}}).f(), "stub")

    def test_global_stub_for_a_branch_that_is_not_taken_is_quiet(self):
        self.write({**DEP, "t.py": "if not __name__:\n import mid", "mid.py": "import dep"})
        self.assertEqual(explain(proxyquire("t", {"dep": FAKE}, scope="global")).unused, ["dep"])

    def test_reach_names_every_library_on_the_way(self):
        self.install({"first.py": "import time\ndef f(): return time.ctime()"})
        self.install(
            {"second.py": "from time import ctime as f", "outer.py": "from second import f"}
        )
        cases = [
            ("import first, second, sched\nR = first.f(), second.f()", ["first", "second"]),
            ("import outer\nR = outer.f(), outer.f()", ["outer", "second"]),
        ]
        for source, packages in cases:
            self.write({"t.py": source})
            stubs = {"time": {"ctime": lambda: "stub"}}
            keywords = self.keywords_in(self.warning("t", stubs))
            self.assertEqual(keywords, {"scope": "global", "reach": packages})
            self.assertEqual(proxyquire("t", stubs, **keywords).R, ("stub", "stub"))

    def test_reach_into_the_standard_library(self):
        self.write({"t.py": "import sched\nNOW = sched.scheduler().timefunc()"})
        for stubs in ({"time": {"monotonic": lambda: "stub"}}, {"time.monotonic": lambda: "stub"}):
            keywords = self.keywords_in(self.warning("t", stubs))
            self.assertEqual(proxyquire("t", stubs, **keywords).NOW, "stub")

    def test_shared_dependency(self):
        self.write({**DEP, "mid.py": "from dep import fetch", "t.py": "import mid"})
        advice = self.warning("t", {"dep": FAKE}, share=["mid"])
        self.assertRegex(advice, r"through 'mid', which is shared.* replace\(..., share=")
        loaded = proxyquire("t", {"dep": FAKE}, **self.keywords_in(advice))
        self.assertEqual(loaded.mid.fetch(), "stub")
        with replace({"dep": FAKE}, share=["mid"]):
            self.assertEqual(importlib.import_module("t").mid.fetch(), "stub")

    def test_dependency_that_asks_by_a_call(self):
        calls = ("__import__('{}', None, None, fromlist=['x'])", "__import__(str('{}'))")
        for call in calls:
            for key in ("__main__", "host"):
                with self.subTest(call, key=key), self.project():
                    self.write({"mid.py": f"def f(): return {call.format(key)}.x"})
                    self.write({"t.py": "from mid import f"})
                    stubs = {key: mock.Mock(x="stub")}
                    advice = self.warning("t", stubs)
                    self.assertNotIn("remove it", advice)
                    self.assertEqual(proxyquire("t", stubs, **self.keywords_in(advice)).f(), "stub")

    def test_file_that_is_run_by_its_path(self):
        self.write({**DEP, "job.py": "import dep\nR = dep.fetch()"})
        self.write(
            {"t.py": f"import runpy\nR = runpy.run_path({str(self.root / 'job.py')!r})['R']"}
        )
        self.assertIn("use a scope", self.warning("t", {"dep": FAKE}))
        with replace({"dep": FAKE}):
            self.assertEqual(importlib.import_module("t").R, "stub")

    @needs("_ssl")
    def test_key_that_only_a_stubbed_module_imports_is_quiet(self):
        self.write({"t.py": "import http.client\ntry: import ssl\nexcept ImportError: ssl = None"})
        self.assertIsNone(proxyquire("t", {"ssl": None, "_ssl": None}, scope="global").ssl)

    def test_name_that_the_target_never_reads(self):
        self.write({"mid.py": "import os\ndef f(user): return user.name, os.sep"})
        for source in ("import configparser", "import os, configparser", "import mid, pathlib"):
            with self.subTest(source):
                self.write({"t.py": source})
                advice = self.warning("t", {"os.name": "nt"})
                self.assertIn("'t' never reads that name", advice)
                self.assertNotRegex(advice, "configparser|reach|global")
