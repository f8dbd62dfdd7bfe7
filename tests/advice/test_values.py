"""The advice on a value that cannot be a stub, and on a wrong factory."""

import asyncio
from unittest import mock

from proxyquire_py import automock, factory, fake, original, phantom, spy, stub
from tests.advice.base import (
    EVERYWHERE,
    FETCH,
    FILES,
    LOADS,
    THROUGH_MIDDLE,
    USES_DEP,
    USES_GONE,
    AdviceTest,
    fetch,
    with_fetch,
    written,
)
from tests.support import slow

MEANT = r"[Dd]id you mean '(.*?)'\?"


class ValueAdviceTest(AdviceTest):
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

    @slow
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

    @slow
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


class FactoryAdviceTest(AdviceTest):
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
