"""The advice on a wrong keyword of a load or a scope."""

from proxyquire_py import replace, stub
from tests.advice.base import (
    EVERYWHERE,
    FILES,
    STUBS,
    USES_DEP,
    USES_GONE,
    AdviceTest,
    fetch,
    in_a_load,
    written,
)

MEANT = r"Did you mean '(.*?)'\?"


class KeywordAdviceTest(AdviceTest):
    def setUp(self):
        super().setUp()
        self.write({**FILES, "target.py": "from library.api import result"})
        self.install({"library/__init__.py": "", "library/api.py": USES_DEP})
        self.stubs = {"dep": stub({"fetch": fetch}, scope="global")}

    def test_misspelt_scope(self):
        scope = self.advice(MEANT, in_a_load, STUBS, scope="globl", reach=["library"])
        self.assertEqual(in_a_load(STUBS, scope=scope, reach=["library"]), "stub")

    def test_switch_that_is_no_bool(self):
        self.write({"target.py": USES_GONE})
        stubs = {"gone": {"fetch": fetch}}
        for run in EVERYWHERE:
            value = self.advice("must be True, (False) or None", run, stubs, call_thru="no")
            self.assertEqual(run(stubs, call_thru=written(value)), "stub")

    def test_string_for_a_list_of_packages(self):
        for run in EVERYWHERE:
            example = self.advice(r"such as (.*)\.", run, self.stubs, reach="library")
            self.assertEqual(run(self.stubs, reach=written(example)), "stub")

    def test_misspelt_package(self):
        for run in EVERYWHERE:
            name = self.advice(MEANT, run, self.stubs, reach=["librayr"])
            self.assertEqual(run(self.stubs, reach=[name]), "stub")

    def test_no_path_is_offered_where_a_path_is_refused(self):
        for keyword in ("reach", "share", "skip_init"):
            message = self.advice("is not there.*", replace, {}, **{keyword: ["zzzzqq"]})
            self.assertNotIn("./zzzzqq", message)

    def test_skip_init_for_a_module_in_a_package(self):
        files = {"plug/__init__.py": "raise OSError", "plug/api.py": USES_DEP}
        for run in EVERYWHERE:
            with self.subTest(run.__name__), self.project():
                self.write({**FILES, **files, "target.py": "from plug.api import result"})
                package = self.advice(MEANT, run, self.stubs, skip_init=["plug.api"])
                self.assertEqual(run(self.stubs, skip_init=[package]), "stub")

    def test_skip_init_for_a_module_in_no_package(self):
        self.write({"target.py": USES_DEP, "targets.py": ""})
        for run in EVERYWHERE:
            self.advice("is a module. It has no .* take it out", run, STUBS, skip_init=["target"])
            self.assertEqual(run(STUBS, skip_init=[]), "stub")
