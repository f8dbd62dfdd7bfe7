"""Stubs: which imports a key matches, and what each kind of value gives to them."""
