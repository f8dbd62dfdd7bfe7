"""Finds modules and reads their code. It reads files and import state, and runs no module.

Its caches are checked against the files at each use, so dropping one changes nothing.

target, paths   from any form of ``module_path`` to a `Target`
finder          from a dotted name to a spec
code            a module's code object, with its scan
scan, flow      what that code imports and binds
reach, places   which code a global stub may reach
edges, graph    which modules lead to a stub
bindings        which imported name a global stands for
files           the real file system, and whether it has changed
"""
