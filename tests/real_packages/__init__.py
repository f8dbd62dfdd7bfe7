"""The library beside the standard library and packages from PyPI."""
