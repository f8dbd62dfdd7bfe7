"""Read the call stack, to find the user's code beneath the frames of this library and importlib.

A relative key, a relative path and a warning all refer to the code that called us::

    proxyquire("../tools/deploy.py", {".config": {}})  # Both start from this test's file.

*The calling code* is the innermost frame that belongs neither to this library nor to importlib, so
it does not matter how many of our own functions lie between. Only the three functions under "The
callers of our hooks" count frames, and so must not be called through a helper.

The whole file relies on ``sys._getframe``, which is a detail of CPython.
"""

import dis
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from importlib import __import__ as importlib_import
from types import CodeType, FrameType, FunctionType

OWN_PACKAGE = __name__.partition(".")[0]

# The globals of `importlib._bootstrap`, which runs import statements.
_BOOTSTRAP_GLOBALS = getattr(importlib_import, "__globals__", None)
# The name of the *relay*, the frame that `call_from_importing_line` puts on the stack.
_RELAY_NAME = "<import>"


# The calling code


@cache
def _is_ours_or_importlib(module_name: str) -> bool:
    """Return True if a module is a part of this library or of importlib."""
    return module_name.partition(".")[0] in (OWN_PACKAGE, "importlib")


def calling_frame() -> FrameType:
    """Return the innermost frame that belongs neither to this library nor to importlib.

    If the stack has no such frame, return its outermost frame.
    """
    # Frame 0 is this function and frame 1 is its caller, which is ours too.
    frame = sys._getframe(2)
    while _is_ours_or_importlib(str(frame.f_globals.get("__name__"))):
        outer_frame = frame.f_back
        if outer_frame is None:
            break
        frame = outer_frame
    return frame


def calling_module_and_code() -> tuple[str, CodeType]:
    """Return the module name and the code object of the calling code. A missing name is ``"?"``."""
    frame = calling_frame()
    return str(frame.f_globals.get("__name__", "?")), frame.f_code


def calling_globals() -> dict[str, object]:
    """Return the globals of the innermost code that is neither this library's nor importlib's."""
    return calling_frame().f_globals


def calling_frames() -> Iterator[FrameType]:
    """Yield the calling code's frame, and then every frame further out, even if it is ours."""
    frame: FrameType | None = calling_frame()
    while frame is not None:
        yield frame
        frame = frame.f_back


def is_module_body(frame: FrameType) -> bool:
    """Return True if a frame runs the body of a module, and not a string given to ``exec``.

    Relies on top-level code being named ``<module>``, and on a string's file name being in angle
    brackets, as ``<string>`` is.
    """
    code = frame.f_code
    return code.co_name == "<module>" and not code.co_filename.startswith("<")


def globals_of_running_bodies() -> list[dict[str, object]]:
    """Return the globals of each module whose body this thread is running, innermost first."""
    return [frame.f_globals for frame in calling_frames() if is_module_body(frame)]


def calling_file() -> str:
    """Return the path of the calling code's file. For a doctest, that is the file with its text.

    Code with no ``__file__`` gives the name that it was compiled under, such as ``<string>``.

    Relies on the file name of a doctest's code starting with ``<doctest``.
    """
    frame = calling_frame()
    # A doctest in a text file has no `__file__`.
    if frame.f_code.co_filename.startswith("<doctest "):
        doctest_file = _file_of_running_doctest()
        if doctest_file:
            return doctest_file
    return str(frame.f_globals.get("__file__") or frame.f_code.co_filename)


def _file_of_running_doctest() -> str | None:
    """Return the path of the file that has the running doctest, or None if that is unknown.

    Relies on ``DocTestRunner.__run`` having the doctest in its local variable ``test``.
    """
    for frame in calling_frames():
        if frame.f_code.co_name == "__run":
            file = getattr(frame.f_locals.get("test"), "filename", None)
            if file:
                return str(file)
    return None


class SourceLine:
    """A line of the user's code, which is remembered so that a later warning can point at it.

    It is the line that ``frame`` is running, or by default the calling code's line. The frame
    itself is not kept.
    """

    def __init__(self, frame: FrameType | None = None) -> None:
        frame = frame or calling_frame()
        self.file = frame.f_code.co_filename
        self.number = frame.f_lineno or 1
        self.module = frame.f_globals.get("__name__", "<unknown>")

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"

    def is_dropping_a_result(self) -> bool:
        """Return True if the calling code is at this line, and is discarding an expression's value.

        A ``__del__`` method can thus tell that its object was made and never used::

            replace({"stripe": fake})  # The `with` is missing.

        Relies on CPython freeing such a value during the instruction ``POP_TOP``.
        """
        frame = calling_frame()
        if frame.f_code.co_filename != self.file or frame.f_lineno != self.number:
            return False
        opcode = frame.f_code.co_code[frame.f_lasti]
        return dis.opname[opcode] == "POP_TOP"

    def warn(self, message: str, category: type[Warning]) -> None:
        """Issue a warning that points at this line, and that filters see as from its module."""
        warnings.warn_explicit(message, category, self.file, self.number, module=str(self.module))


# The callers of our hooks


def is_import_from_c(fromlist: object, globals: object, locals: object) -> bool:
    """Return True if an ``__import__`` hook seems to be called by C code, such as ``pickle``'s.

    The hook itself must call this, with the arguments that it was given. C code ignores the hook's
    result and reads ``sys.modules``, so it cannot be given a stub.

    This is a guess. Python code can pass the same arguments, so the result is False whenever the
    nearest Python code has the name ``__import__`` in it.

    Relies on ``PyImport_Import`` passing an empty fromlist, and the same dict as globals and as
    locals. An import statement passes None or a tuple of names as the fromlist.
    """
    # These two tests rule out any arguments that `PyImport_Import` would not pass.
    if fromlist is None or fromlist:
        return False
    if globals is None or globals is not locals:
        return False
    # A module's body passes the same arguments with `__import__(name, globals(), locals(), [])`.
    # C code has no frame, so guess from whether the nearest Python code names `__import__`.
    hook_caller = sys._getframe(1).f_back
    return hook_caller is None or "__import__" not in hook_caller.f_code.co_names


def is_finder_called_by_import() -> bool:
    """Return True if a finder was called for an import, and not for ``importlib.util.find_spec``.

    The finder's ``find_spec`` method itself must call this. Relies on the two frames outside that
    method both belonging to ``importlib._bootstrap`` only during an import.
    """
    caller = sys._getframe(1).f_back
    if caller is None or caller.f_globals is not _BOOTSTRAP_GLOBALS:
        return False
    outer_caller = caller.f_back
    return outer_caller is not None and outer_caller.f_globals is _BOOTSTRAP_GLOBALS


def is_read_by_importlib() -> bool:
    """Return True if importlib is reading an attribute. ``__getattribute__`` itself must call this.

    Relies on ``importlib`` being in the file name of importlib's code, even where that is frozen.
    """
    reader = sys._getframe(1).f_back
    return reader is not None and "importlib" in reader.f_code.co_filename


# Tracebacks


def drop_own_frames(error: BaseException) -> None:
    """Shorten the traceback of an error that an import hook has caught and will raise again.

    The frames of this library and of importlib between the hook and the imported code are cut out,
    much as CPython cuts out importlib's. If the traceback has no other frames, the error may be a
    bug of ours, so it is left whole unless it is an ImportError or a SyntaxError.

    Relies on ``tb_next`` being writable.
    """
    hook_entry = error.__traceback__
    if hook_entry is None:
        return
    user_entry = hook_entry.tb_next
    while user_entry is not None and _is_hidden(user_entry.tb_frame):
        user_entry = user_entry.tb_next
    if user_entry is not None or isinstance(error, ImportError | SyntaxError):
        hook_entry.tb_next = user_entry


def user_frames_of(error: BaseException) -> list[tuple[FrameType, int]]:
    """Return each frame in an error's traceback with its line number, outermost first.

    The frames of this library and of importlib are left out.
    """
    # The module `traceback` could do this walk, but it is slow to import.
    frames = []
    entry = error.__traceback__
    while entry is not None:
        if not _is_hidden(entry.tb_frame):
            frames.append((entry.tb_frame, entry.tb_lineno))
        entry = entry.tb_next
    return frames


def _is_hidden(frame: FrameType) -> bool:
    """Return True if a frame is ours or importlib's, or was added by `call_from_importing_line`."""
    module_name = str(frame.f_globals.get("__name__"))
    return _is_ours_or_importlib(module_name) or frame.f_code.co_name == _RELAY_NAME


# Running a module's body


def call_from_importing_line(function: Callable[[], object]) -> None:
    """Call a function that runs a module's body, from a frame that poses as the importing line.

    A deprecated module points its warning at the line that imports it::

        warnings.warn("Use shop.billing instead.", DeprecationWarning, stacklevel=2)

    ``warnings`` skips importlib's frames to find that line, but it would stop at ours. Relies on
    ``warnings`` using only a frame's file name, line number and globals.
    """
    frame = calling_frame()
    code = _relay_code_at(frame.f_code.co_filename, frame.f_lineno or 1)
    relay = FunctionType(code, frame.f_globals)
    relay(function, __tracebackhide__=True)


@lru_cache(maxsize=1024)
def _relay_code_at(file: str, line: int) -> CodeType:
    """Return code that calls its first argument, and seems to be at the given file and line.

    The second parameter is the local variable that makes pytest leave a frame out of tracebacks.
    """
    # The lambda has to stay on one line, so that the call is at `co_firstlineno`.
    code = (lambda function, __tracebackhide__: function()).__code__
    return code.replace(co_filename=file, co_firstlineno=line, co_name=_RELAY_NAME)
