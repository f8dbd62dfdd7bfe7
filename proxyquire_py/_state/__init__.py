"""The one owner of the process's import state.

The folders above write to ``sys.modules``, to real modules and to the import system through this
one. It runs no module, and knows nothing of stubs.
"""
