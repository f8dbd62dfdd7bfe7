"""A load inside a load, and the cost of a scope inside a scope."""

import importlib
import sys
from contextlib import ExitStack

from proxyquire_py import replace
from tests.isolation.sample_project import FILES, load
from tests.support import ProjectTest, imported_or_not
from tests.support.limits import settle


class NestingTest(ProjectTest):
    @imported_or_not(FILES, "pkg.target")
    def test_load_inside_a_load(self):
        source = """
            import sys, pkg.mid
            from proxyquire_py import proxyquire, stub
            plain = proxyquire("pkg.target", {"dep": {"X": "inner"}})
            wide = proxyquire("pkg.target", {"dep": stub({"X": "wide"}, scope="global")})
            from dep import X
            STILL = sys.modules["pkg.mid"] is pkg.mid
        """
        self.write({"outer.py": source})
        outer = load("outer", "outer")
        seen = [(one.X, one.pkg.mid.X) for one in (outer, outer.plain, outer.wide)]
        self.assertEqual(seen, [("outer", "outer"), ("inner", "real"), ("wide", "wide")])
        self.assertTrue(outer.STILL)

    def test_work_of_an_import_grows_gently_with_nested_scopes(self):
        self.write({**FILES, "other.py": "", "user.py": "import other, pkg.mid"})

        def calls_inside(depth):
            events = []
            with ExitStack() as stack:
                for number in range(depth):
                    stack.enter_context(replace({"dep": {"X": number}}))
                sys.setprofile(lambda *event: events.append(event[1]))
                try:
                    user = importlib.import_module("user")
                finally:
                    sys.setprofile(None)
                self.assertEqual(user.pkg.mid.X, depth - 1)
            return events.count("call")

        settle()
        calls_inside(1)
        settle()
        self.assertLess(calls_inside(18), 3 * calls_inside(9))
