"""Scopes: ``replace``, and the tools around it. Suite scopes have a folder of their own."""
