"""Find the members of a class in the hints, through its bases, and make their values.

A member may be declared in a generic base, so its type depends on the way there::

    class Items(Generic[T]):
        def first(self) -> T: ...
    class Names(Items[str]): ...

``Names().first()`` is "", because on the way from ``Names`` to ``Items``, ``T`` becomes ``str``.

Each class and each instance gets a mock of its own for a method. Those mocks are linked by their
fallbacks, so a preset for ``Items.first`` holds for ``Names.first`` and for every instance.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from ..._common.names import is_dunder
from ..._common.values import MISSING
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.behaviours import Behaviour, any_behaviour_of
from .functions import FunctionBehaviour
from .hinted import HintedBehaviour
from .overloads import Function, overloads_among
from .reading.modules import ClassHints, Definition, Namespace, resolve_name
from .reading.numbering import is_constant
from .reading.source import Statement
from .reading.syntax import last_name, subscript_items
from .reading.types import (
    Hint,
    TypeReader,
    bind_type_arguments,
    hint_of,
    may_be_same_type,
    type_variables_in,
)
from .values import HintsContextProtocol, ValueMaker


class Member(NamedTuple):
    """The definition of a member, with the behaviour of the class whose body declares it."""

    owner: MembersBehaviour
    definition: Definition


class MembersBehaviour(HintedBehaviour):
    """The part of a class's behaviour that deals with members. `ClassBehaviour` adds the calls.

    ``cls`` is the real class. ``hinted_mro`` has the behaviour of each class of the hints in
    ``cls.__mro__``, beginning with this one. `building` sets both, once it has made the class.
    ``has_unknown_base`` says that a direct base may have members which the hints do not declare.
    """

    cls: Any

    def __init__(
        self,
        context: HintsContextProtocol,
        definition: Definition,
        parent: Behaviour,
        *,
        has_unknown_base: bool,
    ) -> None:
        super().__init__(parent.tree, definition.name, parent)
        self.context = context
        self.definition = definition
        self.class_hints = ClassHints(definition)
        self.has_unknown_base = has_unknown_base
        self.hinted_mro: Sequence[MembersBehaviour] = [self]
        # Each key has the statements of one method: its `def`, or a selection of its overloads.
        self._functions_cache: dict[tuple[Statement, ...], Function] = {}

    def bare_instance(self) -> Any:
        """Return a new instance of the class, for which no constructor was called."""
        raise NotImplementedError

    # Which names the class has.

    def own_names(self) -> list[str]:
        """Return the names that the class's own body binds, or assigns to ``self``."""
        return [*self.class_hints.block.bindings, *self.definition.statement.assignments_to_self]

    def attribute_names(self) -> list[str]:
        """Return the names for ``dir``: all that the class declares or inherits, except dunders."""
        names: list[str] = []
        for owner in self.hinted_mro:
            names += [name for name in owner.own_names() if not is_dunder(name)]
        return names

    def find_member(self, name: str) -> Member | None:
        """Return a member from the nearest class that declares it, or None if no class does."""
        for owner in self.hinted_mro:
            if definition := owner.class_hints.attribute(name):
                return Member(owner, definition)
        return None

    def declares(self, name: str) -> bool:
        """Return True if the class or one of its bases in the hints declares a name."""
        return self.find_member(name) is not None

    def declares_all_names(self) -> bool:
        """Return True if the class has no ``__getattr__``, and the hints describe all its bases."""
        if not super().declares_all_names():
            return False
        return not any(owner.has_unknown_base for owner in self.hinted_mro)

    # The values of members.

    def make_attribute(self, name: str) -> object:
        """Make the value for a name that is read from the class itself, and not from an instance.

        A declared name gives its member. Any other gives a plain phantom that follows what is
        configured for that name on the class's bases. If the bases offer nothing to follow, it
        gives what it would on a plain phantom, which may be an exception class.
        """
        value = self.make_declared_member(self, name)
        if value is not MISSING:
            return value
        # A name that the hints lack can be configured through the bases too.
        fallbacks = self.attribute_behaviours(self.hinted_mro[1:], name)
        if fallbacks:
            return Behaviour(self.tree, name, self, fallbacks).mock
        return super().make_attribute(name)

    def make_declared_member(self, parent: Behaviour, name: str) -> object:
        """Make the value of a member, or return MISSING if the hints do not declare it.

        ``parent`` is the behaviour from which the member is read: this one, or an instance's.

        - A method gives a new mock.
        - A nested class, an alias, a ``ClassVar`` or a constant gives the one value that it has in
          the class that declares it.
        - Any other variable or property gives a new value: the one assigned, or else an empty one.

        New mocks follow what is configured for the same name on the class and on its bases.
        """
        member = self.find_member(name)
        if member is None:
            return MISSING
        owner, definition = member
        fallbacks = self._fallbacks_that_declare(parent, name)
        # A class has no type arguments, but an instance of the type `Items[str]` has.
        type_arguments = self.type_arguments_for(owner, getattr(parent, "type_arguments", {}))
        get_self = partial(self._instance_behind, parent)

        if definition.statement.kind == "def" and not definition.statement.is_property:
            fitting = self._with_fitting_overloads(definition, owner, type_arguments)
            function = owner.function_for(fitting)
            method_fallbacks = self.attribute_behaviours(fallbacks, name)
            method = FunctionBehaviour(function, parent, name, method_fallbacks)
            method.type_arguments = type_arguments
            method.get_self = get_self
            # A method that is read from the class, as in `Items.first(items)`, is not bound.
            if parent is self and not function.is_static:
                method.unbound_in = self.cls
            return method.mock

        if parent is not owner and _is_shared_with_instances(definition):
            return owner.made_up_attribute(name)

        # The new value follows the same member of each fallback, which is made now if need be.
        # Plain data, such as 0, has no behaviour to follow.
        value_fallbacks = []
        for fallback in fallbacks:
            if behaviour := any_behaviour_of(fallback.made_up_attribute(name)):
                value_fallbacks.append(behaviour)
        maker = ValueMaker(self.context, parent, name, value_fallbacks, get_self=get_self)
        hint = Hint(_annotation_of(definition), definition.namespace, type_arguments)
        return self.context.make_value(definition, maker, hint)

    def _fallbacks_that_declare(self, parent: Behaviour, name: str) -> list[Behaviour]:
        """Return the fallbacks of ``parent`` whose hints declare a name.

        If ``parent`` is this class, they are taken from its bases. A preset for the name on any of
        them holds for ``parent`` too.
        """
        candidates: Sequence[Behaviour]
        if parent is self:
            candidates = self.hinted_mro[1:]
        else:
            candidates = parent.fallbacks
        return [
            candidate
            for candidate in candidates
            if isinstance(candidate, HintedBehaviour) and candidate.declares(name)
        ]

    def _instance_behind(self, parent: Behaviour) -> object:
        """Return the instance whose behaviour is ``parent``, or a new instance if there is none."""
        instance = getattr(parent, "instance", None)
        if instance is None:
            return self.bare_instance()
        return instance

    def function_for(self, method: Definition) -> Function:
        """Return the `Function` for a method that this class itself declares.

        The result is cached, separately for each selection of the method's overloads.
        """
        key = tuple(method.statements)
        if key not in self._functions_cache:
            function = Function.from_definition(self.context, method, is_method=True)
            self._functions_cache[key] = function
        return self._functions_cache[key]

    # Overloads that depend on the type of `self`.

    def _with_fitting_overloads(
        self, method: Definition, owner: MembersBehaviour, type_arguments: Mapping[str, Hint]
    ) -> Definition:
        """Return a method of ``owner`` without the overloads whose ``self`` has another type.

        A ``File[bytes]`` keeps only the second of these. If no overload fits, all are kept::

            @overload
            def read(self: File[str]) -> str: ...
            @overload
            def read(self: File[bytes]) -> bytes: ...
        """
        if len(method.statements) == 1:
            return method
        arguments = [type_arguments.get(name) for name in owner.type_parameters]
        fitting = [
            statement
            for statement in method.statements
            if self._fits_type_of_self(statement, method.namespace, arguments)
        ]
        if overloads_among(fitting):
            return method._replace(statements=fitting)
        return method

    def _fits_type_of_self(
        self, overload: Statement, namespace: Namespace, arguments: list[Hint | None]
    ) -> bool:
        """Return True unless an overload annotates ``self`` with a type that rules out this class.

        A class in `hinted_mro` fits if its type arguments may match ``arguments``. A protocol fits
        if this class `_implements` it. Any other class of the hints does not fit, and a type that
        is no class of the hints always does.

        ``arguments`` are the type arguments of the class that declares the overload, where known.
        """
        parameter = _self_parameter(overload)
        if parameter is None:
            return True
        declared = TypeReader().main_type(Hint(parameter.annotation, namespace))
        if declared.name != "class":
            return True
        declared_class = self.context.value_of(declared.origin)
        # Only a class of the hints has a behaviour.
        required = getattr(declared_class, BEHAVIOUR_ATTRIBUTE, None)
        if required is None:
            return True
        if required in self.hinted_mro:
            return all(map(may_be_same_type, declared.args, arguments))
        is_protocol = "Protocol" in map(last_name, required.definition.statement.bases)
        return is_protocol and self._implements(required)

    def _implements(self, protocol: MembersBehaviour) -> bool:
        """Return True if this class has each member of a protocol, with a type that may match."""
        for name in protocol.own_names():
            required = protocol.class_hints.attribute(name)
            if required is None:
                continue
            member = self.find_member(name)
            if member is None:
                return False
            if not may_be_same_type(hint_of(required), hint_of(member.definition)):
                return False
        return True

    # Type variables.

    @cached_property
    def type_parameters(self) -> list[str]:
        """Return the names of the class's type variables, in the order of its type arguments."""
        statement = self.definition.statement
        if statement.type_parameters:
            return statement.type_parameters
        bases = [base for base in statement.bases if isinstance(base, ast.Subscript)]
        # A base `Generic[K, V]` or `Protocol[K, V]` decides the order, so it is sorted first.
        bases.sort(key=lambda base: last_name(base) not in ("Generic", "Protocol"))
        return type_variables_in(*(Hint(base, self.definition.namespace) for base in bases))

    def type_arguments_for(
        self, ancestor: MembersBehaviour, own_arguments: Mapping[str, Hint]
    ) -> Mapping[str, Hint]:
        """Return what the type variables of a class in `hinted_mro` stand for, where that is known.

        ``own_arguments`` says what the type variables of this class stand for.
        """
        if ancestor is self:
            return own_arguments
        namespace = self.definition.namespace
        for node in self.definition.statement.bases:
            args = []
            if isinstance(node, ast.Subscript):
                args = [Hint(item, namespace, own_arguments) for item in subscript_items(node)]
                node = node.value
            base = self._base_named(node)
            if base and ancestor in base.hinted_mro:
                base_arguments = bind_type_arguments(base.type_parameters, args)
                return base.type_arguments_for(ancestor, base_arguments)
        return {}

    def _base_named(self, node: ast.expr) -> MembersBehaviour | None:
        """Return the behaviour for a base in the class statement, or None if the hints lack it."""
        declaration = resolve_name(node, self.definition.namespace)
        for base in self.hinted_mro[1:]:
            if base.definition == declaration:
                return base
        return None


def _self_parameter(method: Statement) -> ast.arg | None:
    """Return a method's first parameter if it is named ``self``, and otherwise None."""
    if not isinstance(method.node, ast.FunctionDef | ast.AsyncFunctionDef):
        return None
    positional = [*method.node.args.posonlyargs, *method.node.args.args]
    if positional and positional[0].arg == "self":
        return positional[0]
    return None


def _annotation_of(member: Definition) -> ast.expr | None:
    """Return the declared type of a variable or a property, or None if it has none.

    After ``self.port = port``, the type is that of the parameter ``port`` of ``__init__``.
    """
    statement = member.statement
    if statement.annotation or not isinstance(statement.value, ast.Name):
        return statement.annotation
    constructor = member.namespace.attribute("__init__")
    if not isinstance(constructor, Definition):
        return None
    header = constructor.statements[-1].node  # Any overloads come before the implementation.
    if header is None:
        return None
    # The variable is assigned from a name, which is taken to be a parameter of `__init__`.
    annotations = {
        node.arg: node.annotation for node in ast.walk(header) if isinstance(node, ast.arg)
    }
    return annotations.get(statement.value.id)


def _is_shared_with_instances(member: Definition) -> bool:
    """Return True if a member has one value for its class, all subclasses and all instances.

    That is so for a nested class, a type alias, a ``ClassVar`` and a constant. A constant that may
    be None counts only if its name is all in capitals.
    """
    statement = member.statement
    if statement.kind != "variable":
        return statement.kind in ("class", "type")
    if last_name(statement.annotation) == "ClassVar":
        return True
    # `Parent: Node | None` only looks like a constant. If shared, a walk along it would never end.
    is_link = not member.name.isupper() and re.search(r"\bNone\b|Optional", statement.text)
    return is_constant(member) and not is_link
