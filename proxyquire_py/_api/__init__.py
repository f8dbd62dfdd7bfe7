"""The entry points. Each checks its arguments and calls the steps below it."""
