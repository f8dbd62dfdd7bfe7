"""The advice when call-through fails, or is off and the stub lacks a name."""

from unittest import mock

from proxyquire_py import proxyquire, stub
from tests.advice.base import (
    EVERYWHERE,
    FETCH,
    FILES,
    SCOPES,
    USES_BANK,
    USES_DEP,
    USES_GONE,
    AdviceTest,
    fetch,
    in_a_load,
    in_a_scope,
    with_fetch,
    written,
)
from tests.support import slow

MEANT = r"[Dd]id you mean '(.*?)'\?"


class CallThroughAdviceTest(AdviceTest):
    @slow
    def test_module_that_is_not_installed(self):
        self.follow(
            USES_GONE,
            {"gone": FETCH},
            r"use (phantom\(\))",
            lambda code: {"gone": with_fetch(written(code))},
        )
        self.follow(
            USES_GONE,
            {"gone": FETCH},
            r"wrap the stub in (stub\(.*?\))",
            lambda code: {"gone": written(code, dots=FETCH)},
        )
        self.write({"target.py": USES_GONE})
        for run in EVERYWHERE:
            keywords = self.advice(r"pass (\S+) for all stubs", run, {"gone": FETCH})
            self.assertEqual(run({"gone": FETCH}, **written(f"dict({keywords})")), "stub")

    @slow
    def test_misspelt_key_in_a_scope(self):
        for key in ("shop.bnak", "shpo.bank"):
            self.follow(USES_BANK, {key: FETCH}, MEANT, lambda key: {key: FETCH}, ways=SCOPES)
        self.follow(USES_DEP, {"dep.fecth": fetch}, MEANT, lambda key: {key: fetch}, ways=SCOPES)

    @slow
    def test_misspelt_key_below_a_star_import(self):
        # The comment makes the search for the misspelt name read this file.
        source = f"from shop import *\n{USES_BANK}  # bnak"
        self.follow(source, {"shop.bnak": FETCH}, MEANT, lambda key: {key: FETCH}, ways=SCOPES)

    def test_alias_for_a_key_in_a_scope(self):
        source = "import dep as backend\nresult = backend.fetch()"
        self.follow(source, {"backend": FETCH}, MEANT, lambda key: {key: FETCH}, ways=SCOPES)

    @slow
    def test_name_that_code_imports_is_no_typo(self):
        cases = [
            ("colorsy", "import colorsy as it"),
            ("colorsy", "try: import colorsy as it\nexcept ImportError: import colorsys as it"),
            ("colorsy", "import importlib\nit = importlib.import_module('colorsy')"),
            ("colorsy", "from colorsy import *\nimport colorsy as it"),
            ("colorsy.rgb", "import colorsy.rgb as it"),
            ("shop.banks", "from shop import banks as it"),
            ("shop.banks", "import shop.banks as it"),
        ]
        for key, statement in cases:
            self.follow(
                f"{statement}\nresult = it.fetch()",
                {key: FETCH},
                r"there is none\. If it is not installed",
                lambda _, key=key: {key: stub(FETCH, call_thru=False)},
            )

    def test_name_that_a_function_imports_is_no_typo(self):
        source = "def later():\n  import colorsy\n  return colorsy.fetch()"
        no_guess = r"there is none\. If it is not installed"
        self.install({"library.py": source})
        self.advice(no_guess, proxyquire, "library", {"colorsy": FETCH})
        self.write({"target.py": source})
        for run in EVERYWHERE:
            self.advice(no_guess, run, {"colorsy": FETCH})
        loaded = proxyquire("target", {"colorsy": FETCH}, call_thru=False)
        self.assertEqual(loaded.later(), "stub")

    def test_name_that_is_computed_is_no_typo(self):
        self.write({"target.py": "name = 'color'\n__import__(name + 'sy')"})
        self.advice(r"there is none\. If it is not installed", in_a_load, {"colorsy": FETCH})

    def test_project_module_that_is_garbled_in_the_import_too(self):
        source = "import shpo.bank\nresult = shpo.bank.fetch()"
        self.write({**FILES, "target.py": source})
        package = self.advice(MEANT + " Then correct both", in_a_load, {"shpo.bank": FETCH})
        self.write({"target.py": source.replace("shpo", package) + "  # Corrected."})
        self.assertEqual(in_a_load({f"{package}.bank": FETCH}), "stub")

    def test_name_that_no_code_imports_is_a_typo(self):
        self.write({"target.py": "import colorsys\nresult = colorsys.fetch()"})
        key = self.advice(MEANT, in_a_scope, {"colorsy": FETCH})
        self.assertEqual(in_a_scope({key: FETCH}), "stub")

    def test_name_that_the_stub_lacks(self):
        self.follow(
            USES_DEP,
            {"dep": stub(FETCH, call_thru=False)},
            "has no '(.*?)'.* Add it to the stub, or turn call-through on",
            lambda name: {"dep": stub({**FETCH, name: 1}, call_thru=False)},
            lambda _: {"dep": stub(FETCH, call_thru=True)},
        )
        self.follow(
            USES_GONE,
            {"gone": {"fecth": fetch}},
            "has no '(.*?)'.*'fecth'",
            lambda name: {"gone": {name: fetch}},
            call_thru=False,
        )

    def test_submodule_that_the_stub_lacks(self):
        self.follow(
            "from gone.bank import fetch\nresult = fetch()",
            {"gone": {}},
            "No module named '(.*?)'.* Add it to that stub, or a key of its own",
            lambda _: {"gone": {"bank": mock.Mock(fetch=fetch)}},
            lambda key: {"gone": {}, key: FETCH},
            call_thru=False,
        )

    def test_name_in_a_package_that_was_made_up(self):
        self.follow(
            "import gone.bank\nresult = gone.fetch()",
            {"gone.bank": mock.Mock()},
            "stub '(.*)' too",
            lambda key: {"gone.bank": mock.Mock(), key: mock.Mock(return_value="stub")},
        )
