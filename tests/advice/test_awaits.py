"""The advice when code awaits a phantom's preset that cannot be awaited."""

import unittest.mock

from proxyquire_py import phantom, proxyquire, replace
from tests.advice.phantom_messages import PhantomAdviceTest
from tests.support import finish, needs_plugin, notes_of


def coroutine(body):
    """A module that runs the body of an async function, and keeps its result as X."""
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    return f"from tests.support import finish\nasync def run():\n{lines}X = finish(run())"


class AwaitAdviceTest(PhantomAdviceTest):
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
