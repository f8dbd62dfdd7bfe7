"""Reset the stubs of a suite scope around each test, as ``reset_each_test=True`` asks.

All tests of a suite get the same phantoms and mocks, so what one test does to them would reach
the next::

    def test_new_version():
        QtCore.qVersion.return_value = "7.0"  # This is undone when the test ends.
        assert title() == "Qt 7.0"

    def test_title():
        assert title() == "Qt 6.8"  # The preset is back.
        QtCore.qVersion.assert_called_once()  # The other test's call is gone.

Start reading at ``running_test.py``.

- ``running_test.py`` knows which test is running, and undoes that test's changes to phantoms.
- ``namespaces.py`` saves and restores the attributes of a phantom, for that undo.
- ``containers.py`` does the same for the lists, dicts and sets that a phantom has made.
- ``resetter.py`` clears the calls that the stubs of a suite scope have recorded.
- ``unittest_hook.py`` detects the start and end of each test under unittest. Under pytest,
  ``_api/pytest_support.py`` does that.
"""
