"""A module with a doctest, and a base class that writes it."""

from tests.support import ProjectTest

APP = {
    "dep.py": "X = 'real'",
    "app.py": '''
        from dep import X
        def value():
            """
            >>> value()
            'stub'
            """
            if X == "stub":
                return X
            return None
    ''',
}


class RunnerTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(APP)

    def write_doctests(self):
        example = """
            >>> from proxyquire_py import proxyquire
            >>> proxyquire("../app.py", {"dep": {"X": "stub"}}).value()
            'stub'
        """
        self.write({"docs/guide.txt": example, "docs/module.py": f"'''{example}'''"})
