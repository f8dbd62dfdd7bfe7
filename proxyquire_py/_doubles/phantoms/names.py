"""The names that a plain phantom does not answer with a mock.

Some names must be absent, since tools test for them or since they are a mistyped assertion. Others
must be exception classes, since ``raise`` and ``except`` accept nothing else::

    except serial.SerialException:         # This is a real class.
    port.write.called_once_with(b"")       # This raises. With a mock it would always pass.
"""

from unittest.mock import AsyncMock, MagicMock

from ..._common.errors import closest_match
from ..._common.names import is_dunder
from ..._compat import pytest
from ..._compat.mock_state import MAGIC_METHODS
from ..._compat.typing import IS_PROTOCOL

# pytest, namedtuple and typing read these from any object, to find out what kind of object it is.
PROBED = frozenset({*pytest.PROBED_ATTRIBUTES, "_fields", IS_PROTOCOL})

_ASSERTIONS = [name for name in dir(AsyncMock) if name.startswith("assert_")]
# This maps "called_with" to "assert_called_with". An ending of one word, such as "awaited", is left
# out, since a library may well have such a name.
_ASSERTIONS_BY_ENDING = {
    name.removeprefix("assert_"): name for name in _ASSERTIONS if name.count("_") > 1
}
_MISSPELT_ASSERT = ("ass", "aser", "aseer")
# This is high enough to let through a library's own names, such as torch's ``assert_close``.
_SIMILARITY_OF_A_TYPO = 0.87

_EXCEPTION_SUFFIXES = ("Error", "Exception", "Warning")


def refuse_if_reserved(name: str) -> None:
    """Raise AttributeError for a name that a phantom must not make up.

    These are the names that tools probe for, the dunders other than magic methods and
    ``__version__``, and slips for an assertion. A slip is an assertion without its prefix, such as
    ``called_once_with``, a near misspelling, or an async assertion on a phantom that lacks it.
    """
    if name in PROBED:
        raise AttributeError(name)
    if is_dunder(name) and name not in MAGIC_METHODS and name != "__version__":
        raise AttributeError(name)

    # Find the assertion that the name was meant to be, if there is any.
    if not name.startswith(_MISSPELT_ASSERT):
        # The name may lack its prefix, as ``called_once_with`` does.
        assertion = _ASSERTIONS_BY_ENDING.get(name)
    elif name in _ASSERTIONS:
        # This is an assertion such as ``assert_awaited``, on a phantom that is not async.
        assertion = name
    else:
        assertion = closest_match(name, _ASSERTIONS, cutoff=_SIMILARITY_OF_A_TYPO)
    if assertion:
        message = f"{name!r} is not an assertion of a phantom."
        if hasattr(MagicMock, assertion):
            message += f" Did you mean {assertion!r}?"
        raise AttributeError(message)


def is_exception_name(name: str) -> bool:
    """Return True if code will probably raise or catch a name, such as ``PortError``."""
    return name.endswith(_EXCEPTION_SUFFIXES) or name == "error"


def new_exception(name: str) -> type:
    """Make an exception class that takes any arguments, and keeps keywords as attributes.

    It derives from ``Warning`` if the name ends in that word, and otherwise from ``Exception``.
    """

    def __init__(self: BaseException, /, *args: object, **kwargs: object) -> None:
        BaseException.__init__(self, *args)
        self.__dict__.update(kwargs)

    base = Exception
    if name.endswith("Warning"):
        base = Warning
    return type(name, (base,), {"__init__": __init__, "__module__": __name__})
