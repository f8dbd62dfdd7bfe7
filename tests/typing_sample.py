"""Sample usage that only the type checker reads."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from proxyquire_py import (
    Proxyquire,
    ProxyquireError,
    Report,
    Scope,
    StubWarning,
    UnusedStubWarning,
    automock,
    explain,
    factory,
    fake,
    installed,
    original,
    phantom,
    proxyquire,
    replace,
    reset,
    spy,
    stub,
)


def hosts() -> None:
    replace(
        {"bpy": phantom("bpy", name="x"), "a": phantom(Path("a.pyi"))}, reset_each_test=True
    ).start()


def loads() -> int:
    stubs = {"requests": {"post": print}, "ujson": None}
    billing = proxyquire("shop.billing", stubs, call_thru=False, reach=["urllib3"])
    billing.RATE = 2
    loader: Proxyquire = Proxyquire().noCallThru().no_preserve_cache()
    loader.load(Path("billing.py"), {json: stub(None, scope="global")})
    copies: dict[str, Any] = explain(billing).modules
    with installed(billing) as same:
        return int(same.charge(len(copies), explain(billing).unused))


def keywords() -> None:
    qt = stub(phantom(**{"app.version": 1}), if_missing=True, verify=False)
    proxyquire.run_main("bin/tool", {"qt": qt}, argv=["-v"], scope="global", share=["shop"])
    with replace({"qt": qt}, share=[json], verify=True) as scope:
        raise StubWarning(explain(scope))


def annotated_fixture() -> Iterator[Scope]:
    with replace({"ujson": None}) as scope:
        yield scope


def annotated_helper(scope: Scope) -> Report:
    return explain(scope.start())


def doubles() -> None:
    automock("shop.db").query.assert_not_called()
    spy(json).dumps.returns.clear()
    made = factory(lambda real: {"LIMIT": real().LIMIT + 1})
    try:
        proxyquire("shop.billing", {"a": fake("./a.py"), "b": fake(source=""), "c": made})
    except (ProxyquireError, UnusedStubWarning):
        reset()


@replace({"ujson": None})
async def decorated(text: str) -> int:
    with replace({"json": {}}, call_thru=True):
        return int(original("json").loads(text))


async def mistakes_are_reported() -> None:
    replace({}).start().stop()
    await decorated(1)  # type: ignore[arg-type]
    stub(None, scope="everywhere")  # type: ignore[arg-type]
    annotated_helper(explain(json))  # type: ignore[arg-type]
    proxyquire(1, {})  # type: ignore[arg-type]
