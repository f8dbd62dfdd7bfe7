"""Doubles that are made from an imported module.

automock   the mocks of `automock`
spy        the recorders of `spy`
stand_in   what those two share
"""
