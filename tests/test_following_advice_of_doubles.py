"""Each test makes a mistake with a double, and then writes what the message says."""

import re
import unittest.mock

import proxyquire_py
from proxyquire_py import ProxyquireError, fake, phantom, proxyquire, replace, spy, stub
from tests.support import ProjectTest, needs_plugin
from tests.test_doubles import finish

HINTS = """
    from typing import Awaitable
    class Bus:
        waiting: int
        def busy(self) -> bool: ...
        def read(self) -> bytes: ...
    def open_bus() -> Bus: ...
    def width() -> int: ...
    def later() -> Awaitable[bytes]: ...
    def move(x: int, y: int) -> int: ...
    iface: None
"""
PRESET = re.compile(r"phantom\((?:'[^']*', )?\*\*\{.*?\}\)(?=\.?$|\. |,| for | if )", re.MULTILINE)
PLACEHOLDER = re.compile(r"<[a-z ]+>|\.\.\.")


def notes_of(error):
    return "\n".join(getattr(error, "__notes__", ()))


def evaluate(spelling, value=None):
    """Run an expression from a message, with a value in the place of its placeholder."""
    names = {**vars(proxyquire_py), **vars(unittest.mock), "value": value}
    return eval(PLACEHOLDER.sub("value", spelling), names)


class AdviceTest(ProjectTest):
    def hinted(self, **presets):
        self.install({"host-stubs/__init__.pyi": HINTS})
        return phantom("host", **presets)

    def failure(self, source, host):
        """The error of a load whose target has `import host`, and then the source."""
        with self.assertRaises(BaseException) as caught:
            self.load(f"import host\n{source}", {"host": host})
        self.assertNotIsInstance(caught.exception, SyntaxError)
        return caught.exception

    def spelled(self, error, value, number=0):
        """The phantom that an error and its notes spell."""
        text = f"{error}\n{notes_of(error)}"
        self.assertRegex(text, PRESET)
        return evaluate(PRESET.findall(text)[number], value)

    def follow(self, source, host, path, value):
        """Load the source, which fails. Load it again with the preset that is advised."""
        error = self.failure(source, host)
        self.assertIn(f"{{{path!r}: ", f"{error}\n{notes_of(error)}")
        return proxyquire("target", {"host": self.spelled(error, value)})


def coroutine(body):
    """A module that runs the body of an async function, and keeps its result as X."""
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    return f"from tests.test_doubles import finish\nasync def run():\n{lines}X = finish(run())"


class AwaitTest(AdviceTest):
    def test_any_preset_value(self):
        for value in (b"1", None, 0, {"a": 1}, unittest.mock.Mock(), object()):
            with self.subTest(value):
                host = phantom(**{"get.return_value": value})
                target = self.follow(coroutine("return await host.get()"), host, "get", value)
                self.assertIs(target.X, value)

    def test_side_effect(self):
        for effect in ([b"1"], lambda: b"1"):
            host = phantom(**{"get.side_effect": effect})
            target = self.follow(coroutine("return await host.get()"), host, "get", effect)
            self.assertEqual(target.X, b"1")

    def test_ways_to_the_result(self):
        cases = {
            "return await host.a.B().get(1, key=2)": "a.B.return_value.get",
            "return await (await host.get()).json()": "get.return_value.json",
            "class Mine(host.Base): pass\nreturn await Mine().get()": "Base.get",
            "class Mine(host.Base):\n async def get(self): return await super().get()\n"
            "return await Mine().get()": "Base.get",
            "pending = host.get()\nhost.other()\nreturn await pending": "get",
            "from host import get as fetch\nreturn await fetch()": "get",
            "def fetch(): return host.get()\nreturn await fetch()": "get",
            "return await host.get(\n1 if host else 2,\n)": "get",
            "return await host.table['a']": "table.__getitem__",
        }
        for body, path in cases.items():
            with self.subTest(body):
                host = phantom(**{f"{path}.return_value": b"1"})
                self.assertEqual(self.follow(coroutine(body), host, path, b"1").X, b"1")

    def test_preset_that_is_a_function_or_a_value(self):
        def get():
            return 1

        cases = [
            ("return await host.get()", get, get),
            ("return await host.get()", unittest.mock.Mock(return_value=1), 1),
            ("return await host.get", 1, 1),
        ]
        for body, preset, value in cases:
            with self.subTest(body, preset=preset):
                target = self.follow(coroutine(body), phantom(get=preset), "get", value)
                self.assertEqual(target.X, 1)

    def test_function_that_hints_declare_to_give_an_awaitable(self):
        host = self.hinted(**{"later.return_value": b"1"})
        target = self.follow(coroutine("return await host.later()"), host, "later", b"1")
        self.assertEqual(target.X, b"1")

    def test_async_with_and_async_for(self):
        cases = [
            ("async with host.get() as rows: return rows", "get.return_value", "__aenter__"),
            ("rows = host.get()\nasync with rows as r: return r", "get.return_value", "__aenter__"),
            ("async with host.rows as rows: return rows", "rows", "__aenter__"),
            ("async for row in host.get(): return [row]", "get.return_value", "__aiter__"),
            ("return [row async for row in host.get()]", "get.return_value", "__aiter__"),
            ("async for row in host.rows: return [row]", "rows", "__aiter__"),
        ]
        for body, preset, method in cases:
            with self.subTest(body):
                host, path = phantom(**{preset: [1]}), f"{preset}.{method}.return_value"
                self.assertEqual(self.follow(coroutine(body), host, path, [1]).X, [1])

    def test_functions_of_asyncio(self):
        for expression in (
            "await asyncio.wait_for(host.get(), 5)",
            "await asyncio.create_task(host.get())",
            "(await asyncio.gather(\nhost.get(),\n))[0]",
            "(await asyncio.gather(*[host.get() for _ in 'a']))[0]",
        ):
            source = f"import asyncio\nasync def run(): return {expression}\nX = asyncio.run(run())"
            for value in (b"1", [1]):
                with self.subTest(expression, value=value):
                    host = phantom(**{"get.return_value": value})
                    self.assertEqual(self.follow(source, host, "get", value).X, value)

    def test_task_of_a_result_that_is_made_up(self):
        source = (
            "import asyncio\nasync def run(): await asyncio.create_task(host.serve())\n"
            "asyncio.run(run())"
        )
        self.follow(source, phantom(), "serve", None).host.serve.assert_awaited_once_with()

    def test_after_the_load(self):
        source = """
            import host
            async def plain(): return await host.get("a", retries=2)
            async def starred(*args, **kwargs): return await host.get(*args, **kwargs)
            async def by_name(get=host.get): return await get()
            async def entered():
                async with host.get() as value: return value
            async def iterated():
                async for item in host.get(): return [item]
        """
        target = self.load(source, {"host": phantom(**{"get.return_value": [1]})})
        for name in ("plain", "starred", "by_name", "entered", "iterated"):
            with self.subTest(name):
                with self.assertRaises((TypeError, AttributeError)) as caught:
                    finish(getattr(target, name)())
                mended = proxyquire("target", {"host": self.spelled(caught.exception, [1])})
                self.assertEqual(finish(getattr(mended, name)()), [1])

    def test_exit_of_a_scope(self):
        self.write({"target.py": "import host\n" + coroutine("x = host.get()\nreturn await x")})
        host = phantom(**{"get.return_value": 1})
        with self.assertRaises(TypeError) as caught, replace({"host": host}):
            import target
        with replace({"host": self.spelled(caught.exception, 1)}):
            import target

            self.assertEqual(target.X, 1)

    @needs_plugin
    def test_report_of_pytest(self):
        test = """
            import asyncio, host
            async def direct(): await host.get()
            async def stored():
                pending = host.put()
                await pending
            def test_direct():
                host.get.return_value = 1
                asyncio.run(direct())
            def test_stored():
                host.put.return_value = 1
                asyncio.run(stored())
        """
        self.write({"test_it.py": test})
        output = self.pytest("-o", "proxyquire_phantoms=host", code=1)
        self.assertIn("{'get': AsyncMock(return_value=", output)
        self.assertIn("{'put': AsyncMock(return_value=", output)

    def test_no_note_if_the_value_is_not_the_phantoms(self):
        for body in (
            "host.get()\nawait None",
            "kept = host.get()\nother = None\nawait other",
            "def own(value): pass\nawait own(host.get())",
            "def own(): host.get()\nawait own()",
            "await {}.get(host.get())",
            "host.get()\nasync with 1: pass",
            "await [host.get()]",
            "import asyncio\nkept = host.get()\nasyncio.gather(1)",
        ):
            with self.subTest(body):
                error = self.failure(coroutine(body), phantom(**{"get.return_value": None}))
                self.assertIsInstance(error, TypeError | AttributeError)
                self.assertEqual(notes_of(error), "")

    def test_right_code_is_not_stopped(self):
        own = "async def own(*values): return 1\n"
        for body in (
            "return await min([own()], key=host.rank)",
            "return await next(filter(host.rank, [own()]))",
            "return await own(*map(host.rank, 'ab'))",
            "return await own(host.rank())",
            "host.rank.side_effect = own\nreturn await host.rank()",
        ):
            with self.subTest(body):
                stubs = {"host": phantom(**{"rank.return_value": 5})}
                self.assertEqual(self.load(f"import host\n{coroutine(own + body)}", stubs).X, 1)


class MissingPresetTest(AdviceTest):
    def test_value_of_a_plain_phantom(self):
        cases = [
            ("X = host.width() > 1", "width.return_value", 2, True),
            ("X, _ = host.Window().size()", "Window.return_value.size.return_value", (3, 4), 3),
            (
                "class W(host.Window): pass\nX, _ = W().size()",
                "Window.size.return_value",
                "ab",
                "a",
            ),
            ("import json\nX = json.dumps(host.app.name)", "app.name", "a", '"a"'),
            ("import json\nX = json.dumps(host.App().name)", "App.return_value.name", 1, "1"),
            ("import re\nX = re.sub('a', 'b', host.version)", "version", "a", "b"),
        ]
        for source, path, value, result in cases:
            with self.subTest(source):
                self.assertEqual(self.follow(source, phantom(), path, value).X, result)

    def test_hints_in_place_of_a_preset(self):
        self.hinted()
        self.assertIn("phantom(name)", notes_of(self.failure("X = host.width() > 1", phantom())))
        self.assertIs(proxyquire("target", {"host": phantom("host")}).X, False)

    def test_exception_class(self):
        source = "try: raise host.Failed('why')\nexcept host.Failed as error: X = error.args"
        self.assertEqual(self.follow(source, phantom(), "Failed", None).X, ("why",))

    def test_base_of_a_dataclass(self):
        source = "import dataclasses\n@dataclasses.dataclass\nclass D(host.Base): x: int = 0\n"
        base = self.load("import dataclasses\n@dataclasses.dataclass\nclass B: key: str").B
        self.assertEqual(self.follow(source + "X = D(key='a')", phantom(), "Base", base).X.key, "a")

    def test_private_name(self):
        for make in (phantom, self.hinted):
            for number, use in enumerate(("_known()", "_known")):
                with self.subTest(use, make=make.__name__):
                    source = f"class Mine(host.Bus): pass\nX = Mine().{use}"
                    host = self.spelled(self.failure(source, make()), 7, number)
                    target = proxyquire("target", {"host": host})
                    self.assertEqual(target.X, 7)
                    self.assertEqual(host.width() == 0, make is not phantom)

    def test_real_base_for_a_private_name(self):
        class Base:
            _known = 7

        error = self.failure("class Mine(host.Bus): pass\nX = Mine()._known", phantom())
        self.assertIn("'Bus': <a real class>", notes_of(error))
        self.assertEqual(proxyquire("target", {"host": self.spelled(error, Base, -1)}).X, 7)

    def test_item_of_a_subclass(self):
        source = "class Mine(host.Table): pass\nX = Mine()[0]"
        self.assertEqual(self.follow(source, phantom(), "Table.__getitem__.return_value", 7).X, 7)

    def test_empty_value_from_hints(self):
        cases = [
            ("X = 8 // host.width()", "width.return_value", 4),
            ("X = host.Bus().read()[0]", "Bus.read.return_value", b"\2"),
            ("X = host.open_bus().read()[0]", "Bus.read.return_value", b"\2"),
            ("X = 8 // host.Bus().waiting", "Bus.waiting", 4),
            ("from host import iface\nX = iface.real", "iface", 2),
        ]
        for source, path, value in cases:
            with self.subTest(source):
                self.assertEqual(self.follow(source, self.hinted(), path, value).X, 2)

    def test_hints_at_a_path(self):
        self.write({"hints/host.pyi": HINTS})
        host = phantom(self.root / "hints" / "host.pyi")
        self.assertEqual(self.follow("X = 8 // host.width()", host, "width.return_value", 4).X, 2)

    def test_name_that_verify_refuses(self):
        for use, path in (("height", "height"), ("Bus().speed", "Bus.speed")):
            error = self.failure(f"X = host.{use}", stub(self.hinted(), verify=True))
            self.assertIn(repr(path), str(error))
            host = stub(self.spelled(error, 7), verify=True)
            self.assertEqual(proxyquire("target", {"host": host}).X, 7)


class LoopTest(AdviceTest):
    def test_chain_that_never_ends(self):
        for step in ("above", "parent()", "links[0].node"):
            error = self.failure(f"X = host.node\nwhile X is not None: X = X.{step}", phantom())
            self.assertIsNone(proxyquire("target", {"host": self.spelled(error, None)}).X)

    def check_polls(self, body, cases):
        for make, condition, path, value in cases:
            with self.subTest(condition, make=make.__name__):
                source = f"while {condition}: {body}\nX = 'ended'"
                self.assertEqual(self.follow(source, make(), path, value).X, "ended")

    def test_poll_that_never_ends(self):
        cases = [
            (phantom, "host.I2C().busy()", "I2C.return_value.busy.return_value", False),
            (phantom, "host.I2C().status & 1", "I2C.return_value.status", 0),
            (self.hinted, "not host.open_bus().waiting", "Bus.waiting", 1),
        ]
        self.check_polls("pass", cases)

    def test_poll_that_is_interrupted(self):
        cases = [
            (phantom, "host.I2C().busy()", "I2C.return_value.busy.return_value", False),
            (phantom, "host.I2C().busy", "I2C.return_value.busy", False),
            (phantom, "host.busy", "busy", False),
            (self.hinted, "not host.Bus().busy()", "Bus.busy.return_value", True),
            (self.hinted, "not host.Bus().waiting", "Bus.waiting", 1),
        ]
        self.check_polls("raise KeyboardInterrupt", cases)


class MisuseTest(AdviceTest):
    def said(self, pattern, mistake, kind=ProxyquireError):
        """The part of a mistake's message that is in the pattern's group."""
        with self.assertRaisesRegex(kind, pattern) as caught:
            mistake()
        return re.search(pattern, str(caught.exception))[1]

    def width_with(self, host):
        return self.load("import host\nX = host.width()", {"host": host}).X

    def test_presets_that_are_not_keywords(self):
        presets = {"width.return_value": 7}
        spelling = self.said(r"keywords: (.*)\.", lambda: phantom(presets))
        self.assertEqual(self.width_with(eval(spelling, globals(), {"presets": presets})), 7)

    def test_hints_that_are_not_installed(self):
        def mistake():
            return self.width_with(phantom("host"))

        self.assertIsNotNone(self.width_with(evaluate(self.said(r"write (\S+) for", mistake))))
        self.said(r"(give the path of a \.pyi file)", mistake)
        self.write({"hints/host.pyi": HINTS})
        self.assertEqual(self.width_with(phantom(self.root / "hints" / "host.pyi")), 0)
        package = self.said(r"Install types-host, (\S+)", mistake)
        self.install({f"{package}/__init__.pyi": HINTS})
        self.assertEqual(mistake(), 0)

    def test_path_without_hints(self):
        self.write({"hints/host.pyi": HINTS})
        self.said("(or a folder of them)", lambda: self.width_with(phantom(self.root / "a.pyi")))
        self.assertEqual(self.width_with(phantom(self.root / "hints")), 0)

    def test_misspelt_module_of_the_hints(self):
        self.install({"lib-stubs/__init__.pyi": "", "lib-stubs/widgets.pyi": HINTS})
        spelling = self.said(r"write (.*)\.", lambda: self.width_with(phantom("lib.widgts")))
        self.assertEqual(self.width_with(evaluate(spelling)), 0)

    def test_misspelt_name_and_wrong_call_with_verify(self):
        host = self.load("import host", {"host": stub(self.hinted(), verify=True)}).host
        meant = self.said(r"Did you mean '(\w+)'", lambda: host.widht, AttributeError)
        self.assertEqual(getattr(host, meant)(), 0)
        parameters = self.said(r"It takes (.*)\.", lambda: host.move(1), TypeError)
        self.assertEqual(eval(f"host.move{parameters}", {"host": host, "x": 1, "y": 2}), 0)

    def test_misspelt_assertion(self):
        for name in ("called_once_with", "assert_caled_once_with"):
            function = phantom().show
            meant = self.said(r"mean '(\w+)'", lambda: getattr(function, name), AttributeError)  # noqa: B023
            self.assertRaises(AssertionError, getattr(function, meant), 1)
            function(1)
            getattr(function, meant)(1)

    def test_property_on_the_shared_metaclass(self):
        class Mine(phantom().Widget):
            pass

        size = unittest.mock.PropertyMock(return_value=7)
        name = self.said(r"Set '(\w+)' on the class", lambda: setattr(type(Mine), "size", size))
        setattr(Mine, name, size)
        self.assertEqual(Mine().size, 7)

    def test_attribute_of_a_spys_result(self):
        self.write({"db.py": "def connect(): pass"})
        db = spy("db")
        spelling = self.said(r"as in (.*)\.", lambda: db.connect.return_value.port, AttributeError)
        setting, _, value = spelling.partition(" = ")
        setattr(db.connect, setting, evaluate(value, 7))
        self.assertEqual(self.load("import db\nX = db.connect().port", {"db": db}).X, 7)

    def test_arguments_of_fake(self):
        self.write({"host.py": ""})
        source = "def width(): return 7"
        spelling = self.said(r"Write (.*)\.", lambda: fake(source))
        self.assertEqual(self.width_with(evaluate(spelling, source)), 7)
        for mistake in (fake, lambda: fake("./a.py", source=source), lambda: fake(source.encode())):
            keyword = self.said(r"(\w+)=", mistake)
            self.assertEqual(self.width_with(fake(**{keyword: source})), 7)
