"""Checks: a mistake gives a warning or an error, and right code gives none.

Whether the advice in a message works is tested in ``tests/advice``.
"""
