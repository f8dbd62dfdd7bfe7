"""Ready-made stubs. They use the entry points, and change nothing of the process.

`makers` imports the rest at first use, since ``unittest.mock`` is slow to import.

makers      `automock`, `spy`, `fake` and `phantom`
live/       `automock` and `spy`, which are made from an imported module
phantoms/   plain phantoms
classes     real classes that pass for mocks, or derive from a phantom
"""
