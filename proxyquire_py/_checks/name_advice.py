"""Guess what was meant by a name in a stub that the real module lacks.

The name is often right, but in the wrong place::

    {"time": {"global": True}}  # The flag is "@global".
    {"os": {"exists": fake}}  # The key is "os.path.exists".
    {"datetime": {"now": fake}}  # `now` belongs to the class datetime.datetime.
    {"time": {"slep": fake}}  # The name is just misspelt.
"""

from types import ClassMethodDescriptorType

from .._common.errors import closest_match
from .._common.names import is_dunder
from .._common.values import is_class, is_module, namespace_of
from .._stubs.flags import FLAGS, Flagged

# The first field is the stub's value, and the others are the keywords of `stub`.
_KEYWORDS_OF_STUB = Flagged._fields[1:]
# `Mock` takes these keywords for itself, and would not make attributes of them.
_KEYWORDS_OF_MOCK = ("name", "parent")
_CALLED_ON_THE_CLASS = (classmethod, staticmethod, ClassMethodDescriptorType)


def advice_on_unknown_name(module: str, name: str, real: object) -> str | None:
    """Return a sentence that says what to write for a name, or None if there is no good guess.

    ``module`` is the stub's key, and ``real`` is the real module, which lacks the name.

    The first of these guesses that fits is used:

    - The name is a flag without its ``@``, or a keyword of `stub`.
    - It is dotted, so it belongs in a key, or in a stub for a whole class or object.
    - It belongs to the submodule ``path``, or to a public class of the module.
    - It is a misspelling of one of the module's names.
    """
    if f"@{name}" in FLAGS:
        return f"Did you mean the flag '@{name}'?"
    if name in _KEYWORDS_OF_STUB:
        return f"Did you mean stub(..., {name}=...)?"
    if "." in name:
        return _advice_on_dotted_name(module, name, real)

    namespace = namespace_of(real)
    public = {key: value for key, value in namespace.items() if not key.startswith("_")}
    for owner_name, owner in sorted(public.items()):
        # `os.path` counts as a part of `os`, unlike the other modules that a module has imported.
        if owner_name == "path" and is_module(owner) and name in namespace_of(owner):
            right_key = f"{module}.path.{name}"
            return f"Did you mean the key {right_key!r}?"
        if is_class(owner) and name in vars(owner):
            return _advice_on_member(module, owner_name, owner, name)

    real_names = [real_name for real_name in dir(real) if not is_dunder(real_name)]
    if match := closest_match(name, real_names):
        return f"Did you mean {match!r}?"
    return None


def _advice_on_dotted_name(module: str, name: str, real: object) -> str:
    """Return the advice for a name such as ``path.exists`` or ``Client.get`` in a mapping.

    If the first part is a class or another object in ``real``, the advice is to stub that as a
    whole. If it is a module or is unknown, the advice is to write the whole dotted name as a key.
    """
    owner_name, _, member = name.partition(".")
    owner = namespace_of(real).get(owner_name)
    if owner is None or is_module(owner):
        right_key = f"{module}.{name}"
        return f"Did you mean the key {right_key!r}?"
    # A key that reaches inside a class or an object would be refused.
    return _advice_on_member(module, owner_name, owner, member)


def _advice_on_member(module: str, owner_name: str, owner: object, member: str) -> str:
    """Return the advice to stub a whole class or object, ``owner``, in place of its ``member``.

    The advice spells a stub with that member, such as ``Mock(now=...)``. If code would read the
    member from an instance of the class, that is wrapped in ``Mock(return_value=...)``.
    """
    if not member.isidentifier():
        value = f"Mock(**{{{member!r}: ...}})"
    elif member in _KEYWORDS_OF_MOCK:
        value = f"SimpleNamespace({member}=...)"
    else:
        value = f"Mock({member}=...)"
    if isinstance(owner, type) and _is_read_from_instances(owner, member):
        value = f"Mock(return_value={value})"
    kind = "class" if is_class(owner) else "object"
    return (
        f"It belongs to the {kind} '{module}.{owner_name}': stub that as a whole, as in "
        f"{{{module!r}: {{{owner_name!r}: {value}}}}}."
    )


def _is_read_from_instances(owner: type, member: str) -> bool:
    """Return True if code would read a member from an instance, and not from the class ``owner``.

    That is so for a method, a property, and a name that the class lacks, which ``__init__``
    presumably sets. It is not so for a class method, a static method or a constant.
    """
    for base in owner.__mro__:
        if member in vars(base):
            kind = type(vars(base)[member])
            return hasattr(kind, "__get__") and not issubclass(kind, _CALLED_ON_THE_CLASS)
    return True  # The class lacks the member, so `__init__` presumably sets it.
