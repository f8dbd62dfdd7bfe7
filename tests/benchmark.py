"""Measure proxyquire against the recipes that it replaces: ``python -m tests.benchmark``.

Name some of the functions in `main` as arguments to run only those.

Contenders take turns within each round, so that a busy moment slows all alike. A time is the
median over rounds. Every contender is first checked to have applied its stub.
"""

import gc
import importlib
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import types
from functools import partial
from pathlib import Path
from unittest import mock

import pytest
from import_mocker import ImportMocker

from proxyquire_py import explain, phantom, proxyquire, replace

ROOT = Path(__file__).resolve().parent.parent
FUNCTIONS = "".join(f"def f{n}(a, b={n}):\n    return a + b\n" for n in range(20))
LOOP = """
def loop(items):
    total = 0
    for item in items:
        if isinstance(item, str):
            total += len(item)
    return total
"""
DEP = types.ModuleType("shop.dep")
DEP.X = "stub"
GLOBAL = {"shop.dep": {"X": "stub", "@global": True}}
# The usual shape: the target is in a package, and the stub is on a sibling.
SMALL = f"import json\nimport os\nfrom shop import dep\n{FUNCTIONS}"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    importlib.invalidate_caches()
    time.sleep(0.1)  # A file written this instant is always read again.


def race(contenders, calls, rounds=21):
    """Seconds per call of each contender."""
    times = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, function in contenders.items():
            gc.collect()
            start = time.perf_counter()
            for _ in range(calls):
                function()
            times[name].append((time.perf_counter() - start) / calls)
    return {name: statistics.median(found) for name, found in times.items()}


def in_new_processes(folder, scripts, rounds):
    """The median of the number that each script prints."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    found = {name: [] for name in scripts}
    for _ in range(rounds + 1):
        for name, script in scripts.items():
            output = subprocess.check_output([sys.executable, "-c", script], env=environment)
            found[name].append(float(output))
    # The first round writes the .pyc files.
    return {name: statistics.median(numbers[1:]) for name, numbers in found.items()}


def timed(setup, work, check="pass"):
    clock = "time.perf_counter()"
    return f"import time\n{setup}\nt = {clock}\n{work}\nt = {clock} - t\n{check}\nprint(t)"


def traced(setup, work):
    start = "import tracemalloc\ntracemalloc.start()"
    return f"{setup}\n{start}\n{work}\nprint(tracemalloc.get_traced_memory()[1])"


def report(label, figure, limit=None, detail=""):
    verdict = "" if limit is None else f"{'ok' if figure <= limit else 'MISSED'} (<= {limit})"
    print(f"{label:<58}{figure:>8.3f}  {verdict:<18}{detail}")


def compare(label, times, one, other, limit=None):
    scale, unit = (1e6, "us") if times[other] < 1e-3 else (1e3, "ms")
    detail = f"{times[one] * scale:.1f} / {times[other] * scale:.1f} {unit}"
    report(label, times[one] / times[other], limit, detail)


def ours(path="shop.small", value=None):
    return proxyquire(path, {"shop.dep": value or {"X": "stub"}}).dep.X


def with_patch_dict():
    with mock.patch.dict(sys.modules, {"shop.dep": DEP}):
        sys.modules.pop("shop.small", None)
        return importlib.import_module("shop.small").dep.X


def with_monkeypatch():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "shop.dep", DEP)
        return importlib.reload(sys.modules["shop.reloaded"]).dep.X


def with_import_mocker():
    mocker = ImportMocker(["shop.dep"])
    module = mocker.import_module("shop.mocked")
    return "stub" if module.X is mocker.get_mock("shop.dep").X else "real"


def make_shop(folder):
    files = {f"shop/{name}.py": SMALL for name in ("small", "reloaded")}
    # import-mocker does not see a submodule in a from-import.
    files["shop/mocked.py"] = SMALL.replace("from shop import dep", "from shop.dep import X")
    write(folder, {**files, "shop/__init__.py": "", "shop/dep.py": "X = 'real'"})
    importlib.import_module("shop")
    with mock.patch.dict(sys.modules, {"shop.dep": DEP}):
        reloaded = importlib.import_module("shop.reloaded")
    sys.modules["shop.reloaded"] = reloaded


def warm_load(folder):
    contenders = {
        "a mapping": ours,
        "a Mock": partial(ours, value=mock.Mock(X="stub")),
        "by path": partial(ours, folder / "shop/small.py"),
        "patch.dict": with_patch_dict,
        "monkeypatch and reload": with_monkeypatch,
        "import-mocker": with_import_mocker,
    }
    assert {function() for function in contenders.values()} == {"stub"}
    time.sleep(0.1)  # The peers have just written .pyc files.
    times = race(contenders, calls=500)
    for name, limit in (("a mapping", 0.7), ("a Mock", 0.7), ("by path", 1.0)):
        compare(f"warm load, {name} / patch.dict", times, name, "patch.dict", limit)
    for name in ("monkeypatch and reload", "import-mocker"):
        compare(f"warm load, a mapping / {name}", times, "a mapping", name)


def crowded_sys_modules(folder):
    filler = {f"filler{n}": types.ModuleType(f"filler{n}") for n in range(9 * len(sys.modules))}
    times = {"usual": [], "crowded": []}
    for _ in range(21):
        times["usual"].append(race({"": ours}, calls=500, rounds=1)[""])
        with mock.patch.dict(sys.modules, filler):
            times["crowded"].append(race({"": ours}, calls=500, rounds=1)[""])
    medians = {name: statistics.median(found) for name, found in times.items()}
    compare("ten times the entries in sys.modules / usual", medians, "crowded", "usual", 1.25)


def purge_and_import(package, name, stubs):
    with mock.patch.dict(sys.modules, stubs):
        for old in [old for old in sys.modules if old.partition(".")[0] == package]:
            if old not in stubs:
                del sys.modules[old]
        return importlib.import_module(name)


def global_stub(folder):
    files = {f"shop/side_{n}.py": FUNCTIONS for n in range(100)}
    imports = "".join(f"from shop import side_{n}\n" for n in range(100))
    write(folder, {**files, "shop/top.py": imports + "from shop import small"})
    load = partial(proxyquire, "shop.top", GLOBAL)
    import_again = partial(purge_and_import, "shop", "shop.top", {"shop.dep": DEP})
    assert import_again().small.dep.X == load().small.dep.X == "stub"
    assert explain(load()).modules.keys() == {"shop.top", "shop.small"}
    times = race({"ours": load, "again": import_again}, calls=10)
    compare("global stub, 100 siblings / purge and re-import", times, "ours", "again", 0.12)


def imports_in_scope(folder):
    statements = ("import json", "import os.path", "from os import sep", "from shop import plain")
    body = "".join(f"    {statement}\n" for statement in statements * 5)
    write(folder, {"shop/plain.py": "", "shop/busy.py": f"def run():\n{body}"})
    run = importlib.import_module("shop.busy").run
    times = {"outside": [], "inside": []}
    for _ in range(21):
        times["outside"].append(race({"": run}, calls=200, rounds=1)[""])
        with replace({"shop.dep": {"X": "stub"}}):
            assert importlib.import_module("shop.small").dep.X == "stub"
            times["inside"].append(race({"": run}, calls=200, rounds=1)[""])
    medians = {name: statistics.median(found) for name, found in times.items()}
    compare("20 imports of loaded modules, in a scope / outside", medians, "inside", "outside", 2.5)


def shared_package(folder):
    for label, step in (("each", 1), ("one in ten", 10)):
        times = sharing(folder, f"large{step}", step)
        compare(f"sharing 200 modules, {label} stubbed / re-import", times, "ours", "again", 0.1)


def sharing(folder, name, step):
    """A package of 200 modules, of which every `step`th imports the stubbed name."""
    source = "import json\nfrom . import base\n" + FUNCTIONS
    files = {
        f"{name}/m{n}.py": "from shop.dep import X\n" * (n % step == 0) + source for n in range(198)
    }
    init = "".join(f"from . import m{n}\n" for n in range(198))
    write(folder, {**files, f"{name}/base.py": FUNCTIONS, f"{name}/__init__.py": init})
    large = importlib.import_module(name)

    def scope():
        with replace({"shop.dep": {"X": "stub"}}, share=[name]):
            return large.m190.X

    import_again = partial(purge_and_import, name, name, {"shop.dep": DEP})
    assert (scope(), import_again().m190.X, large.m190.X) == ("stub", "stub", "real")
    return race({"ours": scope, "again": import_again}, calls=5)


def new_phantom(folder):
    write(folder, {"shop/panel.py": f"from host import gui\nfrom host.core import Id\n{FUNCTIONS}"})

    def load(make):
        host = make()
        assert proxyquire("shop.panel", {"host": host}).gui is host.gui

    times = race({"ours": partial(load, phantom), "mock": partial(load, mock.MagicMock)}, calls=30)
    compare("load with a new phantom / with a new MagicMock", times, "ours", "mock", 1.5)


def suite_with_phantoms(folder):
    test = "def test_{}():\n    import json\n    from shop import dep\n    assert dep.X\n"
    write(folder, {"suite/test_many.py": "".join(map(test.format, range(1_000)))})
    setup = "import contextlib, io, os, pytest\nos.environ['PYTEST_DISABLE_PLUGIN_AUTOLOAD'] = '1'"
    arguments = [str(folder / "suite"), "-p", "proxyquire_py.pytest_plugin", "-o"]
    run = "with contextlib.redirect_stdout(io.StringIO()) as out: pytest.main({})"
    scripts = {
        names: timed(
            setup,
            run.format([*arguments, f"proxyquire_phantoms={names}"]),
            f"assert '1000 passed' in out.getvalue() and {names[:3]!r} in out.getvalue()",
        )
        for names in ("bpy maya rospy", "")
    }
    times = in_new_processes(folder, scripts, rounds=7)
    compare("1,000 tests with three phantoms / without", times, *scripts, 1.1)


def django_view(folder):
    view = "import yaml\nfrom django.http import JsonResponse\nfrom django.views import generic"
    write(folder, {"shop/view.py": view})
    setup = "from proxyquire_py import *"
    load = "m = proxyquire('shop.view', {'yaml': {'safe_load': 1, '@global': True}})"
    scripts = {
        "ours": timed(setup, load, "assert m.yaml.safe_load == 1"),
        "plain": timed(setup, "import shop.view"),
    }
    times = in_new_processes(folder, scripts, rounds=7)
    compare("first global load of a Django view / plain import", times, "ours", "plain", 2)


def first_load_of(folder, size, width, body, rounds):
    """A tree of modules with `width` children each. The last one imports the stubbed name."""
    name = f"tree{size}x{width}"
    files = {f"{name}/__init__.py": ""}
    for n in range(size):
        children = range(width * n + 1, min(width * (n + 1) + 1, size))
        imports = "".join(f"from . import m{child}\n" for child in children)
        files[f"{name}/m{n}.py"] = imports + "from shop import dep\n" * (n == size - 1) + body
    write(folder, files)
    setup, load = "from proxyquire_py import *", f"m = proxyquire('{name}.m0', {GLOBAL})"
    check = f"assert explain(m).modules['{name}.m{size - 1}'].dep.X == 'stub'"
    scripts = {"plain": timed(setup, f"import {name}.m0"), "ours": timed(setup, load, check)}
    times = in_new_processes(folder, scripts, rounds)
    return times | in_new_processes(folder, {"memory": traced(setup, load)}, rounds=1)


def first_global_load(folder):
    small = first_load_of(folder, 1_000, 10, FUNCTIONS, rounds=7)
    large = first_load_of(folder, 10_000, 10, FUNCTIONS, rounds=3)
    flat = first_load_of(folder, 1_000, 1_000, "X = 1\n", rounds=7)
    compare("first global load, 1,000 modules / plain import", small, "ours", "plain", 3)
    compare("first global load, 10,000 modules / plain import", large, "ours", "plain")
    report("  its time, 10,000 modules / 1,000", large["ours"] / small["ours"])
    detail = f"{large['memory'] / 1e6:.0f} / {small['memory'] / 1e6:.0f} MB"
    report("  its peak memory, 10,000 / 1,000", large["memory"] / small["memory"], None, detail)
    compare("first global load, 1,000 one-liners, flat / plain import", flat, "ours", "plain")


def builtins_loop(folder):
    head = "from shop import dep"
    write(folder, {"quiet.py": head + LOOP, "lazy.py": f"{head}\ndef f():\n    import os{LOOP}"})
    items = ["a", 1] * 5_000
    for name, label, limit in (("quiet", "import nothing", 1.15), ("lazy", "import", None)):
        copy, real = proxyquire(name, {"shop.dep": DEP}), importlib.import_module(name)
        assert (copy.dep.X, copy.loop(items)) == ("stub", real.loop(items))
        times = race(
            {"ours": lambda m=copy: m.loop(items), "real": lambda m=real: m.loop(items)}, 20
        )
        compare(f"builtins loop, functions {label} / imported", times, "ours", "real", limit)


def slow_import(folder):
    write(folder, {"model.py": "from scipy import stats\ndef f(): return stats.zscore([1])"})
    setup = "import sys\nfrom unittest import mock\nfrom proxyquire_py import proxyquire"
    load = "assert proxyquire('model', {'scipy.stats': {'zscore': lambda x: 0}}).f() == 0"
    patch = (
        "import model\nwith mock.patch('scipy.stats.zscore', lambda x: 0): assert model.f() == 0"
    )
    scripts = {
        "ours": timed(setup, load, "assert 'scipy.stats' not in sys.modules"),
        "patch": timed(setup, patch),
    }
    compare(
        "stubbing scipy.stats / mock.patch", in_new_processes(folder, scripts, 5), "ours", "patch"
    )


def memory(folder):
    def after(loads):
        for _ in range(loads):
            ours()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    start = after(1_000)
    report("MB gained from 1,000 loads to 20,000", (after(19_000) - start) / 1e6, 1)
    tracemalloc.stop()


def import_time(folder):
    scripts = {name: timed("", f"import {name}") for name in ("proxyquire_py", "unittest.mock")}
    times = in_new_processes(folder, scripts, rounds=15)
    compare("import proxyquire_py / import unittest.mock", times, *scripts, 0.5)


def main():
    print(
        f"CPython {platform.python_version()}, {platform.system()} {platform.machine()}, ", end=""
    )
    print(f"{os.cpu_count()} cores, {len(sys.modules)} entries in sys.modules")
    sys.dont_write_bytecode = False  # The peers rely on .pyc files.
    parts = [warm_load, crowded_sys_modules, new_phantom, global_stub, imports_in_scope]
    parts += [shared_package, first_global_load, django_view, suite_with_phantoms]
    parts += [builtins_loop, slow_import, memory, import_time]
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, folder)
        make_shop(Path(folder))
        for part in parts:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(folder))


if __name__ == "__main__":
    main()
