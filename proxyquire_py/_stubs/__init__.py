"""What the user has asked to stub, and the module object that an import of a stub gives.

Each item of the ``stubs`` argument becomes a `Stub`: a key, a value and some *flags*, which are
settings for that stub alone, such as ``call_thru=False``. This folder only describes stubs. The
*engine*, in `_engine`, decides which imports get them. The *checks*, in `_checks`, find the user's
mistakes in them.

- `stub.py`: `Stub`, which is one key with its value and flags. Start here.
- `keys.py`: builds the `Stub` objects, and turns each form of key into an absolute dotted name.
- `flags.py`: the two ways to write flags, ``stub(value, ...)`` and names such as ``"@global"``.
- `usage.py`: the record of how a stub has been used, for the checks and for `explain`.
- `view.py`: the module object that answers from a stub first, and then from the real module.
- `phantom_hooks.py`: the interface through which a load or a scope talks to a phantom.
"""
