"""Keep all the code that relies on private details of Python or of other packages in one place.

Each docstring here names the detail that it relies on. The tests in ``tests/compat`` check many of
them directly, so that a new version of Python, pytest or setuptools points to what needs mending.

This folder imports from no other folder but ``_common/``. Its files can be read in any order. Start
with ``frames.py``, which defines *the calling code*, a term that the whole source uses.

- ``frames.py`` reads CPython's call stack, to find the user's code and to tell who is calling.
- ``reload.py`` makes ``importlib.reload`` work on a module that is not in ``sys.modules``.
- ``lazy_imports.py`` recognises the lazy imports of Python 3.15.
- ``mock.py`` recognises mocks and patches, without importing ``unittest.mock``.
- ``mock_state.py`` reads and writes the private attributes of a mock.
- ``signatures.py`` reads signatures and annotations, which differ between versions of Python.
- ``typing.py`` names the internals of protocols, and recognises ``singledispatch``.
- ``logging.py`` makes ``logging.config`` import through a scope's hook.
- ``pytest.py`` names the modules of pytest and unittest that import or inspect a test's modules.
- ``setuptools.py`` recognises the finders of setuptools, including those of editable installs.
- ``fakes.py`` recognises the fakes of pyfakefs and freezegun.
"""
