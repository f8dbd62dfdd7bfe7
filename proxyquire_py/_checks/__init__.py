"""Catch a test's mistakes with stubs, and say what to write instead.

A stub that does not apply is worse than none: the real code runs, and the test may still pass. So
each load and each scope has a `Checker`, which compares the stubs with what the code imports.

Warning, error or note
----------------------

* A **warning** needs certainty, because many suites turn warnings into errors. Either the stub
  cannot have its effect, or the code holds the very object that the stub replaces. A check that is
  in doubt stays quiet. A mistake that can never work raises an **error** instead.
* A **note** on an exception may guess. The load has failed anyway, so a note cannot harm code that
  is right. A failed load also gets, as notes, the warnings that it would have ended with.
* What may well be intended, such as a dependency that gets the real module, is left to
  **explain**, which pytest shows for a failing test.
* Advice is tested by following it. For each message that says what to write, a test in
  ``tests/advice`` writes that, and finds that the stub then applies.

The checks read what the engine has recorded, and the scans of modules. They import a module only
for ``verify=True``, or to learn whether a key such as ``time.sleep`` names an attribute. Most loads
are right, so a check makes its cheap tests first, and reads files only if a stub still looks wrong.

Words in this folder
--------------------

* A parameter ``copies`` stands for a whole load or scope. It gives the ``stubs``, the ``plan``, and
  the ``records`` of the copies that have started. ``stub.usage`` says how a stub has been used.
* A *key* is an absolute dotted name, which for a stub is ``stub.name``. ``stub.key`` is what the
  test wrote, perhaps a relative name or a module object, and is only for messages.
* Code *sees* a stub if its import of the key would give that stub.
* A module *leads to* a key if it imports the key, directly or through other modules.
* A *runtime-global* stub is a global stub that also applies to the modules which a function first
  imports after the load has ended.
* A *computed import* is an import whose name no scan can show, such as ``import_module(name)``.

The files
---------

Start at ``checker.py``, which decides when each check runs. Before any code runs:

* ``stubs.py`` refuses keys and values that can never work.
* ``interpreter.py`` refuses an interpreter on which stubs would not apply.
* ``verify.py`` compares a stub with the real module, for ``verify=True``.

While code runs:

* ``no_real_module.py`` refuses a stub that would call through to a module which does not exist.
* ``call_through.py`` warns when the real module supplies what a stub was meant to supply.
* ``name_advice.py`` words the advice on a name in a stub that the real module lacks.
* ``mocked_definitions.py`` warns of classes and functions that a ``Mock`` has turned into mocks.

When a load or a scope ends:

* ``unused.py`` finds a load's stubs that nothing can import.
* ``unused_advice.py`` works out why nothing imports such a stub, and what to write.
* ``unused_in_scope.py`` finds a scope's keys that are surely misspelt.
* ``re_exports.py`` warns of a stub for a name that the code takes from another module.
* ``environ.py`` has the warning and the notes on a stub for ``os.environ``.

When something has failed:

* ``notes.py`` adds notes to exceptions, and has the notes that are not about a particular load.
* ``failed_load.py`` has the notes for an error of one load or scope.
* ``second_run.py`` has the note for a module that registers the same thing twice.
* ``sys_modules.py`` has the note for code that looks for a stub in ``sys.modules``.
* ``advisers.py`` lets phantoms add notes of their own.
* ``outlived.py`` notices that a test has used a copy from a scope which has ended.

The questions that the checks share:

* ``stub_users.py``: which code sees a stub, and has any imported it?
* ``reads.py``: which names does some code read from a module?
* ``dependencies.py``: which dependencies import a key?
* ``project_search.py``: which of the project's files contain a word?
* ``spelling.py``: is a key a misspelling, or an alias, of an imported name?
* ``patch_style.py``: is a key written as for ``mock.patch``?
* ``same_file.py``: is a key another dotted name for an imported file?
"""
