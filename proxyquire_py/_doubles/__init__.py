"""Ready-made stubs. They use the entry points, and change nothing of the process.

`makers` and `suite` import the rest at first use, since ``unittest.mock`` is slow to import.

makers       `automock`, `spy`, `fake` and `phantom`
automock     the mocks of `automock`
spy          the recorders of `spy`
stand_in     what those two share
phantoms     the mock behind `phantom`
subclasses   classes that derive from a phantom
decorators   telling a decoration from another call
between      putting a phantom back between tests
suite        phantoms for a whole test run
"""
