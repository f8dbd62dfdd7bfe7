"""Nothing leaks: import state is as it was after a load or a scope, in any thread."""
