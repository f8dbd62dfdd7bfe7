"""The advice on a wrong use of ``phantom``, ``spy`` or ``fake``."""

import re
import unittest.mock

from proxyquire_py import ProxyquireError, fake, phantom, spy, stub
from tests.advice.phantom_messages import HINTS, PhantomAdviceTest, evaluate


class WrongUseTest(PhantomAdviceTest):
    def said(self, pattern, mistake, kind=ProxyquireError):
        """The part of a mistake's message that is in the pattern's group."""
        with self.assertRaisesRegex(kind, pattern) as caught:
            mistake()
        return re.search(pattern, str(caught.exception))[1]

    def width_with(self, host):
        return self.load("import host\nX = host.width()", {"host": host}).X

    def test_presets_that_are_not_keywords(self):
        presets = {"width.return_value": 7}
        spelling = self.said(r"keywords: (.*)\.", lambda: phantom(presets))
        self.assertEqual(self.width_with(eval(spelling, globals(), {"presets": presets})), 7)

    def test_hints_that_are_not_installed(self):
        def mistake():
            return self.width_with(phantom("host"))

        self.assertIsNotNone(self.width_with(evaluate(self.said(r"write (\S+) for", mistake))))
        self.said(r"(give the path of a \.pyi file)", mistake)
        self.write({"hints/host.pyi": HINTS})
        self.assertEqual(self.width_with(phantom(self.root / "hints" / "host.pyi")), 0)
        package = self.said(r"Install types-host, (\S+)", mistake)
        self.install({f"{package}/__init__.pyi": HINTS})
        self.assertEqual(mistake(), 0)

    def test_path_without_hints(self):
        self.write({"hints/host.pyi": HINTS})
        self.said("(or a folder of them)", lambda: self.width_with(phantom(self.root / "a.pyi")))
        self.assertEqual(self.width_with(phantom(self.root / "hints")), 0)

    def test_misspelt_module_of_the_hints(self):
        self.install({"lib-stubs/__init__.pyi": "", "lib-stubs/widgets.pyi": HINTS})
        spelling = self.said(r"write (.*)\.", lambda: self.width_with(phantom("lib.widgts")))
        self.assertEqual(self.width_with(evaluate(spelling)), 0)

    def test_misspelt_name_and_wrong_call_with_verify(self):
        host = self.load("import host", {"host": stub(self.hinted(), verify=True)}).host
        meant = self.said(r"Did you mean '(\w+)'", lambda: host.widht, AttributeError)
        self.assertEqual(getattr(host, meant)(), 0)
        parameters = self.said(r"It takes (.*)\.", lambda: host.move(1), TypeError)
        self.assertEqual(eval(f"host.move{parameters}", {"host": host, "x": 1, "y": 2}), 0)

    def test_misspelt_assertion(self):
        for name in ("called_once_with", "assert_caled_once_with"):
            function = phantom().show
            meant = self.said(r"mean '(\w+)'", lambda: getattr(function, name), AttributeError)  # noqa: B023
            self.assertRaises(AssertionError, getattr(function, meant), 1)
            function(1)
            getattr(function, meant)(1)

    def test_property_on_the_shared_metaclass(self):
        class Mine(phantom().Widget):
            pass

        size = unittest.mock.PropertyMock(return_value=7)
        name = self.said(r"Set '(\w+)' on the class", lambda: setattr(type(Mine), "size", size))
        setattr(Mine, name, size)
        self.assertEqual(Mine().size, 7)

    def test_attribute_of_a_spys_result(self):
        self.write({"db.py": "def connect(): pass"})
        db = spy("db")
        spelling = self.said(r"as in (.*)\.", lambda: db.connect.return_value.port, AttributeError)
        setting, _, value = spelling.partition(" = ")
        setattr(db.connect, setting, evaluate(value, 7))
        self.assertEqual(self.load("import db\nX = db.connect().port", {"db": db}).X, 7)

    def test_arguments_of_fake(self):
        self.write({"host.py": ""})
        source = "def width(): return 7"
        spelling = self.said(r"Write (.*)\.", lambda: fake(source))
        self.assertEqual(self.width_with(evaluate(spelling, source)), 7)
        for mistake in (fake, lambda: fake("./a.py", source=source), lambda: fake(source.encode())):
            keyword = self.said(r"(\w+)=", mistake)
            self.assertEqual(self.width_with(fake(**{keyword: source})), 7)
