"""Reading the text of hints: type comments, branches, and text that is hard to split."""

import sys
from unittest import mock

from tests.support.hosts import HostTest
from tests.type_hints.sample_hints import SampleHintsTest


class CommentAndBranchTest(HostTest):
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

    def test_branches_on_platform_and_version(self):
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


class AwkwardTextTest(SampleHintsTest):
    def test_type_parameters_that_are_never_closed(self):
        lib = self.following("def ok() -> int: ...\nclass Box[T: ...")
        lib.Box().fill()
        self.assertEqual(lib.ok(), 0)

    def test_backslashes_and_quotes_at_the_end_of_a_docstring(self):
        for end in ("\\\\", '\\"', '\\"""\nx: str\n', '"a" ', '\\\\\\"'):
            with self.subTest(end), self.project():
                text = f'x: list\ndef f() -> int:\n """Doc {end}"""\ndef g() -> str:\n """Doc"""'
                lib = self.following(text.encode())
                self.assertEqual((lib.x, lib.f(), lib.g()), ([], 0, ""))
