"""The doubles that are made from a module that has been imported: those of `automock` and `spy`.

Both return a module that makes the double for each name when that name is first read. Start
reading at `lazy_module` in ``building_blocks.py``, and go on to ``automock.py`` or ``spy.py``.

- ``building_blocks.py`` has what both need: `lazy_module`, and a mock of a function.
- ``automock.py`` makes the mock for each kind of value.
- ``spy.py`` chooses which values of a module are spied on.
- ``recorders.py`` makes the spy on a function, which records a call and then really makes it.
- ``spied_classes.py`` makes the spy on a class, which is a subclass that spies on each method.
"""
