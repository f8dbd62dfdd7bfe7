"""Find and read the files of a library's type hints. Nothing here knows of phantoms or mocks.

Hints are untrusted text, so nothing in them is run. They may also be huge, broken, or written for
a newer Python. So each step is lazy, and a statement that cannot be read spoils no other.

Each file builds on those above it:

- ``syntax.py`` cuts text into statements, and parses a single statement.
- ``constants.py`` computes constant expressions, such as ``1 << 3`` or ``sys.platform == "win32"``.
- ``source.py`` turns a file or a class body into a `Block`, which lists the names that it binds.
- ``search.py`` finds the file and the folders for a module's name.
- ``modules.py`` follows a name through imports to its `Definition`.
- ``roots.py`` finds the module that the argument of ``phantom(...)`` means.
- ``types.py`` says which type an annotation means.
- ``flags.py`` recognises the classes whose constants are combined with ``|``.
- ``numbering.py`` picks numbers for the constants that have a type and no value.

Start with ``modules.py`` and ``types.py``, whose classes the rest of ``hints/`` works with.
"""
