"""What the library relies on in the finders of setuptools."""

from tests.support import ProjectTest, needs


@needs("setuptools")
class SetuptoolsTest(ProjectTest):
    def test_the_module_of_its_finder_for_answers_by_importing(self):
        code = "import _distutils_hack; print(type(_distutils_hack.DISTUTILS_FINDER).__module__)"
        self.assertEqual(self.python("-c", code).split(), ["_distutils_hack"])

    def test_the_finder_of_an_editable_install_for_editable_packages(self):
        printed = self.python(
            "-c",
            """
            from setuptools.command.editable_wheel import _finder_template
            exec(_finder_template("__editable__.shop", {"shop": "/src/shop"}, {}))
            print(MAPPING)
            """,
        )
        self.assertIn("{'shop': '/src/shop'}", printed)
