"""Follow the advice on the keys and the values of stubs."""

import asyncio
import importlib
from unittest import mock

from proxyquire_py import automock, factory, fake, original, phantom, proxyquire, spy, stub

from .following import (
    EVERYWHERE,
    FILES,
    LOADS,
    SCOPES,
    USES_BANK,
    USES_DEP,
    USES_GONE,
    FollowingTest,
    fetch,
    in_a_load,
    in_a_scope,
    written,
)

FETCH = {"fetch": fetch}
MEANT = r"[Dd]id you mean '(.*?)'\?"
THROUGH_MIDDLE = {"middle.py": USES_DEP}


def with_fetch(double):
    double.fetch = fetch
    return double


class KeyTest(FollowingTest):
    def test_stubs_that_are_no_mapping(self):
        source = "import requests\nresult = requests.get()"
        self.follow(
            source,
            ["requests"],
            r"such as (\{.*\}) or \{\}",
            lambda example: written(example, fake_get=fetch),
            files={"requests.py": "def get(): return 'real'"},
        )

    def test_stub_around_all_the_stubs(self):
        self.write({**FILES, "target.py": USES_GONE})
        for run in EVERYWHERE:
            with self.subTest(run.__name__):
                pattern = r"as in \{'requests': (.*)\}.* call_thru= or verify= to .* or replace"
                self.advice(pattern, run, stub({"gone": FETCH}, call_thru=False))
                self.assertEqual(run({"gone": stub(FETCH, call_thru=False)}), "stub")
                self.assertEqual(run({"gone": FETCH}, call_thru=False, verify=True), "stub")

    def test_stub_with_a_scope_around_all_the_stubs(self):
        self.write({**FILES, **THROUGH_MIDDLE, "target.py": "from middle import result"})
        self.advice(r"scope= to proxyquire", in_a_load, stub({"dep": FETCH}, scope="global"))
        self.assertEqual(in_a_load({"dep": FETCH}, scope="global"), "stub")

    def test_flag_beside_the_keys(self):
        self.follow(
            USES_GONE,
            {"gone": FETCH, "@noCallThru": True},
            r"as in \{'requests': (.*)\}\.",
            lambda flags: {"gone": {**FETCH, **written(flags)}},
        )

    def test_wildcard(self):
        def mend(example):
            stubs = written(example)
            stubs["gone"].widgets.fetch.return_value = "stub"
            return stubs

        source = "from gone.widgets import fetch\nresult = fetch()"
        for key in ("gone.*", "gone*", "gone.wid*", "gone.*.*"):
            self.follow(source, {key: FETCH}, r"as in (\{.*\})", mend)

    def test_key_that_is_no_name(self):
        self.follow(
            USES_BANK,
            {"shop..bank": FETCH},
            "Write it as '(.*)'",
            lambda example: {example.replace("db", "bank"): FETCH},
        )

    def test_key_that_is_a_function(self):
        self.follow(USES_DEP, {fetch: fetch}, "its dotted name", lambda _: {"dep.fetch": fetch})

    def test_two_keys_for_one_module(self):
        self.follow(
            USES_DEP,
            {"dep": FETCH, "./dep": FETCH},
            "Keep one",
            lambda _: {"dep": FETCH},
            lambda _: {"./dep": FETCH},
            ways=LOADS,
        )

    def test_key_that_climbs_too_far(self):
        self.follow(
            USES_BANK, {"....bank": FETCH}, "full dotted name", lambda _: {"shop.bank": FETCH}
        )

    def test_key_inside_a_class(self):
        source = "import dep\nresult = dep.Client.connect()"
        mistake = {"dep.Client.connect": fetch}
        self.follow(
            source, mistake, "Stub '(.*)' as a whole", lambda key: {key: mock.Mock(connect=fetch)}
        )

        self.write({**FILES, "target.py": source})
        self.advice("mock.patch.object", in_a_load, mistake)
        with mock.patch.object(importlib.import_module("dep").Client, "connect", fetch):
            self.assertEqual(in_a_load({}), "stub")

    def test_key_inside_a_class_that_is_written_in_c(self):
        self.follow(
            "import datetime\nresult = datetime.datetime.now()",
            {"datetime.datetime.now": fetch},
            "Stub '(.*)' as a whole. Unless it is written in C",
            lambda key: {key: mock.Mock(now=fetch)},
        )

    def test_builtins_in_a_scope(self):
        self.write({"target.py": "result = input()"})
        for run in SCOPES:
            spelling = self.advice(r"use mock\.(patch.*)\.", run, {"builtins": {"input": fetch}})
            with written(spelling.replace("<name>", "input")) as patched:
                patched.return_value = "stub"
                self.assertEqual(in_a_load({}), "stub")

    def test_builtins_as_a_whole(self):
        self.write({"target.py": "result = open()"})
        for run in EVERYWHERE:
            call = self.advice(r"as in (.*)\.", run, {"builtins": mock.Mock()})
            self.assertEqual(written(call, module="target", fake_open=fetch).result, "stub")


class ValueTest(FollowingTest):
    def test_wrapper_inside_a_mapping(self):
        for value in (stub(fetch, verify=True), factory(lambda original: fetch)):
            self.follow(
                USES_DEP,
                {"dep": {"fetch": value}},
                "a key of its own: '(.*)'",
                lambda key, value=value: {key: value},
            )

    def test_patcher(self):
        self.follow(
            USES_DEP,
            {"dep": mock.patch("dep.fetch", fetch)},
            "such as a Mock or a dict",
            lambda _: {"dep": mock.Mock(fetch=fetch)},
            lambda _: {"dep": FETCH},
        )

    def test_misspelt_flag(self):
        self.follow(
            USES_GONE,
            {"gone": {**FETCH, "@nocallthru": True}},
            MEANT,
            lambda flag: {"gone": {**FETCH, flag: True}},
        )

    def test_function_for_a_whole_module(self):
        def fake_fetch():
            return "stub"

        def unrelated():
            return "stub"

        pattern = r"write (\{.*\})\. If"
        for function in (fetch, fake_fetch):
            self.follow(
                USES_DEP, {"dep": function}, pattern, lambda code: written(code, function=fetch)
            )
        for function in (unrelated, lambda: "stub"):
            self.follow(
                USES_DEP,
                {"dep": function},
                r"write (\{'dep': \{'<name>'.*\})\. If",
                lambda code: written(code.replace("<name>", "fetch"), function=fetch),
            )

    def test_function_that_makes_the_stub(self):
        self.follow(
            USES_DEP,
            {"dep": lambda: FETCH},
            r"write (factory\(function\)), and give the function one argument",
            lambda code: {"dep": written(code, function=lambda original: FETCH)},
        )

    def test_maker_that_was_not_called(self):
        def call_and_set(code):
            return {"dep": with_fetch(written(code))}

        def call(code):
            path = self.root / "fake_dep.py"
            return {"dep": written(code, path=path, value=FETCH, function=lambda original: FETCH)}

        for maker in (mock.Mock, mock.MagicMock, phantom, automock, spy):
            self.follow(USES_DEP, {"dep": maker}, r"Write (.*)\.", call_and_set)
        for maker in (fake, stub, factory):
            self.follow(USES_DEP, {"dep": maker}, r"Write (.*)\.", call)

    def test_maker_that_was_not_called_for_a_missing_module(self):
        for maker in (mock.Mock, phantom, automock, spy, original):
            self.follow(
                USES_GONE,
                {"gone": maker},
                r"Write (\w+\(.*?\))",
                lambda code: {"gone": with_fetch(written(code))},
            )

    def test_string_for_a_module(self):
        self.follow(
            "from dep import fetch\nresult = fetch()",
            {"dep": "fake_dep"},
            r"write (fake\(.*?\))",
            lambda code: {"dep": written(code)},
        )

    def test_mock_that_swallows_a_definition(self):
        derives = "import gone\nclass Panel(gone.Base):\n  def f(self): return 'stub'\n"
        decorates = "import gone\n@gone.wrap\ndef f(): return 'stub'\nresult = f()"
        pattern = r"Use (phantom\(\)) in place of that Mock"
        for source, name in ((derives + "result = Panel().f()", "Base"), (decorates, "wrap")):
            self.follow(
                source, {"gone": mock.MagicMock()}, pattern, lambda code: {"gone": written(code)}
            )
            self.follow(
                source,
                {"gone": {name: mock.MagicMock()}},
                pattern,
                lambda code, name=name: {"gone": {name: written(code)}},
                call_thru=False,
            )


class FactoryTest(FollowingTest):
    def test_function_that_cannot_be_a_factory(self):
        async def make(original):
            return FETCH

        self.write({**FILES, "target.py": USES_DEP})
        self.advice("a function of one argument", factory, lambda: FETCH)
        self.advice("Make it a plain def", factory, make)
        for run in EVERYWHERE:
            self.assertEqual(run({"dep": factory(lambda original: FETCH)}), "stub")

    def test_factory_that_returns_a_coroutine(self):
        async def async_fetch():
            return "stub"

        self.write({**FILES, "target.py": USES_DEP})
        for run in EVERYWHERE:
            mistake = {"dep": factory(lambda original: async_fetch())}
            self.advice("a plain def; .* may hold async functions", run, mistake)
            result = run({"dep": factory(lambda original: {"fetch": async_fetch})})
            self.assertEqual(asyncio.run(result), "stub")

    def test_factory_that_returns_a_scope_flag(self):
        for flag in ("@global", "@runtimeGlobal"):

            def make(original, flag=flag):
                return {**FETCH, flag: True}

            self.follow(
                "import dep\nfrom middle import result",
                {"dep": factory(make)},
                r"Write (.*)\.",
                lambda code, make=make: {"dep": written(code, fn=make)},
                ways=LOADS,
                files=THROUGH_MIDDLE,
            )

    def test_factory_that_returns_a_factory_or_nothing(self):
        inner = factory(lambda original: FETCH)
        for result, pattern in ((inner, "Return the stub itself"), (None, "Is a return missing")):
            mistake = {"dep": factory(lambda original, result=result: result)}
            self.follow(USES_DEP, mistake, pattern, lambda _: {"dep": inner})


class UnknownNameTest(FollowingTest):
    def test_misspelt_name(self):
        self.follow(USES_DEP, {"dep": {"fecth": fetch}}, MEANT, lambda name: {"dep": {name: fetch}})

    def test_name_that_is_like_no_other(self):
        self.follow(
            USES_DEP,
            {"dep": {**FETCH, "zzz": 1}},
            "Correct the name, or remove it",
            lambda _: {"dep": {**FETCH, "other": 1}},
            lambda _: {"dep": FETCH},
        )

    def test_flag_without_its_sign(self):
        self.follow(
            "import dep\nfrom middle import result\ndep.other",
            {"dep": {**FETCH, "global": True}},
            "the flag '(.*)'",
            lambda flag: {"dep": {**FETCH, flag: True}},
            files=THROUGH_MIDDLE,
        )

    def test_keyword_inside_the_mapping(self):
        for keyword, value in (("scope", "global"), ("verify", True), ("call_thru", True)):
            self.follow(
                USES_DEP,
                {"dep": {**FETCH, keyword: value}},
                r"stub\(\.\.\., (\w+)=\.\.\.\)",
                lambda name, value=value: {"dep": stub(FETCH, **{name: value})},
            )

    def test_name_in_a_submodule(self):
        source = "import os\nos.sep\nresult = os.path.getatime()"
        for name in ("getatime", "path.getatime"):
            self.follow(
                source, {"os": {name: fetch}}, "the key '(.*?)'\\?", lambda key: {key: fetch}
            )

    def test_name_in_a_class_or_an_object(self):
        cases = [
            ("shop.bank", "get", "Client()", "get"),
            ("shop.bank", "connect", "Client", "connect"),
            ("shop.bank", "name", "Client", "name"),
            ("shop.bank", "parent", "Client()", "parent"),
            ("shop.bank", "Client.get", "Client()", "get"),
            ("shop.bank", "Pooled.connect", "Pooled", "connect"),
            ("shop.bank", "client.get", "client", "get"),
            ("shop.bank", "client.session.get", "client", "session.get"),
            ("datetime", "now", "datetime", "now"),
        ]
        for module, name, owner, member in cases:
            self.follow(
                f"import helper, {module} as module\nresult = helper.use(module.{owner})",
                {module: {name: fetch}},
                r"as in (\{.*\})\.",
                lambda code: written(code, dots=fetch),
                files={"helper.py": f"def use(owner): return owner.{member}()"},
                # A suite scope stays quiet if any module that it has run reads such a name.
                ways=(in_a_load, in_a_scope),
            )


class CallThroughTest(FollowingTest):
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

    def test_misspelt_key_in_a_scope(self):
        for key in ("shop.bnak", "shpo.bank"):
            self.follow(USES_BANK, {key: FETCH}, MEANT, lambda key: {key: FETCH}, ways=SCOPES)
        self.follow(USES_DEP, {"dep.fecth": fetch}, MEANT, lambda key: {key: fetch}, ways=SCOPES)

    def test_misspelt_key_below_a_star_import(self):
        # The comment makes the search for the misspelt name read this file.
        source = f"from shop import *\n{USES_BANK}  # bnak"
        self.follow(source, {"shop.bnak": FETCH}, MEANT, lambda key: {key: FETCH}, ways=SCOPES)

    def test_alias_for_a_key_in_a_scope(self):
        source = "import dep as backend\nresult = backend.fetch()"
        self.follow(source, {"backend": FETCH}, MEANT, lambda key: {key: FETCH}, ways=SCOPES)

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


class VerifyTest(FollowingTest):
    OPT_OUT = r"write (stub\(.*\))\."

    def test_misspelt_name(self):
        mistake = {"dep": {"fecth": fetch}}
        self.follow(USES_DEP, mistake, MEANT, lambda name: {"dep": {name: fetch}}, verify=True)

    def test_name_that_is_meant_to_be_new(self):
        cases = [
            ("import dep\nresult = dep.new()", "dep", {"new": fetch}),
            ("import dep\nresult = dep.new()", "dep.new", fetch),
            ("from shop import new\nresult = new.fetch()", "shop.new", mock.Mock(fetch=fetch)),
        ]
        for source, key, value in cases:
            self.follow(
                source,
                {key: value},
                self.OPT_OUT,
                lambda code, key=key, value=value: {key: written(code, dots=value)},
                verify=True,
            )

    def test_submodule_that_is_meant_to_be_new(self):
        self.follow(
            "from shop import new\nresult = new.fetch()",
            {"shop.new": FETCH},
            self.OPT_OUT,
            lambda code: {"shop.new": written(code, dots=FETCH)},
            ways=LOADS,  # A scope first reports that there is nothing to call through to.
            verify=True,
        )

    def test_submodule_that_the_hints_lack(self):
        def mend(_):
            return {"gone": phantom("gone", bank=mock.Mock(fetch=fetch))}

        self.follow(
            "from gone.bank import fetch\nresult = fetch()",
            {"gone": phantom("gone")},
            "No module named '(.*?)'.* Give it a preset, or a key of its own",
            mend,
            lambda key: {"gone": phantom("gone"), key: stub(FETCH, call_thru=False)},
            files={"gone-stubs/__init__.pyi": "VERSION: int"},
            verify=True,
        )

    def test_real_module_that_raises(self):
        self.follow(
            "import dep\nresult = dep.fetch()",
            {"dep": FETCH},
            self.OPT_OUT,
            lambda code: {"dep": written(code, dots=FETCH)},
            files={"dep.py": "raise OSError('no device')"},
            verify=True,
        )

    def test_plain_function_for_an_async_one(self):
        async def async_fetch():
            return "stub"

        files = {"dep.py": "async def fetch(): return 'real'"}
        self.follow(
            "import asyncio, dep\nresult = asyncio.run(dep.fetch())",
            {"dep": FETCH},
            "Use an AsyncMock or an async def",
            lambda _: {"dep": {"fetch": mock.AsyncMock(return_value="stub")}},
            lambda _: {"dep": {"fetch": async_fetch}},
            files=files,
            verify=True,
        )
        self.follow(
            "import dep\nresult = dep.fetch()",
            {"dep": FETCH},
            self.OPT_OUT,
            lambda code: {"dep": written(code, dots=FETCH)},
            files=files,
            verify=True,
        )
