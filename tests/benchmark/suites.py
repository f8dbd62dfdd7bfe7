"""Generated test suites for the benchmark, each written with mocks in sys.modules and as a port."""

HOSTS = ("gpio", "spi", "i2c", "imaging")
METHODS = "".join(
    f"    def step{n}(self, level={n}):\n        return gpio.line.set(self.pin, level + {n})\n"
    for n in range(20)
)
DRIVER = f"""\
import struct, time
import gpio, imaging
from gpio.line import Bias, Direction
from . import common
class Display:
    pin = 1
    def __init__(self):
        import spi, i2c
        self.bus = spi.open(i2c.address())
{METHODS}"""
INIT = """\
from pkgutil import extend_path
__path__ = extend_path(__path__, __name__)
try:
    import accelerator
except ImportError:
    pass
"""
FAKING_FIXTURE = """
@pytest.fixture
def {0}():
    host = sys.modules["{0}"] = sys.modules["{0}.line"] = mock.MagicMock()
    yield host
    del sys.modules["{0}"], sys.modules["{0}.line"]
"""
CLEANUP = """
@pytest.fixture(autouse=True)
def cleanup():
    for name in [name for name in sys.modules if name.startswith("panels")]:
        del sys.modules[name]
"""
PORTED_FIXTURE = """
@pytest.fixture
def {0}(replace_modules):
    host = phantom()
    replace_modules({{"{0}": host}})
    return host
"""
HEADS = {
    True: "import pytest\nfrom proxyquire_py import phantom\n",
    False: "import sys, pytest\nfrom unittest import mock\n",
}


def scope_in_each_fixture(modules, is_ported):
    """A package of drivers that each of 100 tests imports anew, beneath four faked libraries."""
    files = {f"panels/driver{n}.py": DRIVER for n in range(modules)}
    files["panels/__init__.py"] = INIT + "".join(
        f"from . import driver{n}\n" for n in range(modules)
    )
    files["panels/common.py"] = "WHITE = 0"
    fixture = PORTED_FIXTURE if is_ported else FAKING_FIXTURE
    files["conftest.py"] = (
        HEADS[is_ported] + "".join(map(fixture.format, HOSTS)) + CLEANUP * (not is_ported)
    )
    files["test_it.py"] = "".join(
        f"def test_{n}({', '.join(HOSTS)}):\n"
        f"    from panels import driver{n % modules} as driver\n"
        f"    driver.Display().step1()\n"
        f"    gpio.line.set.assert_called_once_with(1, 2)\n"
        for n in range(100)
    )
    return files


def one_phantom_for_the_suite(is_ported):
    """1,000 tests that call a host, of which 100 modules read 2,000 names at import."""
    files = {
        f"addon/part{n}.py": "import host\n"
        + "".join(f"NAME{m} = host.area{n}.name{m}\n" for m in range(20))
        + f"def run():\n    return host.area{n}.run(NAME0)\n"
        for n in range(100)
    }
    files["addon/__init__.py"] = "".join(f"from . import part{n}\n" for n in range(100))
    files["conftest.py"] = (
        "" if is_ported else HEADS[False] + ("sys.modules['host'] = mock.MagicMock()")
    )
    files["pytest.ini"] = "[pytest]\n" + "proxyquire_phantoms = host" * is_ported
    files["test_it.py"] = "import addon, host\n" + "".join(
        f"def test_{n}():\n"
        f"    addon.part{n % 100}.run()\n"
        f"    host.area{n % 100}.run.assert_called_with(addon.part{n % 100}.NAME0)\n"
        for n in range(1000)
    )
    return files
