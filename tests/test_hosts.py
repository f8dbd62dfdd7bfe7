"""What the hints of real hosts do, in small; and loops that would never end."""

import asyncio
import collections
import io
import json
import socket
import struct
import sys
import threading
import unittest
from unittest import mock

from proxyquire_py import phantom, proxyquire, replace
from tests.support import ProjectTest, needs, needs_plugin
from tests.test_doubles import finish


class HostTest(ProjectTest):
    def host(self, text, files=None, **presets):
        files = {"__init__.pyi": text, **(files or {})}
        self.install({f"host-stubs/{name}": source for name, source in files.items()})
        return phantom("host", **presets)


class ValueTest(HostTest):
    def test_type_comments(self):
        host = self.host("""
            class Qt:
                class Key(int):
                    Shift = ... # type: Qt.Key
                    Tab = ... # type: Qt.Key  # noqa
                Tab = ...  # type: Qt.Key
                Shift = ...  # type: Qt.Key
                width = ...  # type: int
                other = ...  # type: ignore
                # type: str
            def name(a):  # type: (int) -> str
                ...
        """)
        qt = host.Qt
        self.assertIsInstance(qt.Shift, qt.Key)
        self.assertEqual((qt.Shift, qt.Tab), (qt.Key.Shift, qt.Key.Tab))
        self.assertEqual((qt.Shift == qt.Tab, qt().width, host.name(1)), (False, 0, ""))
        self.assertIsInstance(qt.other, mock.Mock)

    def test_name_with_a_capital_is_a_constant(self):
        host = self.host("COLOR_Lab: int\nCOLOR_Luv: int\nclass A:\n Red: str\n Blue: str")
        self.assertNotEqual(host.COLOR_Lab, host.COLOR_Luv)
        self.assertEqual((host.A.Red, host.A().Blue), ("Red", "Blue"))

    def test_expressions(self):
        host = self.host("""
            import enum
            from typing import Final
            class Unit(enum.IntFlag):
                A = enum.auto()
                B = 1 << 3
                C = A | B
                D = enum.auto()
            X: Final = Unit.B.value
            NAME = "a"
            BOTH: Final = f"{NAME}.b" + "c"
            MASK = (X | 1) * 2
            HUGE = "a" * 10**12
        """)
        self.assertEqual([int(host.Unit[name]) for name in "ABCD"], [1, 8, 9, 16])
        self.assertEqual((host.X, host.BOTH, host.MASK), (8, "a.bc", 18))
        self.assertIsInstance(host.HUGE, mock.Mock)

    def test_branches(self):
        host = self.host(f"""
            import os, sys
            if sys.platform == "plan9":
                A = B = "other"
            elif sys.platform.startswith({sys.platform[:3]!r}) and not os.name == "none":
                A = "here"
            else:
                A = C = "else"
            if sys.version_info[0] < 3:
                D = OLD = 2
            else:
                D = 3
            if sys.platform not in ("plan9", "beos") or sys.version_info[:2] < (3, 0):
                E = 1
            else:
                E = 2
        """)
        self.assertEqual((host.A, host.B, host.C, host.D, host.E), ("here", "other", "else", 3, 1))
        self.assertNotIn("OLD", dir(host))

    def test_tasks_and_coroutines(self):
        host = self.host("""
            import asyncio, typing
            def task() -> asyncio.Task[int]: ...
            def work() -> typing.Coroutine[None, None, str]: ...
        """)

        async def use():
            return await host.task(), await asyncio.create_task(host.work())

        host.task().cancel()
        host.task().cancel.assert_called_once_with()
        self.assertEqual((asyncio.run(host.work()), asyncio.run(use())), ("", (0, "")))
        self.assertEqual((host.task().done(), host.task().result()), (True, 0))

    def test_typed_dict_with_a_base(self):
        text = "from typing import TypedDict\nclass A(TypedDict):\n a: int\nclass B(A):\n b: str"
        self.assertEqual(self.host(f"{text}\ndef f() -> B: ...").f(), {"a": 0, "b": ""})

    def test_module_that_the_hints_forgot_to_import(self):
        host = self.host("def f() -> 'host.gui.A': ...", {"gui.pyi": "class A: ..."})
        self.assertIsInstance(host.f(), host.gui.A)


class ClassTest(HostTest):
    def test_containers_store(self):
        host = self.host("""
            import collections
            class Data(dict[str, int]):
                def __setitem__(self, key, value) -> None: ...
                def get(self, key) -> str: ...
                def size(self) -> int: ...
            class More(Data):
                def __len__(self) -> int: ...
            class Rows(collections.deque):
                def append(self, row) -> None: ...
            class Settings(collections.UserDict): ...
            data: More
        """)
        for data in (host.data, host.Data(), host.Settings()):
            data["a"] = 1
            self.assertEqual((data["a"], data.get("a"), len(data)), (1, 1, 1))
        rows = host.Rows([1])
        rows.append(2)
        self.assertEqual((rows, host.data.size()), (collections.deque([1, 2]), 0))

    def test_standard_bases_count_and_touch_nothing(self):
        host = self.host("""
            import antigravity, io, json, socket, threading, typing
            class Port(io.RawIOBase):
                def read(self) -> bytes: ...
            class Log(io.FileIO): ...
            class Link(socket.socket): ...
            class Worker(threading.Thread): ...
            class Headers(typing.Mapping[str, str]): ...
            class Bad(json.JSONDecodeError): ...
            class Joke(antigravity.Joke): ...
        """)

        class Mine(host.Log):
            def __init__(self, path):
                super().__init__(path, "w")

        with host.Port() as port, Mine(self.root / "made") as log, host.Link() as link:
            self.assertEqual(
                (port.read(), list(port), isinstance(port, io.IOBase)), (b"", [], True)
            )
            log.write(b"a")
            link.close()
        log.write.assert_called_once_with(b"a")
        self.assertEqual((socket.socket.fileno(link), (self.root / "made").exists()), (-1, False))
        worker = host.Worker()
        worker.start()
        worker.start.assert_called_once_with()
        self.assertIsInstance(worker, threading.Thread)
        self.assertEqual((len(host.Headers()), list(host.Headers())), (0, []))
        with self.assertRaises(json.JSONDecodeError):
            raise host.Bad("why")
        host.Joke()
        self.assertNotIn("antigravity", sys.modules)

    def test_special_methods_give_what_python_accepts(self):
        flags = self.host("""
            class Flags:
                def __bool__(self) -> int: ...
                def __len__(self) -> None: ...
                def __int__(self) -> bool: ...
                def __float__(self) -> int: ...
                def __enter__(self) -> Flags: ...
                def __exit__(self, *error) -> Flags: ...
        """).Flags()
        self.assertEqual((bool(flags), len(flags), int(flags), float(flags)), (False, 0, 0, 0.0))
        with self.assertRaises(KeyError), flags:
            raise KeyError

    def test_new_that_gives_another_type(self):
        host = self.host("""
            from typing import Self
            class delete:
                def __new__(cls, confirm: bool = ...) -> set[str]: ...
            class Plain:
                def __new__(cls) -> Self: ...
        """)
        self.assertEqual(host.delete(confirm=False), set())
        host.delete.assert_called_once_with(confirm=False)
        self.assertIsInstance(host.Plain(), host.Plain)

    def test_deleted_name_is_absent(self):
        host = self.host("class Base:\n label: str\nclass Panel(Base):\n idname: str")

        class Mine(host.Panel):
            pass

        for name in ("idname", "label", "undeclared"):
            delattr(host.Panel, name)
            self.assertEqual(
                [hasattr(one, name) for one in (host.Panel, Mine, Mine())], [False] * 3
            )
            self.assertRaises(AttributeError, delattr, host.Panel, name)
            setattr(host.Panel, name, 1)
            self.assertEqual(getattr(Mine(), name), 1)
        self.assertEqual(host.Base.label, "")

    def test_overloads_by_the_type_of_self(self):
        host = self.host("""
            from typing import *
            class IsAsync(Protocol):
                is_async: Literal[True]
            class Commands:
                @overload
                def get(self: IsAsync) -> Awaitable[int]: ...
                @overload
                def get(self) -> str: ...
                @overload
                def put(self: Sync) -> bool: ...
                @overload
                async def put(self: Async) -> bytes: ...
            class Sync(Commands):
                is_async: Literal[False]
            class Async(Commands):
                is_async: Literal[True]
            class File[T]:
                @overload
                def read(self: File[str]) -> str: ...
                @overload
                def read(self: File[bytes]) -> bytes: ...
            raw: File[bytes]
        """)

        async def use(client):
            return await client.get(), await client.put()

        self.assertEqual((host.Sync().get(), host.Sync().put()), ("", False))
        self.assertEqual((finish(use(host.Async())), host.raw.read()), ((0, b""), b""))


class ModuleTest(HostTest):
    def test_module_that_its_class_hides(self):
        host = self.host("from .Pin import Pin as Pin", {"Pin.pyi": "class Pin:\n OUT: int"})
        target = self.load("from host.Pin import Pin", {"host": host})
        self.assertIs(target.Pin, host.Pin)
        with replace({"host": host}), mock.patch("host.Pin.OUT", 7):
            self.assertEqual(host.Pin.OUT, 7)

    def test_what_a_star_takes(self):
        files = {
            "a.pyi": "def time() -> int: ...\nfrom . import c\nfrom .c import hidden",
            "b.pyi": "import time\nfrom typing import Optional",
            "c.pyi": "__all__ = ['one', 'gone']\n__all__.extend(['two'])\n__all__.remove('gone')\n"
            "one = two = gone = hidden = 1",
            "d.py": "import os\nfrom .c import hidden as passed_on",
        }
        stars = "".join(f"from .{name} import *\n" for name in "abcd")
        host = self.host(f"{stars}def f() -> Optional[str]: ...", files)
        names = vars(self.load("from host import *", {"host": host})).keys()
        public = {name for name in names if name[0] != "_"}
        self.assertEqual(public, {"time", "c", "one", "two", "passed_on", "f"})
        self.assertEqual((host.time(), host.f()), (0, ""))

    def test_verify_names_itself(self):
        host = self.host("", {"gui.pyi": ""})
        for source in ("import host.app", "import host.gui.app", "from host import app"):
            self.write({"t.py": source})
            with self.assertRaisesRegex(ImportError, "hints.*verify=True") as caught:
                proxyquire("t", {"host": host}, verify=True)
            self.assertNotIn("call-through", str(caught.exception))


BOARD = """
    from typing import Self
    class Bus:
        waiting: int
        def try_lock(self) -> bool: ...
        def read(self, count: int) -> bytes: ...
        def write(self, data) -> int: ...
        def flush(self) -> None: ...
        async def ready(self) -> bool: ...
    class Node:
        Owner: Node | None
        @property
        def up(self) -> Node | None: ...
        def parent(self) -> Node | None: ...
        def next(self) -> Self | None: ...
        def root(self) -> Node: ...
    def setting(name: str) -> str: ...
    def width() -> int: ...
    def rows() -> list[int]: ...
    iface = None
"""


class LoopTest(HostTest):
    def stopped(self, loop):
        """The message of the error that ends a loop, which must not be an `Exception`."""
        with self.assertRaises(BaseException) as caught:
            loop()
        self.assertNotIsInstance(caught.exception, Exception)
        return str(caught.exception)

    def test_walk_ends(self):
        host = self.host(BOARD)
        for step in (lambda n: n.parent(), lambda n: n.up, lambda n: n.Owner, lambda n: n.next()):
            node, count = host.Node(), -1
            while node is not None:
                node, count = step(node), count + 1
            self.assertEqual(count, 16)

    def test_walk_that_no_type_ends_raises(self):
        def walk(node):
            while node is not None:
                node = node.above

        self.assertIn("'above.above", self.stopped(lambda: walk(phantom())))

    def test_poll_raises_and_spells_the_preset(self):
        host = self.host(BOARD)
        source = """
            import host
            def lock(bus):
                while not bus.try_lock():
                    bus.flush()
        """
        target, bus = self.load(source, {"host": host}), host.Bus()
        preset = "phantom('host', **{'Bus.try_lock.return_value': <that value>}) for the key 'host'"
        self.assertIn(preset, self.stopped(lambda: target.lock(bus)))
        self.assertEqual(bus.try_lock.call_count, 100_000)

    def test_other_polls(self):
        plain, bus = phantom(), self.host(BOARD).Bus()

        def by_attribute():
            while plain.busy:
                pass

        def with_fresh_arguments():
            while plain.read([1]) != 1:
                pass

        async def awaiting():
            while not await bus.ready():
                pass

        self.assertIn("'busy.__bool__.return_value'", self.stopped(by_attribute))
        self.assertIn("'read.return_value'", self.stopped(with_fresh_arguments))
        self.assertIn("'Bus.ready.return_value'", self.stopped(lambda: finish(awaiting())))

    def test_what_does_not_count(self):
        bus = self.host(BOARD).Bus()
        bus.try_lock.return_value = False
        for number in range(100_001):
            bus.write(b"")
            found = bus.try_lock(), bus.flush(), bus.read(number)
        self.assertEqual(found, (False, None, b""))

    def test_each_test_counts_for_itself(self):
        host = phantom()
        with replace({"host": host}, reset_each_test=True):
            for _ in range(2):
                test = unittest.FunctionTestCase(lambda: [host() for _ in range(60_000)])
                self.assertTrue(test.run().wasSuccessful())


class AdviceTest(HostTest):
    def notes(self, source, host=None):
        with self.assertRaises(Exception) as caught:
            self.load(f"import host, json, struct\n{source}", {"host": host or self.host(BOARD)})
        return "".join(getattr(caught.exception, "__notes__", ()))

    def test_empty_value(self):
        cases = {
            "struct.unpack('<H', host.Bus().read(2))": "Bus.read.return_value",
            "int(host.setting('a'))": "setting.return_value",
            "1 / host.width()": "width.return_value",
            "size = host.width()\nname = host.setting('a')\n1 / size": "width.return_value",
            "json.loads(host.setting('a'))": "setting.return_value",
            "host.rows()[0]": "rows.return_value",
            "def get(): return host.setting('a')\nfloat(get())": "setting.return_value",
            "if not host.Bus().read(1):\n raise OSError": "Bus.read.return_value",
            "1 / host.Bus().waiting": "Bus.waiting",
            "from host import iface\niface.messageBar()": "iface",
        }
        for source, path in cases.items():
            with self.subTest(source):
                note = self.notes(source)
                self.assertIn(f"phantom('host', **{{{path!r}: <a real value>}}) for the key", note)
                self.assertNotIn("phantom(name)", note)

    def test_no_advice_for_another_error(self):
        for source in ("size = host.width()\nint('a')", "host.width()\nraise ValueError"):
            self.assertEqual(self.notes(source), "")
        self.assertEqual(self.notes("host.width() + 'a'"), "")

    def test_hole_in_the_hints(self):
        note = self.notes("host.height() > 1")
        self.assertIn("phantom('host', **{'height.return_value'", note)
        self.assertNotIn("phantom(name)", note)

    def test_preset_that_is_spelled_works(self):
        self.install({"other-stubs/__init__.pyi": "class Bus:\n def read(self) -> bytes: ..."})
        text = "import other\nfrom ._impl import Port as Port\ndef bus() -> other.Bus: ..."
        files = {"_impl.pyi": "class Port:\n def read(self) -> bytes: ..."}
        for call, path in (("bus()", "bus.return_value.read"), ("Port()", "Port.read")):
            source = f"[X] = struct.unpack('B', host.{call}.read())"
            self.assertIn(f"'{path}.return_value'", self.notes(source, self.host(text, files)))
            host = self.host(text, files, **{f"{path}.return_value": struct.pack("B", 7)})
            self.assertEqual(proxyquire("target", {"host": host}).X, 7)

    @needs("pytest_timeout")
    @needs_plugin
    def test_report_of_a_test_that_is_stopped(self):
        self.host(BOARD)
        test = """
            import time, pytest, host
            def stop(): raise KeyboardInterrupt
            @pytest.mark.timeout(2)
            def test_times_out(proxyquire):
                proxyquire("json", {})
                while not host.Bus().try_lock(): time.sleep(0.01)
            def test_is_interrupted():
                while not host.Bus().waiting: stop()
        """
        start = (
            "from proxyquire_py import *\nreplace({'host': phantom('host')}, reset_each_test=True)"
        )
        self.write({"conftest.py": f"{start}.start()", "test_it.py": test})
        output = self.pytest("-p", "no:randomly", code=2)
        self.assertRegex(output, r"- proxyquire -+\n.*'Bus.try_lock.return_value'.*\n\njson\n")
        self.assertRegex(output, r"proxyquire: .*'Bus.waiting'")

    @needs_plugin
    def test_report_when_the_polled_object_is_gone(self):
        self.host(BOARD)
        test = """
            import gc, proxyquire_py as pq
            pq.replace({"host": pq.phantom("host")}, reset_each_test=True).start()
            import host
            def teardown_module(): gc.collect()
            def test_is_interrupted():
                while not host.Bus().try_lock(): raise KeyboardInterrupt
        """
        self.write({"test_it.py": test})
        self.assertRegex(self.pytest(code=2), r"proxyquire: .*'Bus.try_lock.return_value'")

    def test_interrupted_load(self):
        source = "import host\nwhile not host.Bus().try_lock():\n raise KeyboardInterrupt"
        with self.assertRaises(KeyboardInterrupt) as caught:
            self.load(source, {"host": self.host(BOARD)})
        self.assertIn("'Bus.try_lock.return_value'", caught.exception.__notes__[0])
