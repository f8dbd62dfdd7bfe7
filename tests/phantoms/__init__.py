"""Phantoms without type hints: mocks that stand in for a whole library."""
