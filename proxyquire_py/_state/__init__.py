"""The one owner of the process's import state.

The folders above write to ``sys.modules``, to real modules and to the import system through this
one. It runs no module, and knows nothing of stubs.

overlay   temporary entries of ``sys.modules`` and of globals, with the real values beneath
changes   what running code did to import state by itself, and its undo
revivals  copies that ``patch.dict(sys.modules)`` has put back
finders   our finders on ``sys.meta_path``
hooks     the process-wide ``__import__`` and importlib's functions, while a scope is active
locks     whose turn it is to run, and who is running which copy
undo      the steps that take a change back, also in a forked child
"""
