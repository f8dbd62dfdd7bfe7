"""The values that a phantom gives for the types in its hints."""

import asyncio
import datetime
import decimal
import enum
import pathlib
from unittest import mock

from proxyquire_py import phantom, replace
from tests.support import finish
from tests.support.hosts import HostTest
from tests.type_hints.sample_hints import SampleHintsTest


class ValueTest(SampleHintsTest):
    def test_empty_values(self):
        expected = {
            "int": 0,
            "'str'": "",
            "typing.Optional[bool]": False,
            "None | float": 0.0,
            "None": None,
            "typing.List[int]": [],
            "collections.abc.Mapping[str, int]": {},
            "tuple[int, tuple[str, bytes]]": (0, ("", b"")),
            "tuple[int, ...]": (),
            "typing.Literal['a', 'b']": "a",
            "Pair[str]": ("", ""),
            "New[int]": ([], 0),
            "Id": 0,
            "typing.Annotated[set, 1]": set(),
            "datetime.timedelta": datetime.timedelta(),
            "Point": (0, 5.5),
            "Info": {"name": ""},
            "type[KeyError]": KeyError,
        }
        text = "\n".join(f"def f{n}() -> {hint}: ..." for n, hint in enumerate(expected))
        lib = self.following(
            "import collections.abc, datetime, typing\nT = typing.TypeVar('T')\n"
            "Pair = tuple[T, T]\ntype New[V] = tuple[list[V], V]\nId = typing.NewType('Id', int)\n"
            "class Point(typing.NamedTuple):\n x: int\n y: float = 5.5\n"
            f"class Info(typing.TypedDict):\n name: str\n{text}"
        )
        found = [getattr(lib, f"f{n}")() for n in range(len(expected))]
        self.assertEqual(list(map(repr, found[:15])), list(map(repr, expected.values()))[:15])
        self.assertEqual(found[15:], [(0, 0.0), {"name": ""}, KeyError])
        self.assertEqual((lib.Point(1), lib.Info(name="a")), ((1, 5.5), {"name": "a"}))

    def test_values_of_standard_types_are_real_in_spite_of_stubs(self):
        lib = self.following("""
            import datetime, decimal, pathlib
            def times() -> tuple[datetime.datetime, datetime.date, datetime.time]: ...
            def price() -> tuple[decimal.Decimal, pathlib.Path]: ...
        """)
        with replace({name: phantom() for name in ("datetime", "decimal", "pathlib")}):
            times, price = lib.times(), lib.price()
        start = datetime.datetime(1970, 1, 1)
        self.assertEqual(times, (start, start.date(), start.time()))
        self.assertEqual(price, (decimal.Decimal(), pathlib.Path()))

    def test_standard_classes_are_real_in_spite_of_stubs(self):
        for value in (phantom(), None, {"date": int}):
            lib = self.following("import datetime\nDay = datetime.date")
            with self.subTest(value), replace({"datetime": value}):
                self.assertIs(lib.Day, datetime.date)

    def test_results_that_are_iterated_awaited_or_entered(self):
        lib = self.following("""
            from contextlib import contextmanager
            from typing import *
            def rows() -> Iterator[int]: ...
            def later() -> Awaitable[int]: ...
            def opened() -> ContextManager[str]: ...
            @contextmanager
            def locked() -> Iterator[int]: ...
            async def stream() -> AsyncIterator[int]:
                yield 1
            def getter() -> Callable[..., bytes]: ...
            def unknown() -> Any: ...
        """)

        async def use():
            with lib.opened() as text, lib.locked() as number:
                return await lib.later(), text, number, [one async for one in lib.stream()]

        self.assertEqual(
            (finish(use()), list(lib.rows()), lib.getter()(1)), ((0, "", 0, []), [], b"")
        )
        self.assertIsInstance(lib.unknown().anything, mock.MagicMock)

    def test_constants_differ_whichever_is_read_first(self):
        gui, other = self.gui, phantom("host.gui")
        self.assertEqual((other.OUT, other.IN), (gui.IN, gui.OUT)[::-1])
        self.assertEqual((len({gui.IN, gui.OUT, gui.ONE, gui.HIGH}), gui.IN & gui.OUT), (4, 0))
        self.assertEqual((gui.ONE, gui.HIGH, gui.NAME), (1, 2, "NAME"))
        self.assertEqual((gui.Edit().LIMIT, type(gui.Widget.LIMIT)), (gui.Widget.LIMIT, int))

    def test_enums_and_exceptions_are_real(self):
        gui = self.gui
        self.assertIsInstance(gui.Align.Left | gui.Align.Right, enum.IntFlag)
        self.assertEqual((gui.Align.Left & gui.Align.Right, gui.Mode("on")), (0, gui.Mode.ON))
        self.assertEqual((len(gui.Mode), gui.Mode.OFF.flip()), (2, gui.Mode.ON))

        class Mine(gui.Cancelled):
            def __init__(self):
                super().__init__("mine")

        for error, args in ((gui.Cancelled("why"), ("why",)), (Mine(), ("mine",))):
            with self.assertRaises(gui.Cancelled) as caught:
                raise error
            self.assertEqual((caught.exception.args, error.code), (args, 0))
            self.assertIsInstance(error, KeyError)

    def test_arguments_come_back(self):
        gui = self.gui

        @gui.untyped
        @gui.slot(int)
        def on_click():
            return 1

        self.assertEqual((gui.const(0x20), on_click(), gui.slot()(len)), (0x20, 1, len))
        self.assertIsInstance(gui.Widget().find(gui.Edit), gui.Edit)

    def test_overloads_and_generics(self):
        widget = self.gui.Widget()
        self.assertEqual((widget.value(), widget.value(1)), (0, None))
        self.assertEqual((widget.children[0].width(), widget.children[:1]), (0, []))
        self.assertEqual((len(widget.children), list(widget.children)), (0, []))

    def test_result_is_not_shared_with_the_caller_before(self):
        lib = self.following("def ls() -> list[str]: ...")
        lib.ls().append(1)
        self.assertEqual(lib.ls(), [])
        lib.ls.return_value.append(2)
        self.assertEqual(lib.ls(), [2])

    def test_overload_is_chosen_by_a_literal(self):
        lib = self.following("""
            from typing import Literal, overload
            @overload
            def read(mode: Literal["text"]) -> str: ...
            @overload
            def read(mode: Literal["raw"]) -> bytes: ...
        """)
        self.assertEqual((lib.read("raw"), lib.read("text")), (b"", ""))

    def test_alias_in_a_class_and_a_bare_callable(self):
        lib = self.following("""
            from typing import Callable
            class A:
                Size = int
                def size(self) -> Size: ...
            def make() -> Callable: ...
        """)
        lib.make()(1)
        self.assertEqual(lib.A().size(), 0)
        lib.make().assert_called_once_with(1)

    def test_indexing_an_empty_sequence_ends_a_loop(self):
        self.assertEqual(list(self.gui.Widget().children), [])

    def test_class_as_the_argument_that_gives_the_result(self):
        lib = self.following("""
            class Label: ...
            def find[T](kind: type[T]) -> T: ...
        """)
        self.assertIsInstance(lib.find(lib.Label), lib.Label)
        self.assertNotIsInstance(lib.find(dict), dict)  # A real class is never called.


class TupleTest(SampleHintsTest):
    def setUp(self):
        super().setUp()
        self.lib = self.following("""
            from typing import NamedTuple, Tuple, TypeVar
            T = TypeVar("T")
            class Version(tuple[int, int, int]):
                def label(self) -> str: ...
            class Parsed(Version):
                def __new__(cls, text: str): ...
            class Pair(Tuple[T, T]): ...
            class Names(Pair[str]): ...
            class Many(tuple[int, ...]): ...
            class Point(NamedTuple):
                x: float
            class Corner(Point): ...
            class Link(tuple[int, "Link"]): ...
            version: Version
            parsed: Parsed
            pair: Pair[bytes]
            names: Names
            many: Many
            corner: Corner
            link: Link
            def current() -> Version: ...
        """)

    def test_value_has_the_items_that_its_base_lists(self):
        lib = self.lib
        self.assertEqual([lib.version, lib.parsed, lib.current()], [(0, 0, 0)] * 3)
        self.assertEqual((lib.pair, lib.names, lib.many), ((b"", b""), ("", ""), ()))
        self.assertEqual((lib.corner, lib.link), ((0.0,), (0, ())))
        self.assertIsInstance(lib.version, lib.Version)
        self.assertEqual(lib.version.label(), "")

    def test_constructors(self):
        self.assertEqual(self.lib.Version([1, 2, 3]), (1, 2, 3))
        self.assertEqual(self.lib.Parsed("1.2.3"), (0, 0, 0))


class DeclaredTypeTest(HostTest):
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
