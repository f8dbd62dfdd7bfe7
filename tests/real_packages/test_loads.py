"""Real packages as targets, as dependencies and as stubbed modules."""

import dis
import importlib
import importlib.util
import inspect
import pkgutil
import sys
import warnings
from unittest import mock

from proxyquire_py import explain, installed, proxyquire, replace, stub
from tests.support import ProjectTest, allow_unused, imported_or_not, needs

MODELS = {
    "settings.py": "LIMIT = 0",
    "models.py": """
        from __future__ import annotations
        from pydantic import BaseModel
        from settings import LIMIT
        class Order(BaseModel):
            lines: list[Line] = []
        class Line(BaseModel):
            count: int = LIMIT
            next: Line | None = None
        Order.model_rebuild()
        class Cart(BaseModel):
            item: Item
        class Item(BaseModel):
            pass
    """,
}
WEB = {
    "db.py": "",
    "web/templates/index.html": "Hi {{ name }}",
    "web/__init__.py": """
        from flask import Flask, render_template
        import db
        app = Flask(__name__)
        @app.get("/")
        def index():
            return render_template("index.html", name=db.name)
    """,
}


def plain_modules(package):
    importlib.util.find_spec(f"{package}.nonesuch")  # On 3.13, pkgutil needs a zip's listing fresh.
    for found in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        if found.ispkg:
            yield from plain_modules(found.name)
        elif not found.name.endswith(".__main__"):
            yield importlib.import_module(found.name)


def existing_imports(module):
    """Read from the code, since the standard library may come without its source."""
    parts = [module.__loader__.get_code(module.__name__)]
    for code in parts:
        parts += [one for one in code.co_consts if inspect.iscode(one)]
        steps = [one for one in dis.get_instructions(code) if one.opname != "EXTENDED_ARG"]
        for level, step in zip(steps, steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                dotted = "." * level.argval + step.argval
                name = importlib.util.resolve_name(dotted, module.__package__)
                if sys.modules.get(name):
                    yield name


class RealPackageTest(ProjectTest):
    finders_may_grow = True  # Some of these add one when they are first imported.

    def check_every_module(self, package):
        warnings.filterwarnings("ignore", "SOCKS support")
        modules = list(plain_modules(package))
        self.assertGreater(len(modules), 3)
        for real in modules:
            with self.subTest(real.__name__), self.unchanged(), allow_unused():
                copy = proxyquire(real.__name__, {name: {} for name in existing_imports(real)})
                difference = vars(copy).keys() ^ vars(real).keys()
                self.assertEqual(difference - {"__warningregistry__", "__annotations__"}, set())

    def test_email(self):
        self.check_every_module("email")

    def test_http(self):
        self.check_every_module("http")

    @needs("requests")
    def test_requests(self):
        self.check_every_module("requests")

    @needs("jinja2")
    def test_jinja2(self):
        self.check_every_module("jinja2")

    @needs("requests")
    def test_global_stub_in_urllib3_is_seen_through_requests(self):
        self.write({"client.py": "import requests\ndef pool(): return requests.Session().adapters"})
        for before in ("", "import client"):
            script = f"""
                import sys
                from unittest.mock import Mock
                from proxyquire_py import proxyquire
                from tests.support import ImportState
                {before}
                state, manager = ImportState(), Mock()
                stubs = {{"urllib3.poolmanager": {{"PoolManager": manager, "@global": True}}}}
                client = proxyquire("client", stubs)
                assert client.pool()["https://"].poolmanager is manager.return_value
                assert not state.leaks(), state.leaks()
                import client
                print(type(client.pool()["https://"].poolmanager))
            """
            self.assertIn("urllib3.poolmanager.PoolManager", self.python("-c", script))

    @needs("requests")
    def test_aliases_that_a_copy_of_requests_makes_do_not_stay(self):
        self.write({"client.py": "import requests"})
        importlib.import_module("requests")
        stubs = {"urllib3": stub({}, scope="global"), "idna": stub(mock.Mock(), scope="global")}
        with self.unchanged():
            self.assertIn("requests.packages", explain(proxyquire("client", stubs)).modules)
        with self.unchanged(), replace({"urllib3.util.retry": {"Retry": mock.Mock()}}):
            self.assertIsInstance(
                importlib.import_module("client").requests.adapters.Retry, mock.Mock
            )

    @needs("numpy")
    def test_numpy_first_imported_in_a_load_still_imports(self):
        self.write({"calc.py": "import os, numpy\nONES = numpy.ones(2)", "t.py": "import calc"})
        loads = [
            "proxyquire('calc', {})",
            "proxyquire('calc', {'numpy': {}, 'os': {}}, preserve_cache=False)",
            "proxyquire('t', {'os': stub({}, scope='runtime_global')}, call_thru=False)",
            "proxyquire('t', {'numpy': stub({}, scope='global')}, preserve_cache=False)",
            "proxyquire('numpy.lib.mixins', {})",
            "with replace({'os': {}}): import t",
        ]
        for load in loads:
            with self.subTest(load):
                script = f"from proxyquire_py import *\n{load}\n{load}\nimport numpy\n"
                output = self.python("-W", "error", "-c", script + "print(numpy.ones(2).sum())")
                self.assertEqual(output, "2.0\n")

    @needs("six")
    def test_six_first_imported_in_a_load_keeps_its_finder(self):
        self.write({"t.py": "from six.moves import queue"})
        script = "from proxyquire_py import *\nproxyquire('t', {})\n"
        script += "from six.moves.urllib.parse import quote\nprint(quote(' '))"
        self.assertEqual(self.python("-c", script), "%20\n")

    @needs("pydantic")
    @imported_or_not(MODELS, "models")
    def test_pydantic_model_with_forward_references(self):
        loaded = [proxyquire("models", {"settings": mock.Mock(LIMIT=limit)}) for limit in (1, 2)]
        for limit, models in enumerate(loaded, 1):
            [line] = models.Order(lines=[{}]).lines
            self.assertEqual((type(line), line.count), (models.Line, limit))
            with installed(models):  # Left to its first use, it looks the module up by name.
                self.assertIs(type(models.Cart(item={}).item), models.Item)

    @needs("flask")
    @imported_or_not(WEB, "web")
    def test_flask_app(self):
        apps = {
            name: proxyquire("web", {"db": stub({"name": name}, call_thru=False)}).app
            for name in "ab"
        }
        for name, app in apps.items():
            self.assertEqual(app.test_client().get("/").text, f"Hi {name}")
