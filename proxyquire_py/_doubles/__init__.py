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

- ``class_doubles.py`` has `ClassDouble`, the object that lets a class be used as if it were a mock.
- ``metaclasses.py`` makes such classes, and forwards each use of one to its `ClassDouble`.
- ``patches.py`` lets ``mock.patch`` restore a double when the patch ends.

Only ``makers.py`` and ``hand_written.py`` are imported with the library. The rest needs
``unittest.mock``, which is slow to import, so ``makers.py`` imports each folder at its first use.
"""
