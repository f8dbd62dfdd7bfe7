"""The ready-made stubs: ``phantom``, ``automock``, ``spy`` and ``fake``.

A *double* is an object that `phantom`, `automock` or `spy` makes to stand in for a real one. Each
double can be configured, patched and asserted on as a ``MagicMock`` can. A double replaces nothing
until a test gives it to a load or a scope as a stub.

Start reading at ``makers.py``, and follow one of its four functions.

- ``makers.py`` has the four public functions.
- ``hand_written.py`` finds the user's own code for ``fake``, and in a ``__mocks__`` folder.
- ``phantoms/`` makes the doubles of ``phantom()``, which know nothing about the library.
- ``hints/`` builds on ``phantoms/`` for ``phantom(name)``, whose doubles follow type hints.
- ``live/`` makes the doubles of ``automock`` and ``spy`` from a module that has been imported.

The three folders share these files:

- ``class_doubles.py`` has `ClassDouble`, which says how one real class passes for a mock.
- ``metaclasses.py`` makes such classes, and passes what is done to each on to its `ClassDouble`.
- ``patches.py`` lets ``mock.patch`` restore a double when the patch ends.

Only the first two files are imported with the library. The others need ``unittest.mock``, which is
slow to import, so each function in ``makers.py`` imports its folder when it is called.
"""
