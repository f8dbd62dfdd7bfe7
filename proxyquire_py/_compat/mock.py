"""``unittest.mock`` and its backport, seen from outside. Nothing here imports them."""

from .frames import calling_module_and_code

PATCHING_MODULES = ("unittest.mock", "mock.mock")  # The modules that import the target of a patch.


def is_mock(value: object) -> bool:
    """Whether a value is a mock."""
    return is_mock_class(type(value))


def is_mock_class(cls: type) -> bool:
    """Whether a class's instances are mocks. Relies on the name of their common base."""
    return "NonCallableMock" in [base.__name__ for base in cls.__mro__]


def is_patcher(value: object) -> bool:
    """Whether a value comes from ``mock.patch``. Relies on the names of its classes."""
    return type(value).__module__ in PATCHING_MODULES and type(value).__name__.startswith("_patch")


def is_ending_a_patch() -> bool:
    """Whether a ``del`` takes back a patch. Relies on the methods in which patches end."""
    module, code = calling_module_and_code()
    return (module, code.co_name) in (
        ("unittest.mock", "__exit__"),
        ("_pytest.monkeypatch", "undo"),
    )


def is_attaching() -> bool:
    """Whether ``attach_mock`` is asking. Relies on ``_extract_mock`` reading ``.mock``."""
    module, code = calling_module_and_code()
    return (module, code.co_name) == ("unittest.mock", "_extract_mock")
