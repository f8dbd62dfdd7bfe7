"""The pytest plugin: two fixtures, and a report section for a failing test."""

from __future__ import annotations

from collections.abc import Callable as _Callable
from collections.abc import Generator as _Generator
from typing import Any as _Any

import pytest as _pytest

from ._explain import Report as _Report
from ._load import Load as _Load
from ._loader import Proxyquire as _Proxyquire
from ._scopes import Scope as _Scope
from ._scopes import replace as _replace

__all__ = ["proxyquire", "replace_modules"]
__tracebackhide__ = True

_LOADS = _pytest.StashKey[list[_Load]]()


class _RecordingLoader(_Proxyquire):
    def __init__(self, loads: list[_Load]) -> None:
        super().__init__()
        self._loads = loads

    def _run(self, load: _Load) -> _Any:
        self._loads.append(load)
        return super()._run(load)


def _loads_of(request: _pytest.FixtureRequest) -> list[_Load]:
    stash = request.node.stash
    if _LOADS not in stash:
        stash[_LOADS] = []
        request.addfinalizer(lambda: stash.__delitem__(_LOADS))  # Items outlive their tests.
    loads: list[_Load] = stash[_LOADS]
    return loads


@_pytest.fixture
def proxyquire(request: _pytest.FixtureRequest) -> _Proxyquire:
    """A new loader for this test. If the test fails, its report explains each load."""
    return _RecordingLoader(_loads_of(request))


@_pytest.fixture
def replace_modules(request: _pytest.FixtureRequest) -> _Callable[..., _Scope]:
    """Takes the arguments of ``replace``, and keeps that scope until this test's teardown."""
    loads = _loads_of(request)

    def start(*args: _Any, **kwargs: _Any) -> _Scope:
        scope = _replace(*args, **kwargs).start()
        request.addfinalizer(scope.stop)
        loads.append(scope._started[-1].load)
        return scope

    return start


@_pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: _pytest.Item) -> _Generator[None, _Any, None]:
    """Add the explanation of a failing test's loads to its report."""
    report = (yield).get_result()
    loads = item.stash.get(_LOADS, None)
    if report.failed and loads:
        report.sections.append(("proxyquire", "\n\n".join(str(_Report(load)) for load in loads)))
