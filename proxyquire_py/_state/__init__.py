"""Change the process's import state in ways that can be taken back.

Import state is ``sys.modules``, ``sys.path`` and the lists like it, the builtins, and the globals
of real modules. The other folders write to it through this folder, which knows nothing of stubs.
So a *key* here is just a key of a dict, such as a name in ``sys.modules`` or the name of a global.

Start with ``undo.py``, which explains the phrase "until the undo", and then read ``overlay.py``.

The changes that this library makes:

- ``undo.py`` collects the steps that take changes back, and has the mutex for all import state.
- ``overlay.py`` lays temporary entries over ``sys.modules`` and over modules' globals.
- ``repair.py`` removes the copies that ``patch.dict(sys.modules)`` brings back after a scope.
- ``finders.py`` keeps our finders on ``sys.meta_path`` while they are needed.
- ``import_hooks.py`` replaces ``__import__`` and importlib's functions while a scope is active.

The changes that a copy makes by itself, such as ``sys.path.insert``:

- ``changes.py`` defines each kind of change, and the journal that lists them.
- ``snapshot.py`` finds the changes, by comparing import state with what it was.
- ``bodies.py`` tracks the running module bodies, to decide whose journal a change belongs in.

For threads:

- ``locks.py`` makes loads run one at a time, and gives each copy a lock.
"""
