"""Warnings, ``verify``, and the advice in messages.

It reads a load's record and the project's files. Only ``verify`` runs a real module. A false alarm
breaks a suite that has warnings as errors, so every check is quiet when in doubt.

checker      when each check runs, and the line that it points at
unused       a stub that nothing imports
spelling     the key that was meant
names        a name in a stub that the real module lacks
swallowed    a class or function that a ``Mock`` has turned into a mock
failures     advice for a load that raises
stale        a copy or a view that has outlived its test
verify       ``verify=True``
interpreter  one that ignores a module's own ``__import__``
signatures   what a callable accepts, and whether it is async
project      the project's files that have a word in them
"""
