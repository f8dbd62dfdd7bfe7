"""Phantoms that follow type hints. Hints are only read: nothing in them is run or evaluated."""
