"""Ready-made stubs. They use the entry points, and change nothing of the process.

`makers` imports the rest at first use, since ``unittest.mock`` is slow to import.

makers      `automock`, `spy`, `fake` and `phantom`
live/       `automock` and `spy`, which are made from an imported module
hints/      phantoms that follow type hints
phantoms/   plain phantoms
metaclasses how a real class passes for a mock
classes     what is special about one such class
patches     ending a patch of a double
"""
