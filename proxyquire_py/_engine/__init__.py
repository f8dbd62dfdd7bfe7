"""Decides what each import yields, and runs the copies. Start at `load` or at `scope`."""
