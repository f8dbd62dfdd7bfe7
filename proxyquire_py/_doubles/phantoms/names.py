"""The names that a plain phantom does not answer with a mock."""

from unittest.mock import AsyncMock, MagicMock

from ..._common.errors import closest_match
from ..._common.names import is_dunder
from ..._compat import pytest
from ..._compat.mock_state import MAGIC_METHODS
from ..._compat.typing import IS_PROTOCOL

# pytest, namedtuple and typing ask any object for these, and must hear no.
PROBED = frozenset({*pytest.PROBED_ATTRIBUTES, "_fields", IS_PROTOCOL})
_ASSERTIONS = [name for name in dir(AsyncMock) if name.startswith("assert_")]
_WITHOUT_ASSERT = {name[7:]: name for name in _ASSERTIONS if "_" in name[7:]}
_EXCEPTIONS = {"Error": Exception, "Exception": Exception, "Warning": Warning}


def refuse_if_reserved(name: str) -> None:
    """Raise for a name that tools probe, and for a slip such as ``called_once_with``."""
    if name in PROBED or (is_dunder(name) and name not in MAGIC_METHODS and name != "__version__"):
        raise AttributeError(name)
    meant = _WITHOUT_ASSERT.get(name)
    if name.startswith(("ass", "aser", "aseer")):
        meant = name if name in _ASSERTIONS else closest_match(name, _ASSERTIONS, cutoff=0.87)
    if meant:
        usable = f" Did you mean {meant!r}?" if hasattr(MagicMock, meant) else ""
        raise AttributeError(f"{name!r} is not an assertion of a phantom.{usable}")


def is_exception_name(name: str) -> bool:
    """Whether code will probably raise or catch this name."""
    return name.endswith(tuple(_EXCEPTIONS)) or name == "error"


def new_exception(name: str) -> type:
    """An exception class that takes any arguments."""

    def __init__(self: BaseException, /, *args: object, **kwargs: object) -> None:
        BaseException.__init__(self, *args)
        self.__dict__.update(kwargs)

    base = next((kind for suffix, kind in _EXCEPTIONS.items() if name.endswith(suffix)), Exception)
    return type(name, (base,), {"__init__": __init__, "__module__": __name__})
