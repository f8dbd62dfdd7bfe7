"""The advice on a name that the real module lacks, with and without ``verify``."""

from unittest import mock

from proxyquire_py import phantom, stub
from tests.advice.base import (
    FETCH,
    LOADS,
    THROUGH_MIDDLE,
    USES_DEP,
    AdviceTest,
    fetch,
    in_a_load,
    in_a_scope,
    written,
)
from tests.support import slow

MEANT = r"[Dd]id you mean '(.*?)'\?"


class UnknownNameTest(AdviceTest):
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

    @slow
    def test_flag_without_its_sign(self):
        self.follow(
            "import dep\nfrom middle import result\ndep.other",
            {"dep": {**FETCH, "global": True}},
            "the flag '(.*)'",
            lambda flag: {"dep": {**FETCH, flag: True}},
            files=THROUGH_MIDDLE,
        )

    @slow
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

    @slow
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


class VerifyAdviceTest(AdviceTest):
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
