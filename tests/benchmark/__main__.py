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
from tests.benchmark.installation import Installation
from tests.benchmark.suites import one_phantom_for_the_suite, scope_in_each_fixture

ROOT = Path(__file__).resolve().parents[2]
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


def timed(setup, work, check="pass", clock="perf_counter"):
    clock = f"time.{clock}()"
    return f"import time\n{setup}\nt = {clock}\n{work}\nt = {clock} - t\n{check}\nprint(t)"


def traced(setup, work):
    start = "import tracemalloc\ntracemalloc.start()"
    return f"{setup}\n{start}\n{work}\nprint(tracemalloc.get_traced_memory()[1])"


def report(label, figure, detail=""):
    print(f"{label:<62}{figure:>8.3f}  {detail}")


def compare(label, times, one, other):
    scale, unit = (1e6, "us") if times[other] < 1e-3 else (1e3, "ms")
    detail = f"{times[one] * scale:.1f} / {times[other] * scale:.1f} {unit}"
    report(label, times[one] / times[other], detail)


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
    for name in ("a mapping", "a Mock", "by path"):
        compare(f"warm load, {name} / patch.dict", times, name, "patch.dict")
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
    compare("ten times the entries in sys.modules / usual", medians, "crowded", "usual")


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
    compare("global stub, 100 siblings / purge and re-import", times, "ours", "again")


def imports_in_scope(folder):
    statements = ("import json", "import os.path", "from os import sep", "from shop import plain")
    body = "".join(f"    {statement}\n" for statement in statements * 5)
    write(folder, {"shop/plain.py": "", "shop/busy.py": f"def run():\n{body}"})
    times = in_and_out_of_a_scope(importlib.import_module("shop.busy").run)
    compare("20 imports of loaded modules, in a scope / outside", times, "inside", "outside")


def in_and_out_of_a_scope(function):
    times = {"outside": [], "inside": []}
    for _ in range(21):
        times["outside"].append(race({"": function}, calls=200, rounds=1)[""])
        with replace({"shop.dep": {"X": "stub"}}):
            assert importlib.import_module("shop.small").dep.X == "stub"
            times["inside"].append(race({"": function}, calls=200, rounds=1)[""])
    return {name: statistics.median(found) for name, found in times.items()}


def shared_package(folder):
    for label, step in (("each", 1), ("one in ten", 10)):
        times = sharing(folder, f"large{step}", step)
        compare(f"sharing 200 modules, {label} stubbed / re-import", times, "ours", "again")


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
    compare("load with a new phantom / with a new MagicMock", times, "ours", "mock")


def race_suites(folder, label, make, count, rounds):
    """Time pytest on a generated suite, before and after its port. `make` takes which of them."""
    setup = "import contextlib, io, os, pytest\nos.environ['PYTEST_DISABLE_PLUGIN_AUTOLOAD'] = '1'"
    run = "with contextlib.redirect_stdout(io.StringIO()) as out: pytest.main({})"
    scripts = {}
    for name, plugin in (("ported", ["-p", "proxyquire_py.pytest_plugin"]), ("before", [])):
        root = Path(tempfile.mkdtemp(dir=folder))
        write(root, make(name == "ported"))
        check = f"assert '{count} passed' in out.getvalue()"
        scripts[name] = timed(setup, run.format([str(root), *plugin]), check)
    compare(f"{label} / mocks in sys.modules", in_new_processes(folder, scripts, rounds), *scripts)


def ported_suites(folder):
    for modules, rounds in ((15, 5), (150, 3)):
        make = partial(scope_in_each_fixture, modules)
        race_suites(folder, f"a scope in each fixture, {modules} modules", make, 100, rounds)
    race_suites(folder, "one phantom for 1,000 tests", one_phantom_for_the_suite, 1000, 5)


def installed_plugin(folder):
    """What every run of pytest pays once the package is installed, in CPU time."""
    installation = Installation(Path(tempfile.mkdtemp(dir=folder)))
    report("our modules in a pytest run that never uses them", installation.count_modules())
    times = installation.median_times(rounds=21)
    compare("that run / one without the plugin", times, "unused", "without")
    compare("one test with one load / the run without the plugin", times, "one load", "without")
    compare("the first such run after an install / a later one", times, "first", "one load")


def suite_scope_start(folder):
    setup = "import pytest, unittest.mock\nfrom proxyquire_py import *"
    scope = "replace({'host': phantom()}, reset_each_test=True).start()"
    times = in_new_processes(folder, {"scope": timed(setup, scope)}, rounds=9)
    report("a first suite scope with a phantom, ms", times["scope"] * 1e3)


def namespace_package(folder):
    """Twenty libraries of twenty files share a namespace, as those below `google` do."""
    site = folder / "site-packages"
    for library in range(20):
        package = site / f"space/lib{library}"
        package.mkdir(parents=True)
        source = f"import json\nimport space.lib{(library + 1) % 20}\n{FUNCTIONS}"
        files = {f"m{n}.py": source for n in range(19)}
        write(package, {**files, "__init__.py": "from . import m0"})
    write(folder, {"shop/cloud.py": "import space.lib0\nfrom shop import dep"})
    setup = f"import sys\nsys.path.append({str(site)!r})\nfrom proxyquire_py import *"
    scope = "with replace({{'shop.dep': 1, {!r}: 2}}):\n import shop.cloud as cloud"
    first, later = scope.format("first"), scope.format("later")
    script = timed(f"{setup}\n{first}", later, "assert cloud.dep == 1", clock="process_time")
    times = in_new_processes(folder, {"later": script}, rounds=9)
    report("a later scope with a new key, beside a namespace package, ms", times["later"] * 1e3)


def patch_by_name(folder):
    write(folder, {"shop/views.py": "from shop import dep\nclass View:\n    def run(self): pass"})

    def patch():
        with mock.patch("shop.views.View.run", 1):
            assert sys.modules["shop.views"].View.run == 1

    times = in_and_out_of_a_scope(patch)
    compare("mock.patch by name, in a scope / outside", times, "inside", "outside")


def new_name(folder):
    def read_names(make):
        host = make()
        for name in names:
            getattr(host, name)

    names = [f"name{n}" for n in range(200)]
    contenders = {"ours": partial(read_names, phantom), "mock": partial(read_names, mock.MagicMock)}
    times = {name: time / len(names) for name, time in race(contenders, calls=3).items()}
    compare("a new name on a phantom / on a MagicMock", times, "ours", "mock")


def type_hints(folder):
    hints = os.environ.get("TYPE_HINTS")
    if not hints:
        print(
            "The rows on type hints need TYPE_HINTS: a folder with fake-bpy-module and pyqt6-stubs."
        )
        return
    setup = f"import sys, unittest.mock\nfrom proxyquire_py import *\nsys.path.append({hints!r})"
    work = "with replace({'bpy': phantom('bpy')}):\n import bpy\n class A(bpy.types.Operator): pass"
    scripts = {"time": timed(setup, work, "assert A().name == ''"), "memory": traced(setup, work)}
    found = in_new_processes(folder, scripts, rounds=7)
    report("import bpy and a first subclass of Operator, ms", found["time"] * 1e3)
    report("  its peak memory, MB", found["memory"] / 1e6)

    def calls(make):
        label = make()
        label.width()
        return race({"": lambda: label.width()}, calls=2000, rounds=1)[""]

    makers = {"ours": phantom(Path(hints, "PyQt6-stubs")).QtWidgets.QLabel, "mock": mock.MagicMock}
    rounds = [{name: calls(make) for name, make in makers.items()} for _ in range(21)]
    times = {name: statistics.median(one[name] for one in rounds) for name in makers}
    compare("an inherited method of a hinted class / of a MagicMock", times, "ours", "mock")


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
    compare("first global load of a Django view / plain import", times, "ours", "plain")


def large_library(folder):
    """CPU time, with a stub for a module that the library does not import."""
    setup = "import unittest.mock\nfrom proxyquire_py import *\nhost = phantom()"
    for name in ("openai", "boto3"):
        scope = "with replace({{{!r}: host}}, reset_each_test={}):\n import " + name
        first = scope.format("host", False)
        works = {
            "plain": (setup, f"import {name}"),
            "in a scope": (setup, first),
            "with reset_each_test": (setup, scope.format("host", True)),
            "in a second scope": (f"{setup}\n{first}", scope.format("other", False)),
        }
        scripts = {label: timed(*work, clock="process_time") for label, work in works.items()}
        times = in_new_processes(folder, scripts, rounds=9)
        for label in list(works)[1:]:
            compare(f"importing {name} {label} / plain import", times, label, "plain")


def imports_in_functions(folder):
    """400 modules of 15 methods each, of which five import another module."""
    steps = "        if a > 1:\n            b = self.run(a, [x for x in b], key='v').strip()\n" * 4
    files = {"deep/__init__.py": ""}
    for n in range(400):
        source = "".join(
            f"from . import m{child}\n" for child in (2 * n + 1, 2 * n + 2) if child < 400
        )
        source += "from shop import dep\n" * (n == 399) + "class K:\n"
        for f in range(15):
            late = f"        from deep.m{(n * 7 + f) % 400} import K\n" * (f % 3 == 0)
            source += f"    def f{f}(self, a, b):\n{steps * (f % 2)}{late}{steps}"
        files[f"deep/m{n}.py"] = source
    write(folder, files)
    setup, load = "from proxyquire_py import *", f"m = proxyquire('deep.m0', {GLOBAL})"
    check = "assert explain(m).modules['deep.m399'].dep.X == 'stub'"
    scripts = {"ours": timed(setup, load, check), "plain": timed(setup, "import deep.m0")}
    times = in_new_processes(folder, scripts, rounds=7)
    compare("first global load, 400 modules that import late / plain", times, *scripts)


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
    compare("first global load, 1,000 modules / plain import", small, "ours", "plain")
    compare("first global load, 10,000 modules / plain import", large, "ours", "plain")
    report("  its time, 10,000 modules / 1,000", large["ours"] / small["ours"])
    detail = f"{large['memory'] / 1e6:.0f} / {small['memory'] / 1e6:.0f} MB"
    report("  its peak memory, 10,000 / 1,000", large["memory"] / small["memory"], detail)
    compare("first global load, 1,000 one-liners, flat / plain import", flat, "ours", "plain")


def builtins_loop(folder):
    head = "from shop import dep"
    write(folder, {"quiet.py": head + LOOP, "lazy.py": f"{head}\ndef f():\n    import os{LOOP}"})
    items = ["a", 1] * 5_000
    for name, label in (("quiet", "import nothing"), ("lazy", "import")):
        copy, real = proxyquire(name, {"shop.dep": DEP}), importlib.import_module(name)
        assert (copy.dep.X, copy.loop(items)) == ("stub", real.loop(items))
        times = race(
            {"ours": lambda m=copy: m.loop(items), "real": lambda m=real: m.loop(items)}, 20
        )
        compare(f"builtins loop, functions {label} / imported", times, "ours", "real")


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
    report("MB gained from 1,000 loads to 20,000", (after(19_000) - start) / 1e6)
    tracemalloc.stop()


def import_time(folder):
    scripts = {
        name: timed("", f"from {name} import *") for name in ("proxyquire_py", "unittest.mock")
    }
    times = in_new_processes(folder, scripts, rounds=15)
    compare("import proxyquire_py / import unittest.mock", times, *scripts)


def main():
    print(
        f"CPython {platform.python_version()}, {platform.system()} {platform.machine()}, ", end=""
    )
    print(f"{os.cpu_count()} cores, {len(sys.modules)} entries in sys.modules")
    sys.dont_write_bytecode = False  # The peers rely on .pyc files.
    parts = [ported_suites, new_name, type_hints]
    parts += [warm_load, crowded_sys_modules, new_phantom, global_stub, imports_in_scope]
    parts += [patch_by_name, shared_package, first_global_load, django_view]
    parts += [imports_in_functions, large_library, namespace_package]
    parts += [installed_plugin, suite_scope_start]
    parts += [builtins_loop, slow_import, memory, import_time]
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, folder)
        make_shop(Path(folder))
        for part in parts:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(folder))


if __name__ == "__main__":
    main()
