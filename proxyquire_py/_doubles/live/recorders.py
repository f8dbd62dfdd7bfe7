"""Make *recorders*: the mocks of `spy`, which record a call and then run the real function.

A test can still give a recorder a result, and the real function then does not run::

    db = spy("db")
    db.query("a")  # This runs the real function.
    db.query.return_value = "given"
    db.query("b")  # This does not.
    assert db.query.call_count == len(db.query.returns) == 2

``unittest.mock`` already makes that choice for a mock that wraps a function. So each recorder wraps
a function that only returns the marker `_RUN_REAL`. If the marker comes back from the mock, the
recorder runs the real function itself.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import DEFAULT, AsyncMock, MagicMock

from ..._compat.mock_state import RETURN_VALUE, record_call_with_parents
from ..class_doubles import Args, Kwargs
from .building_blocks import PatchableMockMixin, function_mock

# The result of a mock's call if the test has configured no result.
_RUN_REAL = object()
# What stands for the result of a mock's call that has raised.
_NO_RESULT = object()
_RETURN_VALUE_PROPERTY: Any = MagicMock.return_value


class _Unset:
    """The ``return_value`` of a recorder until a test sets one. The only instance is `_UNSET`.

    It is equal to ``mock.DEFAULT``, but refuses attributes. ``DEFAULT`` itself would accept this
    line, which can have no effect::

        db.query.return_value.status = 200
    """

    def __eq__(self, other: object) -> bool:
        return other is self or other is DEFAULT

    def __hash__(self) -> int:
        return hash(DEFAULT)

    def __setattr__(self, name: str, value: object = None) -> None:
        """Raise an ``AttributeError`` that says what to write instead. A read raises it too."""
        raise AttributeError(
            f"A spy gives the real result, so its return_value has no {name!r}. Set return_value "
            f"itself, as in return_value = Mock({name}=...)."
        )

    __getattr__ = __setattr__


_UNSET = _Unset()


class RecorderMixin(PatchableMockMixin):
    """The base of each recorder. `new_recorder` makes the instances.

    All our attributes but ``returns`` are private, so that they hide none of the real function's.

    Attributes:
        returns: The results of the calls that have returned. Users read this.
        _function: The real function, whose public attributes the recorder passes on.
        _run: What a call runs if the test has configured no result.
        _class_recorder: For a method of one instance, the recorder of that method for all
            instances. Otherwise None.
    """

    returns: list[object]
    _function: object
    _run: Any
    _class_recorder: RecorderMixin | None = None

    @property
    def return_value(self) -> object:
        """Return the result that the test has set, or `_UNSET`.

        A plain mock would make up a result here, after which the real function would not run.
        """
        result = vars(self)[RETURN_VALUE]
        if result is DEFAULT:
            return _UNSET
        return result

    @return_value.setter
    def return_value(self, result: object) -> None:
        # A patch of `return_value` may end by assigning the value that it read at its start.
        if result is _UNSET:
            result = DEFAULT
        _RETURN_VALUE_PROPERTY.fset(self, result)

    def __parts__(self) -> list[object]:
        """Empty ``returns``, and return no further mocks to clear.

        A suite scope calls this when it clears the recorder's calls. See `MOCKS_ATTRIBUTE`.
        """
        vars(self)["returns"] = []
        return []

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self._record(self._run, *args, **kwargs)

    def _record(self, run: Callable[..., object], /, *args: object, **kwargs: object) -> object:
        """Record a call, and return its result, which is also appended to ``returns``.

        If the test has configured no result, call ``run`` with the arguments to get it. Otherwise
        ``run`` is skipped, and the recorder of an instance copies the call to its class's recorder.
        """
        result = _NO_RESULT
        try:
            result = super().__call__(*args, **kwargs)  # type: ignore[misc]
        finally:
            self._record_on_class(result, args, kwargs)
        if result is _RUN_REAL:
            result = run(*args, **kwargs)
        self.returns.append(result)
        return result

    def _record_on_class(self, result: object, args: Args, kwargs: Kwargs) -> None:
        """Record a call on the class's recorder too, if it would not get there by itself.

        A call on an instance normally passes through the class's recorder on its way to the real
        method. But after ``client.count.return_value = 1``, it stops at the instance's recorder.
        ``result`` is what the mock gave, or `_NO_RESULT` if it raised.
        """
        if self._class_recorder is None or result is _RUN_REAL:
            return
        record_call_with_parents(self._class_recorder, args, kwargs)
        if result is not _NO_RESULT:
            self._class_recorder.returns.append(result)

    def __getattr__(self, name: str) -> object:
        """Return a mock's attribute, or else the real function's if the name is public.

        Thus the spy on a cached function has a ``cache_clear`` that works.
        """
        try:
            return super().__getattr__(name)  # type: ignore[misc]
        except AttributeError:
            # `_function` is not set yet while the mock is being made.
            if name.startswith("_") or "_function" not in vars(self):
                raise
            return getattr(self._function, name)

    def reset_mock(self, *args: object, **kwargs: object) -> None:
        """Reset the mock, and empty ``returns``."""
        super().reset_mock(*args, **kwargs)  # type: ignore[misc]
        self.returns = []


class _Recorder(RecorderMixin, MagicMock):
    """The recorder of a function that is not async. The class's name shows in its repr."""


class _AsyncRecorder(RecorderMixin, AsyncMock):
    """The recorder of an async function. The class's name shows in its repr."""

    def _record(self, run: Callable[..., object], /, *args: object, **kwargs: object) -> object:
        """Record a call at once, as any ``AsyncMock`` does, and return a coroutine for the rest."""
        mock_call = AsyncMock.__call__(self, *args, **kwargs)
        return self._finish(mock_call, run, args, kwargs)

    async def _finish(
        self, mock_call: Any, run: Callable[..., Any], args: Args, kwargs: Kwargs
    ) -> object:
        """Await the mock's call, and return its configured result, or else that of ``run``."""
        result = _NO_RESULT
        try:
            result = await mock_call
        finally:
            self._record_on_class(result, args, kwargs)
        if result is _RUN_REAL:
            result = await run(*args, **kwargs)
        self.returns.append(result)
        return result


def new_recorder(function: object, *, run: object, skip_first: bool = False) -> Any:
    """Return a recorder that passes for ``function``, and calls ``run`` for the real result.

    The recorder is async if the function is. ``skip_first`` leaves ``self`` or ``cls`` out of its
    signature.
    """
    mock_class = _AsyncRecorder if inspect.iscoroutinefunction(function) else _Recorder
    recorder = function_mock(
        mock_class, function, skip_first=skip_first, wraps=lambda *args, **kwargs: _RUN_REAL
    )
    vars(recorder).update(returns=[], _run=run, _function=function)
    return recorder


def new_instance_recorder(method: Any, instance: object, class_recorder: RecorderMixin) -> Any:
    """Return a recorder for a real method of one instance.

    Its calls go on to ``class_recorder``, which records them for all instances, and may have a
    configured result too. Only then do they reach the real method.
    """
    bound_method = method.__get__(instance, type(instance))
    run = partial(class_recorder._record, bound_method)
    recorder = new_recorder(method, run=run, skip_first=True)
    vars(recorder)["_class_recorder"] = class_recorder
    return recorder
