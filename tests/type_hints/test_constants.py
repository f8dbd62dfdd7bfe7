"""Constants, enums and flags from hints."""

from unittest import mock

from tests.support.hosts import HostTest
from tests.type_hints.sample_hints import SampleHintsTest


class FlagTest(SampleHintsTest):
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


class EnumTest(SampleHintsTest):
    def test_enum_with_an_alias_and_unknown_values(self):
        text = "import enum\nclass E(enum.IntEnum):\n A = ...\n B = ...\n C = B\nB: E"
        lib = self.following(text)
        self.assertEqual((lib.E.C, lib.E(99), lib.B), (lib.E.B, lib.E.A, lib.E.B))

    def test_property_of_an_enum(self):
        text = "import enum\nclass E(enum.Enum):\n A = 1\n @property\n def label(self) -> str: ..."
        self.assertEqual(self.following(text).E.A.label, "")


class ConstantTest(HostTest):
    def test_name_with_a_capital_is_a_constant(self):
        host = self.host("COLOR_Lab: int\nCOLOR_Luv: int\nclass A:\n Red: str\n Blue: str")
        self.assertNotEqual(host.COLOR_Lab, host.COLOR_Luv)
        self.assertEqual((host.A.Red, host.A().Blue), ("Red", "Blue"))

    def test_values_are_computed_from_expressions(self):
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
