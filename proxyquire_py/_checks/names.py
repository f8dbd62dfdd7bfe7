"""When call-through first reads the real module: was that really meant?"""

from collections.abc import Iterator
from types import ClassMethodDescriptorType, CodeType, FunctionType, MethodType

from .._common.errors import closest_match
from .._common.names import is_dunder
from .._common.values import is_class, is_module, namespace_of
from .._compat.frames import SourceLine
from .._discovery.bytecode import ATTRIBUTE_LOADS, instructions, variables_of
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._engine.copies.plan import ScopePlan
from .._state.overlay import real_module
from .._stubs.flags import FLAGS, Flagged
from .._stubs.stub import Stub
from .audience import scans_that_may_see, scans_that_see
from .project import scans_with
from .reads import may_read_any_name
from .stubs import uncalled

_METHODS_OF_THE_CLASS = (classmethod, staticmethod, ClassMethodDescriptorType)


def wrong_kind(stub: Stub) -> str | None:
    """The message for a function, or the class ``Mock``, that stands for a whole module."""
    value, key = stub.value, stub.key
    if message := uncalled(stub):
        return message
    if type(value) in (FunctionType, MethodType) and not vars(value) and not stub.usage.was_called:
        example = f"{{{stub.name!r}: {{{_name_replaced_by(value, stub.name)!r}: function}}}}"
        return (
            f"The stub for {key!r} is a function, but {stub.name!r} is a module, so all of it "
            f"stays real. To replace one function write {example}. If it makes the stub, write "
            "factory(function), and give the function one argument, `original`."
        )
    return None


def _name_replaced_by(function: FunctionType | MethodType, module: str) -> str:
    """Return ``sleep`` for a function ``sleep`` or ``fake_sleep``, if the module has that name.

    Otherwise the result is the placeholder ``<name>``.
    """
    namespace = namespace_of(real_module(module))
    for name in (function.__name__, function.__name__.partition("_")[2]):
        if name in namespace:
            return name
    return "<name>"


def unknown_names(
    copies: Copies, stub: Stub, real: object, stranger: CodeType | None, line: SourceLine
) -> Iterator[str]:
    """A message for each name in a mapping that the real module lacks and no code mentions.

    ``stranger`` is the code that is reading, unless that has imported the stub.
    """
    if not stub.is_mapping or not is_module(real):
        return
    users = (scan for scan in scans_that_see(copies, "builtins") if scan.names & set(stub.names()))
    if stub.name == "builtins" and not any(users):
        return  # It is reported as unused.
    namespace, finder = namespace_of(real), copies.plan.finder
    for name in stub.names():
        is_known = (
            name in namespace or name in stub.usage.names_read or name in stub.usage.added_names
        )
        if is_known or is_dunder(name) or name in dir(real) or finder.peek(f"{stub.name}.{name}"):
            continue
        scans = [*scans_that_may_see(copies, stub), Scan(stranger)]
        hint = _hint(stub, name, real)
        if any(may_read_any_name(scan, stub.name) for scan in scans):
            continue
        # Without a near match there is less to go on, so any doubt is enough.
        is_open = any(scan.reads_by_name or stub.name in scan.star_imports for scan in scans)
        if not hint and (is_open or stranger or "__getattr__" in namespace):
            continue
        if stranger and Scan(stranger).reads_by_name:
            continue
        is_quoted = any(scan.reads_by_name and name in scan.strings() for scan in scans)
        if is_quoted or any(_mentions(scan, stub.name, name, real) for scan in scans):
            continue
        if isinstance(copies.plan, ScopePlan):  # Then other code sees the stub, or will.
            files = [code.co_filename for code in stub.usage.importers.values()]
            seeing = (
                one for one in scans_with(name, files, line.file) if one.imports_of(stub.name)
            )
            if any(_mentions(scan, stub.name, name, real) for scan in seeing):
                continue
        yield (
            f"The stub for {stub.key!r} has {name!r}, which the real module lacks and no code "
            f"reads, so the real one runs in its place.{hint or ' Correct the name, or remove it.'}"
        )


def _hint(stub: Stub, name: str, real: object) -> str:
    namespace, key = namespace_of(real), stub.name
    if f"@{name}" in FLAGS:
        return f" Did you mean the flag '@{name}'?"
    if name in Flagged._fields[1:]:
        return f" Did you mean stub(..., {name}=...)?"
    if "." in name:
        return _hint_for_dotted_name(key, name, real)
    public = {one: value for one, value in namespace.items() if one[:1] != "_"}
    for owner, value in sorted(public.items()):
        if is_module(value) and name in namespace_of(value) and owner == "path":
            return f" Did you mean the key {f'{key}.{owner}.{name}'!r}?"
        if is_class(value) and name in vars(value):
            return _hint_for_member(key, owner, value, name)
    match = closest_match(name, [one for one in dir(real) if not is_dunder(one)])
    return f" Did you mean {match!r}?" if match else ""


def _hint_for_dotted_name(module: str, name: str, real: object) -> str:
    """Return the advice for a name such as ``path.exists`` or ``Client.get`` in a mapping."""
    first, _, member = name.partition(".")
    owner = namespace_of(real).get(first)
    if owner is None or is_module(owner):
        return f" Did you mean the key {f'{module}.{name}'!r}?"
    # A key that reaches inside a class or an object would be refused.
    return _hint_for_member(module, first, owner, member)


def _hint_for_member(module: str, owner_name: str, owner: object, member: str) -> str:
    """Return the advice for a name that belongs to a class or an object in the module."""
    # Mock takes these two keywords for itself, and would not make attributes of them.
    holder = "SimpleNamespace" if member in ("name", "parent") else "Mock"
    value = f"{holder}({member}=...)"
    if not member.isidentifier():
        value = f"Mock(**{{{member!r}: ...}})"
    if isinstance(owner, type) and _is_read_from_instances(owner, member):
        value = f"Mock(return_value={value})"
    kind = "class" if is_class(owner) else "object"
    return (
        f" It belongs to the {kind} '{module}.{owner_name}': stub that as a whole, as in "
        f"{{{module!r}: {{{owner_name!r}: {value}}}}}."
    )


def _is_read_from_instances(owner: type, member: str) -> bool:
    """Return True for a method or a property, and False for a class method or a constant."""
    for base in owner.__mro__:
        if member in vars(base):
            kind = type(vars(base)[member])
            return hasattr(kind, "__get__") and not issubclass(kind, _METHODS_OF_THE_CLASS)
    return True  # The class lacks it, so `__init__` sets it.


def _mentions(scan: Scan, key: str, name: str, real: object) -> bool:
    """Whether code may read a name from the module itself, and not from something inside it."""
    if name not in scan.names:
        return False
    if key == "builtins" or scan.star_imports or any(name in one.names for one in scan.imports):
        return True
    bindings = [pair for one in scan.imports for pair in one.bindings()]
    inside = {variable for variable, dotted in bindings if dotted.startswith(f"{key}.")}
    aliases = {variable for variable, dotted in bindings if dotted == key}
    for part in scan.code_objects:
        steps = instructions(part) if name in part.co_names else []
        for first, owner, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_FROM" and step.argval == name:
                return True
            if step.opname in ATTRIBUTE_LOADS and step.argval == name:
                is_deep = owner.opname in ATTRIBUTE_LOADS  # As in `os.path.name`.
                root = variables_of(first if is_deep else owner)[-1:]
                is_inside = not (aliases if is_deep else inside).isdisjoint(root)
                if not is_inside or (is_deep and owner.argval not in namespace_of(real)):
                    return True
    return False
