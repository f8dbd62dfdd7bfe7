"""Make a phantom follow a library's type hints, for ``phantom("PyQt6")``.

A plain phantom knows nothing of its names, so each gives another mock. With these hints::

    class Widget:
        LIMIT: int
        def width(self) -> int: ...

``Widget`` is a real class, ``Widget.LIMIT`` is a number, and ``Widget().width`` is a mock that
returns 0. That 0 is the *empty value* of the type ``int``. Each kind of definition has a subclass
of `Behaviour` here, and every value is made when it is first read. Nothing in the hints is run.

*The hints* are the library's ``.pyi`` files, or failing those its ``.py`` files. A *declaration* is
what a name in them means: a module, a name in the standard library, or the `Definition` of a class,
function or variable. ``phantoms/__init__.py`` explains *fallback*, *made up* and *preset path*.

Each file builds on those above it:

- ``reading/`` finds and parses the files, and says what their names and annotations mean.
- ``standard.py`` gives the real classes for the names of the standard library.
- ``dataclass_hints.py`` makes real dataclasses.
- ``values.py`` makes the value of a variable, and the empty value of a type.
- ``overloads.py`` holds the signatures of a function, and chooses among them for a call.
- ``functions.py`` has the behaviour of a function or a method.
- ``enums.py`` makes real enums.
- ``hinted.py`` has the base for modules, classes and instances, which checks undeclared names.
- ``members.py`` finds and makes the members of a class, through its bases and type variables.
- ``instances.py`` has the behaviours of an instance, and of ``Class.return_value``.
- ``classes.py`` has the behaviour of a class, which makes the instances.
- ``class_hooks.py`` has the parts of a real class that pass each use on to those behaviours.
- ``building.py`` makes the real class for a class statement.
- ``module_behaviours.py`` has the behaviour of a module, and the state that one phantom shares.

Start at `ModuleBehaviour.make_attribute`, in ``module_behaviours.py``, and follow a name down.
"""
