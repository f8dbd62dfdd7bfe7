"""Finds modules and reads their code. It reads files and import state, and runs no module.

Its caches are checked against the files at each use, so dropping one changes nothing.
"""
