"""Phantoms that follow type hints. Hints are only read: nothing in them is run or evaluated.

roles        the root, and the phantoms for modules
classes      classes, their instances and their members
kinds        enums, dataclasses and the like, which have to be real
functions    the phantoms for functions, and the choice among overloads
values       the value of a variable, and the empty value of a type
types        from an annotation to the type that it means
modules      finding the files, and following a name through imports
source       splitting a file into definitions, and parsing one
"""
