"""Cut the text of a hints file into statements, and parse a single statement.

A whole file is never given to ``ast``. That would be slow for a large file, and one line that this
Python refuses would spoil all the others. Regular expressions find where each statement ends, and
``ast`` sees only one logical line at a time, such as the header of a function.
"""

import ast
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache

# A longer chain of operators can overflow the C stack of the parser.
_MOST_CHARACTERS = 50_000


def _string_pattern(quote: str) -> str:
    """Return a regular expression for the string literals that use one kind of quote."""
    triple = quote * 3
    # Docstrings are most of a large file, and `re` is fastest at skipping to one character. So
    # this goes from quote to quote, and looks back for a backslash.
    to_next_quote = f"[^{quote}]*"
    # A quote is inside the string unless it starts a triple that no single backslash escapes.
    inner_quote = rf"(?!(?<![^\\]\\){triple}){quote}"
    long_string = f"{triple}{to_next_quote}(?:{inner_quote}{to_next_quote})*{triple}"
    short_string = rf"{quote}(?:[^{quote}\\\n]|\\.)*{quote}"
    return f"{long_string}|{short_string}"


_STRING = _string_pattern('"') + "|" + _string_pattern("'")
_COMMENT = r"#[^\n]*"
_TOKEN = re.compile(rf"{_STRING}|{_COMMENT}|[()\[\]{{}}:,]", re.DOTALL)


def parse_statement(text: str) -> ast.stmt | None:
    """Return the syntax tree of the first statement in a text, without giving any warning.

    Return None if the text has no statement, cannot be parsed, or is too long to parse safely.
    """
    if len(text) >= _MOST_CHARACTERS:
        return None
    try:
        with warnings.catch_warnings():
            # A flaw in the hints, such as an unknown escape in a string, is not the user's fault.
            warnings.simplefilter("ignore")
            return ast.parse(text).body[0]
    except (SyntaxError, ValueError, IndexError, RecursionError, MemoryError):
        return None


def parse_expression(text: str) -> ast.expr | None:
    """Return the syntax tree of an expression, or None if it cannot be parsed."""
    # The brackets allow line breaks and indentation, and the newline ends a trailing comment.
    statement = parse_statement(f"({text}\n)")
    if isinstance(statement, ast.Expr):
        return statement.value
    return None


def last_name(node: ast.AST | None) -> str:
    """Return the last part of the dotted name in an expression, or "" if there is no such name.

    Subscripts and calls are ignored: ``typing.Final[int]`` gives "Final", and
    ``dataclasses.field()`` gives "field".
    """
    while True:
        if isinstance(node, ast.Name):
            return node.id
        if isinstance(node, ast.Subscript):
            node = node.value
        elif isinstance(node, ast.Call):
            node = node.func
        else:
            return getattr(node, "attr", "")


def subscript_items(node: ast.Subscript) -> list[ast.expr]:
    """Return the expressions between the brackets: ``str`` and ``int`` for ``dict[str, int]``."""
    if isinstance(node.slice, ast.Tuple):
        return node.slice.elts
    return [node.slice]


def tokens_with_depth(text: str, start: int = 0) -> Iterator[tuple[re.Match[str], int]]:
    """Yield each bracket, comma, colon, string and comment, with the bracket depth after it."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if token[0] in "([{":
            depth += 1
        elif token[0] in ")]}":
            depth -= 1
        yield token, depth


def split_header(text: str) -> tuple[str, str]:
    """Split a compound statement into its header, which includes the colon, and its body.

    If there is no such colon, the whole text is the header.
    """
    for token, depth in tokens_with_depth(text):
        if token[0] == ":" and depth == 0:
            return text[: token.end()], text[token.end() :]
    return text, ""


def statement_at(text: str, start: int, indent: int) -> str:
    """Return the statement that begins at the index ``start``, with all that is nested in it.

    ``indent`` is the width of the statement's indentation. The statement ends before the next line
    of code that is indented no deeper, is outside any string, and starts with no closing bracket.
    """
    match = _statement_pattern(indent).match(text, start)
    assert match  # The pattern matches any text.
    return match[0]


@lru_cache(maxsize=64)
def _statement_pattern(indent: int) -> re.Pattern[str]:
    """Compile the regular expression that `statement_at` uses for one width of indentation."""
    plain_code = r"[^\"'#\\\n]*"
    # A line break is inside the statement unless code follows it that is indented no deeper.
    # A comment and a closing bracket do not count as such code.
    inner_line_break = rf"\n+(?![ \t]{{0,{indent}}}[^\s#)\]}}])"
    escape = r"\\."
    stray_character = r"[\"'\\]"  # Broken hints may have a quote that is never closed.
    special = f"{inner_line_break}|{_STRING}|{_COMMENT}|{escape}|{stray_character}"
    return re.compile(f"{plain_code}(?:(?:{special}){plain_code})*", re.DOTALL)
