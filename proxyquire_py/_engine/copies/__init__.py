"""Which modules run again as copies, and how they are run.

A module that is imported already holds its real dependencies. To give it a stub, we execute its
code again in a new module object, with an ``__import__`` of ours. This folder does not know what
that ``__import__`` gives, which is the business of `imports`.

- `plan` decides which modules are copied, and has the rules that are special to a scope.
- `load_plan` has the rules that are special to a load, which has a target.
- `copies` runs the copies of one load or scope, and keeps them.
- `body` prepares the spec, the builtins and the code of one copy.
- `skip_init` puts off the ``__init__.py`` of a package until some code needs it.
- `layers` keeps the stack of active scopes and `installed` blocks, whose copies all imports find.

Start reading at `plan.CopyReason`, and then at `copies.Copies.run_copy`.
"""
