"""What a suite scope drops and keeps when it stops, also after it has imported a real module."""

import sys
from importlib import import_module

from proxyquire_py import automock, original, phantom, replace, spy
from tests.suite_scopes.sample_project import FILES
from tests.support import ProjectTest, needs, slow
from tests.support.projects import HOOKS, LIBRARIES


def suite(key="stub"):
    return replace({"stripe": {"KEY": key}}, reset_each_test=True)


class StopTest(ProjectTest):
    def check_is_dropped(self, source):
        """Whether or not `shop.pay` is imported first, each scope's `user` has that scope's key."""
        for first in ("errors", "shop.pay"):
            with self.subTest(source=source, first=first), self.project():
                self.install(LIBRARIES)
                self.write({**FILES, "user.py": source, "middle.py": "import shop"})
                self.write({"old.py": "def key():\n from shop.pay import KEY\n return KEY"})
                old = import_module("old")
                for key in ("first", "second"):
                    with suite(key):
                        import_module(first)
                        if first == "shop.pay":
                            old.key()
                        user = import_module("user")
                        getattr(user, "start", int)()
                        self.assertEqual(user.KEY, key)
                        errors = import_module("errors")
                    self.assertNotIn("user", sys.modules)
                    self.assertIs(import_module("errors"), errors)

    @slow
    def test_modules_that_get_at_a_stub_indirectly(self):
        for source in (
            "import pkgutil\nKEY = pkgutil.resolve_name('shop.pay:KEY')",
            "import pydoc\nKEY = pydoc.locate('shop.pay.KEY')",
            "import pydoc\ndef start():\n global KEY\n KEY = pydoc.locate('shop.pay.KEY')",
            "from finds import import_string\nKEY = import_string('shop.pay', 'KEY')",
            "from shop import *\nKEY = pay.KEY",
            "import old\nKEY = old.key()",
            "import sys\nKEY = (sys.modules.get('shop.pay') or __import__('shop.pay').pay).KEY",
            "from middle import shop\n"
            "KEY = (vars(shop).get('pay') or __import__('shop.pay').pay).KEY",
        ):
            self.check_is_dropped(source)

    @needs("django")
    def test_import_string_of_django(self):
        self.check_is_dropped(
            "from django.utils.module_loading import import_string\n"
            "KEY = import_string('shop.pay.KEY')"
        )

    @needs("requests")
    def test_urllib3_stays_when_requests_leaves(self):
        program = """
            import sys
            from proxyquire_py import replace
            with replace({"certifi": {"where": lambda: "ca.pem"}}, reset_each_test=True):
                import requests, urllib3
            assert "requests" not in sys.modules and "requests.packages.urllib3" not in sys.modules
            assert sys.modules["urllib3"] is urllib3
            assert urllib3.util.retry is sys.modules["urllib3.util.retry"]
            import certifi, requests
            print(requests.certs.where is certifi.where, requests.packages.urllib3 is urllib3)
        """
        self.assertEqual(self.python("-c", program), "True True\n")

    def test_submodule_from_original_goes_with_its_package(self):
        for first in ("shop", "shop.pay"):
            with self.subTest(first=first), self.project():
                self.write({**FILES, "shop/__init__.py": "def key():\n import stripe"})
                with suite():
                    import_module(first)
                    original("shop.pay")
                    import_module("shop").key()
                self.assertEqual(__import__("shop.pay").pay.KEY, "real")

    def test_module_from_original_goes_with_what_it_imported(self):
        self.write({**FILES, "shop/__init__.py": "def key():\n import stripe"})
        self.write({"user.py": "from shop.pay import KEY"})
        with suite():
            shop = import_module("shop")
            original("user")
            shop.key()
        with suite("second"):
            self.assertEqual(import_module("user").KEY, "second")

    def test_finder_that_a_copy_adds_goes_with_its_module(self):
        user = "import stripe\nif stripe.KEY == 'stub':\n import hooks\n hooks.install()"
        self.write({**FILES, "hooks.py": HOOKS, "user.py": user})
        import_module("user")
        for _ in range(2):
            with self.unchanged(), suite():
                self.assertIn(import_module("user").hooks.finders[0], sys.meta_path)

    def test_finder_and_its_module_stay_or_go_together(self):
        self.finders_may_grow = True
        cases = {"new": False, "imported before": True, "library": True, "has the stub": False}
        for case, stays in cases.items():
            with self.subTest(case=case), self.project():
                self.write({**FILES, "user.py": "import hooks, stripe\nhooks.install()"})
                source = HOOKS + ("import stripe" if case == "has the stub" else "")
                self.write({"hooks.py": source}, self.site if case == "library" else self.root)
                if case == "imported before":
                    import_module("hooks")
                with suite():
                    if case == "has the stub":
                        import_module("hooks").install()
                    [finder] = import_module("user").hooks.finders
                self.assertEqual(("hooks" in sys.modules, finder in sys.meta_path), (stays, stays))
                [finder] = import_module("user").hooks.finders
                self.assertIn(finder, sys.meta_path)
                sys.meta_path.remove(finder)


class RealModuleTest(ProjectTest):
    def test_import_after_the_real_module_was_asked_for(self):
        statements = (
            "from shop import pay",
            "import shop.pay as pay",
            "from shop import *",
            "import importlib\npay = importlib.import_module('shop.pay')",
        )
        for ask in (automock, spy, original):
            for statement in statements:
                with self.subTest(ask=ask.__name__, statement=statement), self.project():
                    self.write({**FILES, "user.py": statement})
                    with suite():
                        import_module("shop")
                        ask("shop.pay")
                        self.assertEqual(import_module("user").pay.KEY, "stub")
                    self.assertEqual(import_module("user").pay.KEY, "real")

    def test_automock_and_spy_keep_the_suite_scope(self):
        self.write(
            {
                "plug/__init__.py": "1 / 0",
                "plug/svc.py": "import host\ndef version(): return host.VERSION",
                "loose-folder/script.py": "from plug.svc import version",
            }
        )
        host = phantom(VERSION=4)
        for path in ("plug.svc", self.root / "plug/svc.py", self.root / "loose-folder/script.py"):
            with self.subTest(path=path), self.unchanged():
                with replace({"host": host}, skip_init=["plug"], reset_each_test=True):
                    self.assertIsNone(automock(path).version())
                    self.assertEqual(spy(path).version(), 4)
                    with replace({"host": phantom(VERSION=5)}):
                        self.assertEqual(spy(path).version(), 4)
                self.assertNotIn("plug.svc", sys.modules)

    def test_spy_of_the_stubbed_module_and_of_a_submodule(self):
        self.write(FILES)
        with suite():
            self.assertEqual(spy("stripe").KEY, "real")
            self.assertEqual(spy("shop").pay.charge(1), "stub")
            self.assertEqual(import_module("stripe").KEY, "stub")
            self.assertRaises(ModuleNotFoundError, automock, "shop.absent")
