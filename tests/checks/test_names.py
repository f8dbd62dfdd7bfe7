"""A name that a stub has and the real module lacks is reported, unless code may read it."""

import importlib

from proxyquire_py import StubWarning, proxyquire, replace
from tests.checks.base import MistakeTest
from tests.support import COUNT, allow_unused

DEP = {"dep.py": COUNT + "def fetch(): return 'real'\ndef store(): return 'real'"}


class UnknownNameTest(MistakeTest):
    def test_misspelt_name(self):
        for source in ("import time\ndef f(): time.sleep(0)", "from time import *\nf = time"):
            self.in_both(source, {"time": {"slep": print}}, r"has 'slep'.* Did you mean 'sleep'\?")

    def test_function_that_was_renamed(self):
        self.write(DEP)
        self.in_both("from dep import fetch as f", {"dep": {"download": 1}}, "has 'download'")

    def test_name_that_belongs_to_something_inside(self):
        for source in (
            "from datetime import datetime\ndef f(): datetime.now()",
            "import datetime\ndef f(): datetime.datetime.now()",
        ):
            self.in_both(
                source, {"datetime": {"now": 1}}, "belongs to the class 'datetime.datetime'"
            )
        for name in ("exists", "path.exists"):
            source = "import os\ndef f(): os.path.exists('')"
            self.in_both(source, {"os": {name: 1}}, "the key 'os.path.exists'")

    def test_warning_that_the_target_swallows(self):
        source = "import time\ntry:\n time.sleep(0)\nexcept Exception:\n pass"
        self.assertRaisesRegex(StubWarning, "slep", self.load, source, {"time": {"slep": 1}})

    def test_no_check_runs_a_real_module(self):
        self.write(DEP)
        self.quiet("from dep import fetch as f", {"dep": {"fetch": int, "stroe": int}})
        self.assertEqual(self.runs, [])

    def test_right_code_is_quiet(self):
        self.write({**DEP, "helper.py": "def use(module): return module.extra"})

        class Fake:
            def fetch(self):
                return self.helper()

            def helper(self):
                return 1

        cases = [
            ("import time\ndef f(): time.time(); return time.sleep_ms", {"time": {"sleep_ms": 1}}),
            (
                "from time import time, sleep_ms\ndef f(): return sleep_ms",
                {"time": {"sleep_ms": 1}},
            ),
            ("import dep\ndef f(): dep.store(); return 1", {"dep": {"fetch": 1}}),
            ("import dep\ndef f(): dep.store(); return 1", {"dep": {}}),
            ("import dep\ndef f(): dep.store(); return dep.fetch()", {"dep": Fake()}),
            ("import dep\ndef f(n='ext'): dep.store(); return getattr(dep, n + 'ra')", None),
            ("import dep, helper\ndef f(): dep.store(); return helper.use(dep)", None),
            ("import dep\ndef f(): n = dep(); dep.store(); return n", {"dep": lambda: 1}),
        ]
        for source, stubs in cases:
            with self.subTest(source):
                self.assertEqual(self.quiet(source, stubs or {"dep": {"extra": 1}}), 1)

    def test_added_name_that_only_a_later_module_uses(self):
        self.write({"t.py": "import time\ntime.time()\ndef f():\n import late"})
        self.write({"late.py": "import time\nN = time.sleep_ms"})
        stubs = {"time": {"sleep_ms": 1}}
        self.assertIsNone(proxyquire("t", stubs, scope="runtime_global").f())
        self.write({"t.py": "import time\ntime.time()"})
        with replace(stubs):
            importlib.import_module("t")
            self.assertEqual(importlib.import_module("late").N, 1)


class AddedNameTest(MistakeTest):
    """Each stub has a name that the real module lacks, and code that may read it."""

    def test_new_builtin(self):
        self.assertEqual(self.load("x = _(len('a'))", {"builtins": {"_": str}}).x, "1")

    def test_name_that_is_read_in_ways_that_hide_it(self):
        self.write({"dep.py": "x = 0"})
        for source in (
            "from dep import *\ny = globals()['ex' + 'tra']",
            "import importlib\ndep = importlib.import_module('dep')\ndep.x\ny = dep.extra",
            "import dep\ndep.x\ndef f():\n from dep import extra\n return extra\ny = f()",
        ):
            with self.subTest(source):
                self.assertEqual(self.load(source, {"dep": {"extra": 1}}).y, 1)

    def test_name_that_is_read_without_being_spelt(self):
        self.write({"conf/__init__.py": "", "conf/settings.py": "DB_HOST = 'h'"})
        readers = [
            "getattr(settings, 'DB_' + str('PORT'))",
            "[getattr(settings, name) for name in dir(settings) if 'PO' in name][0]",
            "int('{0.DB_PORT}'.format(settings))",
            "settings.__dict__['DB_' + str('PORT')]",
            "__import__('operator').attrgetter('DB_PORT')(conf.settings)",
        ]
        heads = ("import conf.settings; from conf import settings\ndef f():", "def f():")
        for reader in readers:
            for head in heads:
                body = "import conf.settings; from conf import settings" if head == heads[1] else ""
                source = f"{head}\n {body}\n settings.DB_HOST\n return {reader}"
                with self.subTest(source):
                    self.assertEqual(self.quiet(source, {"conf.settings": {"DB_PORT": 1}}), 1)

    def test_function_or_class_for_a_name_that_the_module_lacks(self):
        source = "import time\nfrom time import sleep_ms, Timer\nX = time.sleep_ms(1), sleep_ms(2)"
        stubs = {"time.sleep_ms": lambda ms: ms, "time.Timer": int, "time.sleep_us": print}
        with allow_unused():
            self.assertEqual(self.load(source, stubs).X, (1, 2))
        with replace(stubs):
            import target

            self.assertEqual((target.X, target.Timer), ((1, 2), int))
