"""Decides what each import yields, and runs the copies. From the top down:

scope_hooks           the process-wide hooks of `replace`
scope, load           a scope from its start to its end; a load, which runs its target
rebinding             stubs for the globals of shared modules
importers             which stubs a module sees beneath several scopes
hooks                 ``__import__`` and importlib's functions, as one copy gets them
reload, find_spec     those two functions of importlib
lazy                  PEP 810 and ``lazy_loader``
statements            the forms of the import statement
sources               what a view gets beyond its stub
importer, originals   what a name yields, given some stubs; what is really behind a key
modules               `decide` whether a name means a copy or the real module, then get that
stack                 the active scopes
copies, specs, body   running one copy: its spec, and its code with another ``__import__``
load_plan, plan       which modules are copied, and why
"""
