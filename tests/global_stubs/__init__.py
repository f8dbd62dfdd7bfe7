"""Global stubs: which dependencies see them, and how those are found and copied."""
