"""Phantoms that follow type hints, on small hints of our own."""

import dataclasses
import datetime
import decimal
import enum
import importlib
import inspect
import pathlib
import unittest
from unittest import mock

from proxyquire_py import ProxyquireError, explain, phantom, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, needs
from tests.test_doubles import finish

GUI = """
    import enum, typing
    from typing import Any, Callable, ClassVar, Final, Generic, Literal, Self, TypeVar, overload
    from .core import Base as Base, Signal
    T = TypeVar("T")
    IN: int
    OUT: Final[int]
    ONE = 1
    NAME: str
    HIGH: Literal[2]
    handlers: list[str]
    window: Widget
    class Align(enum.IntFlag):
        Left = ...
        Right = ...
    class Mode(enum.Enum):
        ON = "on"
        OFF = ...
        def flip(self) -> Mode: ...
    class Cancelled(Base, KeyError):
        code: int
    class Layout:
        def count(self) -> int: ...
    class Items[V]:
        @overload
        def __getitem__(self, key: int) -> V: ...
        @overload
        def __getitem__(self, key: slice) -> list[V]: ...
        def __len__(self) -> int: ...
    class Children(Items["Widget"]): ...
    class Widget(Base):
        LIMIT: int
        clicked: ClassVar[Signal]
        children: Children
        def __init__(self, parent: Widget | None = ..., *, title: str = ...) -> None: ...
        def width(self) -> int: ...
        def layout(self) -> Layout | None: ...
        def find(self, kind: type[T]) -> T: ...
        def chain(self) -> Self: ...
        def _private(self) -> str: ...
        @property
        def size(self) -> tuple[int, int]: ...
        @size.setter
        def size(self, value) -> None: ...
        @overload
        def value(self) -> int: ...
        @overload
        def value(self, new: int) -> None: ...
        @staticmethod
        def active() -> Widget: ...
        async def wait(self) -> str: ...
        def __enter__(self) -> Widget: ...
        def __exit__(self, *error): ...
    class Edit(Widget):
        def text(self) -> str: ...
    def const(value: T) -> T: ...
    def slot(*kinds) -> Callable[[T], T]: ...
    def untyped(function): ...
    def field() -> Layout: ...
"""
CORE = """
    from typing import overload
    class Base: ...
    class Bound:
        def emit(self, *args) -> None: ...
    class Signal:
        def __init__(self, *kinds) -> None: ...
        @overload
        def __get__(self, instance: None, owner) -> Signal: ...
        @overload
        def __get__(self, instance: Base, owner) -> Bound: ...
"""


class HintsTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.install({"host-stubs/gui.pyi": GUI, "host-stubs/core.pyi": CORE})
        self.host = phantom("host")
        self.gui = self.host.gui

    def following(self, text, name="lib.pyi"):
        self.write({name: text})
        return phantom(self.root / name)


class ValueTest(HintsTest):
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


class FlagTest(HintsTest):
    def flags(self, classes):
        """Return hints with 20 constants of the class `Flag`, among 20 of `int`, and the flags."""
        constants = "".join(f"F{n}: Flag\nN{n}: int\n" for n in range(20))
        lib = self.following(f"{classes}\n{constants}WRITTEN = 64\n")
        return lib, [getattr(lib, f"F{n}") for n in range(20)]

    def test_each_flag_has_a_bit_that_no_neighbour_has(self):
        for classes in (
            "class Flag(int):\n def __or__(self, other) -> Flag: ...",
            "class Base(int):\n def __and__(self, other) -> int: ...\nclass Flag(Base): ...",
            "class Flag(int): ...\nclass Flags:\n def __init__(self, flag: 'Flag'): ...\n"
            " def __invert__(self) -> Flags: ...",
        ):
            with self.subTest(classes), self.project():
                lib, flags = self.flags(classes)
                self.assertEqual({flag.bit_count() for flag in flags}, {1})
                self.assertEqual(sum(flags).bit_count(), 20)
                others = [lib.WRITTEN, *(getattr(lib, f"N{n}") for n in range(20))]
                self.assertEqual([number for number in others if number & sum(flags)], [])

    def test_constants_that_do_not_combine_stay_small(self):
        self.assertLess(max(self.flags("class Flag(int): ...")[1]), 50)

    def test_operators_compute_a_result_of_the_declared_class(self):
        lib, (first, second, third, *_) = self.flags(
            "from typing import Self\n"
            "class Flags:\n def __bool__(self) -> bool: ...\n def label(self) -> str: ...\n"
            "class Flag(int):\n def __or__(self, other) -> Flags: ...\n"
            " def __xor__(self, other) -> int: ...\n def __invert__(self) -> Self: ..."
        )
        both = first | second
        self.assertEqual((both & first, both & second, both & third), (first, second, 0))
        self.assertEqual((bool(both), both.label(), both & ~first), (True, "", second))
        self.assertIsInstance(both, lib.Flags)
        self.assertIsInstance(first | lib.Flags(), lib.Flags)
        self.assertEqual((type(first ^ second), type(~first)), (int, lib.Flag))


class TupleTest(HintsTest):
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

    def test_a_value_has_the_items_that_its_base_lists(self):
        lib = self.lib
        self.assertEqual([lib.version, lib.parsed, lib.current()], [(0, 0, 0)] * 3)
        self.assertEqual((lib.pair, lib.names, lib.many), ((b"", b""), ("", ""), ()))
        self.assertEqual((lib.corner, lib.link), ((0.0,), (0, ())))
        self.assertIsInstance(lib.version, lib.Version)
        self.assertEqual(lib.version.label(), "")

    def test_constructors(self):
        self.assertEqual(self.lib.Version([1, 2, 3]), (1, 2, 3))
        self.assertEqual(self.lib.Parsed("1.2.3"), (0, 0, 0))


class HiddenSubmoduleTest(HintsTest):
    def test_a_variable_takes_the_name_of_the_submodule_that_it_is_read_from(self):
        for source in (
            "from . import __version__ as about\n__version__ = about.__version__",
            "from lib import __version__ as about\nfrom .__version__ import __version__",
            "from . import __version__\n__version__ = __version__.__version__",
        ):
            with self.subTest(source), self.project():
                self.install({"lib-stubs/__init__.pyi": source})
                self.install({"lib-stubs/__version__.pyi": "__version__ = '1.2'"})
                lib = phantom("lib")
                self.assertEqual(lib.__version__, "1.2")
                if "about" in source:
                    self.assertEqual(lib.about.__version__, "1.2")

    def test_a_variable_that_is_bound_before_the_import_wins(self):
        source = "size = 3\nfrom . import size as alias"
        self.install({"lib-stubs/__init__.pyi": source, "lib-stubs/size.pyi": ""})
        self.assertEqual(phantom("lib").alias, 3)


@needs("setuptools")
class EditableInstallTest(ProjectTest):
    def test_hints_that_only_the_finder_of_setuptools_knows(self):
        files = ["lib/__init__.py", "lib/sub.py", "typed/__init__.pyi", "one.py"]
        self.write({f"src/{file}": "def size() -> int: ..." for file in files})
        script = """
            from os.path import abspath
            import sys, types
            from setuptools.command.editable_wheel import _finder_template
            from proxyquire_py import phantom
            places = {"shop": "lib", "space.inner": "lib", "host-stubs": "typed"}
            places |= {"native": "typed", "single": "one"}
            mapping = {name: abspath(f"src/{place}") for name, place in places.items()}
            finder = sys.modules["__editable___finder"] = types.ModuleType("__editable___finder")
            exec(_finder_template("__editable__.all", mapping, {"space": []}), vars(finder))
            finder.install()
            names = ["shop", "shop.sub", "space.inner", "host", "native", "single"]
            print([phantom(name).size() for name in names], phantom("space").inner.size())
        """
        self.assertIn("[0, 0, 0, 0, 0, 0] 0\n", self.python("-c", script))


class ClassTest(HintsTest):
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


class SearchTest(HintsTest):
    def test_order_and_nothing_is_run(self):
        source = COUNT + "X = {!r}\nraise SystemExit"
        self.write({"lib/__init__.py": source.format("py"), "lib/own.py": source.format("own")})
        self.assertEqual(phantom("lib").X, "py")
        self.write({"lib/__init__.pyi": "X = 'pyi'"})
        self.assertEqual(phantom("lib").X, "pyi")
        self.install({"lib-stubs/__init__.pyi": "X = 'stubs'"})
        self.assertEqual((phantom("lib").X, phantom("lib").own.X, self.runs), ("stubs", "own", []))

    def test_source_serves_as_hints(self):
        lib = self.following(
            """
            import sys
            try:
                from _speedups import LEVEL
            except ImportError:
                LEVEL = FLOOR = 1
            if sys.version_info < (3, 8):
                def size() -> str: ...
            elif sys.platform == "plan9":
                def size() -> int: ...
            else:
                def size() -> bytes: ...
            ALIAS = FLOOR
            class Hub:
                hub: Hub = None
                def __init__(self, port: int, log=f"{x["a"]}"):
                    pass
            class Client:
                def __init__(self, port: int):
                    '''Text.
            class Fake: at the margin
                    '''
                    self.port = port
                    self.rows: list[int] = load()
                    except A, B: pass
            """,
            "lib.py",
        )
        client = lib.Client(1)
        self.assertEqual((lib.ALIAS, lib.size(), client.port, client.rows), (1, b"", 0, []))
        self.assertIsInstance(lib.Hub().hub, lib.Hub)
        self.assertNotIn("Fake", dir(lib))

    def test_paths(self):
        self.write({"typings/machine.pyi": "X = 1", "typings/pkg/__init__.pyi": "from .a import *"})
        self.write({"typings/pkg/a.pyi": "from machine import X as X\nfrom . import a"})
        self.write({"t.py": "import machine\nfrom pkg import *"})
        folder = self.root / "typings"
        target = proxyquire("t", {"machine": phantom(folder), "pkg": phantom(folder / "pkg")})
        self.assertEqual((target.machine.X, target.X), (1, 1))
        for path in ("pkg/__init__.pyi", "pkg/a.pyi", "machine.pyi"):
            self.assertEqual(phantom(str(folder / path)).X, 1)
        self.assertEqual(phantom(self.site / "host-stubs").gui.ONE, 1)

    def test_nothing_found(self):
        self.write({"t.py": "try:\n import PyQt5\nexcept Exception:\n pass"})
        cases = {
            "PyQt5": "Install PyQt5-stubs.* Looked for PyQt5-stubs.*site-packages",
            "host.guis": "Did you mean 'gui'",
            "./nonesuch.pyi": "no type hints at .*tests.nonesuch.pyi",
        }
        for name, message in cases.items():
            lacking = phantom(name)
            with self.assertRaisesRegex(ProxyquireError, message):
                proxyquire("t", {"PyQt5": lacking})
            with replace({"json": stub(lacking, if_missing=True)}):
                pass
        for name in ("pyqt6-stubs", "", {"a": 1}):
            with self.refused("takes the name by which a library is imported"):
                phantom(name)

    def test_hints_alone_are_no_installation(self):
        self.write({"rp2/__init__.pyi": "X = 1", "t.py": "from rp2 import X"})
        self.assertEqual(proxyquire("t", {"rp2": stub(phantom("rp2"), if_missing=True)}).X, 1)

    def test_encodings(self):
        text = "# Größe\nclass A:\n\tdef f(self) -> int: ...\n"
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            lib = self.following(text.replace("\n", "\r\n").encode(encoding))
            self.assertEqual(lib.A().f(), 0)

    def test_broken_hints_spoil_only_themselves(self):
        doubling = "".join(f"T{n + 1} = tuple[T{n}, T{n}]\n" for n in range(60))
        chain = "".join(f"class C{n + 1}(C{n}): ...\n" for n in range(2000))
        lib = self.following(
            "from lib import loop\nfrom lib import *\nA = B\nB = A\nT0 = int\n"
            f"{doubling}{chain}class Own(Own): ...\ndef bad(: ...\nclass Bad(: ...\n"
            f"def deep() -> {'list[' * 500}int{']' * 500}: ...\n"
            f"def wide() -> {'int | ' * 9000}int: ...\n"
            "def cycle() -> A: ...\ndef huge() -> T60: ...\n"
            "run = exec('1 / 0')\nbig = 9 ** 9 ** 9\n"
            "def twice(a, a) -> int: ...\nnul = '\0'\nquote = 'open\ndef good() -> int: ...\n"
        )
        values = [
            lib.loop,
            lib.A,
            lib.Own,
            lib.Bad,
            lib.run,
            lib.big,
            lib.nul,
            lib.quote,
        ]
        for value in (*values, lib.bad(), lib.deep(), lib.wide(), lib.cycle(), lib.huge()):
            self.assertIsInstance(value, mock.MagicMock)
        self.assertEqual((lib.good(), lib.twice(1), lib.C2000.__name__), (0, 0, "C2000"))


class StubTest(HintsTest):
    def test_presets_holes_and_explain(self):
        presets = {"gui.ONE": 5, "gui.Widget.width.return_value": 6, "gui.Widget.LIMIT": 7}
        source = "from host.core import *\nfrom host.gui import *\nEdit().layout().addRow(Property)"
        target = self.load(source, {"host": phantom("host", **presets)})
        self.assertEqual((target.ONE, target.Edit().width(), target.Edit().LIMIT), (5, 6, 7))
        self.assertRegex(
            str(explain(target)),
            r"follows: .*core.pyi, .*gui.pyi\n.*made up: .*core.Property, .*gui.Layout.addRow",
        )

    def test_verify(self):
        host = phantom("host", **{"gui.extra.return_value": 1})
        _ = host.gui.Widgte
        gui = self.verified(host).gui
        edit = gui.Edit(None, title="a")
        for owner, name, right in (
            (gui, "Widgte", "Widget"),
            (gui.Edit, "widht", "width"),
            (edit, "txet", "text"),
            (gui.window, "widht", "width"),
        ):
            self.assertRaisesRegex(AttributeError, f"mean '{right}'", getattr, owner, name)
        for call in (lambda: edit.width(1), lambda: gui.Edit(1, 2), lambda: edit.value(1, 2)):
            self.assertRaisesRegex(TypeError, "refuse this call", call)
        edit.width.assert_not_called()
        edit.layout().addRow(1)
        self.assertEqual((gui.extra(), edit.value(1)), (1, None))

    def verified(self, host):
        self.write({"t.py": "from host import gui", "host.py": "raise SystemExit"})
        return proxyquire("t", {"host": host}, verify=True)

    def test_each_test_starts_afresh(self):
        host = phantom("host", **{"gui.Widget.width.return_value": 6})
        self.addCleanup(replace({"host": host}, reset_each_test=True).start().stop)
        seen = []

        def test():
            gui = importlib.import_module("host.gui")
            window = gui.window
            seen.append((gui.handlers[:], window.width(), window.size, gui.Edit.LIMIT == 9))
            seen.append((window.width.call_count, gui.Edit.call_count, gui.Edit().text()))
            gui.handlers.append("mine")
            gui.Widget.width.return_value = gui.Widget.LIMIT = window.size = 9
            gui.Edit.side_effect = OSError
            del gui.Edit.text

        result = unittest.TestSuite(map(unittest.FunctionTestCase, [test] * 2)).run(
            unittest.TestResult()
        )
        self.assertEqual((result.errors, seen), ([], [([], 6, (0, 0), False), (1, 0, "")] * 2))


class CornersTest(HintsTest):
    def test_an_enum_with_an_alias_and_unknown_values(self):
        text = "import enum\nclass E(enum.IntEnum):\n A = ...\n B = ...\n C = B\nB: E"
        lib = self.following(text)
        self.assertEqual((lib.E.C, lib.E(99), lib.B), (lib.E.B, lib.E.A, lib.E.B))

    def test_bases_in_an_order_that_python_refuses(self):
        lib = self.following(
            "class A: ...\nclass B(A):\n def n(self) -> int: ...\nclass C(A, B): ..."
        )
        self.assertIsInstance(lib.C(), lib.A)

    def test_an_exception_whose_base_the_hints_lack(self):
        lib = self.following("from gone import BaseError\nclass Late(BaseError): ...")
        with self.assertRaises(lib.Late):
            raise lib.Late

    def test_a_class_derived_from_int_with_arguments_of_its_own(self):
        lib = self.following("class Pin(int):\n def __init__(self, name: str) -> None: ...")
        self.assertEqual(lib.Pin("led"), 0)

    def test_a_star_import_follows_all(self):
        names = "__all__ = ['a']\n__all__ += ['_b']\na: int\n_b: int\nc: int"
        self.install({"lib-stubs/__init__.pyi": names})
        found = vars(self.load("from lib import *", {"lib": phantom("lib")}))
        self.assertEqual(found.keys() & {"a", "_b", "c"}, {"a", "_b"})

    def test_an_overload_is_chosen_by_a_literal(self):
        lib = self.following("""
            from typing import Literal, overload
            @overload
            def read(mode: Literal["text"]) -> str: ...
            @overload
            def read(mode: Literal["raw"]) -> bytes: ...
        """)
        self.assertEqual((lib.read("raw"), lib.read("text")), (b"", ""))

    def test_an_alias_in_a_class_and_a_bare_callable(self):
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

    def test_an_instance_made_in_a_class_body_and_a_deleted_method(self):
        class Form:
            layout = self.gui.Layout()

        self.assertIsInstance(Form.layout, self.gui.Layout)
        del Form.layout.count
        self.assertFalse(hasattr(Form.layout, "count"))

    def test_indexing_an_empty_sequence_ends_a_loop(self):
        self.assertEqual(list(self.gui.Widget().children), [])

    def test_a_set_is_put_back_after_a_test(self):
        self.install({"lib-stubs/__init__.pyi": "flags: set[str]"})
        lib = phantom("lib")
        with replace({"lib": lib}, reset_each_test=True):
            lib.flags.add("for all")
            unittest.FunctionTestCase(lambda: lib.flags.update({"one"})).run()
            self.assertEqual(importlib.import_module("lib").flags, {"for all"})

    def test_a_descriptor_is_read_from_its_class(self):
        lib = self.following("class Signal:\n def __get__(self, instance, owner) -> int: ...")

        class Form:
            done = lib.Signal()

        self.assertIsInstance(Form.done, lib.Signal)
        self.assertEqual(Form().done, 0)

    def test_a_property_of_an_enum(self):
        text = "import enum\nclass E(enum.Enum):\n A = 1\n @property\n def label(self) -> str: ..."
        self.assertEqual(self.following(text).E.A.label, "")

    def test_type_parameters_that_are_never_closed(self):
        lib = self.following("def ok() -> int: ...\nclass Box[T: ...")
        lib.Box().fill()
        self.assertEqual(lib.ok(), 0)

    def test_a_class_as_the_argument_that_gives_the_result(self):
        lib = self.following("""
            class Label: ...
            def find[T](kind: type[T]) -> T: ...
        """)
        self.assertIsInstance(lib.find(lib.Label), lib.Label)
        self.assertNotIsInstance(lib.find(dict), dict)  # A real class is never called.

    def test_backslashes_and_quotes_at_the_end_of_a_docstring(self):
        for end in ("\\\\", '\\"', '\\"""\nx: str\n', '"a" ', '\\\\\\"'):
            with self.subTest(end), self.project():
                text = f'x: list\ndef f() -> int:\n """Doc {end}"""\ndef g() -> str:\n """Doc"""'
                lib = self.following(text.encode())
                self.assertEqual((lib.x, lib.f(), lib.g()), ([], 0, ""))
