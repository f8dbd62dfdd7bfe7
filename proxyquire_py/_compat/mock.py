"""Recognise mocks and patches, and the moments at which ``unittest.mock`` is calling us.

Everything here goes by names. A load thus need not import ``unittest.mock``, which is slow to
import, and the mocks of the backport ``mock`` are recognised too.
"""

from .frames import calling_module_and_code

# The modules that define `patch`, and that import the target of a patch.
PATCHING_MODULES = ("unittest.mock", "mock.mock")

# The module and the name of each function that takes a patch back.
_PATCH_ENDING_FUNCTIONS = (("unittest.mock", "__exit__"), ("_pytest.monkeypatch", "undo"))


def is_mock(value: object) -> bool:
    """Return True if a value is a mock of any kind, whatever its ``__class__`` claims."""
    return is_mock_class(type(value))


def is_mock_class(cls: type) -> bool:
    """Return True if the instances of a class are mocks.

    Relies on all mocks having a base class named ``NonCallableMock``.
    """
    return "NonCallableMock" in [base.__name__ for base in cls.__mro__]


def is_patcher(value: object) -> bool:
    """Return True for the object that ``mock.patch(...)`` or ``mock.patch.dict(...)`` returns.

    Relies on the names of their classes starting with ``_patch``.
    """
    cls = type(value)
    return cls.__module__ in PATCHING_MODULES and cls.__name__.startswith("_patch")


def is_ending_a_patch() -> bool:
    """Return True if the calling code is ``mock.patch`` or ``monkeypatch``, taking a patch back.

    A patch may end by deleting the attribute, which a double must not take for a test's ``del``.
    Relies on patches ending in the methods ``_patch.__exit__`` and ``MonkeyPatch.undo``.
    """
    module_name, code = calling_module_and_code()
    return (module_name, code.co_name) in _PATCH_ENDING_FUNCTIONS


def is_attaching() -> bool:
    """Return True if the calling code is a mock that is examining a value to attach as its child.

    That happens in ``parent.attach_mock(value, "name")``. Relies on the function ``_extract_mock``,
    which takes the attribute ``mock`` from a value that claims to be a function.
    """
    module_name, code = calling_module_and_code()
    return module_name == "unittest.mock" and code.co_name == "_extract_mock"
