"""Answer the question: what does one import statement give to code that sees some stubs?

Take ``proxyquire("shop.billing", {"stripe": fake})``. Each import statement in ``billing`` passes
down through these files, and stops at the first that can answer:

- `copy_hooks` is the ``__import__`` of a copy. It picks the `Importer` for the copy's stubs.
- `statements` splits the statement into single dotted names, with the help of `from_imports` for
  ``from a import b`` and of `submodules` for the link between ``a`` and ``a.b``.
- `importer` checks one name against the stubs. For ``stripe`` it gives the stub's value, or a view.
- `resolver` decides whether any other name means a copy or the real module, and imports it.

A real module in a scope comes in through `scopes.process_hooks`, and joins at `statements`.
Start reading at `Importer._import`, and go on to `ModuleResolver._import`.

These files serve the importer:

- `importer_cache` works out which stubs a module sees, and keeps one importer for each such set.
- `view_importer` supplies a view with the attributes that its stub does not have.
- `originals` finds the real module or attribute behind a key, and runs factories.
- `shadowing` deals with a package that rebinds the name of a stubbed submodule.

These files cover the other ways to import:

- `find_spec` and `reload` are importlib's functions of those names, for code that sees stubs.
- `lazy` implements the ``lazy import`` statement of Python 3.15.
- `lazy_loader_package` gives a copy's stubs to the imports that it leaves to ``lazy_loader``.
- `patched_import` lets a test's own patch of ``builtins.__import__`` see an import first.
"""
