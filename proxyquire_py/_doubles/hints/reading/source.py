"""List the names that a file of hints or a class body binds, without parsing their statements.

A file may define thousands of classes, of which a test uses three. So a `Block` only notes the text
of the `Statement` that binds each name, and that text is parsed when the name is first used. For::

    from .core import Base
    class Widget(Base):
        def width(self) -> int: ...

the block binds "Base" to an `ImportedName`, and "Widget" to a statement of the kind "class". That
statement's ``body`` is another block, which binds "width".

Blocks are cached by file, so all phantoms that follow a file share its blocks and statements.
"""

from __future__ import annotations

import ast
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Sequence
from functools import cached_property
from importlib.util import decode_source
from typing import NamedTuple

from ...._discovery.files import cached_while_unchanged, read_bytes
from .constants import condition_holds
from .syntax import (
    last_name,
    parse_expression,
    parse_statement,
    split_header,
    statement_at,
    tokens_with_depth,
)

# This finds the next line that is neither blank nor a comment, and matches its indentation.
_INDENTATION_OF_CODE = re.compile(r"^[ \t]*(?=[^\s#])", re.MULTILINE)
_STATEMENT_START = re.compile(
    r"(?:async\s+)?(?P<kind>def|class|type)\s+(?P<name>\w+)\s*(?P<bracket>\[?)"
    r"|(?P<clause>if|elif|else|try|except|finally|with)\b"
    r"|(?P<import>import|from)\s"
    r"|(?P<variable>\w+)\s*(?P<operator>:|\+?=(?!=)|(?<=__all__)\.)"
)
_ASSIGNMENT_TARGETS = re.compile(r"(?:\w+\s*=(?!=)\s*)+")
_ASSIGNMENT_TO_SELF = re.compile(r"^([ \t]+)self\.(?=(\w+)\s*(?::|=(?!=)))", re.MULTILINE)
# This captures `int` from both `# type: int` and `# type: (str) -> int`.
_TYPE_COMMENT = re.compile(r"#\s*type:(?!\s*ignore\b)(?:\s*\(.*\)\s*->)?(.+)")
_LONGEST_TYPE_PARAMETER = 200  # In characters, with the space before it.


class ImportedName(NamedTuple):
    """What an import statement binds a name to: ``module`` itself, or else ``name`` in it."""

    module: str
    level: int = 0  # The number of dots in a relative import.
    name: str = ""
    is_exported: bool = False  # A `.pyi` file exports by `import x as x` or `from . import x`.


class Statement:
    """The text of one definition or assignment. Each part is parsed when it is first needed.

    ``kind`` is "def", "class", "type" for ``type X = Y``, or "variable". ``text`` includes any
    body, but not the decorators. ``is_generic`` says that a ``[`` follows the name.
    """

    def __init__(
        self, kind: str, text: str, decorator_texts: Sequence[str] = (), is_generic: bool = False
    ) -> None:
        self.kind = kind
        self.text = text
        self.decorator_texts = decorator_texts
        self._is_generic = is_generic

    @cached_property
    def decorators(self) -> dict[str, ast.expr]:
        """Map the last name of each decorator, such as "overload", to its syntax tree."""
        decorators = {}
        for text in self.decorator_texts:
            if node := parse_expression(text):
                decorators[last_name(node)] = node
        return decorators

    @property
    def is_property(self) -> bool:
        """Return True if a function has a decorator such as ``property`` or ``cached_property``."""
        return any(name.lower().endswith("property") for name in self.decorators)

    @cached_property
    def _text_and_type_parameters(self) -> tuple[str, list[str]]:
        """Return the text without its ``[T, U]``, and the names that were in those brackets.

        Python 3.11 cannot parse ``class Box[T]``, but hints may be written for a later version.
        """
        text = self.text
        if not self._is_generic:
            return text, []
        start = text.index("[")
        names: list[str] = []
        for token, depth in tokens_with_depth(text, start):
            if depth == 0:  # This is the closing bracket.
                return text[:start] + text[token.end() :], names
            # A parameter's name follows the opening bracket or a comma, after any stars.
            if depth == 1 and token[0] in ("[", ","):
                following = text[token.end() : token.end() + _LONGEST_TYPE_PARAMETER]
                names += re.findall(r"^[\s*]*(\w+)", following)
        # The bracket is never closed.
        return text, []

    @property
    def type_parameters(self) -> list[str]:
        """Return the names in the brackets of a generic definition: "T" for ``class Box[T]``."""
        _, names = self._text_and_type_parameters
        return names

    @cached_property
    def node(self) -> ast.stmt | None:
        """Return the statement's syntax tree without its body, or None if it cannot be parsed."""
        text, _ = self._text_and_type_parameters
        if self.kind == "variable":
            return parse_statement(text)
        if self.kind == "type":
            # Python 3.11 cannot parse `type X = Y`, so that is read as an assignment.
            return parse_statement(text.removeprefix("type").lstrip())
        header, _ = split_header(text)
        bodiless = f"{header} ..."
        if node := parse_statement(bodiless):
            return node
        # Python 3.10 cannot parse the stars in `*args: *Ts` and `Generic[*Ts]`.
        return parse_statement(re.sub(r"([\[:]\s*)\*", r"\1", bodiless))

    @cached_property
    def annotation(self) -> ast.expr | None:
        """Return the type of a variable or of a function's result, or None if none is given.

        A comment may give the type, as in ``width = ...  # type: int``.
        """
        node = self.node
        if node is None:
            return None
        written = getattr(node, "annotation", None) or getattr(node, "returns", None)
        if written or "type:" not in self.text:
            return written

        last_line = node.end_lineno or 1
        end = last_line
        if self.kind == "def":
            end += 1  # A function's comment may also be on the line after its header.
        lines = self.text.split("\n")[last_line - 1 : end]
        if comment := _TYPE_COMMENT.search("\n".join(lines)):
            return parse_expression(comment[1])
        return None

    @property
    def value(self) -> ast.expr | None:
        """Return the expression that the statement assigns, or None if it assigns nothing."""
        return getattr(self.node, "value", None)

    @property
    def bases(self) -> list[ast.expr]:
        """Return the bases that a class statement lists."""
        return getattr(self.node, "bases", [])

    @property
    def keywords(self) -> list[ast.keyword]:
        """Return the keywords of a class statement, such as ``metaclass=Meta``."""
        return getattr(self.node, "keywords", [])

    @cached_property
    def body(self) -> Block:
        """Return the block for the body of a class statement."""
        text, _ = self._text_and_type_parameters
        _, body = split_header(text)
        return Block(body)

    @cached_property
    def assignments_to_self(self) -> dict[str, Statement]:
        """Map each attribute that a class's methods assign to its first ``self.name = ...``.

        When a ``.py`` file serves as hints, most attributes of instances are declared only so.
        """
        assignments: dict[str, Statement] = {}
        if "self." not in self.text:  # This is much faster than the search below.
            return assignments
        for match in _ASSIGNMENT_TO_SELF.finditer(self.text):
            indentation, name = match.groups()
            text = statement_at(self.text, match.end(), len(indentation))
            assignments.setdefault(name, Statement("variable", text))
        return assignments


class Block:
    """The names that a module or a class body binds.

    ``bindings`` maps each name, in the order of the text, to its import or to its statements. There
    are several statements for overloads, for a property with a setter, and for ``__all__``.

    As in Python, a later binding replaces the one before it. The exception is a *secondary*
    clause, which may not run here, and so binds only the names that are still free. In::

        if sys.platform == "plan9":
            SEPARATOR = "!"
            def mount() -> int: ...
        else:
            SEPARATOR = "/"

    ``SEPARATOR`` is "/", but ``mount`` exists too, since a phantom is there to run the code for
    another platform. An ``except`` clause is secondary as well, and so is an ``else`` after a
    condition whose outcome is unknown.
    """

    def __init__(self, text: str) -> None:
        """Read the names that a text binds, and then those of the clauses that do not run here."""
        self.bindings: dict[str, list[Statement] | ImportedName] = {}
        self.star_imports: list[ImportedName] = []  # A later one outranks those before it.
        self.numbers_cache: dict[str, int] = {}  # `numbering.py` fills this.
        self._skipped_clauses: list[str] = []  # The body of each clause that was put off.
        self._read(text, is_secondary=False)
        # The list grows during this loop if a skipped clause has such clauses of its own.
        for clause in self._skipped_clauses:
            self._read(clause, is_secondary=True)

    def _read(self, text: str, *, is_secondary: bool) -> None:
        """Record the names that a text binds by definitions, assignments and imports.

        This includes those in ``if``, ``try`` and ``with`` statements. ``is_secondary`` says that
        the text may not run here, and then it replaces no existing binding.
        """
        protected: set[str] = set()  # The names that this text must not bind again.
        if is_secondary:
            protected.update(self.bindings)
        decorators: list[str] = []  # The texts of the decorators for the next statement.
        # This says if a previous clause of the same compound statement runs. None means unknown.
        has_run: bool | None = False
        position = 0
        while indentation := _INDENTATION_OF_CODE.search(text, position):
            position = indentation.end()
            code = statement_at(text, position, len(indentation[0]))
            position += len(code)

            start = _STATEMENT_START.match(code)
            if start is None:
                if code[0] == "@":
                    decorators.append(code[1:])
                    continue
            elif start["kind"]:
                is_generic = start["bracket"] == "["
                statement = Statement(start["kind"], code, decorators, is_generic)
                self._bind(start["name"], statement, protected)
            elif start["clause"]:
                has_run = self._read_clause(start["clause"], code, has_run, is_secondary)
            elif start["import"]:
                self._read_import(code, protected, is_secondary)
            elif start["operator"] != "+=" or start["variable"] == "__all__":
                # Any assignment counts but a `+=`, which matters only where it extends `__all__`.
                self._read_assignment(start["variable"], code, protected)
            decorators = []

    def _read_clause(
        self, keyword: str, code: str, has_run: bool | None, is_secondary: bool
    ) -> bool | None:
        """Record the names that one clause of an ``if``, ``try`` or ``with`` statement binds.

        A clause that does not run here is put off until the end of the block, and is then read as
        secondary. If its own condition tests the version of Python, it is dropped instead.

        ``has_run`` is True if a previous clause of the statement runs on this Python, False if none
        does, and None if that is unknown. Return the same fact for the next clause.
        """
        header, body = split_header(code)
        if keyword in ("elif", "else"):
            previous_runs = has_run
        elif keyword == "except":
            previous_runs = None  # Nothing says if the `try` clause ran to its end.
        else:
            previous_runs = False  # This clause depends on none before it.

        # A clause without a condition counts as one whose condition holds. None means unknown.
        holds: bool | None = True
        if keyword in ("if", "elif"):
            condition = header[len(keyword) : -1]  # This lies between the keyword and the colon.
            holds = condition_holds(parse_expression(condition))

        is_skipped = previous_runs is True or holds is False
        if is_skipped:
            # A phantom often stands in for a library of another platform, so such code is kept for
            # later. Code for another version of Python is of no use.
            if "version_info" not in header:
                self._skipped_clauses.append(body)
            return previous_runs

        previous_may_run = previous_runs is None
        self._read(body, is_secondary=is_secondary or previous_may_run)
        if keyword in ("try", "except"):
            return None  # An `else` after these may or may not run.
        return holds

    def _read_import(self, code: str, protected: set[str], is_secondary: bool) -> None:
        """Record the names that an import statement binds, except for those in ``protected``.

        An ``import *`` is added to ``star_imports`` instead. There it outranks all the others, or
        none of them if ``is_secondary``.
        """
        node = parse_statement(code)
        if not isinstance(node, ast.Import | ast.ImportFrom):
            return
        for alias in node.names:
            name = alias.asname or alias.name.partition(".")[0]
            imported = _imported_name(node, alias)
            if name == "*":
                if is_secondary:
                    self.star_imports.insert(0, imported)
                else:
                    self.star_imports.append(imported)
            elif name not in protected:
                self.bindings[name] = imported

    def _read_assignment(self, first_name: str, code: str, protected: set[str]) -> None:
        """Record each name that an assignment binds, of which ``A = B = 1`` has two."""
        names = [first_name]
        if targets := _ASSIGNMENT_TARGETS.match(code):
            names = targets[0].replace("=", " ").split()
        for name in names:
            self._bind(name, Statement("variable", code), protected)

    def _bind(self, name: str, statement: Statement, protected: set[str]) -> None:
        """Bind a name to a statement, or add the statement to a definition that it continues.

        ``__all__ += [...]`` continues a definition. So does any ``def`` after a decorated ``def``
        of that name, which is taken for an overload or a setter. A name in ``protected`` is
        skipped.
        """
        if name in protected:
            return
        if name in self.bindings:
            previous = self.bindings[name]
            if isinstance(previous, list) and _continues(name, previous[0], statement):
                previous.append(statement)
                return
        self.bindings[name] = [statement]


def _imported_name(node: ast.Import | ast.ImportFrom, alias: ast.alias) -> ImportedName:
    """Return what an import statement binds for one of the names that it lists.

    ``import a.b`` binds the package ``a``. The result counts as exported only for the forms ``x as
    x`` and ``from . import x``.
    """
    is_exported = alias.asname == alias.name
    if isinstance(node, ast.ImportFrom):
        if not node.module and not alias.asname:  # This is `from . import child`.
            is_exported = True
        return ImportedName(node.module or "", node.level, alias.name, is_exported)
    if alias.asname:
        return ImportedName(alias.name, is_exported=is_exported)
    # `import a.b` binds the package `a`.
    return ImportedName(alias.name.partition(".")[0])


def _continues(name: str, first: Statement, statement: Statement) -> bool:
    """Return True if a statement adds to the definition that ``first`` began, and replaces nothing.

    That is so for a further overload, for the setter of a property, and for ``__all__ += [...]``.
    """
    if name == "__all__":
        return not re.match(r"__all__\s*[:=]", statement.text)
    return first.kind == statement.kind == "def" and bool(first.decorator_texts)


@cached_while_unchanged
def read_block(path: str) -> Block:
    """Return the block for a file. The block is empty if the file cannot be read."""
    try:
        return Block(_decode(read_bytes(path)))
    except (OSError, RecursionError):
        return Block("")


def _decode(content: bytes) -> str:
    """Return the text of a file, even if its encoding is one that Python would refuse.

    UTF-16 is recognised by its byte order mark. Any other file is decoded as Python source, or as
    cp1252 if that fails.
    """
    # PowerShell writes UTF-16 for `stubgen > x.pyi`.
    if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    try:
        return decode_source(content)
    except (SyntaxError, ValueError, LookupError):
        # The likeliest encoding is the default of Windows.
        return content.decode("cp1252", "replace").replace("\r\n", "\n")
