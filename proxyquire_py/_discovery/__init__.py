"""Find modules and read their code, without running any module.

A load has to know what it will copy before anything runs. This folder gives the engine and the
checks (`_engine` and `_checks`) the facts for that, from files and from import state. Start with
`finder`, `scan` and `graph`, in that order.

Where is a module?

- `files` reads the real file system, and makes the *stamps* that show whether a path has changed.
- `places` tells a module's *place*: the project, an installed library or the standard library.
- `finder` finds the spec for a dotted name.
- `paths` finds the dotted name for a file.
- `target` describes the module that a load runs, and finds it from a path.

What does its code do?

- `bytecode` decodes instructions, and tells which of them can run.
- `import_decoder` finds the imports among those instructions.
- `scan` gathers all facts about a module's code.
- `code` gets the code object and the scan for a spec.
- `bindings` tells which import each global of a real module came from.
- `shadows` finds packages that bind the name of a submodule to something else.

What is imported already?

- `patched_entries` tells a test's entries in ``sys.modules`` from those that imports made.
- `baseline` remembers the modules that ran without a scope.

Which modules lead to a global stub? A *walk* finds out, by following the imports from one module.
A chain of imports that ends at a stub's key is a *route*, and the modules on it must be copied.

- `reach` says which code a stub may apply to.
- `context` bundles what a walk needs to know of its load or scope.
- `dependency_reader` works out which modules an import depends on.
- `evidence` records the files and import state that those answers depend on.
- `library` searches the text of an installed library for imports.
- `dead_ends` uses that to prove that a library leads to no stub, so that a walk can skip it.
- `walk` makes one walk.
- `routes` holds what walks have found.
- `graph` starts walks on demand, and caches them.

Caches last for the whole process. They hold no stubs, and each entry is checked before it is used,
so emptying a cache changes only the speed. These are the main caches:

===========  =============================  =====================================================
in           keeps                          while these stay the same
===========  =============================  =====================================================
`finder`     the spec found in folders      the folders, their path entry finders, their stamps
`finder`     third-party finders' answers   the finders, and the answer of Python's own finders
`code`       a module's code and scan       the file's stamp, and the loader's way to compile
`bindings`   a real module's bindings       the module object, and its spec
`library`    the imports in a library       the stamps of its source files and their folders
`graph`      the findings of a walk         all previous walks, and everything in its `Evidence`
===========  =============================  =====================================================
"""
