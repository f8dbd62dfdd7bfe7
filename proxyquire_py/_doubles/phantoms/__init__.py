"""Phantoms: the mocks that stand in for a whole library that is not installed.

A ``MagicMock`` is a poor library. A class that derives from it becomes a mock, a function that it
decorates is lost, and none of its names can be raised. With a phantom, all of these work::

    class Panel(qt.QWidget):          # Panel is a real class.
        @qt.pyqtSlot()                # save is still this function.
        def save(self):
            raise qt.DeviceError()    # This is a real exception.

Every name and every result of a phantom is a pair of objects. The user holds a `mocks.Phantom`,
which has the interface of a ``MagicMock``. Behind it, a `behaviours.Behaviour` decides what its
attributes and calls give. This folder holds the *plain* phantoms, which know nothing of the
library. The folder ``hints`` subclasses `Behaviour` to follow the library's type hints.

Both folders use these words:

- A value is *made up* if the phantom supplies it because the test has configured none.
- The *fallbacks* of a mock are other mocks whose configuration applies where it has none of its
  own. ``qt.QWidget.show`` is a fallback of ``panel.show``, for each instance ``panel``.
- A *preset path* is the dotted name by which a preset reaches a mock: ``"Bus.return_value.read"``.
- *Advice* is a note on an error, which tells the user what preset to write.
- The *undo* takes back what a test has set on a phantom. A suite scope runs it after each test.

Three markers stand for "no value". DEFAULT is a mock's result when none is configured, DELETED is
an attribute after ``del``, and MISSING is what our own searches return when they find nothing.

Start reading at `mocks`, and then `behaviours`.

The phantom itself:

- `mocks` is the object that users see.
- `behaviours` decides what attributes and calls give, with the help of most other files here.
- `behaviour_protocol` describes a behaviour for the files that `behaviours` imports.
- `tree` holds what all the mocks of one ``phantom()`` share, and undoes a test's changes.
- `records` records calls, for ``call_args``, ``mock_calls`` and the assertions.
- `results` applies ``side_effect`` and ``return_value``, and has the results of magic methods.
- `names` picks out the names that give an exception class, or nothing at all.

A phantom in a definition:

- `subclasses` makes the real base class for ``class Panel(qt.QWidget)``.
- `supers` finds the names that such a class reads from ``super()``.
- `decorators` recognises a call that decorates a function or a class.
- `properties` makes a real property for ``@qt.Property(int)``.

Help when a preset is missing or wrong:

- `loops` logs the made-up values, and ends a loop that waits for a different value.
- `chains` finds the preset that ends a loop such as ``node = node.parent()``.
- `awaits` logs the preset results, and recognises a result that cannot be awaited.
- `advice` turns an error that a made-up value caused into a note that spells the preset.
- `await_advice` does the same for an error that a preset caused in async code.

Reading the user's bytecode for the files above:

- `call_sites` finds what a call is made on, and what becomes of its result.
- `lines` finds the values that a line has read.
"""
