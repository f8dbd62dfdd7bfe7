"""All that leans on a private detail of something outside, with a file for each such thing.

Each function says what it relies on, and ``tests/test_compat.py`` fails when that changes.
"""
