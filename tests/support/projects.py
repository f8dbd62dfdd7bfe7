"""Small generated projects, and a plain model of what a load must do to them.

Each module defines ``ME``, a token that lists its imports. Following tokens shows which run of
which module an import gave, however it was spelled.
"""

import textwrap
from typing import NamedTuple

PACKAGES = ("p", "p.q", "r")
MODULES = ("m", "n", "p.a", "p.b", "p.q.c", "r.d", *PACKAGES)
LEAVES = ("dep", "p.leaf", "r.twig")  # They import nothing, and are the ones to be stubbed.

FAILING = ("bad", "p.bad", "r.bad")  # Their bodies raise, so each import of them is guarded.
SHADOWED = ("p.a", "p.leaf", "p.q.c", "r.twig")  # Their packages may rebind their names.

# A statement, and an expression for the token that it leads to.
SPELLINGS = {
    "plain": ("import {name}", "{name}.ME"),
    "as": ("import {name} as {alias}", "{alias}.ME"),
    "from": ("from {parent} import {leaf} as {alias}", "{alias}.ME"),
    "relative": ("from {dots} import {leaf} as {alias}", "{alias}.ME"),
    "re-export": ("from {name} import ME as {alias}", "{alias}"),
    "star": ("from {name} import *\n{alias} = EXPORT", "{alias}"),
    "star of package": ("from {parent} import *\n{alias} = {leaf}", "{alias}.ME"),
    "resolve_name": ("{alias} = pkgutil.resolve_name('{name}:ME')", "{alias}"),
    "import_string": ("import finds\n{alias} = finds.import_string('{name}', 'ME')", "{alias}"),
    "import_module": ("{alias} = importlib.import_module('{name}')", "{alias}.ME"),
    "__import__": ("{alias} = __import__('{name}')", "{alias}{rest}.ME"),
}
# Only the projects for suite scopes have these spellings, which `leading_to` does not model.
THROUGH_LIBRARY = ("resolve_name", "import_string")
INDIRECT = ("star of package", *THROUGH_LIBRARY)
LIBRARIES = {
    # Like Django's function, it imports only what it does not find in sys.modules.
    "finds.py": """\
import importlib, sys
def import_string(name, attribute):
    return getattr(sys.modules.get(name) or importlib.import_module(name), attribute)
""",
    # Like requests, `client` imports a module that may have a stub, and gives another an alias.
    "client/__init__.py": "import sys, dep, wire\nsys.modules['client.wire'] = wire",
    "wire.py": "",
}
HOOKS = """\
import sys
class Finder:
    def find_spec(*arguments): return None
finders = []
def install():
    if not finders:
        finders.append(Finder())
        sys.meta_path.append(finders[0])
"""
HEAD = """\
import importlib, pkgutil, runs, types
ME = EXPORT = types.SimpleNamespace(name=__name__, imports=[])
__all__ = ["EXPORT"]
runs.names.append(ME)
"""


# To name `modules` has a load watch all of sys.modules.
GUARD = """\
import sys
sys.modules
try:
{statement}
except ZeroDivisionError:
    pass
else:
    raise AssertionError("{name} was imported, though its body raises")
"""
# The object that takes a submodule's place has its token, so every spelling still leads to that.
SHADOW = "{leaf} = types.SimpleNamespace(ME=ME, is_shadow=True)\n"


class Import(NamedTuple):
    by: str
    name: str
    spelling: str
    in_function: bool


def parents(name):
    return [name.rsplit(".", count)[0] for count in range(1, name.count(".") + 1)]


def _spelling(one):
    package = one.by if one.by in PACKAGES else one.by.rpartition(".")[0]
    parent = one.name.rpartition(".")[0]
    possible = {
        "from": parent,
        "relative": parent and parent in (package, *parents(package)),
        "star": not one.in_function,
        "star of package": parent and not one.in_function and one.name not in FAILING,
        # A library that imports by name gets no stub, and the leaves may have one.
        "resolve_name": one.name in MODULES,
        "import_string": one.name in MODULES,
    }
    dots = "." * (package.count(".") - parent.count(".") + 1)
    return (one.spelling if possible.get(one.spelling, True) else "as"), dots


def _source(one, alias):
    spelling, dots = _spelling(one)
    parent, _, leaf = one.name.rpartition(".")
    rest = one.name[len(one.name.partition(".")[0]) :]
    fields = {"name": one.name, "parent": parent, "leaf": leaf, "dots": dots, "rest": rest}
    statement, token = (part.format(alias=alias, **fields) for part in SPELLINGS[spelling])
    if one.name in FAILING:
        return GUARD.format(statement=textwrap.indent(statement, "    "), name=one.name)
    if one.in_function:
        text = f"def get():\n{textwrap.indent(statement, '    ')}\n    return {token}"
    else:
        text = f"{statement}\nEXPORT = ME\ndef get(): return {token}"
    return f"{text}\nME.imports.append(({one.name!r}, {one.in_function}, get))\n"


def without_cycles(imports):
    """Keep the imports that lead one way, since a star import fails on a half-run package."""
    order = ("m", "n", "p.a", "p.b", "p.q.c", "p.q", "p", "r.d", "r", *LEAVES)
    kept = [one for one in imports if order.index(one.by) < order.index(one.name)]
    # A star import takes all that `__all__` names, which may be the importer itself.
    return [
        one._replace(spelling="as") if "star" in one.spelling and one.by[0] == one.name[0] else one
        for one in kept
    ]


def files(imports, shadowed=(), installers=()):
    """The project's files.

    The package of each `shadowed` module has `from .a import a`. Each of the `installers` calls
    the function in `HOOKS`.
    """
    sources = dict.fromkeys((*MODULES, *LEAVES), HEAD)
    for name in installers:
        sources[name] += "import hooks\nhooks.install()\n"
    for name in shadowed:
        package, _, leaf = name.rpartition(".")
        sources[name] += SHADOW.format(leaf=leaf)
        sources[package] += f"from .{leaf} import {leaf}\n"
    for number, one in enumerate(imports):
        if _spelling(one)[0] == "star of package":
            package, _, leaf = one.name.rpartition(".")
            sources[package] = sources[package].replace("__all__ = [", f"__all__ = [{leaf!r}, ")
        sources[one.by] += _source(one, f"bound{number}")
    sources.update(dict.fromkeys(FAILING, "1 / 0\n"))
    return {
        name.replace(".", "/") + ("/__init__.py" if name in PACKAGES else ".py"): source
        for name, source in sources.items()
    }


def leading_to(goals, imports, imported):
    """The modules with an import path to a goal. An unimported package is a step on the way."""
    edges = {(one.by, one.name) for one in imports}
    for one in imports:
        if _spelling(one)[0] in ("plain", "__import__"):  # These bind the top-level package.
            edges |= {(one.by, parent) for parent in parents(one.name)}
        if _spelling(one)[0] == "star":  # It may take any child.
            edges |= {(one.by, leaf) for leaf in LEAVES if parents(leaf)[:1] == [one.name]}
    for name in (*MODULES, *LEAVES):
        edges |= {(name, parent) for parent in parents(name) if parent not in imported}
    found = set()
    while more := {by for by, name in edges if name in goals or name in found} - found:
        found |= more
    return found


def walk(start, follow_functions):
    """The tokens that one leads to, itself included."""
    found = {id(start): start}
    queue = [start]
    for token in queue:
        for _, in_function, get in token.imports:
            if (follow_functions or not in_function) and id(other := get()) not in found:
                found[id(other)] = other
                queue.append(other)
    return queue
