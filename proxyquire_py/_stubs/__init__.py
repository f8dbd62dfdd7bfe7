"""The ``stubs`` argument, and the layered module that an import of a stub yields.

It changes nothing of the process.

keys     from a key to an absolute dotted name
flags    what `stub` and `factory` return, and flags that are written inside a value
record   `Stub`: one parsed entry, and the record of its use
view     the layered module
"""
