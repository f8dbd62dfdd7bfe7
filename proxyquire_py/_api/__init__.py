"""The public entry points. Each checks its arguments, and hands the work to the folders below.

Start reading at ``loader.py`` for a load, and at ``scopes.py`` for a scope.

The docstrings of the public names are what ``help()`` shows, so they are written for users, and
agree with ``docs/reference.md``.

Entry points:

- ``loader.py`` has ``proxyquire``, and takes a load through its five steps.
- ``scopes.py`` has ``replace``, and the `Scope` that it returns.
- ``activation.py`` starts and stops a scope for `Scope`, and has ``reset``.
- ``wrappers.py`` has ``stub`` and ``factory``.
- ``original.py`` has ``original``, which imports a real module in spite of any scope.
- ``installed.py`` has ``installed``, which puts a load's copies into ``sys.modules``.
- ``explain.py`` has ``explain``, and the `Report` that it returns.
- ``pytest_support.py`` does the work of the pytest plugin.

Their parts:

- ``arguments.py`` checks the arguments that several entry points take.
- ``targets.py`` finds the module that the argument ``module_path`` means.
- ``conflicts.py`` warns if two modules leave scopes running that stub the same key.
- ``report_tree.py`` words and draws the text of a `Report`.
"""
