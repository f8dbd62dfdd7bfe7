"""Small tools that every other folder uses.

These files import only the standard library, and not each other. Start with ``values.py``, which
explains why the rest of the source so often avoids ``isinstance`` and ``getattr``.

- ``values.py`` inspects modules and other objects without running their code, and has `MISSING`.
- ``names.py`` takes dotted module names apart, compares them, and resolves relative names.
- ``errors.py`` defines the errors and warnings, and the wording that several messages share.
- ``graphs.py`` searches a graph, such as that of the imports between modules.
- ``bounded_cache.py`` has the dict that keeps the package's caches from growing without limit.
"""
