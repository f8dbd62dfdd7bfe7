"""Agreement with Python's import system: reloads, finders, hooks and lazy imports."""
