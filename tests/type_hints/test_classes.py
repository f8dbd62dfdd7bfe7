"""Classes from hints: their instances, subclasses, bases and special methods."""

import collections
import dataclasses
import inspect
import io
import json
import socket
import sys
import threading
from unittest import mock

from proxyquire_py import ProxyquireError
from tests.support import finish
from tests.support.hosts import HostTest
from tests.type_hints.sample_hints import SampleHintsTest


class ClassTest(SampleHintsTest):
    def test_instances_have_mocks_of_their_own(self):
        gui = self.gui
        user, password = gui.Edit(), gui.Edit()
        user.text.return_value = "ann"
        self.assertEqual(
            (user.text(), password.text(), user.size, user._private()), ("ann", "", (0, 0), "")
        )
        self.assertEqual((user.text.call_count, gui.Edit.text.call_count), (1, 2))
        self.assertIsNot(user.layout(), password.layout())
        self.assertIs(user.layout(), user.layout.return_value)
        self.assertEqual(gui.Edit.__mro__[:3], (gui.Edit, gui.Widget, self.host.core.Base))
        self.assertEqual(self.host.mock_calls[2], mock.call.gui.Edit().text())
        with self.assertRaises(KeyError), user as entered:
            self.assertEqual((entered, user.chain(), finish(user.wait())), (user, user, ""))
            raise KeyError
        user.wait.assert_awaited_once_with()
        match user:
            case gui.Layout():
                self.fail("the wrong class")
            case gui.Widget():
                self.assertIsInstance(gui.Widget.return_value, gui.Widget)

    def test_class_configures_all_instances(self):
        gui = self.gui
        edit = gui.Edit()
        edit.width()
        gui.Widget.width.return_value = 1
        self.assertEqual((edit.width(), gui.Widget().width()), (1, 1))
        gui.Edit.return_value.width.return_value = 2
        gui.Edit.return_value.size = (3, 4)
        gui.Widget.children.__len__.return_value = 5
        self.assertEqual((edit.width(), gui.Edit().size, len(edit.children)), (2, (3, 4), 5))
        self.assertEqual(gui.Widget().width(), 1)
        self.assertIsNot(gui.Edit(), gui.Edit())
        gui.Edit.return_value = edit
        self.assertIs(gui.Edit(), edit)

    def test_subclass(self):
        gui, core = self.gui, self.host.core

        class Form(gui.Widget):
            done = core.Signal(str)
            failed = core.Signal(str)
            first, second = gui.field(), gui.field()

            def __init__(self, name):
                super().__init__(None, title=name)

            def width(self):
                return super().width() + gui.Widget.width(self), super().undeclared()

        one, two = Form("a"), Form("b")
        one.failed.emit("why")
        one.clicked.emit()
        called = [signal.emit.called for signal in (one.failed, one.done, two.failed, two.clicked)]
        self.assertEqual((called, one.width()[0]), ([True, False, False, False], 0))
        self.assertIsNot(Form.first, Form.second)
        self.assertIsInstance(one.done, core.Bound)
        gui.Widget.assert_called_with(None, title="b")
        self.assertEqual((hasattr(one, "_cache"), str(inspect.signature(Form))), (False, "(name)"))
        with self.assertRaisesRegex(ProxyquireError, "on the class itself"):
            type(gui.Widget).size = mock.PropertyMock()

    def test_dataclasses(self):
        lib = self.following(
            """
            from dataclasses import KW_ONLY, dataclass, field
            from typing import ClassVar, dataclass_transform
            @dataclass(frozen=True)
            class Row:
                key: str
                _: KW_ONLY
                size: int = 3
                tags: list[str] = field(default_factory=list)
                TABLE: ClassVar[str] = "rows"
                def save(self) -> bool: ...
            @dataclass_transform(kw_only_default=True)
            class Meta(type): ...
            class Description(metaclass=Meta):
                key: str
                name: str | None = None
            @dataclass_transform()
            def model(cls): ...
            @model
            class Made:
                key: int
            def first() -> Row: ...
            """,
            "lib.py",
        )

        class Mine(lib.Description):
            unit: str = "m"

        @dataclasses.dataclass(kw_only=True)
        class Explicit(lib.Description):
            tags: list = dataclasses.field(default_factory=list)

        @lib.model
        class Decorated:
            key: int

        self.assertEqual(dataclasses.asdict(lib.Row("a")), {"key": "a", "size": 3, "tags": []})
        self.assertEqual(
            (lib.Row("a"), lib.Row("a").save(), lib.first().key), (lib.Row("a"), False, "")
        )
        self.assertRaises(dataclasses.FrozenInstanceError, setattr, lib.Row("a"), "key", "b")
        self.assertRaises(TypeError, lib.Row)
        self.assertEqual(dataclasses.astuple(Mine(key="a", unit="s")), ("a", None, "s"))
        self.assertEqual((Explicit(key="a").tags, Decorated(1).key, lib.Made(2).key), ([], 1, 2))

    def test_bases_in_an_order_that_python_refuses(self):
        lib = self.following(
            "class A: ...\nclass B(A):\n def n(self) -> int: ...\nclass C(A, B): ..."
        )
        self.assertIsInstance(lib.C(), lib.A)

    def test_exception_whose_base_the_hints_lack(self):
        lib = self.following("from gone import BaseError\nclass Late(BaseError): ...")
        with self.assertRaises(lib.Late):
            raise lib.Late

    def test_class_derived_from_int_with_arguments_of_its_own(self):
        lib = self.following("class Pin(int):\n def __init__(self, name: str) -> None: ...")
        self.assertEqual(lib.Pin("led"), 0)

    def test_instance_made_in_a_class_body_and_a_deleted_method(self):
        class Form:
            layout = self.gui.Layout()

        self.assertIsInstance(Form.layout, self.gui.Layout)
        del Form.layout.count
        self.assertFalse(hasattr(Form.layout, "count"))

    def test_descriptor_is_read_from_its_class(self):
        lib = self.following("class Signal:\n def __get__(self, instance, owner) -> int: ...")

        class Form:
            done = lib.Signal()

        self.assertIsInstance(Form.done, lib.Signal)
        self.assertEqual(Form().done, 0)


class BasesAndSpecialMethodsTest(HostTest):
    def test_subclasses_of_containers_store_their_items(self):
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

    def test_standard_bases_are_real_but_open_and_start_nothing(self):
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
