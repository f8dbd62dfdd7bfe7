"""Hold phantoms against the hints that they follow: ``python -m tests.sweep FOLDER NAME...``.

It reads the hints for itself, with `ast`, and counts the names that are wrong, and those that fall
back to a plain phantom. SHARE=0.1 takes a seeded tenth of the definitions.
"""

import ast
import builtins
import collections
import enum
import inspect
import os
import random
import sys
import warnings
from pathlib import Path
from unittest import mock

from proxyquire_py import phantom
from tests.support import finish

OF_A_MOCK = set(dir(mock.AsyncMock()))
SAYS_NOTHING = {"Any", "Incomplete", "object", "Callable", "ellipsis"}
SIMPLE = {"int", "float", "str", "bytes", "bool", "list", "dict", "set", "tuple", "bytearray"}
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


def enter_and_leave(value):
    with value:
        pass


USES = {
    "__bool__": bool,
    "__len__": len,
    "__iter__": list,
    "__enter__": enter_and_leave,
    "__eq__": lambda value: value == value or 1 / 0,
    "__int__": int,
    "__float__": float,
    "__index__": hex,
    "__contains__": lambda value: 0 in value,
}
OF_BASES = {  # What the standard bases that hints name declare.
    **dict.fromkeys(("IOBase", "RawIOBase", "BufferedIOBase", "TextIOBase"), ("__enter__",)),
    **dict.fromkeys(("AbstractContextManager", "ContextManager"), ("__enter__",)),
    **dict.fromkeys(("Iterable", "Iterator"), ("__iter__",)),
    **dict.fromkeys(("Sequence", "Mapping", "MutableMapping", "UserDict"), ("__iter__", "__len__")),
}


def modules_of(folder, name):
    for root in (folder / f"{name}-stubs", folder / name):
        for file in (
            sorted(root.rglob("*.py*")) if root.is_dir() else root.parent.glob(f"{root.name}.py*")
        ):
            parts = file.relative_to(root).with_suffix("").parts if root.is_dir() else ()
            if file.suffix in (".py", ".pyi") and all(part[0] != "_" for part in parts[:-1]):
                yield [part for part in parts if part != "__init__"], file


def head_of(node):
    """The last name of an annotation's main type."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        try:
            return head_of(ast.parse(node.value, mode="eval").body)
        except SyntaxError:
            return "unreadable"
    if isinstance(node, ast.UnaryOp):
        return "a number"
    if isinstance(node, ast.BinOp):
        return head_of(node.right if head_of(node.left) == "None" else node.left)
    if isinstance(node, ast.Subscript):
        is_wrapper = head_of(node.value) in ("Optional", "Union", "Final", "ClassVar", "Annotated")
        return head_of(getattr(node.slice, "elts", [node.slice])[0] if is_wrapper else node.value)
    return (
        getattr(node, "id", None) or getattr(node, "attr", None) or str(getattr(node, "value", ""))
    )


def has_value(node):
    value = getattr(node, "value", None)
    return value is not None and getattr(value, "value", None) is not ...


def declarations(body):
    """Each name that is declared once, with its statement and its type."""
    found = collections.defaultdict(list)
    for node in body:
        if isinstance(node, FUNCTIONS):
            found[node.name].append((node, node.returns))
        elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            found[node.target.id].append((node, node.annotation))
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            found[node.targets[0].id].append(
                (node, node.type_comment and ast.Constant(node.type_comment))
            )
    usable = (name for name in found if name[0] != "_" and name not in OF_A_MOCK)
    return [(name, *found[name][0]) for name in usable if len(found[name]) == 1]


class Sweep:
    def __init__(self, share=1.0):
        self.names, self.found = 0, collections.defaultdict(list)
        self._chance, self._share = random.Random(1), share

    def run(self, folder, name):
        root = phantom(name)
        for parts, file in modules_of(Path(folder), name):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    tree = ast.parse(file.read_bytes(), type_comments=True)
            except SyntaxError:
                continue
            self.classes = {one.name: one for one in tree.body if isinstance(one, ast.ClassDef)}
            module = root
            for part in parts:
                module = getattr(module, part, None)
            if isinstance(module, mock.Mock):
                self.check_body(module, tree.body, ".".join([name, *parts]))
        return self

    def check_body(self, owner, body, where):
        constants = collections.defaultdict(list)
        for name, node, kind in declarations(body):
            if self._chance.random() < self._share:
                value = self.check(f"{where}.{name}", self.check_name, owner, name, node, kind)
                is_open = not isinstance(node, FUNCTIONS) and not has_value(node)
                if is_open and name[0].isupper() and isinstance(value, int | float | str):
                    constants[head_of(kind), value].append(name)
        for (kind, _), names in constants.items():
            if kind not in ("bool", "Literal"):
                self.found["wrong: equal constants"] += [f"{where}.{name}" for name in names[1:]]
        for node in body:
            if isinstance(node, ast.ClassDef) and node.name[0] != "_":
                self.check(f"{where}.{node.name}", self.check_class, owner, node)

    def check(self, where, check, *arguments):
        try:
            return check(where, *arguments)
        except Exception as error:
            self.found[f"wrong: raises {type(error).__name__}"].append(f"{where}: {error}")
            return None

    def check_name(self, where, owner, name, node, kind):
        self.names += 1
        value, head = getattr(owner, name), head_of(kind) if kind else ""
        decorators = [head_of(one) for one in getattr(node, "decorator_list", ())]
        if isinstance(node, FUNCTIONS) and "property" not in "".join(decorators):
            value = value()
            if inspect.iscoroutine(value):
                value = finish(value)
            head = "" if "contextmanager" in "".join(decorators) else head
        elif isinstance(owner, type) or has_value(node):
            head = head if isinstance(value, mock.Mock) else ""  # It has a value of its own.
        if isinstance(value, mock.Mock):
            cause = "no type" if head in ("", *SAYS_NOTHING) else f"type {head}"
            self.found[f"plain: {cause}"].append(where)
        elif (head in SIMPLE and not isinstance(value, getattr(builtins, head))) or (
            head in self.classes and isinstance(value, mock.NonCallableMock | type(None))
        ):
            self.found["wrong: type"].append(f"{where}: {value!r}")
        return value

    def check_class(self, where, owner, node):
        cls = getattr(owner, node.name)
        if not isinstance(cls, type):
            self.found["plain: class"].append(where)
        elif issubclass(cls, enum.Enum):
            self.check_body(
                cls, [one for one in node.body if not isinstance(one, FUNCTIONS)], where
            )
        elif not issubclass(cls, tuple | type) and not hasattr(cls, "__total__"):
            instance = cls.__new__(cls)
            for method in self.special_methods(node) if self._chance.random() < self._share else ():
                self.check(f"{where}.{method}", lambda _, use: use(instance), USES[method])
            if not hasattr(cls, "__dataclass_fields__"):
                self.check_body(instance, node.body, where)

    def special_methods(self, node, depth=9):
        names = {getattr(one, "name", "") for one in node.body}
        for written in node.bases if depth else ():
            base = head_of(written)
            is_local = base in self.classes and not isinstance(written, ast.Attribute)
            names.update(() if is_local else OF_BASES.get(base, ()))
            names.update(self.special_methods(self.classes[base], depth - 1) if is_local else ())
        return sorted(names & USES.keys())

    def count(self, prefix):
        return sum(len(names) for cause, names in self.found.items() if cause.startswith(prefix))


def main(folder, *names):
    sys.path.append(folder)
    for name in names:
        sweep = Sweep(float(os.environ.get("SHARE", 1))).run(folder, name)
        counts = [sweep.count(prefix) for prefix in ("wrong", "plain: no type", "plain")]
        print(f"{name}: {sweep.names} names, {counts[0]} wrong, {counts[2]} plain", end=" ")
        print(f"({counts[1]} of those have no type)")
        causes = sorted(sweep.found.items(), key=lambda item: (item[0][0] != "w", -len(item[1])))
        for cause, found in [item for item in causes if item[1]][:12]:
            print(f"  {len(found):6} {cause}, such as {found[len(found) // 2][:110]}")


if __name__ == "__main__":
    main(*sys.argv[1:])
