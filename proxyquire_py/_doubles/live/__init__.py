"""Doubles that are made from an imported module: `automock` and `spy`."""
