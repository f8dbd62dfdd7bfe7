"""What an import gives while a ``replace`` scope is active.

A copy has an ``__import__`` of its own, but the tests that import it are real modules. So a scope
replaces Python's import functions for the whole process, and must then tell the code that should
get the stubs from the libraries that should not.

An import by a real module passes through these files in order:

- `process_hooks` has the functions that replace ``__import__`` and importlib's functions.
- `cases` sorts the import into an `ImportCase`, mostly by the code that makes it.
- `dispatch` acts on that case, and hands the import to an `Importer` or to Python.

The other files keep the state of the scopes:

- `scope` has the layer of one scope, and the merged stubs of all scopes that apply.
- `suite_scope` has the layer of a suite scope, which tracks real modules instead of copying them.
- `rebinding` points the globals of shared modules at the stubs.
- `kept_fakes` takes the fakes of pyfakefs and freezegun out of copies after a test.

Start reading at `cases.ImportCase`, and then at `dispatch.answer`.
"""
