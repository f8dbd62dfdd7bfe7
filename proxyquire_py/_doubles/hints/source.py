"""Split a file into definitions, and parse each one when it is first used.

Hints may be large, broken, or newer than this Python. So `ast` only ever sees one line of code,
such as the head of a function, and one that it refuses spoils no other.
"""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator
from functools import cached_property, lru_cache
from importlib.util import decode_source
from os import name as os_name
from sys import platform, version_info
from typing import NamedTuple

from ..._common.values import MISSING
from ..._discovery.files import cached_while_unchanged, read_bytes
from .constants import constant

_LONGEST = 50_000  # Characters. A longer chain of operators can overflow the C stack of the parser.
# Docstrings are most of a large file, and `re` is fastest at skipping to one character. So this
# goes from quote to quote, and looks back for a backslash.
_STRING = "|".join(
    rf"{q * 3}[^{q}]*(?:(?!(?<![^\\]\\){q * 3}){q}[^{q}]*)*{q * 3}|{q}(?:[^{q}\\\n]|\\.)*{q}"
    for q in "\"'"
)
_TOKEN = re.compile(rf"{_STRING}|#[^\n]*|[()\[\]{{}}:,]", re.S)
_CODE = re.compile(r"^([ \t]*)[^\s#]", re.M)
_START = re.compile(
    r"(?:async\s+)?(def|class|type)\s+(\w+)\s*(\[?)|(if|elif|else|try|except|finally|with)\b"
    r"|(import|from)\s|(\w+)\s*(:|\+?=(?!=)|(?<=__all__)\.)"
)
_ASSIGNED = re.compile(r"(?:\w+\s*=(?!=)\s*)+")
_OF_SELF = re.compile(r"^([ \t]+)self\.(?=(\w+)\s*(?::|=(?!=)))", re.M)
_TYPE_COMMENT = re.compile(r"#\s*type:(?!\s*ignore\b)(?:\s*\(.*\)\s*->)?(.+)")
_OF_THIS_PYTHON = {
    **{"platform": platform, "name": os_name, "TYPE_CHECKING": True},
    **{"version_info": tuple(version_info), "major": 3, "minor": version_info[1]},
}


def parse(text: str) -> ast.stmt | None:
    """The first statement in a text; None if it cannot be read."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Such as those of an unknown escape.
            return ast.parse(text).body[0] if len(text) < _LONGEST else None
    except (SyntaxError, ValueError, IndexError, RecursionError, MemoryError):
        return None


def expression(text: str) -> ast.expr | None:
    """As `parse`, for an expression."""
    node = parse(f"({text}\n)")
    return node.value if isinstance(node, ast.Expr) else None


def last_name(node: ast.AST | None) -> str:
    """``Final`` for ``typing.Final[int]``, and ``field`` for ``dataclasses.field()``."""
    while isinstance(node, ast.Subscript | ast.Call):
        node = node.value if isinstance(node, ast.Subscript) else node.func
    return node.id if isinstance(node, ast.Name) else getattr(node, "attr", "")


class Import(NamedTuple):
    """A name that an import statement binds: a module, or ``name`` in it."""

    module: str
    level: int = 0
    name: str = ""
    is_exported: bool = False  # As a stub file says it, with `import x as x`.


class Statement:
    """A definition or an assignment. Its ``kind`` is "def", "class", "type" or "variable"."""

    def __init__(self, kind: str, text: str, decorators: list[str], has_parameters: bool = False):
        self.kind, self.text = kind, text
        self._decorators, self._has_parameters = decorators, has_parameters

    @cached_property
    def decorators(self) -> dict[str, ast.expr]:
        """By their last names."""
        return {last_name(node): node for text in self._decorators if (node := expression(text))}

    @cached_property
    def _without_parameters(self) -> tuple[str, list[str]]:
        """The text less its ``[T]``, which Python 3.11 cannot parse, and the names in that."""
        text = self.text
        if not self._has_parameters:
            return text, []
        start = text.index("[")
        names: list[str] = []
        for token, depth in _tokens(text, start):
            if depth == 0:
                return text[:start] + text[token.end() :], names
            if depth == 1 and token[0] in ("[", ","):
                names += re.findall(r"^[\s*]*(\w+)", text[token.end() : token.end() + 200])
        return text, []

    @property
    def type_parameters(self) -> list[str]:
        """``T`` for ``class Box[T]``."""
        return self._without_parameters[1]

    @cached_property
    def node(self) -> ast.stmt | None:
        """Its syntax, with no body. ``type X = Y`` is read as an assignment."""
        text = self._without_parameters[0]
        if self.kind in ("type", "variable"):
            return parse(text[4:].lstrip() if self.kind == "type" else text)
        head = _split(text)[0] + " ..."
        return parse(head) or parse(re.sub(r"([\[:]\s*)\*", r"\1", head))  # As in `*args: *Ts`.

    @cached_property
    def annotation(self) -> ast.expr | None:
        """The type of a variable, or of a function's result. A comment may give it."""
        node = getattr(self.node, "annotation", None) or getattr(self.node, "returns", None)
        if node or not self.node or "type:" not in self.text:
            return node
        last = self.node.end_lineno or 1
        lines = self.text.split("\n")[last - 1 : last + (self.kind == "def")]
        comment = _TYPE_COMMENT.search("\n".join(lines))
        return expression(comment[1]) if comment else None

    @property
    def value(self) -> ast.expr | None:
        """What is assigned."""
        return getattr(self.node, "value", None)

    @property
    def bases(self) -> list[ast.expr]:
        """Those that a class statement names."""
        return getattr(self.node, "bases", [])

    @cached_property
    def body(self) -> Block:
        """That of a class."""
        return Block(_split(self._without_parameters[0])[1])

    @cached_property
    def set_on_self(self) -> dict[str, Statement]:
        """For a class in a ``.py`` file, the first ``self.name = ...`` of each name."""
        found: dict[str, Statement] = {}
        for match in _OF_SELF.finditer(self.text) if "self." in self.text else ():
            text = _statement_at(self.text, match.end(), len(match[1]))
            found.setdefault(match[2], Statement("variable", text, []))
        return found


def _tokens(text: str, start: int = 0) -> Iterator[tuple[re.Match[str], int]]:
    """Brackets, commas and colons outside strings, each with the depth of brackets after it."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        yield token, depth


def _split(text: str) -> tuple[str, str]:
    """The head of a compound statement, and its body."""
    ends = (token.end() for token, depth in _tokens(text) if token[0] == ":" and depth == 0)
    end = next(ends, len(text))
    return text[:end], text[end:]


@lru_cache(maxsize=64)
def _statement_pattern(indent: int) -> re.Pattern[str]:
    plain, goes_on = r"[^\"'#\\\n]*", rf"\n+(?![ \t]{{0,{indent}}}[^\s#)\]}}])"
    return re.compile(rf"{plain}(?:(?:{goes_on}|{_STRING}|#[^\n]*|\\.|[\"'\\]){plain})*", re.S)


def _statement_at(text: str, start: int, indent: int) -> str:
    """All up to the next line that is indented no deeper, and is not inside a string."""
    match = _statement_pattern(indent).match(text, start)
    return match[0] if match else ""


class Block:
    """The names that a module or a class body binds, in order."""

    def __init__(self, text: str) -> None:
        self.names: dict[str, list[Statement] | Import] = {}
        self.stars: list[Import] = []
        self.numbers: dict[str, int] = {}  # For constants that have only a type. See `numbering`.
        self._elsewhere: list[str] = []  # The branches for other platforms.
        self._read(text, is_fallback=False)
        for branch in self._elsewhere:
            self._read(branch, is_fallback=True)

    def _read(self, text: str, is_fallback: bool) -> None:
        """A fallback, such as an ``except`` clause, binds only the names that are still free."""
        taken = set(self.names) if is_fallback else set()
        decorators: list[str] = []
        earlier: bool | None = False  # Whether a branch before this one is taken; None for perhaps.
        at = 0
        while line := _CODE.search(text, at):
            code = _statement_at(text, line.end(1), len(line[1]))
            at = line.end(1) + max(len(code), 1)
            if code[:1] == "@":
                decorators.append(code[1:])
                continue
            start = _START.match(code)
            if start and start[4]:
                earlier = self._read_branch(start[4], code, earlier, is_fallback)
            elif start and start[5]:
                self._read_import(parse(code), taken, is_fallback)
            elif start and start[1]:
                self._bind(start[2], Statement(start[1], code, decorators, bool(start[3])), taken)
            elif start and (start[7] != "+=" or start[6] == "__all__"):
                chain = _ASSIGNED.match(code)  # As in `A = B = 1`.
                for name in chain[0].replace("=", " ").split() if chain else [start[6]]:
                    self._bind(name, Statement("variable", code, []), taken)
            decorators = []

    def _read_branch(
        self, keyword: str, code: str, earlier: bool | None, is_fallback: bool
    ) -> bool | None:
        head, body = _split(code)
        earlier = earlier if keyword in ("elif", "else") else None if keyword == "except" else False
        holds = _holds(expression(head[len(keyword) : -1])) if keyword in ("if", "elif") else True
        if earlier or holds is False:
            # Code for another platform is what a phantom is for. Another Python's is of no use.
            self._elsewhere += [] if "version_info" in head else [body]
            return earlier
        self._read(body, is_fallback or earlier is None)
        return None if keyword in ("try", "except") else holds

    def _read_import(self, node: ast.stmt | None, taken: set[str], is_fallback: bool) -> None:
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            name = alias.asname or alias.name.partition(".")[0]
            found = Import(alias.name if alias.asname else name, 0, "", alias.asname == alias.name)
            if isinstance(node, ast.ImportFrom):
                is_exported = found.is_exported or not (node.module or alias.asname)
                found = Import(node.module or "", node.level, alias.name, is_exported)
            if name == "*":  # The last one counts first.
                self.stars.insert(0 if is_fallback else len(self.stars), found)
            elif name not in taken:
                self.names[name] = found

    def _bind(self, name: str, new: Statement, taken: set[str]) -> None:
        old = self.names.get(name)
        if name in taken:
            return
        if isinstance(old, list) and _belong_together(name, old[0], new):
            old.append(new)
        else:
            self.names[name] = [new]


def _belong_together(name: str, first: Statement, new: Statement) -> bool:
    """As overloads do, and a property with its setter."""
    if name == "__all__":
        return not re.match(r"__all__\s*[:=]", new.text)
    return first.kind == new.kind == "def" and bool(first._decorators)


def _holds(test: ast.expr | None) -> bool | None:
    """The outcome of a test of the platform or of the Python version; None for any other."""
    outcome = constant(test, lambda name: _OF_THIS_PYTHON.get(last_name(name), MISSING))
    return None if outcome is MISSING else bool(outcome)


@cached_while_unchanged
def block_of(path: str) -> Block:
    """What a file declares."""
    try:
        return Block(_decode(read_bytes(path)))
    except (OSError, RecursionError):
        return Block("")


def _decode(content: bytes) -> str:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):  # What PowerShell makes of `stubgen > x.pyi`.
        content = content.decode("utf-16", "replace").encode()
    try:
        return decode_source(content)
    except (SyntaxError, ValueError, LookupError):  # Python would refuse it; this is the likeliest.
        return content.decode("cp1252", "replace").replace("\r\n", "\n")
