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

Start reading at `Load.run`.
"""
