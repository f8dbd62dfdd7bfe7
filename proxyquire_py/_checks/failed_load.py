"""Explain an error of a load, or of code in a scope, by what its stubs did and did not do.

When a stub does not apply, the real code runs and raises an error that says nothing of stubs::

    # billing.py has `import bank`, whose body calls `stripe.connect()`.
    proxyquire("billing", {"stripe": Mock()})  # OSError: no network

The traceback shows that ``bank`` was running, and its scan shows that it imports ``stripe``. So the
error gets a note that says to make the stub global. A note cannot harm code that is right, so the
notes here are generous where a warning would have to be certain.
"""

import sys
from collections.abc import Iterator
from types import FrameType

from .._common.errors import ProxyquireError
from .._common.names import ancestors, is_within, is_within_any, package_of, top_level_of
from .._compat.frames import is_module_body, user_frames_of
from .._discovery.code import scan_of
from .._discovery.places import Place, place_of_file
from .._discovery.scan import Scan, scan_of_code
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._stubs.stub import ABSENT, RAISING, Stub, stub_for
from .dependencies import MAKE_RUNTIME_GLOBAL, KeySearch, advice_on_visibility
from .environ import is_for_environment, note_on_error_in_library, note_on_hidden_variable
from .notes import last_frame, note_on_hidden_name
from .patch_style import advice_on_patch_style
from .reads import uses_key
from .second_run import note_on_second_run
from .spelling import certainly_meant, likely_meant, offer_key
from .stub_users import any_imports, scans_that_see, stubs_not_imported
from .sys_modules import note_on_sys_modules
from .unused_advice import never_imported_message


class FailedLoad:
    """One error of a load or scope, with what is needed to explain it. A `Checker` makes it."""

    def __init__(self, copies: Copies, error: BaseException, test_file: str) -> None:
        """Keep the error's frames and, if it is a failed import, the missing module's name.

        For a failed import, also scan the code that made it. ``test_file`` is the file that asked
        for the load or scope.
        """
        self._copies = copies
        self._error = error
        self._test_file = test_file
        self._frames = [frame for frame, _ in user_frames_of(error)]  # The outermost comes first.

        # If an import has failed to find a module, these are its name and the code that asked.
        self._missing_module: str | None = None
        self._importing_scan = Scan(None)
        if isinstance(error, ModuleNotFoundError) and not isinstance(error, ProxyquireError):
            frame = last_frame(error)
            self._missing_module = error.name
            self._importing_scan = scan_of_code(frame.f_code, package_of(frame.f_globals))

    def notes(self, warnings: dict[Stub, str]) -> list[str]:
        """Return all notes for the error, in the order in which to show them.

        ``warnings`` are the messages that the load or scope would have given had it ended. Each
        becomes a note, unless the error tells something more exact about that stub.

        The other notes are on nested dicts, an ``__init__.py`` above the target, a missing module
        that needs a stub, a name that None hides, ``os.environ`` and reads of ``sys.modules``. Only
        if there is no note at all may the error be blamed on a module's second run.
        """
        wrong_keys = self._notes_on_wrong_keys()
        unseen_stubs = self._notes_on_unseen_stubs()
        note_by_stub = warnings | wrong_keys | unseen_stubs

        notes: list[str | None] = list(self._notes_on_nested_dicts())
        notes.append(self._note_on_parent_package())
        notes += note_by_stub.values()

        # To advise a new stub would mislead if the test's own stub only needs correcting.
        needs_correcting = wrong_keys or any(self._is_missing(stub.name) for stub in unseen_stubs)
        if not needs_correcting:
            notes.append(self._note_on_missing_module())

        # A stub whose key is a module object may be entered under several names.
        for stub in dict.fromkeys(self._copies.stubs.values()):
            if stub.usage.importers:
                notes.append(note_on_hidden_name(stub, self._error))
            notes += self._notes_on_environment(stub, has_note=stub in note_by_stub)
        notes.append(note_on_sys_modules(self._error, self._copies.stubs.values()))

        # A second run is the vaguest guess, so it is offered only if nothing else fits.
        if not any(notes):
            notes.append(note_on_second_run(self._copies, self._error, self._test_file))
        return [note for note in notes if note]

    def _is_missing(self, key: str) -> bool:
        """Return True if the error is a failure to find a key's module, or a package above it."""
        return self._missing_module in (key, *ancestors(key))

    def _frame_sees(self, frame: FrameType, stub: Stub) -> bool:
        """Return True if a frame's module is a copy that sees a stub."""
        record = self._copies.records.get(_module_name(frame))
        return record is not None and stub.name in record.keys

    # A stub's value does something other than it seems to.

    def _notes_on_nested_dicts(self) -> Iterator[str]:
        """Yield a note for each dict inside a stub that code may have taken for a module.

        With ``{"os": {"path": {"exists": fake}}}``, ``os.path`` is a plain dict, and
        ``os.path.exists`` raises AttributeError.

        This is a guess. If an AttributeError or TypeError starts with "'dict' object", there is a
        note for every plain dict that code has read from a stub which is a mapping.
        """
        if not isinstance(self._error, AttributeError | TypeError):
            return
        if not str(self._error).startswith("'dict' object"):
            return
        for stub in self._copies.stubs.values():
            for name, is_from_stub in stub.usage.names_read.items():
                if is_from_stub and stub.is_mapping and type(stub.lookup(name)) is dict:
                    yield (
                        f"In the stub for {stub.key!r}, {name!r} is a plain dict. For a submodule, "
                        f"use the key '{stub.name}.{name}'. For a class or an object, give a Mock."
                    )

    def _notes_on_environment(self, stub: Stub, *, has_note: bool) -> Iterator[str]:
        """Yield the notes on a stub for ``os.environ``, and none for any other stub.

        One note says that the stub hides a variable which the code wants. The other says that
        libraries never see the stub, if an installed package has raised the error. ``has_note``
        says that the stub has a note already, so that second note is left out. A failure to find a
        module gets neither note.
        """
        if not is_for_environment(stub) or not self._frames or self._missing_module:
            return
        frames_that_see = [frame for frame in self._frames if self._frame_sees(frame, stub)]
        if note := note_on_hidden_variable(stub, self._error, frames_that_see):
            yield note

        raising_frame = self._frames[-1]
        place = place_of_file(raising_frame.f_code.co_filename)
        is_library = place in (Place.PURE_LIBRARY, Place.NATIVE_LIBRARY)
        if is_library and raising_frame not in frames_that_see and not has_note:
            yield note_on_error_in_library(stub)

    # A key is wrong.

    def _notes_on_wrong_keys(self) -> dict[Stub, str]:
        """Return a note for each stub that is not imported because its key seems to be wrong.

        With ``{"RPi.gpio": Mock()}``, ``import RPi.GPIO`` raises ModuleNotFoundError.
        """
        notes = {}
        for stub in stubs_not_imported(self._copies):
            if advice := self._advice_on_wrong_key(stub):
                notes[stub] = never_imported_message(stub, advice)
        return notes

    def _advice_on_wrong_key(self, stub: Stub) -> str | None:
        """Return the advice to write another key for a stub, or None if its key may be right.

        A key may be right if it is for builtins, or if the failing code or a copy that sees the
        stub imports it. Otherwise it is wrong in two cases:

        - It is written as for ``mock.patch``.
        - It names no module, and resembles a name that the code imports. If only a dependency of
          the target imports that name, the advice also says which ``scope=`` the stub needs.
        """
        copies = self._copies
        scans = [*scans_that_see(copies, stub.name), self._importing_scan]
        if any_imports(scans, stub.name) or top_level_of(stub.name) == "builtins":
            return None
        if advice := advice_on_patch_style(copies, stub):
            return advice
        # A key that names a real module is no spelling mistake.
        if copies.plan.finder.peek(stub.name) is not None:
            return None
        right_key = certainly_meant(stub.name, scans) or self._missing_name_near(stub.name)
        if not right_key:
            return None

        advice = offer_key(right_key, copies.plan.finder)
        # The right key is not enough if the module that imports it does not see the stub.
        would_be_seen = any_imports(scans_that_see(copies, stub.name), right_key)
        if isinstance(copies.plan, LoadPlan) and not would_be_seen:
            dependencies = KeySearch(copies, right_key).dependencies()
            if how_to_widen := advice_on_visibility(stub, dependencies):
                advice += f" A dependency imports that, so also {how_to_widen}."
        return advice

    def _missing_name_near(self, key: str) -> str | None:
        """Return the name that a key probably means, if a load has failed to import it, or None.

        The guess is made from the imports of the failing code, and must start with the name of the
        missing module. So for the key "RPi.GPOI" it is "RPi.GPIO", even if all ``RPi`` is missing.
        """
        if not self._missing_module or not isinstance(self._copies.plan, LoadPlan):
            return None
        right_key = likely_meant(key, [self._importing_scan])
        if right_key and right_key.startswith(self._missing_module):
            return right_key
        return None

    # A key is right, but the failing module does not see the stub.

    def _notes_on_unseen_stubs(self) -> dict[Stub, str]:
        """Return a note for each stub that a module in the traceback imports, but does not see.

        Stubs for builtins get no note, and nor does a stub for which there is no advice.
        """
        notes = {}
        for key, stub in self._copies.stubs.items():
            if top_level_of(key) == "builtins":
                continue
            if note := self._note_on_unseen_stub(key, stub):
                notes[stub] = note
        return notes

    def _note_on_unseen_stub(self, key: str, stub: Stub) -> str | None:
        """Return a note that says how to let a module in the traceback see a stub, or else None.

        The note is on the innermost module that may need the stub, lacks it, and could be given it.
        """
        for frame in reversed(self._frames):
            if self._frame_sees(frame, stub) or not self._may_need_stub(frame, key, stub):
                continue
            remedy = self._how_to_see(stub, frame)
            if not remedy:
                continue
            action = "made this import" if self._is_missing(key) else f"imports {key!r}"
            return f"{_module_name(frame)!r} {action}, and did not see the stub {key!r}: {remedy}."
        return None

    def _may_need_stub(self, frame: FrameType, key: str, stub: Stub) -> bool:
        """Return True if a frame's module imports a key, and its stub might prevent the error.

        If the error is that the key's module is missing, only the frame of the failed import
        counts, and only if the stub would not fail that import too. For any other error, every
        module that uses the key counts, except for:

        - The test's file, and the stubbed package itself.
        - The standard library.
        - Any other library, if the key is in the standard library.
        """
        if self._is_missing(key):
            if stub.kind is ABSENT or stub.kind is RAISING:
                return False  # The import would fail with the stub too.
            return frame is self._frames[-1] and bool(self._importing_scan.imports_of(key))

        plan = self._copies.plan
        module = _module_name(frame)
        file = frame.f_code.co_filename
        # Neither the stubbed package itself nor the test is meant to get the stub.
        if is_within(module, key) or file == self._test_file:
            return False
        place = place_of_file(file)
        if not plan.reach.counts_as_project(module, place):
            # Most libraries import `os` and `time`, and few errors have to do with that.
            is_standard_key = top_level_of(key) in sys.stdlib_module_names
            if is_standard_key or place is Place.STANDARD_LIBRARY:
                return False
        spec = plan.finder.peek(module)
        return spec is not None and uses_key(scan_of(spec), key)

    def _how_to_see(self, stub: Stub, frame: FrameType) -> str | None:
        """Return the advice that lets a frame's module see a stub, or None if there is none.

        The advice joins each step that is needed: to take the module out of ``share=``, to make the
        stub global or runtime-global, and to name packages in ``reach=``. A scope's shared module
        gets advice only if it has failed to import the key, since it gets the stubs after its
        import.
        """
        plan = self._copies.plan
        is_load = isinstance(plan, LoadPlan)
        steps = []
        if plan.reach.shares(_module_name(frame)):
            if not is_load and not self._is_missing(stub.name):
                return None  # A scope gives a shared module its stubs, once it is imported.
            steps.append("it is shared, so it is imported with real modules. Take it out of share=")
        if is_load and stub.visibility == "target":
            dependencies = KeySearch(self._copies, stub.name).dependencies()
            if advice_on_visibility(stub, dependencies) == MAKE_RUNTIME_GLOBAL:
                steps.append(MAKE_RUNTIME_GLOBAL)
            else:
                steps.append("make the stub global, with stub(..., scope='global')")
        if packages := self._packages_out_of_reach(stub.name, frame):
            steps.append(f"pass reach={packages}")
        return ", and ".join(steps) or None

    def _packages_out_of_reach(self, key: str, importing_frame: FrameType) -> list[str]:
        """Return the packages that ``reach=`` must name, for a global stub to get to a frame.

        The stub has to pass through each module whose body is waiting for that frame.
        """
        plan = self._copies.plan
        reach = plan.reach.for_keys([key], plan.finder)
        outer_frames = self._frames[: self._frames.index(importing_frame)]
        packages = []
        for frame in [*filter(is_module_body, outer_frames), importing_frame]:
            module = _module_name(frame)
            place = place_of_file(frame.f_code.co_filename)
            if not reach.keys_reaching(module, place) and not is_within(module, key):
                packages.append(top_level_of(module))
        return list(dict.fromkeys(packages))

    # Code has run that no stub is meant for.

    def _note_on_parent_package(self) -> str | None:
        """Return a note if the error is from an ``__init__.py`` above the target, or else None.

        ``proxyquire("plugin.tools", {})`` runs ``plugin/__init__.py`` first, which the test may
        not expect. If the target had started, the file is not to blame, and there is no note. But
        if ``skip_init`` names the package, the note says why its file ran all the same.
        """
        plan = self._copies.plan
        running = [_module_name(frame) for frame in self._frames if is_module_body(frame)]
        packages = [name for name in ancestors(plan.target_name) if name in running]
        if not packages:
            return None
        outermost = packages[-1]  # `ancestors` gives the nearest package first.
        if is_within_any(outermost, plan.reach.skip_init):
            return (
                f"The __init__.py of {outermost!r} ran in spite of skip_init, since code asked it "
                "for a name."
            )
        if plan.target_name in running:
            return None
        return (
            f"This happened in the __init__.py of {outermost!r}, which runs before "
            f"{plan.target_name!r}. To leave it out, pass skip_init={[outermost]}."
        )

    def _note_on_missing_module(self) -> str | None:
        """Return the advice to stub a module that a load has failed to find, or else None.

        ``proxyquire("pump", {})`` fails at ``import RPi.GPIO`` on any computer but a Raspberry Pi.

        The advice is to add a phantom. If a dependency made the import, the phantom is to be
        global, with ``reach=`` if need be. There is no advice for a scope, or if the import has a
        stub already.
        """
        copies = self._copies
        missing = self._missing_module
        if missing is None or not self._frames or not isinstance(copies.plan, LoadPlan):
            return None
        # The advice needs an import of the missing module, or of a submodule, that has no stub yet.
        imported = [statement.module for statement in self._importing_scan.imports]
        failing = [name for name in imported if self._is_missing(name)]
        unstubbed = [name for name in failing if not stub_for(name, copies.stubs)]
        if not unstubbed:
            return None

        key = missing
        # If `RPi.GPIO` has a stub, a stub for `RPi` would be in its way, so offer `RPi.SPI`.
        if any(missing in ancestors(name) for name in copies.stubs):
            key = unstubbed[0]

        start = f"If {key!r} is not to be installed here, add the stub"
        frame = last_frame(self._error)
        if _module_name(frame) in (copies.plan.target_name, "__main__"):
            return f"{start} {{{key!r}: phantom()}}."
        advice = f"{start} {{{key!r}: stub(phantom(), scope='global')}}"
        if packages := self._packages_out_of_reach(key, frame):
            return f"{advice}, and pass reach={packages}."
        return f"{advice}."


def _module_name(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
