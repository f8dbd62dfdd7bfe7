"""A base class that makes a phantom fail, and builds the phantom that the message spells."""

import re
import unittest.mock

import proxyquire_py
from proxyquire_py import phantom, proxyquire
from tests.support import ProjectTest, notes_of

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


def evaluate(spelling, value=None):
    """Run an expression from a message, with a value in the place of its placeholder."""
    names = {**vars(proxyquire_py), **vars(unittest.mock), "value": value}
    return eval(PLACEHOLDER.sub("value", spelling), names)


class PhantomAdviceTest(ProjectTest):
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
