"""Decides what each import yields, and runs the copies.

It reads import state, and changes it through `_isolation`. It offers `Plan`, `Load` and
`ScopeLoad`. From the top down:

scope_hooks   the process-wide hooks of `replace`
scope         a scope's load, from its start to its end
rebinding     stubs for the globals of shared modules
load          a load: running the target, and which stubs each copy sees
hooks         ``__import__`` and importlib's functions, as one copy gets them
reload, lazy  ``importlib.reload``; PEP 810, ``LazyLoader`` and ``lazy_loader``
statements    the forms of the import statement
importer      stubs and views, laid over the modules
modules       `decide` what a name means, then get that copy or real module
copies        running one copy
plan          which modules are copied, and why
specs, body   a new module object, and its code with another ``__import__``
"""
