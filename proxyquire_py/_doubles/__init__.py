"""Ready-made stubs. They use the entry points, and change nothing of the process.

`makers` imports the rest at first use, since ``unittest.mock`` is slow to import.
"""
