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

from proxyquire_py import explain, proxyquire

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
DEP = types.ModuleType("dep")
DEP.X = "stub"
GLOBAL = {"dep": {"X": "stub", "@global": True}}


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


def ours(name="small"):
    return proxyquire(name, {"dep": {"X": "stub"}}).dep.X


def with_patch_dict(name="small"):
    with mock.patch.dict(sys.modules, {"dep": DEP}):
        sys.modules.pop(name, None)
        return importlib.import_module(name).dep.X


def with_monkeypatch():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "dep", DEP)
        return importlib.reload(sys.modules["reloaded"]).dep.X


def with_import_mocker():
    mocker = ImportMocker(["dep"])
    module = mocker.import_module("mocked")
    return "stub" if module.dep is mocker.get_mock("dep") else "real"


def warm_load(folder):
    source = f"import json\nimport os\nimport dep\n{FUNCTIONS}"
    write(
        folder,
        {"dep.py": "X = 'real'", **{f"{n}.py": source for n in ("small", "reloaded", "mocked")}},
    )
    importlib.import_module("reloaded")
    peers = {
        "patch.dict": with_patch_dict,
        "monkeypatch and reload": with_monkeypatch,
        "import-mocker": with_import_mocker,
    }
    assert {function() for function in (ours, *peers.values())} == {"stub"}
    code = compile(source, "small.py", "exec")
    times = race({"ours": ours, **peers, "exec": lambda: exec(code, {})}, calls=500)
    for name in (*peers, "exec"):
        compare(f"warm load / {name}", times, "ours", name, 0.5 if name == "patch.dict" else None)


def other_warm_loads(folder):
    write(folder, {"pkg/__init__.py": "", "pkg/small.py": (folder / "small.py").read_text()})
    importlib.import_module("pkg")
    cases = {"in a package": ("pkg.small", "pkg.small"), "by path": (folder / "small.py", "small")}
    for label, (path, name) in cases.items():
        contenders = {"ours": partial(ours, path), "peer": partial(with_patch_dict, name)}
        assert {function() for function in contenders.values()} == {"stub"}
        compare(f"warm load, {label} / patch.dict", race(contenders, calls=500), "ours", "peer")


def crowded_sys_modules(folder):
    filler = {f"filler{n}": types.ModuleType(f"filler{n}") for n in range(9 * len(sys.modules))}
    times = {"usual": [], "crowded": []}
    for _ in range(21):
        times["usual"].append(race({"": ours}, calls=500, rounds=1)[""])
        with mock.patch.dict(sys.modules, filler):
            times["crowded"].append(race({"": ours}, calls=500, rounds=1)[""])
    medians = {name: statistics.median(found) for name, found in times.items()}
    compare("ten times the entries in sys.modules / usual", medians, "crowded", "usual", 1.25)


def global_stub(folder):
    files = {f"wide/m{n}.py": FUNCTIONS for n in range(100)}
    files |= {"wide/__init__.py": "", "wide/m100.py": f"import dep\n{FUNCTIONS}"}
    write(folder, {**files, "wide/top.py": "".join(f"from . import m{n}\n" for n in range(101))})

    def load():
        return proxyquire("wide.top", GLOBAL)

    def import_again():
        with mock.patch.dict(sys.modules, {"dep": DEP}):
            for name in [name for name in sys.modules if name.partition(".")[0] == "wide"]:
                del sys.modules[name]
            return importlib.import_module("wide.top")

    assert import_again().m100.dep.X == load().m100.dep.X == "stub"
    assert explain(load()).modules.keys() == {"wide.top", "wide.m100"}
    times = race({"ours": load, "again": import_again}, calls=10)
    compare("global stub, 101 imports / importing the package again", times, "ours", "again", 0.1)


def first_load_of(folder, size, width, body, rounds):
    """A tree of modules with `width` children each. The last one imports the stubbed name."""
    name = f"tree{size}x{width}"
    files = {f"{name}/__init__.py": ""}
    for n in range(size):
        children = range(width * n + 1, min(width * (n + 1) + 1, size))
        imports = "".join(f"from . import m{child}\n" for child in children)
        files[f"{name}/m{n}.py"] = imports + "import dep\n" * (n == size - 1) + body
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
    write(
        folder,
        {"quiet.py": f"import dep{LOOP}", "lazy.py": f"import dep\ndef f():\n    import os{LOOP}"},
    )
    items = ["a", 1] * 5_000
    for name, label, limit in (("quiet", "import nothing", 1.15), ("lazy", "import", None)):
        copy, real = proxyquire(name, {"dep": DEP}), importlib.import_module(name)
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
    parts = [warm_load, other_warm_loads, crowded_sys_modules, global_stub, first_global_load]
    parts += [builtins_loop, slow_import, memory, import_time]
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, folder)
        for part in parts:
            if part is warm_load or part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(folder))


if __name__ == "__main__":
    main()
