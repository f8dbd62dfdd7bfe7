"""Show copies in ``sys.modules`` while they run, and leave no trace of them afterwards.

Dataclasses, enums and pydantic look their module up by name while its body runs, so a copy has to
be in ``sys.modules`` for that time, which is called a window. Meanwhile real modules are imported
too. They should stay imported, but not if they would keep a copy or a stub alive for later tests.

In this folder, "load" also covers a scope, whose one window stays open until the scope stops. To
*unimport* a module is to take it out of ``sys.modules`` and off its package, so that the next
import runs it again. Such a module is also said to *leave*. ``_state/undo.py`` explains the phrase
"until the undo".

Windows:

- `isolation.py`: when a load's windows open and close, and how a real import gets past them.
  Start here.
- `window.py`: what one window changes, and how it takes that back.
- `rebound_globals.py`: the globals of real modules that a scope changes until its window closes.

Real modules that are first imported in a window:

- `observer.py`: the finder that notices each first import.
- `first_imports.py`: unimports the new modules that have taken hold of a copy.
- `watched_copies.py`: notices that code reads from a copy.

Real modules that are imported in a suite scope, and so get its stubs:

- `holder_tracker.py`: works out which modules may hold a stub.
- `holders.py`: hides those modules for `original`, and unimports them when the scope stops.
- `suspects.py`: recognises the modules that may have got at a stub without an import.
"""
