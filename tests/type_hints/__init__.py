"""Phantoms that follow a library's type hints: ``phantom("name")``."""
