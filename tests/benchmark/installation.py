"""What a pytest run pays for the installed package, in a new environment that has only pytest."""

import os
import resource
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
UNUSED = """\
import sys
def test_it():
    print("modules:", sum(name.partition(".")[0] == "proxyquire_py" for name in sys.modules))
"""
ONE_LOAD = """\
def test_it(proxyquire):
    assert proxyquire("sched", {"time": {"timezone": 1}}).time.timezone == 1
"""


class Installation:
    """A virtual environment with pytest, and with this package from a wheel."""

    def __init__(self, folder):
        self.folder, self.python = folder, folder / "venv/bin/python"
        source = folder / "source"
        shutil.copytree(ROOT / "proxyquire_py", source / "proxyquire_py")
        for name in ("README.md", "pyproject.toml", "setup.cfg"):
            shutil.copy(ROOT / name, source)
        subprocess.check_call([sys.executable, "-m", "venv", folder / "venv"])
        subprocess.check_output([self.python, "-m", "pip", "install", "pytest", source])
        (folder / "test_unused.py").write_text(UNUSED)
        (folder / "test_one_load.py").write_text(ONE_LOAD)

    def pytest(self, *arguments):
        """Run pytest, and return its output and its CPU time."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        command = [self.python, "-m", "pytest", "-s", *arguments]
        start = _cpu_time_of_children()
        output = subprocess.check_output(command, cwd=self.folder, env=environment, text=True)
        assert "1 passed" in output
        return output, _cpu_time_of_children() - start

    def count_modules(self):
        """Return how many of our modules a run imports if it never uses the library."""
        output, _ = self.pytest("test_unused.py")
        return int(output.partition("modules:")[2].split()[0])

    def median_times(self, rounds):
        runs = {
            "without": ("test_unused.py", "-p", "no:proxyquire_py"),
            "unused": ("test_unused.py",),
            "one load": ("test_one_load.py",),
            "first": ("test_one_load.py",),
        }
        times = {name: [] for name in runs}
        for _ in range(rounds + 1):
            for name, arguments in runs.items():
                if name == "first":  # An install brings no bytecode that pytest has rewritten.
                    for file in list(self.folder.glob("venv/**/proxyquire_py/**/*-pytest-*.pyc")):
                        file.unlink()
                times[name].append(self.pytest(*arguments)[1])
        return {name: statistics.median(found[1:]) for name, found in times.items()}


def _cpu_time_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
