"""Plain phantoms. Each is a `Phantom`, the mock that users see, with a `Role` that decides for it.

advice       what to preset, when code has failed on a phantom's value
roles        what a name or a call gives
subclasses   classes that derive from a phantom
supers       the names that those read from ``super()``
decorators   telling a decoration from another call
results      ``side_effect``, ``return_value`` and magic methods
names        the names that give no mock
mocks        `Phantom`: the interface of a ``MagicMock``, passed on to the role
records      recording a call on a mock, its models and its parents
family       what the mocks of one phantom share; saving one before a test changes it
"""
