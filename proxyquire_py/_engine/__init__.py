"""The engine, which decides what each import gives and runs the copies.

Each part imports only from the parts that are listed after it:

- `load`: how does one call of ``proxyquire`` run?
- `scopes`: what does an import give while a ``replace`` scope is active?
- `imports`: what does one import statement give, for code that sees some stubs?
- `copies`: which modules run again, and how?

A load and a scope are built from the same three things. A `Plan` decides which modules are
copied, a `Copies` runs those modules and keeps them, and an `Importer` answers their import
statements. A load runs one target and then returns. A scope has no target, and answers the imports
of real modules too until it is stopped.

Besides the words of the glossary, all four parts use these:

- A module *leads to a stub* if it imports a global stub's key, directly or through other modules.
- A *real import* is an import that Python itself makes, and that gives the real module.
- A layer is *hidden* from a thread that is making a real import which must not see the layer's
  stubs and copies. Its window is then in ``open_windows.suspended``. All other layers *apply*.
- A module's *place* is the kind of code that it is, such as project code or the standard library.
- A function that makes a temporary change takes an `Undo`, and adds the step that reverses the
  change. "Until the undo" means until the caller runs those steps, as its ``with`` block ends.

Start reading at `Load.run`.
"""
