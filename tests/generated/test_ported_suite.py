"""A generated suite gives the same results with a mock in sys.modules as with a suite scope."""

import os
import random
import re

from tests.support import ProjectTest, needs, needs_plugin

PROJECT = {
    "addon/__init__.py": "",
    "addon/errors.py": "class Failed(Exception): pass",
    "addon/sound.py": """
        import host
        from host.audio import Mixer
        from .errors import Failed
        RUNS = globals().get("RUNS", 0) + 1
        class Tone: pass
        def play(): return host.audio.play(Mixer)
    """,
    "addon/flow.py": """
        def sound():
            import addon.sound as found
            return found
        def play():
            from addon.sound import play
            return play()
        def host():
            import host
            return host
        def optional():
            try:
                import extra
            except ImportError:
                return "without"
            return extra.NAME
    """,
    "extra.py": "import host\nNAME = 'extra'",
}
HEAD = """\
import builtins, importlib, importlib.util, pickle, sys, types
from unittest import mock
import pytest
from addon import flow, errors

def blocker(refused):
    real = builtins.__import__
    def refuse(name, *args, **kwargs):
        if name == refused:
            raise ImportError(name)
        return real(name, *args, **kwargs)
    return refuse

def outcome(function):
    try:
        result = function()
    except ImportError:
        return "ImportError"
    return result if isinstance(result, str | bool) else "some object"
"""

# Each lasts for the rest of its test.
SET_UPS = [
    "mocker.patch('host.audio.play', return_value='patched')",
    "mocker.patch('addon.sound.play', return_value='own')",
    "mocker.patch('addon.sound.host').audio.play.return_value = 'held'",
    "monkeypatch.setattr('host.audio.play', lambda mixer: 'set')",
    "monkeypatch.setitem(sys.modules, 'extra', types.SimpleNamespace(NAME='fake'))",
    "monkeypatch.setitem(sys.modules, 'extra', None)",
    "mocker.patch.dict(sys.modules, extra=mock.Mock(NAME='dict'))",
    "monkeypatch.setattr(builtins, '__import__', blocker('extra'))",
    "mocker.patch('builtins.__import__', side_effect=blocker('addon.sound'))",
]
LAST_SET_UPS = [
    "pass",
    "monkeypatch.setitem(sys.modules, 'host', types.SimpleNamespace(NAME='other host'))",
    "monkeypatch.setitem(sys.modules, 'addon.sound', mock.Mock(play=lambda: 'swapped'))",
]
PROBES = [
    "flow.play()",
    "flow.optional()",
    "getattr(flow.host(), 'NAME', None)",
    "pytest.importorskip('host') is flow.host()",
    "pytest.importorskip('addon.errors') is errors",
    "importlib.util.find_spec('addon.errors').origin == errors.__file__",
    "importlib.util.find_spec('nonesuch') is None",
    "importlib.import_module('addon.sound').Failed is errors.Failed",
]
WHOLE_TESTS = [
    """\
    sound = flow.sound()
    before = sound.RUNS
    assert importlib.reload(sound).RUNS == before + 1 and sound.host is flow.host()
    assert type(pickle.loads(pickle.dumps(sound.Tone()))) is sound.Tone""",
    """\
    spec = importlib.util.spec_from_file_location("loose", flow.sound().__file__)
    module = importlib.util.module_from_spec(spec)
    module.__package__ = spec.name = module.__name__ = "addon"
    spec.submodule_search_locations, spec.loader.name = [], "addon"
    spec.loader.exec_module(module)
    assert module.host is flow.host() and module is not flow.sound()""",
    """\
    with mock.patch.dict(sys.modules):
        sys.modules.pop("extra", None)
        fresh = importlib.import_module("extra")
        assert fresh.host is flow.host() and sys.modules["extra"] is fresh
    assert importlib.import_module("extra") is not fresh""",
]
WITH_A_MOCK = """
    import sys
    from unittest import mock
    host = sys.modules["host"] = mock.MagicMock()
    sys.modules["host.audio"] = host.audio
"""
WITH_A_SCOPE = """
    from proxyquire_py import phantom, replace
    replace({"host": phantom()}, reset_each_test=True).start()
"""


def generate(count):
    choices, bodies = random.Random(1), list(WHOLE_TESTS)
    for number in range(count):
        # Two kinds of patch of one thing would end in the wrong order.
        tool = choices.choice(["mocker", "monkeypatch"])
        steps = choices.sample([one for one in SET_UPS if one.startswith(tool)], 2)
        steps.sort(key=lambda step: "__import__" in step)
        lines = ["flow.sound()", *steps, choices.choice(LAST_SET_UPS)]
        lines += [
            f"print('\\nRESULT', {number}, {index}, outcome(lambda: {probe}))"
            for index, probe in enumerate(choices.sample(PROBES, 4))
        ]
        bodies.append("\n".join(f"    {line}" for line in lines))
    tests = (f"def test_{n}(mocker, monkeypatch):\n{body}\n" for n, body in enumerate(bodies))
    return HEAD + "".join(tests)


@needs("pytest_mock", "pytest_randomly")
@needs_plugin
class PortedSuiteTest(ProjectTest):
    def results(self, conftest, seed, *options):
        self.write({"conftest.py": conftest})
        output = self.pytest("-s", f"--randomly-seed={seed}", *options)
        return sorted(re.findall(r"^RESULT .*", output, re.M))

    def test_results_agree_in_any_order(self):
        count = int(os.environ.get("EXAMPLES", 80))
        self.write({**PROJECT, "test_it.py": generate(count)})
        expected = self.results(WITH_A_MOCK, 1)
        self.assertEqual(len(expected), 4 * count)
        for seed in (1, 2, 3):
            self.assertEqual(self.results(WITH_A_SCOPE, seed), expected)
        self.assertEqual(self.results("", 4, "-o", "proxyquire_phantoms=host"), expected)
