"""``proxyquire.run_main`` runs a target as a script."""

import sys
from unittest import mock

from proxyquire_py import explain, proxyquire
from tests.support import COUNT, ProjectTest, needs

S = {"dep": {"x": "stub"}}
MAIN = """
    import sys, pickle
    from dep import x
    class Thing: pass
    if __name__ == "__main__":
        FOUND = x, sys.argv[1:], type(pickle.loads(pickle.dumps(Thing()))) is Thing
        FILE = sys.argv[0]
"""


class RunMainTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write({"dep.py": "x = 'real'"})

    def test_file_module_and_package(self):
        files = ("bin/tool", "tool.py", "app/cli.py", "app/__main__.py", "loose/__main__.py")
        self.write({**dict.fromkeys(files, MAIN), "app/__init__.py": ""})
        paths = [self.root / name for name in (*files, "app", "loose")]
        argv = sys.argv
        for path in ("tool", "app.cli", "app", *paths):
            with self.subTest(path), self.unchanged():
                main = proxyquire.run_main(path, S, argv=["-v", self.root])
                self.assertEqual(main.FOUND, ("stub", ["-v", str(self.root)], True))
                self.assertEqual(main.FILE, main.__file__)
                self.assertIs(explain(main).modules["__main__"], main)
                self.assertIs(sys.argv, argv)

    def test_package_that_imports_the_module_too(self):
        self.write({"app/__init__.py": "from . import cli", "app/cli.py": COUNT + MAIN})
        self.write({"app/__main__.py": "from .cli import x"})
        self.assertEqual(proxyquire.run_main("app.cli", S).FOUND[0], "stub")
        self.assertEqual(self.runs, ["app.cli", "__main__"])
        self.assertEqual(proxyquire.run_main("app", S, scope="global").x, "stub")

    def test_argparse_and_system_exit(self):
        source = """
            import argparse, sys, dep
            parser = argparse.ArgumentParser()
            parser.add_argument("--code", type=int)
            dep.x(parser.prog)
            sys.exit(parser.parse_args().code)
        """
        self.write({"bin/tool": source})
        argv, tell = sys.argv, mock.Mock()
        with self.assertRaises(SystemExit) as caught:
            proxyquire.run_main(self.root / "bin/tool", {"dep": {"x": tell}}, argv=["--code", "3"])
        self.assertEqual((caught.exception.code, sys.argv is argv), (3, True))
        tell.assert_called_once_with("tool")
        with self.warns("'ghost' is never imported"), self.assertRaises(SystemExit):
            proxyquire.run_main(self.root / "bin/tool", {"dep": {"x": tell}, "ghost": 1})

    @needs("click")
    def test_click(self):
        source = """
            import click, dep
            @click.command()
            @click.argument("name")
            def main(name): dep.x(name, click.get_current_context().info_name)
            if __name__ == "__main__":
                main()
        """
        self.write({"app/__init__.py": "", "app/__main__.py": source})
        tell = mock.Mock()
        with self.assertRaises(SystemExit) as caught:
            proxyquire.run_main("app", {"dep": {"x": tell}}, argv=["Ada"])
        self.assertEqual(caught.exception.code, 0)
        tell.assert_called_once_with("Ada", "python -m app")

    def test_bad_input(self):
        self.write({"app/__init__.py": "", "tool.py": COUNT})
        for path in ("app", self.root / "app"):
            with self.refused("has no __main__.py"):
                proxyquire.run_main(path, {})
        for argv in ("--verbose", [1], None):
            with self.refused("argv must be a list of strings"):
                proxyquire.run_main("tool", {}, argv=argv)
